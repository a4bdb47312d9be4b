"""The Hands panel."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Menu, Object, PropertyGroup, UILayout

from jointmap import JointmapError

from .. import dials
from ..attach import armature_behind, rig_behind
from ..ui.base import SidebarPanel, paragraph
from . import flesh, holding
from .operators import GRIPS, SIDES
from .reading import deformer_of, flesh_skins


class JOINTMAP_PG_hands(PropertyGroup):
    target: StringProperty(name="Object", description="The object to grasp or hold; if empty, the selected one")
    side: EnumProperty(name="Hand", description="The hand that grasps or holds", items=SIDES)
    grip: EnumProperty(name="Grip", description="How the hand holds the object", items=GRIPS)
    reach: BoolProperty(
        name="Reach", description="Move the arm to the object; otherwise only the fingers", default=True
    )


class JOINTMAP_MT_flesh_joints(Menu):
    """Set how the flesh behaves at one joint"""

    bl_label = "Tune Joint"

    def draw(self, context: Context) -> None:
        joints = list(deformer_of(context.object).get(flesh.RECORD, {}).get("joints", ()))
        row = self.layout.row()
        row.operator_context = "INVOKE_DEFAULT"
        columns = {side: row.column() for side in dict.fromkeys(name.partition(".")[2] for name in joints)}
        for name in joints:
            columns[name.partition(".")[2]].operator("jointmap.tune_flesh", text=name, translate=False).joint = name


class JOINTMAP_PT_hands(SidebarPanel):
    bl_label = "Hands"
    bl_order = 60
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return armature_behind(context.object) is not None

    def draw(self, context: Context) -> None:
        try:
            if rig_behind(context.object):
                _draw_grasp(self.layout, context)
            _draw_flesh(self.layout, context, deformer_of(context.object))
        except JointmapError as error:
            paragraph(self.layout, context, str(error), "ERROR")


def _draw_grasp(layout: UILayout, context: Context) -> None:
    settings: Any = context.window_manager.jointmap_hands  # type: ignore[attr-defined]

    def button(where: UILayout, operator: str, *names: str, **looks: Any) -> None:
        properties = where.operator(f"jointmap.{operator}", **looks)
        for name in ("target", *names):
            setattr(properties, name, getattr(settings, name))

    layout.prop_search(settings, "target", context.scene, "objects", text="")
    column = layout.column(align=True)
    column.row().prop(settings, "side", expand=True)
    column.row().prop(settings, "grip", expand=True)
    row = layout.row()
    row.prop(settings, "reach")
    button(row, "grasp", "side", "grip", "reach", icon="VIEW_PAN")
    row = layout.row(align=True)
    button(row, "hold", "side", icon="LINKED")
    button(row, "release", icon="UNLINKED")
    target: Any = context.scene.objects.get(settings.target)
    if holds := holding.holds_of(target) if target else []:
        box = layout.box().column(align=True)
        for each in holds:
            frames = f"from {each.start}" if each.end is None else f"{each.start} to {each.end}"
            box.label(text=f"{each.bone}, {frames}", translate=False)
        row = box.row(align=True)
        button(row, "refresh_holds", text="Refresh", icon="FILE_REFRESH")
        button(row, "clear_holds", text="Clear", icon="X")


def _draw_flesh(layout: UILayout, context: Context, armature: Object) -> None:
    if not flesh_skins(armature):
        return
    layout.separator()
    if flesh.RECORD not in armature or flesh.STRENGTH not in armature:
        layout.operator("jointmap.add_flesh", icon="MOD_SMOOTH")
        return
    if flesh.is_copied(armature):
        paragraph(layout, context, "This copy's flesh still follows the original's hands; bind it again", "ERROR")
    row = layout.row(align=True)
    row.prop(armature, dials.path_of(flesh.STRENGTH), text="Flesh", slider=True)
    row.operator("jointmap.add_flesh", text="", icon="FILE_REFRESH")
    row.operator("jointmap.remove_flesh", text="", icon="X")
    row = layout.row(align=True)
    row.menu(JOINTMAP_MT_flesh_joints.__name__)
    row.operator("jointmap.flesh_to_shape_keys" if flesh.live_skins(armature) else "jointmap.flesh_to_live")


CLASSES = (JOINTMAP_PG_hands, JOINTMAP_MT_flesh_joints, JOINTMAP_PT_hands)

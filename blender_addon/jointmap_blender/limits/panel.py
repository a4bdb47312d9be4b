"""The sidebar's panel for learned limits. Its findings belong to the window, and are not saved."""

from typing import Any

from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout, UIList

from jointmap import JointmapError, limits

from .. import storage
from ..ui.base import RigPanel, active_rig, paragraph


def _redraw(_settings: Any, context: Context) -> None:
    for area in context.screen.areas if context.screen else ():
        area.tag_redraw()


class JOINTMAP_PG_finding(PropertyGroup):
    first: IntProperty(name="First", description="The first frame in which the joint is outside")
    last: IntProperty(name="Last", description="The last frame in which the joint is outside")
    worst: IntProperty(name="Worst", description="The frame in which it is farthest outside")
    degrees: FloatProperty(name="Degrees", description="How far outside it is at most")


class JOINTMAP_PG_limits(PropertyGroup):
    overlay: BoolProperty(
        name="Show Limits",
        description="Draw each learned surface with its samples and the present pose. Orange marks thin sampling",
        update=_redraw,
    )
    owner: StringProperty(name="Rig", description="The rig whose limits the findings are about")
    file: StringProperty(name="File", description="The file that was checked; empty for the rig's action")
    summary: StringProperty(name="Summary", description="What the last check found")
    findings: CollectionProperty(type=JOINTMAP_PG_finding)
    active: IntProperty(name="Finding", description="A stretch of frames in which one joint is outside its limit")


def settings(context: Context) -> Any:
    return context.window_manager.jointmap_limits  # type: ignore[attr-defined]


def show_findings(context: Context, obj: Object, found: limits.Check, start: int, file: str = "") -> None:
    """`start` is the number that the clip's first frame goes by."""
    shown = settings(context)
    shown.owner, shown.file, shown.summary, shown.active = obj.name, file, found.summary(), 0
    shown.findings.clear()
    for joint, first, last, degrees in found.runs():
        row = shown.findings.add()
        row.name, row.first, row.last, row.degrees = joint, start + first, start + last, degrees
        row.worst = row.first + int(found.beyond[joint][first : last + 1].argmax())


class JOINTMAP_UL_findings(UIList):
    def draw_item(
        self,
        _context: Context,
        layout: UILayout,
        data: Any,
        item: Any,
        _icon: Any,
        _owner: Any,
        _name: Any,
        _index: Any = 0,
        _flag: Any = 0,
    ) -> None:
        layout.label(text=f"{item.name}  {item.first} to {item.last}: {item.degrees:.0f}°", translate=False)
        if not data.file:
            layout.operator("jointmap.go_to_finding", text="", icon="TIME", emboss=False).frame = item.worst


class JOINTMAP_PT_limits(RigPanel):
    bl_label = "Learned Limits"
    bl_order = 45

    def draw(self, context: Context) -> None:
        layout, obj, shown = self.layout, active_rig(context), settings(context)
        try:
            learned = storage.rig_of(obj).definition.learned
        except JointmapError:
            return
        column = layout.column(align=True)
        column.operator("jointmap.learn_limits", icon="FILE_FOLDER")
        column.operator("jointmap.learn_limits_from_action", icon="ACTION")
        column.operator("jointmap.use_limits", icon="ASSET_MANAGER").source = "human_cmu"
        if learned:
            column.operator("jointmap.remove_limits", icon="X")
            paragraph(layout, context, f"In force: {', '.join(each.name for each in learned)}")
            layout.prop(shown, "overlay", toggle=True, icon="OVERLAY")
            column = layout.column(align=True)
            row = column.row(align=True)
            row.operator("jointmap.check_limits")
            row.operator("jointmap.check_limits_file")
            column.operator("jointmap.mend_limits", icon="MODIFIER")
        if learned and shown.owner == obj.name:
            words = f"{shown.file}: {shown.summary}." if shown.file else f"{shown.summary}."
            paragraph(layout, context, words, icon="ERROR" if shown.findings else "CHECKMARK")
            if shown.findings:
                layout.template_list("JOINTMAP_UL_findings", "", shown, "findings", shown, "active", rows=4)
        layout.operator("jointmap.track_points", icon="OUTLINER_DATA_POINTCLOUD")


CLASSES = (JOINTMAP_PG_finding, JOINTMAP_PG_limits, JOINTMAP_UL_findings, JOINTMAP_PT_limits)

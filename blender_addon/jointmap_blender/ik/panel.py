"""The sidebar's panel of effectors."""

from bpy.types import Context, UILayout

from jointmap import JointmapError

from .. import compat
from ..guards import require_posable
from ..storage import BAKED
from ..ui.base import RigPanel, active_rig, paragraph
from . import effectors
from .status import Status


class JOINTMAP_PT_ik(RigPanel):
    bl_label = "Inverse Kinematics"
    bl_order = 1

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and BAKED not in active_rig(context)

    def draw(self, context: Context) -> None:
        obj, layout = active_rig(context), self.layout
        if not effectors.has_effectors(obj):
            layout.operator("jointmap.add_effectors", icon="CON_KINEMATIC")
            return
        try:
            require_posable(obj)
            status = Status(obj)
        except JointmapError as error:
            paragraph(layout, context, str(error), "ERROR")
            return
        _draw_effectors(layout, status)
        if len(status.bones) < len(status.rig.definition.effectors):
            layout.operator("jointmap.add_effectors", text="Add Missing Effectors", icon="ADD")
        if status.rig.definition.masses:
            row = layout.row(align=True)
            row.prop(obj, "jointmap_balance", toggle=True)
            row.prop(obj, "jointmap_balance_priority")
            if effectors.balance_of(obj) is not None and status.support is None:
                paragraph(layout, context, "Pin a foot to balance on.")
        if conflict := status.reach_conflict():
            paragraph(layout, context, f"{conflict}. Until then the reach is lengthened for you.", "ERROR")
        for index, gap in status.gaps.items():
            layout.label(text=f"{status.rig.definition.effectors[index].name} is {gap * 100:.1f} cm away", icon="INFO")
        layout.operator("jointmap.solve_to_keys", icon="KEYINGSET")
        row = layout.row(align=True)
        row.operator("jointmap.snap_effectors", icon="SNAP_ON")
        row.operator("jointmap.remove_effectors", text="", icon="X")


def _draw_effectors(layout: UILayout, status: Status) -> None:
    column = layout.column(align=True)
    heading = column.split(factor=0.66, align=True)
    heading.active = False
    heading.label(text="Pin, Rotation")
    heading.label(text="Priority")
    for index, bone in status.bones.items():
        effector = status.rig.definition.effectors[index]
        left = column.split(factor=0.66, align=True)
        row = left.row(align=True)
        row.prop(bone, "jointmap_pin", text="", icon="PINNED" if bone.jointmap_pin else "UNPINNED")
        turning = row.row(align=True)
        turning.enabled = not effector.looks
        turning.prop(bone, "jointmap_rotation", text="", icon="ORIENTATION_GIMBAL")
        row.label(text=f" {effector.name}", translate=False)
        row = left.row(align=True)
        row.prop(bone, "jointmap_priority", text="")
        row.prop_menu_enum(bone, "jointmap_reach", text="", icon="CON_KINEMATIC")
        if compat.is_selected(bone) and status.object.mode == "POSE":
            column.prop(bone, "jointmap_reach")


CLASSES = (JOINTMAP_PT_ik,)

"""The portable rig's operators and panel."""

from bpy.props import BoolProperty
from bpy.types import Context

from ..ui.base import RigAction, RigPanel, active_rig, paragraph
from .convert import is_portable, make_live, make_portable


class JOINTMAP_OT_make_portable(RigAction):
    """Compile the rig to Blender's own drivers, so that its dials and handles work without jointmap"""

    bl_idname = "jointmap.make_portable"
    bl_label = "Make Portable"
    keeps_pose = True

    solve_ik: BoolProperty(
        name="Solve IK",
        description="Solve keyed and constrained effectors to keys on the dials, over the scene's frame range",
        default=True,
    )

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        notes = make_portable(obj, self.solve_ik)
        self.report({"WARNING" if notes else "INFO"}, " ".join([f"{obj.name!r} now poses without jointmap.", *notes]))


class JOINTMAP_OT_make_live(RigAction):
    """Take the portable rig's drivers off, and let jointmap pose it again"""

    bl_idname = "jointmap.make_live"
    bl_label = "Back to Live"
    keeps_pose = True

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and is_portable(active_rig(context))

    def run(self, context: Context) -> None:
        make_live(active_rig(context))


class JOINTMAP_PT_portable(RigPanel):
    bl_label = "Portable Rig"
    bl_order = 85

    def draw(self, context: Context) -> None:
        if is_portable(active_rig(context)):
            paragraph(self.layout, context, "The dials and handles work without jointmap.", "CHECKMARK")
            self.layout.operator("jointmap.make_live", icon="LOOP_BACK")
        else:
            self.layout.operator("jointmap.make_portable", icon="DRIVER")


CLASSES = (JOINTMAP_OT_make_portable, JOINTMAP_OT_make_live, JOINTMAP_PT_portable)

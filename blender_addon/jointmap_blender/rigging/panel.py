"""The Rigging panel, and the operators that start and end editing in the viewport."""

from bpy.props import BoolProperty
from bpy.types import Context

from .. import storage
from ..attach import rig_behind
from ..scene import select_only, to_object_mode
from ..ui.base import RigAction, SidebarPanel, active_rig, paragraph
from . import markers, samples


class JOINTMAP_OT_edit_points(RigAction):
    """Show the selected joints' cone points, ellipsoids, contacts and centres as objects to move"""

    bl_idname = "jointmap.edit_points"
    bl_label = "Edit in Viewport"
    keeps_pose = True

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and not markers.is_editing(active_rig(context))

    def run(self, context: Context) -> None:
        made = markers.start(active_rig(context))
        to_object_mode()
        select_only(made[:1])


class JOINTMAP_OT_finish_points(RigAction):
    """End editing, with the points where they are now or as they were"""

    bl_idname = "jointmap.finish_points"
    bl_label = "Finish Editing"
    keeps_pose = True

    keep: BoolProperty(name="Keep", description="Write the points into the rig", default=True)

    @classmethod
    def poll(cls, context: Context) -> bool:
        return markers.is_editing(rig_behind(context.object))

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        markers.finish(obj, self.keep)
        select_only([obj])


class JOINTMAP_PT_rigging(SidebarPanel):
    bl_label = "Rigging"
    bl_order = 90
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, obj = self.layout, rig_behind(context.object)
        if markers.is_editing(obj):
            paragraph(layout, context, "Move the points; move, turn and scale the ellipsoids.")
            row = layout.row(align=True)
            row.operator("jointmap.finish_points", text="Apply", icon="CHECKMARK").keep = True
            row.operator("jointmap.finish_points", text="Cancel", icon="X").keep = False
            return
        column = layout.column(align=True)
        column.label(text="From selected bones:")
        for name in ("make_one_to_many", "make_cone", "make_slide"):
            column.operator(f"jointmap.{name}")
        column.operator("jointmap.add_sample", text="Dependency: Add Sample")
        if obj and samples.SAMPLES in obj:
            stored = obj[samples.SAMPLES]
            column.label(text=f"{len(stored['poses'])} samples of {stored['driver']}", translate=False)
            column.operator_menu_enum("jointmap.make_dependency", "kind")
        column = layout.column(align=True)
        column.operator("jointmap.edit_points", icon="EMPTY_AXIS")
        column.operator("jointmap.use_edited_bones", icon="EDITMODE_HLT")
        row = layout.row(align=True)
        for name in ("import", "export", "reload"):
            row.operator(f"jointmap.{name}_rig", text=name.title())
        if obj and storage.FILE in obj:
            paragraph(layout, context, str(obj[storage.FILE]), icon="FILE")


CLASSES = (JOINTMAP_OT_edit_points, JOINTMAP_OT_finish_points, JOINTMAP_PT_rigging)

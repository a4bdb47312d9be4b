"""Baking, and dial curves in and out."""

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context

from jointmap import write_dials

from .. import bake
from ..console import Body
from ..storage import BAKED
from .base import FileAction, RigAction, RigPanel, active_rig


class JOINTMAP_OT_bake(RigAction):
    """Key every bone over the scene's frame range, so that the file plays without jointmap"""

    bl_idname = "jointmap.bake"
    bl_label = "Bake to Keys"

    def run(self, context: Context) -> None:
        bake.bake(active_rig(context))


class JOINTMAP_OT_unbake(RigAction):
    """Pose from the dials again, with the animation that they had before the bake"""

    bl_idname = "jointmap.unbake"
    bl_label = "Back to Dials"

    def run(self, context: Context) -> None:
        bake.unbake(active_rig(context))


class JOINTMAP_OT_export(FileAction):
    """Write the active character, baked, to a .glb, .fbx, .bvh or .blend file. The scene stays as it is"""

    bl_idname = "jointmap.export"
    bl_label = "Export Baked"
    bl_options = {"REGISTER"}
    suffix = ".glb"

    filter_glob: StringProperty(default="*.glb;*.fbx;*.bvh;*.blend", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        Body(active_rig(context)).bake(self.path)
        self.report({"INFO"}, f"Wrote {self.path}")


class JOINTMAP_OT_import_dials(FileAction):
    """Key the curves of a dials CSV in a new action"""

    bl_idname = "jointmap.import_dials"
    bl_label = "Import Dials"
    suffix = ".csv"

    filter_glob: StringProperty(default="*.csv;*.tsv;*.txt", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        Body(active_rig(context)).play(self.path)


class JOINTMAP_OT_export_dials(FileAction):
    """Write every dial over the scene's frame range to a CSV file"""

    bl_idname = "jointmap.export_dials"
    bl_label = "Export Dials"
    bl_options = {"REGISTER"}
    suffix = ".csv"

    filter_glob: StringProperty(default="*.csv", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        body = Body(active_rig(context))
        write_dials(self.path, body.curves(), body.rig)
        self.report({"INFO"}, f"Wrote {self.path}")


class JOINTMAP_PT_bake(RigPanel):
    bl_label = "Bake and Export"
    bl_order = 80

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.operator("jointmap.unbake" if BAKED in active_rig(context) else "jointmap.bake", icon="ACTION")
        column.operator("jointmap.export", icon="EXPORT")
        row = self.layout.row(align=True)
        row.operator("jointmap.import_dials")
        row.operator("jointmap.export_dials")


CLASSES = (
    JOINTMAP_OT_bake,
    JOINTMAP_OT_unbake,
    JOINTMAP_OT_export,
    JOINTMAP_OT_import_dials,
    JOINTMAP_OT_export_dials,
    JOINTMAP_PT_bake,
)

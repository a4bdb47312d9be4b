"""The rig's XML in and out."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context

import jointmap

from .. import storage
from ..attach import rig_behind
from ..ui.base import FileAction, RigAction, active_rig
from .definition import editor_for, install


class JOINTMAP_OT_import_rig(FileAction):
    """Replace this rig's definition by a rig file, keeping the animation. With no rig selected, add a new one"""

    bl_idname = "jointmap.import_rig"
    bl_label = "Import Rig"
    keeps_pose = True
    suffix = ".xml"

    filter_glob: StringProperty(default="*.xml", options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE")

    def run(self, context: Context) -> None:
        rig = jointmap.load(self.path)
        if obj := rig_behind(context.object):
            install(obj, rig)
            obj[storage.FILE] = self.filepath
        else:
            bpy.ops.jointmap.add_rig(rig=str(self.path))  # type: ignore[attr-defined]


class JOINTMAP_OT_export_rig(FileAction):
    """Write this rig's definition to a rig file"""

    bl_idname = "jointmap.export_rig"
    bl_label = "Export Rig"
    suffix = ".xml"

    filter_glob: StringProperty(default="*.xml", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        storage.rig_of(obj).save(self.path)
        obj[storage.FILE] = self.filepath


class JOINTMAP_OT_reload_rig(RigAction):
    """Read the rig file named in the panel again, keeping the animation"""

    bl_idname = "jointmap.reload_rig"
    bl_label = "Reload"
    keeps_pose = True

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and storage.FILE in active_rig(context)

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        install(obj, jointmap.load(Path(bpy.path.abspath(obj[storage.FILE]))))


class JOINTMAP_OT_use_edited_bones(RigAction):
    """Take the bones as you moved them in edit mode into the rig's definition"""

    bl_idname = "jointmap.use_edited_bones"
    bl_label = "Use Edited Bones"

    def run(self, context: Context) -> None:
        install(active_rig(context), editor_for(active_rig(context)).finish())


CLASSES = (JOINTMAP_OT_import_rig, JOINTMAP_OT_export_rig, JOINTMAP_OT_reload_rig, JOINTMAP_OT_use_edited_bones)

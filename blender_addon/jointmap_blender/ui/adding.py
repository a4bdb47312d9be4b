"""Add > Armature."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context

import jointmap
from jointmap.rig import is_shipped, shipped_rigs

from .. import storage
from ..armature import new_armature
from ..scene import removed_on_failure, select_only, to_object_mode
from ..skeleton_object import build_skeleton
from .base import Action


class JOINTMAP_OT_add_rig(Action):
    """Add an armature with anatomical joints, posed by dials"""

    bl_idname = "jointmap.add_rig"
    bl_label = "Add jointmap Rig"

    rig: StringProperty(name="Rig", description="A shipped rig's name, or the path of a rig file", default="human")
    skeleton: BoolProperty(name="Skeleton Mesh", description="Add a mesh that shows the bones", default=True)

    def run(self, context: Context) -> None:
        rig = jointmap.load(bpy.path.abspath(self.rig))
        to_object_mode()
        with removed_on_failure():
            obj = new_armature(rig, rig.name)
            if not is_shipped(self.rig):
                obj[storage.FILE] = self.rig
            obj.location = context.scene.cursor.location
            if self.skeleton:
                build_skeleton(obj)
        select_only([obj])


def draw_menu(menu: Any, _context: Context) -> None:
    for name in sorted(shipped_rigs(), key=lambda each: each != "human"):
        text = f"{name.replace('_', ' ').title()} (jointmap)"
        menu.layout.operator(JOINTMAP_OT_add_rig.bl_idname, text=text, icon="OUTLINER_OB_ARMATURE").rig = name


CLASSES = (JOINTMAP_OT_add_rig,)

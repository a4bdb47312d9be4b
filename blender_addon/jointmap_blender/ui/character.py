"""Rigging a character."""

from bpy.types import Context

from .. import attach, storage
from ..scene import select_only, to_object_mode
from .base import Action, SidebarPanel


class JOINTMAP_OT_attach(Action):
    """Fit the human's anatomy to this character and drive its armature from dials. The skin does not move"""

    bl_idname = "jointmap.attach"
    bl_label = "Rig Character"

    @classmethod
    def poll(cls, context: Context) -> bool:
        armature = attach.armature_behind(context.object)
        return armature is not None and not storage.is_rig(armature) and not attach.rig_driving(armature)

    def run(self, context: Context) -> None:
        to_object_mode()
        select_only([attach.attach(attach.armature_behind(context.object))])


class JOINTMAP_PT_character(SidebarPanel):
    bl_label = "Character"
    bl_order = 20

    def draw(self, context: Context) -> None:
        self.layout.operator("jointmap.attach")


CLASSES = (JOINTMAP_OT_attach, JOINTMAP_PT_character)

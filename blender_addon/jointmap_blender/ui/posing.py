"""Operators on the dials of one part or of the whole rig."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Object

from jointmap import JointmapError
from jointmap.components.dial import Part
from jointmap.errors import unknown

from .. import attach, compat, health, posing, storage
from ..handles import side_of
from ..portable import make_live
from .base import RigAction, active_rig
from .settings import view


class PartAction(RigAction):
    part: StringProperty(name="Part", description="A part or group; empty for the whole rig", options={"SKIP_SAVE"})

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        """Does the work, and returns the parts to key if auto-keying is on."""
        raise NotImplementedError

    def run(self, context: Context) -> None:
        obj = active_rig(context)
        health.require_sound(obj)
        every = storage.rig_of(obj).definition.parts
        parts = [part for part in every if self.part in ("", part.name, part.group)]
        if self.part and not parts:
            raise JointmapError(unknown("part", self.part, (part.name for part in every)))
        changed = self.change(obj, parts)
        if context.scene.tool_settings.use_keyframe_insert_auto:
            posing.key(obj, changed)
        context.view_layer.update()


class JOINTMAP_OT_reset(PartAction):
    """Put the dials and handles back to rest"""

    bl_idname = "jointmap.reset"
    bl_label = "Reset"

    as_attached: BoolProperty(
        name="As Attached", description="Use the pose that the character had when it was rigged", options={"SKIP_SAVE"}
    )

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        characters = attach.characters_of(obj) if self.as_attached else []
        posing.reset(obj, parts, characters[0][attach.RECORD]["dials"] if characters else None)
        return parts


class JOINTMAP_OT_mirror(PartAction):
    """Copy the pose of one side to the other"""

    bl_idname = "jointmap.mirror"
    bl_label = "Mirror"

    side: EnumProperty(
        name="From",
        description="The side to copy, where the parts have both",
        items=[("L", "Left", "Left to right"), ("R", "Right", "Right to left")],
    )

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        sided = [part for part in parts if side_of(part.name)]
        sources = [part for part in sided if side_of(part.name) == self.side] or sided
        posing.mirror(obj, sources)
        return posing.with_other_sides(obj, sources)


class JOINTMAP_OT_flip(PartAction):
    """Swap left and right"""

    bl_idname = "jointmap.flip"
    bl_label = "Flip"

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        posing.mirror(obj, both := posing.with_other_sides(obj, parts))
        return both


class JOINTMAP_OT_key(PartAction):
    """Key the dials and handles on this frame"""

    bl_idname = "jointmap.key"
    bl_label = "Key"

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        posing.key(obj, parts)
        return []


class JOINTMAP_OT_fold(PartAction):
    """Move the handles' turns and their animation into the dials, without changing the pose"""

    bl_idname = "jointmap.fold"
    bl_label = "Fold Handles into Dials"

    def change(self, obj: Object, parts: list[Part]) -> list[Part]:
        posing.fold(obj, parts)
        return []


class JOINTMAP_OT_show_group(RigAction):
    """Show the dials of this group of parts"""

    bl_idname = "jointmap.show_group"
    bl_label = "Show Group"
    bl_options = {"INTERNAL"}

    group: StringProperty(name="Group", description="The group to show")

    def run(self, context: Context) -> None:
        view(context).group = self.group
        for bone in active_rig(context).pose.bones:
            compat.select_bone(bone, False)
        for area in context.screen.areas if context.screen else ():
            area.tag_redraw()


class JOINTMAP_OT_repair(RigAction):
    """Bring back the rig's lost bones, dials and drivers. The animation is kept; a portable rig becomes live"""

    bl_idname = "jointmap.repair"
    bl_label = "Repair"

    def run(self, context: Context) -> None:
        make_live(active_rig(context))
        health.repair(active_rig(context))
        bpy.context.view_layer.update()


CLASSES = (
    JOINTMAP_OT_reset,
    JOINTMAP_OT_mirror,
    JOINTMAP_OT_flip,
    JOINTMAP_OT_key,
    JOINTMAP_OT_fold,
    JOINTMAP_OT_show_group,
    JOINTMAP_OT_repair,
)

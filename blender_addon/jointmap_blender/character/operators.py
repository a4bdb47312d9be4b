"""Operators on a character."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Object

from jointmap.humanoid.roles import BODY, ROLES

from .. import attach, storage
from ..scene import select_only, to_object_mode
from ..skeleton_object import build_skeleton, skeleton_of
from ..ui.base import Action, RigAction, active_rig
from . import detach, landmarks, upgrade

# On a character: the user's corrections to the match, by role.
CORRECTIONS = "jointmap:corrections"


def active_character(context: Context) -> Object | None:
    armature = attach.armature_behind(context.object)
    return next(iter(attach.characters_of(armature)), None) if storage.is_rig(armature) else armature


def corrections_of(character: Object) -> dict[str, str]:
    """Less those whose bone is gone."""
    return {
        role: bone
        for role, bone in character.get(CORRECTIONS, {}).items()
        if bone in ("", *character.data.bones.keys())
    }


class JOINTMAP_OT_attach(Action):
    """Fit the human's anatomy to this character and drive its armature from dials. The skin does not move"""

    bl_idname = "jointmap.attach"
    bl_label = "Rig Character"

    upgrade_skin: BoolProperty(name="Upgrade Skin", description="Also spread the weights over the anatomy")

    @classmethod
    def poll(cls, context: Context) -> bool:
        character = active_character(context)
        return character is not None and not attach.rig_driving(character)

    def run(self, context: Context) -> None:
        character = active_character(context)
        to_object_mode()
        if landmarks.MESHES in character:
            rig = landmarks.bind(character)
        else:
            rig = attach.attach(character, corrections_of(character))
        if self.upgrade_skin:
            upgrade.upgrade_skin(character)
        select_only([rig])
        if missing := [role for role in BODY if role not in character[attach.RECORD]["match"]]:
            self.report({"INFO"}, f"Rigged, without a bone for: {', '.join(missing)}")


class CharacterAction(Action):
    @classmethod
    def poll(cls, context: Context) -> bool:
        character = active_character(context)
        return character is not None and attach.RECORD in character


class JOINTMAP_OT_detach(CharacterAction):
    """Remove the rig and give the character back as it came. Its actions, baked ones too, stay in the file"""

    bl_idname = "jointmap.detach"
    bl_label = "Detach"

    def run(self, context: Context) -> None:
        character = active_character(context)
        to_object_mode()
        detach.detach(character)
        character.pop(CORRECTIONS, None)
        select_only([character])


class JOINTMAP_OT_upgrade_skin(CharacterAction):
    """Spread the weights over the vertebrae, the shoulder blades and the twist of the arms. The originals are kept"""

    bl_idname = "jointmap.upgrade_skin"
    bl_label = "Upgrade Skin"
    keeps_pose = True

    def run(self, context: Context) -> None:
        upgrade.upgrade_skin(active_character(context))


class JOINTMAP_OT_restore_skin(Action):
    """Go back to the character's original weights"""

    bl_idname = "jointmap.restore_skin"
    bl_label = "Restore Skin"
    keeps_pose = True

    @classmethod
    def poll(cls, context: Context) -> bool:
        character = active_character(context)
        return character is not None and upgrade.is_upgraded(character)

    def run(self, context: Context) -> None:
        upgrade.restore_skin(active_character(context))


class JOINTMAP_OT_match_bone(Action):
    """Say which of the character's bones this is"""

    bl_idname = "jointmap.match_bone"
    bl_label = "Match Bone"
    keeps_pose = True

    role: EnumProperty(name="Role", description="The human's bone", items=[(role, role, "") for role in ROLES])
    bone: StringProperty(name="Bone", description="The character's bone; empty if it has none")

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_character(context) is not None

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        self.layout.prop_search(self, "bone", active_character(context).data, "bones", text=self.role)

    def run(self, context: Context) -> None:
        character = active_character(context)
        corrections = corrections_of(character) | {self.role: self.bone}
        if attach.RECORD in character:
            to_object_mode()
            select_only([detach.rematch(character, corrections)])
        character[CORRECTIONS] = corrections


class JOINTMAP_OT_add_landmarks(Action):
    """Put a skeleton of landmarks into the selected meshes. Move its joints into place, then rig the character"""

    bl_idname = "jointmap.add_landmarks"
    bl_label = "Place Landmarks"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return (
            context.mode == "OBJECT"
            and context.object is not None
            and context.object.type == "MESH"
            and not active_character(context)
        )

    def run(self, context: Context) -> None:
        meshes = dict.fromkeys([context.object, *(obj for obj in context.selected_objects if obj.type == "MESH")])
        select_only([landmarks.add_landmarks(list(meshes))])
        bpy.ops.object.mode_set(mode="EDIT")


class JOINTMAP_OT_toggle_skeleton(RigAction):
    """Add or remove the mesh that shows the rig's bones"""

    bl_idname = "jointmap.toggle_skeleton"
    bl_label = "Skeleton Mesh"
    keeps_pose = True

    def run(self, context: Context) -> None:
        rig = active_rig(context)
        if skeleton := skeleton_of(rig):
            if context.object == skeleton:
                select_only([rig])
            bpy.data.batch_remove([skeleton, *([skeleton.data] if skeleton.data.users == 1 else [])])
        else:
            build_skeleton(rig)


CLASSES = (
    JOINTMAP_OT_attach,
    JOINTMAP_OT_detach,
    JOINTMAP_OT_upgrade_skin,
    JOINTMAP_OT_restore_skin,
    JOINTMAP_OT_match_bone,
    JOINTMAP_OT_add_landmarks,
    JOINTMAP_OT_toggle_skeleton,
)

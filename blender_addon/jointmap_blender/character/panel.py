"""The Character panel, and what was matched."""

from collections.abc import Mapping
from functools import lru_cache

from bpy.types import Context, Object

from jointmap import JointmapError
from jointmap.humanoid.match import match_humanoid
from jointmap.humanoid.roles import BODY, PHALANGES, REQUIRED

from .. import attach
from ..skeleton_object import skeleton_of
from ..ui.base import SidebarPanel, paragraph
from . import landmarks, upgrade
from .operators import active_character, corrections_of


@lru_cache(maxsize=4)
def _preview(character: Object, _bones: tuple[str, ...], corrections: tuple[tuple[str, str], ...]) -> dict[str, str]:
    try:
        return match_humanoid(attach.read_character(character, posed=False).tree, dict(corrections))
    except JointmapError:
        return {}


def _match(character: Object) -> Mapping[str, str]:
    if attach.RECORD in character:
        return attach.match_of(character)
    return _preview(character, tuple(character.data.bones.keys()), tuple(corrections_of(character).items()))


class JOINTMAP_PT_character(SidebarPanel):
    bl_label = "Character"
    bl_order = 20

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.type in ("MESH", "ARMATURE")

    def draw(self, context: Context) -> None:
        layout, character, rig = self.layout, active_character(context), attach.rig_behind(context.object)
        if character and attach.RECORD in character:
            column = layout.column(align=True)
            column.operator("jointmap.restore_skin" if upgrade.is_upgraded(character) else "jointmap.upgrade_skin")
            column.operator("jointmap.detach")
        elif character:
            if landmarks.MESHES in character:
                paragraph(layout, context, "Move each joint into its place in the body.")
            layout.operator("jointmap.attach", icon="OUTLINER_OB_ARMATURE")
        elif not rig:
            layout.operator("jointmap.add_landmarks", icon="BONE_DATA")
        if rig:
            layout.operator("jointmap.toggle_skeleton", depress=skeleton_of(rig) is not None)


class MatchPanel(SidebarPanel):
    bl_parent_id = "JOINTMAP_PT_character"
    bl_options = {"DEFAULT_CLOSED"}
    roles = BODY

    @classmethod
    def poll(cls, context: Context) -> bool:
        character = active_character(context)
        return character is not None and character.mode != "EDIT"

    def draw(self, context: Context) -> None:
        match, column = _match(active_character(context)), self.layout.column(align=True)
        for role in self.roles:
            row = column.split(factor=0.38, align=True)
            row.alert = role in REQUIRED and role not in match
            row.label(text=role, translate=False)
            button = row.operator("jointmap.match_bone", text=match.get(role, "(missing)"), translate=False)
            button.role, button.bone = role, match.get(role, "")


class JOINTMAP_PT_body_match(MatchPanel):
    bl_label = "Matched Bones"


class JOINTMAP_PT_finger_match(MatchPanel):
    bl_label = "Matched Fingers"
    roles = PHALANGES


CLASSES = (JOINTMAP_PT_character, JOINTMAP_PT_body_match, JOINTMAP_PT_finger_match)

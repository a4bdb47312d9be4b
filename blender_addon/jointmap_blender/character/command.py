"""`jointmap rig`."""

from __future__ import annotations

from pathlib import Path

from bpy.types import Object

from jointmap import JointmapError
from jointmap.humanoid.match import match_humanoid
from jointmap.humanoid.roles import BODY

from .. import attach, files, storage
from ..headless import armature_named, scene_armatures, working
from ..scene import select_only, skins_of, to_object_mode
from . import upgrade


def _only_character() -> Object:
    armatures = [obj for obj in scene_armatures() if not storage.is_rig(obj)]
    found = [obj for obj in armatures if skins_of(obj)] or armatures
    if not found:
        raise JointmapError("there is no character's armature in it")
    if len(found) > 1:
        found = [obj for obj in found if "hand.L" in match_humanoid(attach.read_character(obj).tree)] or found
    if len(found) > 1:
        raise JointmapError(f"choose one armature with --armature: {', '.join(obj.name for obj in found)}")
    return found[0]


def rig(character: Path, output: Path, armature: str | None, match: list[str], upgrade_skin: bool) -> None:
    files.suffix_of(output, [".blend"])
    if malformed := [pair for pair in match if "=" not in pair]:
        raise JointmapError(f"--match takes ROLE=BONE, such as hand.L=LeftHand, not {malformed[0]!r}")
    with working(character):
        files.open_file(character)
        to_object_mode()
        chosen = armature_named(armature, scene_armatures()) if armature else _only_character()
        select_only([attach.attach(chosen, dict(pair.split("=", 1) for pair in match))])
        aside = attach.set_animation_aside(chosen) if character.suffix.lower() != ".blend" else None
        if upgrade_skin:
            upgrade.upgrade_skin(chosen)
        files.save_blend(output)
    matched = chosen[attach.RECORD]["match"]
    for role in BODY:
        print(f"{role:12} {matched.get(role, '(missing)')}")
    if aside:
        print(f"its own action {aside!r} is kept in the file, and no longer plays")
    print(f"{len(set(matched.keys()) - set(BODY))} of 30 finger bones\nwrote {output}")

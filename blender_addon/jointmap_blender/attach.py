"""Puts a rig in charge of a character's armature, and takes it off again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

import jointmap
from jointmap import JointmapError
from jointmap.arrays import Array, transform, unit
from jointmap.humanoid.character import Character, Fitting, fit_character
from jointmap.humanoid.match import match_humanoid

from . import dials, storage
from .armature import new_armature
from .guards import require_local
from .scene import collection_beside, editing_bones, read_matrices, removed_on_failure, skins_of, world_vertices

_CONSTRAINT = "jointmap"
# On the character: the match, and the settings of its bones that we changed.
RECORD = "jointmap:attached"


def links(character: Object) -> list[tuple[Any, Any]]:
    """Each bone that a rig drives, with the constraint that does it."""
    bones = character.pose.bones if character.pose else ()
    return [
        (bone, c) for bone in bones for c in bone.constraints if c.name == _CONSTRAINT and c.type == "COPY_TRANSFORMS"
    ]


def rig_driving(character: Object) -> Object | None:
    if RECORD not in character:
        return None
    return next((each.target for _, each in links(character) if storage.is_rig(each.target)), None)


def characters_of(rig: Object) -> list[Object]:
    return [obj for obj in bpy.data.objects if obj.type == "ARMATURE" and rig_driving(obj) == rig]


def present_names(character: Object) -> dict[str, str]:
    """Each driven bone's name, by the name that it had when it was attached. Its constraint tells which it is."""
    rig = rig_driving(character)
    try:
        bones = storage.rig_of(rig).graph.bones if rig else {}
    except JointmapError:  # A character can still be freed of a damaged rig.
        bones = {}
    return {bones[link.subtarget].drives: bone.name for bone, link in links(character) if link.subtarget in bones}


def match_of(character: Object) -> dict[str, str]:
    """An attached character's bone for each role."""
    names = present_names(character)
    return {role: names.get(name, name) for role, name in character[RECORD]["match"].items()}


def stance_of(character: Object) -> Array:
    """(4, 4): from the rig's space to the character's, as it was attached. A copy, which outlives the record."""
    return np.array(character[RECORD]["stance"]).reshape(4, 4)


def armature_behind(obj: Object | None) -> Object | None:
    """The object if it is an armature, or else the one that deforms it."""
    return obj if obj is None or obj.type == "ARMATURE" else obj.find_armature() or armature_behind(obj.parent)


def rig_behind(obj: Object | None) -> Object | None:
    """The rig that poses a rig, a character or a skin."""
    armature = armature_behind(obj)
    return armature if armature is None or storage.is_rig(armature) else rig_driving(armature)


def split_scale(matrices: Array) -> tuple[Array, Array]:
    """(bones, 4, 4) frames without scale, and their (bones, 3) scales."""
    scales = np.linalg.norm(matrices[:, :3, :3], axis=1) * np.sign(np.linalg.det(matrices))[:, None]
    frames = matrices.copy()
    frames[:, :3, :3] /= np.where(scales == 0, 1, scales)[:, None]
    return frames, scales


def posed_matrices(obj: Object) -> Array:
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array(evaluated.matrix_world) @ read_matrices(evaluated.pose.bones, "matrix")


def read_character(obj: Object, posed: bool = True) -> Character:
    """Without `posed`, nothing is evaluated and the pose is the rest pose."""
    bones, world = [bone.bone for bone in obj.pose.bones], np.array(obj.matrix_world)
    names = [bone.name for bone in bones]
    rest, _ = split_scale(world @ np.array([bone.matrix_local for bone in bones]).reshape(-1, 4, 4))
    skins = skins_of(obj)
    weights: dict[str, float] = defaultdict(float)
    for skin in skins:
        groups = dict(enumerate(skin.vertex_groups.keys()))
        for each in (each for vertex in skin.data.vertices for each in vertex.groups):
            weights[groups.get(each.group, "")] += each.weight
    return Character(
        parents={bone.name: bone.parent.name if bone.parent else None for bone in bones},
        rest=dict(zip(names, rest, strict=True)),
        tails={bone.name: transform(world, np.array(bone.tail_local)) for bone in bones},
        posed=dict(zip(names, split_scale(posed_matrices(obj))[0] if posed else rest, strict=True)),
        deforming={bone.name for bone in bones if bone.use_deform} or set(names),
        weights=weights,
        constrained={bone.name for bone in obj.pose.bones if bone.constraints or not bone.bone.use_inherit_rotation},
        axes=unit(world[:3, :3].T),
        skin=np.concatenate([np.empty((0, 3)), *map(world_vertices, skins)]),
    )


def fit(character: Object, corrections: Mapping[str, str] | None = None) -> tuple[dict[str, str], Fitting]:
    """The match and the rig for a character. It changes nothing."""
    if character.type != "ARMATURE" or storage.is_rig(character):
        raise JointmapError(f"{character.name!r} is not a character's armature")
    require_local(character)
    character.data.update_tag()
    bpy.context.view_layer.update()
    sizes = np.linalg.svd(np.array(character.matrix_world)[:3, :3], compute_uv=False)
    if not sizes[2] > sizes[0] * (1 - 5e-4):
        raise JointmapError(f"{character.name!r} is scaled unevenly; apply its scale first (Object > Apply > Scale)")
    shape = read_character(character)
    try:
        match = match_humanoid(shape.tree, corrections)
        return match, fit_character(jointmap.load("human"), shape, match)
    except JointmapError as error:
        raise JointmapError(f"{character.name!r}: {error}") from None


def attach(character: Object, corrections: Mapping[str, str] | None = None) -> Object:
    """Fits the human to a character and returns the new rig, whose dials hold the character's present pose."""
    if driving := rig_driving(character):
        raise JointmapError(f"{character.name!r} is already driven by {driving.name!r}; detach it first")
    if RECORD in character:
        raise JointmapError(f"the rig of {character.name!r} was deleted; detach what is left of it first")
    match, fitting = fit(character, corrections)
    with removed_on_failure():
        rig = new_armature(fitting.rig, f"{character.name} dials", collection_beside(character))
        rig.parent = character
        rig.matrix_parent_inverse = character.matrix_world.inverted()
        rig.matrix_basis = Matrix(fitting.stance.tolist())
        dials.write(rig, fitting.dials)
        drive(character, rig, match, fitting)
    return rig


def drive(character: Object, rig: Object, match: Mapping[str, str], fitting: Fitting) -> None:
    """Makes the character's bones follow a rig that has been built from its fitting."""
    _, scales = split_scale(posed_matrices(character))
    followers = {bone.drives: bone.name for bone in fitting.rig.skeleton.bones if bone.drives}
    record = _free_bones(character, list(followers))
    record |= {
        "position": character.data.pose_position,
        "stance": (np.array(character.matrix_world.inverted()) @ fitting.stance).ravel().tolist(),
    }
    character[RECORD] = {
        "format": storage.FORMAT_VERSION,
        "match": match,
        "lengths": _lengths(character, match),
        "dials": fitting.dials,
        "rest_dials": fitting.rest_dials,
        **record,
    }
    character.data.pose_position = "POSE"
    for bone, scale in zip(character.pose.bones, scales, strict=True):
        if bone.name in followers:
            follow(bone, rig, followers[bone.name], scale)
    bpy.context.view_layer.update()


def _lengths(character: Object, match: Mapping[str, str]) -> dict[str, float]:
    bones = character.data.bones
    return {role: bones[name].length for role, name in match.items() if name in bones}


def applied_scale(character: Object) -> float | None:
    """By how much its bones have grown since it was attached, if they have."""
    before, now = character[RECORD].get("lengths", {}), _lengths(character, match_of(character))
    scale = float(np.median([now[role] / before[role] for role in now if before.get(role)] or [1]))
    return scale if abs(scale - 1) > 1e-3 else None


def catch_up(character: Object) -> None:
    """After a transform was applied. Its bones copy their followers' scale, which must not come on top of that."""
    bpy.context.view_layer.update()
    rig, record, scale = rig_driving(character), character[RECORD], applied_scale(character) or 1
    for _, link in links(character):
        if link.subtarget in rig.pose.bones:
            rig.pose.bones[link.subtarget].scale /= scale
    record["lengths"] = _lengths(character, match_of(character))
    record["stance"] = np.array(character.matrix_world.inverted() @ rig.matrix_world).ravel().tolist()


def set_animation_aside(character: Object) -> str | None:
    """Its action would go on moving its object and its undriven bones. That stays in the file; returns its name."""
    animation = character.animation_data
    action = animation and animation.action
    for track in animation.nla_tracks if animation else ():
        track.mute = True
    if action:
        action.use_fake_user, animation.action = True, None
    return action.name if action else None


def follow(bone: Any, rig: Object, follower: str, scale: Any) -> None:
    rig.pose.bones[follower].scale = scale
    constraint = bone.constraints.new("COPY_TRANSFORMS")
    constraint.name, constraint.target, constraint.subtarget = _CONSTRAINT, rig, follower


def _free_bones(character: Object, names: list[str]) -> dict[str, Any]:
    """Lets bones follow moving joint centres, and stops those that a control rig bends from lagging behind it."""
    connected, segments = {}, {}
    with editing_bones(character) as bones:
        for bone in map(bones.get, names):
            if bone.use_connect:
                connected[bone.name], bone.use_connect = True, False
            if bone.bbone_segments > 1:
                segments[bone.name], bone.bbone_segments = bone.bbone_segments, 1
    return {"connected": connected, "segments": segments}


def release(character: Object) -> None:
    """Takes our constraints off a character and gives its bones their settings back."""
    record, earlier = character[RECORD], {now: then for then, now in present_names(character).items()}
    with editing_bones(character) as bones:
        for bone in bones:
            name = earlier.get(bone.name, bone.name)
            if name in record["connected"]:
                bone.use_connect = True
            bone.bbone_segments = record["segments"].get(name, bone.bbone_segments)
    for bone, constraint in links(character):
        bone.constraints.remove(constraint)
    character.data.pose_position = record["position"]
    del character[RECORD]

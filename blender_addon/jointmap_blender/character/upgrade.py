"""The skin upgrade. The original weights stay on the mesh, in vertex groups that no bone reads."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError
from jointmap.arrays import Array, length, transform
from jointmap.humanoid.followers import followers_in, with_followers, without_followers
from jointmap.humanoid.skin import SkinUpgrade

from .. import attach, compat, storage
from ..armature import apply_rig, place_bone
from ..guards import require_local, require_unbaked, require_unportable
from ..scene import editing_bones, in_object_mode, read_array, skins_of

_EXTRA = "upgrade"
# On a mesh: the group that keeps the original of each one that we changed, by the name that its bone was attached with.
_KEPT = "jointmap:original weights"


def is_upgraded(character: Object) -> bool:
    return _EXTRA in character.get(attach.RECORD, {})


def _rig(character: Object) -> Object:
    rig = attach.rig_driving(character)
    if rig is None:
        raise JointmapError(f"{character.name!r} is not rigged yet")
    require_unbaked(rig)
    require_unportable(rig)
    return rig


def _meshes(character: Object) -> list[Object]:
    """One object for each mesh, since the groups belong to the mesh."""
    return list({skin.data: skin for skin in skins_of(character)}.values())


def read_weights(skin: Object, names: Collection[str]) -> dict[str, Array]:
    table = np.zeros((len(skin.vertex_groups), len(skin.data.vertices)))
    for vertex in skin.data.vertices:
        for each in vertex.groups:
            if each.group < len(table):
                table[each.group, vertex.index] = each.weight
    return {group.name: table[group.index] for group in skin.vertex_groups if group.name in names}


def _write_weights(skin: Object, name: str, weights: Array) -> None:
    group = skin.vertex_groups.get(name) or skin.vertex_groups.new(name=name)
    group.remove(range(len(weights)))
    for vertex in np.flatnonzero(weights > 0).tolist():
        group.add([vertex], weights[vertex], "REPLACE")


@in_object_mode()
def upgrade_skin(character: Object) -> None:
    obj, skins = _rig(character), _meshes(character)
    if is_upgraded(character):
        raise JointmapError(f"the skin of {character.name!r} is already upgraded")
    if not skins:
        raise JointmapError(f"{character.name!r} deforms no mesh")
    for owner in (character, obj, *skins):
        require_local(owner)
    rig, record = storage.rig_of(obj), character[attach.RECORD]
    stance, rest_dials = attach.stance_of(character), record["rest_dials"].to_dict()
    names = attach.present_names(character)
    plan = SkinUpgrade(
        rig.pose(rest_dials), {names[name]: each for name, each in followers_in(rig).items() if name in names}
    )
    bpy.context.view_layer.update()
    changes = []
    for skin in skins:
        to_rig = np.linalg.inv(np.array(character.matrix_world) @ stance) @ np.array(skin.matrix_world)
        before = read_weights(skin, [name for name in plan.driven if character.data.bones[name].use_deform])
        changes.append((skin, before, plan.weights(transform(to_rig, read_array(skin.data.vertices, "co", 3)), before)))
    if taken := [name for name in plan.bones if name in character.data.bones]:
        raise JointmapError(f"{character.name!r} already has a bone named {taken[0]!r}")

    followers, frames = (
        {name: getattr(bone, field) for name, bone in plan.bones.items()} for field in ("follower", "frame")
    )
    rig = with_followers(rig, rest_dials, followers, frames)
    apply_rig(obj, rig)
    _add_bones(character, obj, plan, stance)
    record[_EXTRA] = dict.fromkeys(plan.bones, True)
    earlier = {now: then for then, now in names.items()}
    for skin, before, after in changes:
        kept: dict[str, str] = {}
        for name, weights in after.items():
            if name in before and not np.array_equal(weights, before[name]):
                kept[name] = skin.vertex_groups.new(name=f"original {name}").name
                _write_weights(skin, kept[name], before[name])
            if name in kept or name not in before:
                _write_weights(skin, name, weights)
        skin.data[_KEPT] = {earlier.get(name, name): copy for name, copy in kept.items()}
    bpy.context.view_layer.update()


def _add_bones(character: Object, obj: Object, plan: SkinUpgrade, stance: Array) -> None:
    frames, scales = attach.split_scale(np.array([stance @ bone.frame for bone in plan.bones.values()]))
    with editing_bones(character) as bones:
        pelvis = bones[attach.match_of(character)["pelvis"]]
        for (name, extra), frame in zip(plan.bones.items(), frames, strict=True):
            bone = bones.new(name)
            bone.parent = pelvis
            place_bone(bone, frame, extra.size * length(stance[:3, 0]))
    compat.collect_bones(character.data, plan.bones, "jointmap skin", visible=False, layer="Spare")
    followers = {bone.drives: bone.name for bone in storage.rig_of(obj).skeleton.bones}
    for name, scale in zip(plan.bones, scales, strict=True):
        attach.follow(character.pose.bones[name], obj, followers[name], 1 / scale)


@in_object_mode()
def restore_skin(character: Object) -> None:
    """Takes the upgrade's bones and weights away again."""
    extra = list(character[attach.RECORD][_EXTRA].keys())
    obj, names = attach.rig_driving(character) and _rig(character), attach.present_names(character)
    added = [names.get(name, name) for name in extra]
    with editing_bones(character) as bones:
        for name in added:
            if name in bones:
                bones.remove(bones[name])
    compat.remove_bone_collection(character.data, "jointmap skin")
    if obj:
        apply_rig(obj, without_followers(storage.rig_of(obj), extra))
    for skin in _meshes(character):
        kept: Any = dict(skin.data.get(_KEPT, {}))
        originals = read_weights(skin, list(kept.values()))
        for name, copy in kept.items():
            if copy in originals:
                _write_weights(skin, names.get(name, name), originals[copy])
        for name in (*added, *originals):
            if name in skin.vertex_groups:
                skin.vertex_groups.remove(skin.vertex_groups[name])
        skin.data.pop(_KEPT, None)
    del character[attach.RECORD][_EXTRA]
    bpy.context.view_layer.update()

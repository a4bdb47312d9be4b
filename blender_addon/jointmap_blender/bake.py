"""Bakes a rig and its characters to ordinary keys, and goes back to the dials."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import nullcontext
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Matrix

from jointmap import JointmapError, Pose, Rig
from jointmap.arrays import Array, quaternion_of, unit
from jointmap.limits import as_cones

from . import compat, dials, foresight, live, storage
from .armature import written_bones
from .attach import characters_of, links
from .guards import require_unlinked, require_untweaked
from .health import require_sound
from .keys import key_bones
from .scene import frame_kept, key_times
from .storage import BAKED

_SPOT_CHECKS = 4
# Frames times bones. Blender needs about 500 bytes for each.
_MOST_BONE_KEYS = 30_000_000
_CHANNELS = ("location", "rotation_quaternion", "rotation_axis_angle")


class _CharacterBake:
    """Collects from each frame what the core cannot know: where the character and its undriven bones are."""

    def __init__(self, character: Object, rig: Object) -> None:
        self.character, self.rig = character, rig
        self.followers = {bone.name: constraint.subtarget for bone, constraint in links(character)}
        self.bones = [character.pose.bones[name] for name in self.followers]
        loose = {bone.parent for bone in self.bones if bone.parent and bone.parent.name not in self.followers}
        self.anchors = {
            bone.name: next((each.name for each in bone.parent_recursive if each.name in self.followers), None)
            for bone in loose
        }
        self.clear()

    def clear(self) -> None:
        self.rig_to_character: list[Array] = []
        self.from_anchor: dict[str, list[Array]] = {name: [] for name in self.anchors}

    def sample(self, depsgraph: Depsgraph) -> None:
        character, rig = self.character.evaluated_get(depsgraph), self.rig.evaluated_get(depsgraph)
        self.rig_to_character.append(np.array(character.matrix_world.inverted_safe() @ rig.matrix_world))
        for name, anchor in self.anchors.items():
            to_anchor = character.pose.bones[anchor].matrix.inverted_safe() if anchor else Matrix()
            self.from_anchor[name].append(np.array(to_anchor @ character.pose.bones[name].matrix))

    def stands_still(self) -> bool:
        """Whether nothing is set up to change what `sample` collects."""
        animation, bones = self.character.animation_data, self.character.pose.bones
        paths = [curve.data_path for curve in (*compat.fcurves(self.rig), *self.rig.animation_data_create().drivers)]
        return (
            (self.rig.parent, self.rig.parent_type) == (self.character, "OBJECT")
            and not self.rig.constraints
            and all(path.startswith(("[", "pose.")) for path in paths)
            and not (animation and (animation.action or animation.drivers or animation.nla_tracks))
            and not any(bone.constraints for bone in bones if bone.name not in self.followers)
        )

    def never_moved(self) -> bool:
        """If so, one sample stays, to stand for all frames."""
        series = [self.rig_to_character, *self.from_anchor.values()]
        if any(np.ptp(each, axis=0).max() > 1e-5 * np.abs(each).max() for each in series):
            return False
        for each in series:
            del each[1:]
        return True

    def bases(self, pose: Pose) -> Array:
        """(frames, bones, 7)"""
        placed: dict[str | None, Array] = {None: np.broadcast_to(np.eye(4), (len(pose.inputs), 4, 4))}
        to_character = np.array(self.rig_to_character)
        for name, follower in self.followers.items():
            placed[name] = to_character @ pose.matrix(follower) * [*self.rig.pose.bones[follower].scale, 1]
        for name, anchor in self.anchors.items():
            placed[name] = placed[anchor] @ np.array(self.from_anchor[name])
        local = np.stack([_local(b.bone, placed[b.name], placed[b.parent and b.parent.name]) for b in self.bones], 1)
        rotations = unit(local[..., :3, :3].swapaxes(-1, -2)).swapaxes(-1, -2)
        return np.concatenate([local[..., :3, 3], quaternion_of(rotations)], axis=-1)


def _local(bone: Any, placed: Array, parent_placed: Array) -> Array:
    """(frames, 4, 4) in the armature's space to the bone's own."""
    parent_rest = bone.parent.matrix_local if bone.parent else Matrix()
    if bone.use_inherit_rotation and bone.use_local_location and bone.inherit_scale == "FULL":
        return np.linalg.solve(parent_placed @ np.array(parent_rest.inverted() @ bone.matrix_local), placed)
    return np.array(
        [
            bone.convert_local_to_pose(
                Matrix(own), bone.matrix_local, parent_matrix=Matrix(up), parent_matrix_local=parent_rest, invert=True
            )
            for own, up in zip(placed.tolist(), parent_placed.tolist(), strict=True)
        ]
    )


def rig_in_force(obj: Object) -> Rig:
    """The rig that poses the bones: the stored one, but with cones for learned limits while it is portable."""
    rig = storage.rig_of(obj)
    return with_cones(rig) if storage.PORTABLE in obj else rig


with_cones = lru_cache(maxsize=8)(as_cones)


def frame_range(start: int | None, end: int | None) -> range:
    """Both ends included; the scene's where none is given."""
    scene = bpy.context.scene
    start, end = scene.frame_start if start is None else start, scene.frame_end if end is None else end
    if end < start:
        raise JointmapError(f"the last frame, {end}, is before the first, {start}")
    return range(start, end + 1)


def sample(obj: Object, frames: range, others: list[_CharacterBake] | None = None) -> tuple[Array, Array]:
    """(frames, inputs) and (frames, links), as keys, NLA, drivers and handles make them."""
    others = others or []
    # A constraint or a driver may read a live rig's bones, which then have to be posed.
    reads_bones = live.has_constrained_handles(obj) or (obj.animation_data and obj.animation_data.drivers)
    with frame_kept(), nullcontext() if reads_bones else live.paused():
        if len(frames) > 3 * _SPOT_CHECKS and (read := _from_curves(obj, frames, others)):
            return read
        return _played(obj, frames, others)


def _played(obj: Object, frames: Iterable[int], others: list[_CharacterBake]) -> tuple[Array, Array]:
    rig, scene = storage.rig_of(obj), bpy.context.scene
    names, rows, constrained = dials.input_names(rig), [], live.has_constrained_handles(obj)
    for other in others:
        other.clear()
    for frame in frames:
        scene.frame_set(frame)
        depsgraph = bpy.context.evaluated_depsgraph_get()
        if constrained:
            live.settle(obj, depsgraph)
        rows.append(dials.read(obj.evaluated_get(depsgraph), rig, names))
        for other in others:
            other.sample(depsgraph)
    inputs, added = zip(*rows, strict=True)
    return np.array(inputs), np.array(added)


def _from_curves(obj: Object, frames: range, others: list[_CharacterBake]) -> tuple[Array, Array] | None:
    """Without playing the scene, if the rig's action says it all. A few frames are played, to make sure."""
    rig = storage.rig_of(obj)
    if not foresight.action_decides(obj, rig) or not all(other.stands_still() for other in others):
        return None
    spots = np.linspace(0, len(frames) - 1, _SPOT_CHECKS).astype(int).tolist()
    played = np.hstack(_played(obj, [frames[spot] for spot in spots], others))
    values = foresight.over_frames(obj, rig, frames, played[0])
    if not np.abs(values).max(initial=0) < dials.LARGEST or not foresight.agree(values[spots], played):
        return None
    if not all(other.never_moved() for other in others):
        return None
    return values[:, : len(rig.default_inputs)], values[:, len(rig.default_inputs) :]


def bake(obj: Object, start: int | None = None, end: int | None = None) -> None:
    """Keys every bone on every frame, in copies of the actions. The dials rest until `unbake`."""
    if BAKED in obj:
        raise JointmapError(f"{obj.name!r} is already baked; go back to its dials first")
    require_unlinked(obj)
    require_untweaked(obj, *characters_of(obj))
    require_sound(obj)
    rig, frames = rig_in_force(obj), frame_range(start, end)
    if len(frames) > (most := _MOST_BONE_KEYS // len(rig.bone_names)):
        raise JointmapError(f"{len(frames):,} frames are more than the {most:,} that {obj.name!r} can bake at once")
    characters = [_CharacterBake(character, obj) for character in characters_of(obj)]
    inputs, added = sample(obj, frames, characters)
    results = [(obj, written_bones(rig), rig.controls.bases(inputs, added))]
    if characters:
        pose = Pose(rig, rig.controls.summed(inputs, added))
        results += [(each.character, list(each.followers), each.bases(pose)) for each in characters]
    for owner, names, bases in results:
        _switch_to_keys(owner, names)
        key_bones(owner, names, key_times(frames), bases)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)


def _switch_to_keys(owner: Object, names: list[str]) -> None:
    animation = owner.animation_data_create()
    action, slot = animation.action, compat.slot_of(owner)
    record: dict[str, Any] = {
        "slot": slot,
        "blend": animation.action_blend_type,
        "influence": animation.action_influence,
    }
    record["bones"] = bones = {}
    for name in names:
        bone: Any = owner.pose.bones[name]
        # On the rig itself a constraint is the user's addition to the dials, and goes on adding to the keys.
        active = [] if storage.is_rig(owner) else [each for each in bone.constraints if not each.mute]
        bones[bone.name] = {
            "mode": bone.rotation_mode,
            "values": [*bone.location, *bone.rotation_quaternion],
            "muted": {each.name: True for each in active},
            "euler": list(bone.rotation_euler),
            "axis_angle": list(bone.rotation_axis_angle),
        }
        for constraint in active:
            constraint.mute = True
        bone.rotation_mode = "QUATERNION"
    record["drivers"] = json.dumps(_mute_drivers(owner, names))
    owner[BAKED] = record | ({"action": action} if action else {})
    baked = action.copy() if action else bpy.data.actions.new("")
    baked.name = f"{owner.name} baked"
    baked.use_fake_user = baked.use_frame_range = False
    compat.assign_action(owner, baked, slot)
    animation.action_blend_type, animation.action_influence = "REPLACE", 1.0


def _mute_drivers(owner: Object, names: list[str]) -> list[tuple[str, int]]:
    """Those that would override the keys, as a portable rig's do, and those that only serve them."""
    keyed = {owner.pose.bones[name].path_from_id(each) for name in names for each in _CHANNELS}
    curves = [c for c in owner.animation_data.drivers if not c.mute and (c.data_path in keyed or storage.is_step(c))]
    for curve in curves:
        curve.mute = True
    return [(curve.data_path, curve.array_index) for curve in curves]


def unbake(obj: Object, keep_actions: bool = True) -> None:
    """The dials pose the rig again. The baked actions stay in the file until it is saved without a use for them."""
    owners = [each for each in (obj, *characters_of(obj)) if BAKED in each]
    require_untweaked(*owners)
    for owner in owners:
        record, animation = owner[BAKED], owner.animation_data_create()
        baked = animation.action
        compat.assign_action(owner, record.get("action"), record["slot"])
        animation.action_blend_type, animation.action_influence = record["blend"], record["influence"]
        for name, before in record["bones"].items():
            if name in owner.pose.bones:
                bone = owner.pose.bones[name]
                bone.rotation_mode, bone.rotation_euler = before["mode"], before["euler"]
                bone.rotation_axis_angle = before.get("axis_angle", bone.rotation_axis_angle)
                bone.location, bone.rotation_quaternion = before["values"][:3], before["values"][3:]
                for constraint in bone.constraints:
                    constraint.mute &= constraint.name not in before["muted"]
        muted = set(map(tuple, json.loads(record.get("drivers", "[]"))))
        for curve in animation.drivers:
            if (curve.data_path, curve.array_index) in muted:
                curve.mute = False
        del owner[BAKED]
        owner.update_tag()
        if baked and not baked.users and not keep_actions:
            bpy.data.actions.remove(baked)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)

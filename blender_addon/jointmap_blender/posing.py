"""Reset, mirror, flip, key and fold, on the dials and handles of some parts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap import JointmapError, Rig
from jointmap.components.dial import Part
from jointmap.rigfile.kinds import other_side
from jointmap.symbolic.program import needed_nodes

from . import bake, compat, dials, keys, storage
from .guards import require_own_action
from .handles import handle_name
from .scene import key_times

_ACROSS_X = Matrix.Scale(-1, 4, (1, 0, 0))


def handles_of(obj: Object, parts: Iterable[Part]) -> list[Any]:
    wanted = {handle for part in parts for handle in part.handles}
    names = [handle_name(each) for each in storage.rig_of(obj).controls.all if each.handle in wanted]
    return [obj.pose.bones[name] for name in names if name in obj.pose.bones]


def selected_parts(obj: Object) -> list[Part]:
    """Those with a selected handle."""
    parts = storage.rig_of(obj).definition.parts if obj.mode == "POSE" else ()
    return [part for part in parts if any(map(compat.is_selected, handles_of(obj, [part])))]


def selected_joints(obj: Object) -> set[str] | None:
    """The bones that are selected, or that the selected handles' dials move; None if there is no selection."""
    rig = storage.rig_of(obj)
    bones = {bone.name for bone in obj.pose.bones if obj.mode == "POSE" and compat.is_selected(bone)}
    return bones.union(*(_moved_bones(rig, part) for part in selected_parts(obj))) or None


@lru_cache(maxsize=256)
def _moved_bones(rig: Rig, part: Part) -> set[str]:
    inputs = {rig.graph.inputs[rig.dial_index(dial.name)] for dial in part.dials}
    return {name for name in rig.graph.joints if inputs.intersection(needed_nodes(rig.graph.basis(name)))}


def with_other_sides(obj: Object, parts: Sequence[Part]) -> list[Part]:
    names = {name for part in parts for name in (part.name, other_side(part.name))}
    return [part for part in storage.rig_of(obj).definition.parts if part.name in names]


def reset(obj: Object, parts: Sequence[Part], values: Mapping[str, float] | None = None) -> None:
    """To the dials' defaults, or to `values` where it has them."""
    dials.write(obj, {d.name: (values or {}).get(d.name, d.default * d.scale) for part in parts for d in part.dials})
    for bone in handles_of(obj, parts):
        bone.matrix_basis = Matrix()


def mirror(obj: Object, parts: Sequence[Part]) -> None:
    """Gives each part's mirror image to its other side. A part in the middle is flipped."""
    values = {
        other_side(dial.name): obj[dial.name] * (-1 if dial.flip == "negate" else 1)
        for part in parts
        for dial in part.dials
        if other_side(dial.name) in obj
    }
    turns = {other_side(bone.name): _ACROSS_X @ bone.matrix_basis @ _ACROSS_X for bone in handles_of(obj, parts)}
    dials.write(obj, values)
    for name, matrix in turns.items():
        if name in obj.pose.bones:
            obj.pose.bones[name].matrix_basis = matrix


def _channels(bone: Any) -> list[str]:
    rotation = {"QUATERNION": "quaternion", "AXIS_ANGLE": "axis_angle"}.get(bone.rotation_mode, "euler")
    return [f"rotation_{rotation}"] + ([] if all(bone.lock_location) else ["location"])


def key(obj: Object, parts: Sequence[Part]) -> None:
    keys.insert(obj, [dial.name for part in parts for dial in part.dials], bpy.context.scene.frame_current)
    for bone in handles_of(obj, parts):
        for channel in _channels(bone):
            bone.keyframe_insert(channel, group=bone.name)


def fold(obj: Object, parts: Sequence[Part]) -> None:
    """Moves what the handles add into the dials, and puts the handles back. No frame's pose changes.

    Keyed or constrained handles become a key on every frame of the dials; their own keys go and their constraints
    are muted.
    """
    rig, scene = storage.rig_of(obj), bpy.context.scene
    bones = handles_of(obj, parts)
    names = {bone.name for bone in bones}
    chosen = np.array([handle_name(control) in names for control, _ in rig.controls.links], dtype=bool)
    linked = {link.dial for control, link in rig.controls.links if handle_name(control) in names}
    prefixes = tuple(bone.path_from_id() + "." for bone in bones)
    require_own_action(obj)
    _refuse_outside_animation(obj, (*prefixes, *map(dials.path_of, linked)))
    handle_curves = [curve for curve in compat.fcurves(obj) if curve.data_path.startswith(prefixes)]
    constraints = [each for bone in bones for each in bone.constraints if not each.mute]
    inputs, added = dials.read(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()), rig)
    now = rig.controls.summed(inputs, added * chosen)
    if handle_curves or constraints:
        ends = [scene.frame_start, scene.frame_end, *(end for curve in handle_curves for end in curve.range())]
        frames = range(int(np.floor(min(ends))), int(np.ceil(max(ends))) + 1)
        sampled, added = bake.sample(obj, frames)
        totals = rig.controls.summed(sampled, added * chosen)
        for curve in handle_curves:
            compat.fcurves(obj).remove(curve)
        for constraint in constraints:
            constraint.mute = True
        columns = np.flatnonzero(np.abs(totals - sampled).max(axis=0) > 1e-7)
        keys.replace_curves(obj, key_times(frames), {rig.dial_names[each]: totals[:, each] for each in columns})
    else:
        offsets = {dials.path_of(name): now[rig.dial_index(name)] - inputs[rig.dial_index(name)] for name in linked}
        for curve in compat.fcurves(obj):
            for point in curve.keyframe_points if curve.data_path in offsets else ():
                for place in (point.co, point.handle_left, point.handle_right):
                    place.y += offsets[curve.data_path]
    for bone in bones:
        bone.matrix_basis = Matrix()
    dials.write(obj, {name: now[rig.dial_index(name)] for name in linked})


def _refuse_outside_animation(obj: Object, paths: tuple[str, ...]) -> None:
    animation = obj.animation_data
    if not animation:
        return
    if driven := [curve.data_path for curve in animation.drivers if curve.data_path.startswith(paths)]:
        raise JointmapError(f"cannot fold: {driven[0]} has a driver")
    if any(track.strips and not track.mute for track in animation.nla_tracks):
        raise JointmapError("cannot fold while NLA tracks play; mute them, or bake instead")

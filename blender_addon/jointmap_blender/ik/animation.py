"""Solves over a range of frames, and keys the dials."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, ik
from jointmap.arrays import Array
from jointmap.ik.effectors import places_in, tasks_for

from .. import dials, live, storage
from ..scene import frame_kept
from . import effectors, writing


class _Frames(NamedTuple):
    """Each with a leading axis of frames."""

    inputs: Array
    added: Array
    places: Array
    pinned: Array
    up: Array


def _sample(obj: Object, frames: range) -> _Frames:
    rig, rows = storage.rig_of(obj), []
    with frame_kept(), live.paused():
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
            pinned = np.zeros(len(rig.definition.effectors), bool)
            for index, bone in effectors.bones_of(evaluated).items():
                pinned[index] = bone.jointmap_pin
            places, up = effectors.read_places(evaluated, rig), effectors.up_in(evaluated)
            rows.append((*dials.read(evaluated, rig), places, pinned, up))
    return _Frames(*map(np.array, zip(*rows, strict=True)))


def _effector_tasks(obj: Object, sampled: _Frames, totals: Array) -> list[ik.Task]:
    """An animated effector is followed, and a pinned one stays where the body has it when its pin comes on.

    A pin that is switched during the range switches an animated effector too.
    """
    rig, bones = storage.rig_of(obj), effectors.bones_of(obj)
    moving = effectors.animated(obj, bones) | {index for index, bone in bones.items() if effectors.is_led(bone)}
    if not moving and not sampled.pinned.any():
        raise JointmapError(f"no effector of {obj.name!r} is keyed, constrained or pinned")
    posed, holds = places_in(rig, totals), []
    for index, bone in bones.items():
        effector, pinned = rig.definition.effectors[index], sampled.pinned[:, index]
        if index in moving:
            places = sampled.places[:, index]
            moves, turns = np.ptp(places, axis=0).max() > 1e-6, np.ptp(places[:, :3, :3], axis=0).max() > 1e-6
            holds.append(effectors.hold_of(effector, bone, places, moves, turns, pinned if pinned.any() else 1))
        elif pinned.any():
            comes_on = pinned & ~np.concatenate([[False], pinned[:-1]])
            since = np.maximum.accumulate(np.where(comes_on, np.arange(len(pinned)), 0))
            holds.append(effectors.hold_of(effector, bone, posed[since, index], False, weight=pinned))
    return tasks_for(rig, holds, effectors.balance_of(obj), sampled.up)


def solve_to_keys(obj: Object, frames: range, tasks: Sequence[ik.Task] | None = None) -> ik.Result:
    """Follows the effectors, or else `tasks`, on top of the animation that is there, and keys the dials that change."""
    writing.require_solvable(obj)
    writing.require_plain_action(obj)
    rig, sampled = storage.rig_of(obj), _sample(obj, frames)
    totals = rig.controls.summed(sampled.inputs, sampled.added)
    wanted = _effector_tasks(obj, sampled, totals) if tasks is None else tasks
    result = ik.follow(rig, wanted, lenient=True, **writing.options(obj, totals))
    solved = writing.solved_inputs(rig, result, sampled.inputs, totals)
    writing.key_range(obj, frames, writing.changes(rig, sampled.inputs, solved))
    scene = bpy.context.scene
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    return result

"""Solves over a range of frames, and keys the dials."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, ik
from jointmap.arrays import Array, unit
from jointmap.ik.effectors import places_in, tasks_for

from .. import dials, live, storage
from ..guards import require_posable
from ..health import require_sound
from ..scene import frame_kept
from . import effectors, writing

_MOST_ROUNDS, _AT_REST = 8, 1e-3


class _Frames(NamedTuple):
    """Each with a leading axis of frames."""

    inputs: Array
    added: Array
    places: Array
    pinned: Array
    world: Array


def _led(obj: Object) -> list[int]:
    """These may follow a live rig, this one included."""
    return [index for index, bone in effectors.bones_of(obj).items() if effectors.is_led(bone)]


def _sample(obj: Object, frames: range) -> _Frames:
    rig, rows = storage.rig_of(obj), []
    with frame_kept(), nullcontext() if _led(obj) else live.paused():
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
            pinned = np.zeros(len(rig.definition.effectors), bool)
            for index, bone in effectors.bones_of(evaluated).items():
                pinned[index] = bone.jointmap_pin
            places = effectors.read_places(evaluated, rig)
            rows.append((*dials.read(evaluated, rig), places, pinned, np.array(evaluated.matrix_world)))
    return _Frames(*map(np.array, zip(*rows, strict=True)))


def _effector_tasks(obj: Object, sampled: _Frames, totals: Array) -> list[ik.Task]:
    """An animated effector is followed, and a pinned one stays in the world where it is when its pin comes on.

    A pin that is switched during the range switches an animated effector too.
    """
    rig, bones = storage.rig_of(obj), effectors.bones_of(obj)
    moving = effectors.animated(obj, bones).union(_led(obj))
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
            places = np.linalg.pinv(sampled.world) @ sampled.world[since] @ posed[since, index]
            places[:, :3, :3] = unit(places[:, :3, :3].swapaxes(1, 2)).swapaxes(1, 2)
            holds.append(effectors.hold_of(effector, bone, places, False, weight=pinned))
    return tasks_for(rig, holds, effectors.balance_of(obj), sampled.world[:, 2, :3])


def solve_to_keys(obj: Object, frames: range, tasks: Sequence[ik.Task] | None = None) -> ik.Result:
    """Follows the effectors, or else `tasks`, on top of the animation that is there, and keys the dials that change."""
    require_posable(obj)
    require_sound(obj)
    writing.require_plain_action(obj)
    rig, sampled, led = storage.rig_of(obj), _sample(obj, frames), _led(obj) if tasks is None else []
    # An effector on something that the body carries moves with the solution, so that is solved until it rests.
    for _ in range(_MOST_ROUNDS):
        result, before = _solve_once(obj, frames, sampled, tasks), sampled.places
        sampled = _sample(obj, frames) if led else sampled
        restless = np.abs(sampled.places - before)[:, led, :3, 3].max(axis=(1, 2), initial=0) > _AT_REST
        if not restless.any():
            return result
    followers = [any(rig.definition.effectors[each].bone in task.bones(rig) for each in led) for task in result.tasks]
    return replace(result, met=result.met & ~np.outer(restless, followers))


def _solve_once(obj: Object, frames: range, sampled: _Frames, tasks: Sequence[ik.Task] | None) -> ik.Result:
    rig = storage.rig_of(obj)
    totals = rig.controls.summed(sampled.inputs, sampled.added)
    wanted = _effector_tasks(obj, sampled, totals) if tasks is None else tasks
    result = ik.follow(rig, wanted, lenient=True, **writing.options(obj, totals))
    solved = writing.solved_inputs(rig, result, sampled.inputs, totals)
    writing.key_range(obj, frames, writing.changes(rig, sampled.inputs, solved))
    scene = bpy.context.scene
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    return result

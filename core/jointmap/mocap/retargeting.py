"""Moves a motion onto a body of other proportions. The dials carry over, and the legs then keep the feet planted."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from ..arrays import Array
from ..files.dials_csv import Dials
from ..files.text import PathLike
from ..humanoid.roles import SIDES, sided
from ..rig import Rig, as_rig
from .banded import solve_tied
from .descent import Ease
from .model import Model, Targets, placed
from .progress import Progress
from .start import ROOT_MOVES, has_root
from .tracking import follow

_LEG_DIALS = sided("hip_flexion", "hip_abduction", "hip_twist", "knee_flexion", "ankle_flexion", "ankle_inversion")
_SOLE = ("heel", "outer_ball", "toe_tip")
# Leg lengths a second. A point of the sole that is slower than the first is held still; above the second it is free.
_STILL, _MOVING = 0.06, 0.25
# Seconds over which a foot goes back to where plain scaling puts it, while it is planted and while it is not.
_PLANTED_FOR, _SWINGING_FOR = 30.0, 0.08
_FOOT_WEIGHT, _LEG_FIRMNESS, _ROOT_FIRMNESS = 3.0, 0.03, 0.6
# From a hip or shoulder joint to the skin of the back, in lengths of the leg.
_BACK = 0.11


def _has_legs(rig: Rig) -> bool:
    points = [f"{side}.{name}" for side in SIDES for name in _SOLE]
    needed = {*_LEG_DIALS, *points, *sided("femur", "tibia", "talus", "foot", "toes")}
    return has_root(rig) and needed <= {*rig.dial_names, *rig.points, *rig.bone_names}


def _leg_length(rig: Rig) -> float:
    heads = [[rig.graph.bones[f"{name}.{side}"].head for name in ("femur", "tibia", "talus")] for side in SIDES]
    return float(np.linalg.norm(np.diff(heads, axis=1), axis=2).sum() / 2)


def _sole(rig: Rig, side: str) -> tuple[tuple[str, ...], Array]:
    """What a foot pivots on: the joint of the toes, and points of the sole. All but the last are on one bone."""
    points = [rig.points[f"{side}.{name}"] for name in _SOLE]
    at = np.array([rig.graph.bones[f"toes.{side}"].head, *(point.at for point in points)])
    return (f"foot.{side}", *(point.bone for point in points)), at


def retarget(
    dials: Dials,
    source: Rig | PathLike,
    target: Rig | PathLike,
    unlimited: Collection[str] = (),
    progress: Callable[[float], object] | None = None,
) -> Dials:
    """The motion that `dials` give `source`, for `target`, standing on z = 0. Strides grow with the legs."""
    source, target = as_rig(source), as_rig(target)
    theirs = source.inputs(dials)[:, : len(source.dial_names)]
    shared = Dials(dials.time, {name: dials[name] for name in target.dial_names if name in dials})
    inputs = target.inputs(shared, {part: 0.0 for part in unlimited if part in target.part_names})
    if not shared or not (_has_legs(source) and _has_legs(target)):
        return shared
    ours, scale = target.dials_in_force(inputs), _leg_length(target) / _leg_length(source)

    soles = [placed(source, theirs, *_sole(source, side)) - _sole(source, side)[1] * [0, 0, 1] for side in SIDES]
    speeds = [_speeds(sole, dials.time) / _leg_length(source) for sole in soles]
    # Someone who lies has the back on the floor, and the soles above it.
    trunk = tuple(name for name in sided("femur", "humerus") if name in source.bone_names)
    back = np.median(placed(source, theirs, trunk, _heads(source, trunk))[..., 2].min(axis=1))
    floor = min(_floor(np.hstack(soles)[..., 2], np.hstack(speeds)), back - _BACK * _leg_length(source))
    moves = [target.dial_index(name) for name in ROOT_MOVES]
    hips = [
        placed(rig, each, sided("femur"), _heads(rig, sided("femur"))).mean(axis=1)
        for rig, each in ((source, theirs), (target, ours))
    ]
    ankle_heights = [_heads(rig, sided("talus"))[:, 2].mean() for rig in (source, target)]
    ours[:, moves] += (hips[0] - [0, 0, floor + ankle_heights[0]]) * scale + [0, 0, ankle_heights[1]] - hips[1]

    feet = [
        _foot_targets(target, ours, side, (sole - [0, 0, floor]) * scale, speed, dials.time)
        for side, sole, speed in zip(SIDES, soles, speeds, strict=True)
    ]
    bones, at, seen = zip(*feet, strict=True)
    weights = np.full(sum(map(len, at)), _FOOT_WEIGHT)
    targets = Targets(sum(bones, ()), np.vstack(at), np.hstack(seen), weights, weights == 0)
    model = Model(
        target, targets.bones, [*ROOT_MOVES, *_LEG_DIALS], [part for part in unlimited if part in target.part_names]
    )
    ease = Ease(ours, np.array([_ROOT_FIRMNESS] * len(ROOT_MOVES) + [_LEG_FIRMNESS] * len(_LEG_DIALS)))
    found = follow(
        model, targets, dials.time, ours, ease, np.full(len(ours), 2.0), Progress(progress), steps=15, enough=5e-4
    )
    return Dials(dials.time, dict(zip(target.dial_names, found.T, strict=True)))


def _heads(rig: Rig, bones: tuple[str, ...]) -> Array:
    return np.array([rig.graph.bones[name].head for name in bones])


def _speeds(points: Array, time: Array) -> Array:
    """(frames - 1, points)"""
    return np.linalg.norm(np.diff(points, axis=0), axis=-1) / np.diff(time)[:, None]


def _floor(heights: Array, speeds: Array) -> float:
    """The height at which the soles rest; on a treadmill, or in a leap, the lowest that they get."""
    resting = speeds.min(axis=1) < _MOVING
    lowest = heights.min(axis=1)
    return float(np.percentile(lowest[1:][resting], 25) if resting.any() else np.percentile(lowest, 5))


def _foot_targets(
    rig: Rig, dials: Array, side: str, wanted: Array, speeds: Array, time: Array
) -> tuple[tuple[str, ...], Array, Array]:
    """Points of a foot and their paths. `wanted` is the source's sole, scaled, with heights over those at rest.

    The foot turns as the dials turn it. It is shifted, as little as can be, so that the points that carry it move as
    the source's do: with another foot, scaling alone would hold either the heel or the ball still, but not both.
    """
    bones, at = _sole(rig, side)
    sole = placed(rig, dials, bones, at)
    gaps = wanted + at * [0, 0, 1] - sole
    lowness = np.exp((wanted[..., 2].min(axis=1, keepdims=True) - wanted[..., 2]) / 0.01)
    shift = (gaps * lowness[..., None]).sum(axis=1) / lowness.sum(axis=1, keepdims=True)

    free = np.clip((speeds - _STILL) / (_MOVING - _STILL), 0, 1)
    steps, holds = np.diff(wanted, axis=0) * free[..., None], (1 - free) ** 4
    sole += shift[:, None]
    sole += _without_slip(sole, steps, holds, time)[:, None]
    # Then each point by itself, which stops a flat foot from swivelling. The tip is left to the toes' dial.
    paths = [sole[:, i] + _without_slip(sole[:, [i]], steps[:, [i]], holds[:, [i]], time) for i in range(len(at) - 1)]
    return bones[:-1], at[:-1], np.stack(paths, axis=1)


def _without_slip(paths: Array, steps: Array, holds: Array, time: Array) -> Array:
    """The least (frames, 3) shift with which (frames, points, 3) paths take these steps, as far as each is held."""
    seconds = np.diff(time)[:, None]
    holds = holds * (_PLANTED_FOR / seconds) ** 2
    ties = holds.sum(axis=1, keepdims=True) + (_SWINGING_FOR / seconds) ** 2
    slips = (holds[..., None] * (np.diff(paths, axis=0) - steps)).sum(axis=1)
    pull = np.diff(slips, axis=0, prepend=0, append=0)
    return solve_tied(np.tile(np.eye(3), (len(time), 1, 1)), np.repeat(ties, 3, axis=1), pull)

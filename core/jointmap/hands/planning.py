"""Tries many placings of the hand at once, roughly, and chooses how each finger should close in each."""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, radians

import numpy as np

from ..arrays import Array, transform, unit
from .field import Field
from .gripper import STEPS, Gripper
from .grips import FANS, USUAL_PATH, USUAL_THUMB_PATH

# An object is held only if the thumb and some finger press on it from ways this far apart.
OPPOSED = cos(radians(100))
MISS = 4.0
_BLOCKED = 50.0
_APPROACH_STEPS, _LONGEST_APPROACH = 14, 170


@dataclass(frozen=True)
class Plan:
    """The hand's (4, 4) `placement`, and for each finger its (2, 4) path and the share of it where it should touch."""

    placement: Array
    paths: Array
    free: Array
    hits: Array
    balls: Array
    cost: float
    holds: bool


@dataclass(frozen=True)
class _Touches:
    """By placement and path: the first free step, the step of the touch, and how good that touch is."""

    free: Array
    steps: Array
    found: Array
    costs: Array
    places: Array
    ways: Array


def approached(gripper: Gripper, field: Field, placements: Array, ways: Array) -> tuple[Array, Array]:
    """Brings the open hand in along `ways` (n, 3) until it touches or is in place. Also tells if it is clear."""
    fingers = [sweep.centres[USUAL_PATH, 0, :3] for sweep in gripper.sweeps[1:]]
    balls = np.concatenate([gripper.palm, *fingers])
    radii = np.concatenate([gripper.palm_radii, gripper.radii[1:, :3].ravel()]) + gripper.mm
    placed, halves = field.surface.box
    to_edge = (np.abs(ways @ placed[:3, :3]) @ halves) + np.sum((placements[:, :3, 3] - placed[:3, 3]) * ways, axis=1)
    lead = np.einsum("nji,nj->ni", placements[:, :3, :3], ways) @ balls.T
    outside = to_edge + (lead + radii).max(axis=1)
    back = np.clip(outside, 0, _LONGEST_APPROACH * gripper.mm)
    # Distances have no sign, so a hand that sets out from within a large object would take it for room.
    buried = outside > back
    buried[buried] = field.surface.contains((placements[:, :3, 3] - ways * back[:, None])[buried])
    moved = placements.copy()
    for step in range(_APPROACH_STEPS + 1):
        moved[:, :3, 3] = placements[:, :3, 3] - ways * back[:, None]
        gaps = (field.at(moved, balls) - radii).min(axis=1)
        if step < _APPROACH_STEPS:
            back = np.maximum(back - np.maximum(gaps, 0) * 1.15, 0)
    return moved, (gaps > -3 * gripper.mm) & ~buried


def _touches(gripper: Gripper, field: Field, placements: Array, finger: int) -> _Touches:
    sweep, mm = gripper.sweeps[finger], gripper.mm
    gaps = field.at(placements, sweep.centres.transpose(2, 0, 1, 3))
    gaps -= gripper.radii[finger, :, None, None].astype(np.float32)
    if finger == 0:
        # The ball of the thumb is no ball, and the palm's have seen to it.
        gaps[:, :2] += 3 * mm
    least = gaps.min(axis=1)
    clear = least > 0
    free = clear.argmax(axis=2)
    struck = (least < -mm) & (np.arange(STEPS) > free[..., None])
    found = struck.any(axis=2) & clear.any(axis=2)
    steps = np.where(found, struck.argmax(axis=2), STEPS - 1)
    rows, paths = np.indices(steps.shape, sparse=True)
    before, after = gaps[rows, :, paths, np.maximum(steps - 1, 0)], gaps[rows, :, paths, steps]
    share = np.clip(before / np.maximum(before - after, 1e-9 * mm), 0, 1)
    ball = np.where(after < 0, share, 2).argmin(axis=2)
    share = share[rows, paths, ball][..., None]
    start, end = sweep.centres[paths, np.maximum(steps - 1, 0), ball], sweep.centres[paths, steps, ball]
    places = transform(placements[:, None], start + (end - start) * share)
    ways = field.towards(places)
    facing = np.sum(ways * (sweep.pads[paths, steps, ball] @ placements[:, :3, :3].swapaxes(1, 2)), axis=2)
    by_segment = np.clip((before + (after - before) * share) / (15 * mm), 0, 1).reshape(*steps.shape, 3, 2).min(axis=3)
    tip = 2 * np.flatnonzero(gripper.radii[finger] > 0).max(initial=0) // 4
    if gripper.grip.wraps:
        costs = by_segment @ ([0, 0.3, 0.9] if finger == 0 else [0.2, 0.3, 0.5]) + 0.5 * (1 - facing)
    else:
        costs = 2.0 * (ball // 2 < tip) + 0.7 * (1 - facing)
    found &= (ball > 1) | (finger > 0)
    costs = np.where(found, costs + 0.1 * free + 0.4 * np.maximum(3 - steps, 0), MISS) + _BLOCKED * ~clear.any(axis=2)
    return _Touches(free, steps, found, costs, places, ways)


def plans(gripper: Gripper, field: Field, placements: Array) -> list[Plan | None]:
    """One for each placement; None where some finger has no room at all."""
    touches = [_touches(gripper, field, placements, finger) for finger in range(5)]
    rows, count = np.arange(len(placements)), len(gripper.paths[1]) // len(FANS)
    costs = np.stack([each.costs for each in touches[1:]], axis=1)
    for finger in np.flatnonzero(~gripper.needed[1:]):
        spare = touches[finger + 1]
        costs[:, finger] = np.where(
            costs[:, finger] < _BLOCKED, 0.1 * spare.free + 0.03 * (STEPS - spare.steps), _BLOCKED
        )
        costs[:, finger] += np.arange(costs.shape[2]) % count != USUAL_PATH
    costs = costs.reshape(len(rows), 4, len(FANS), count) + 0.04 * np.abs(np.arange(count) - USUAL_PATH)
    fan = (costs.min(axis=3).sum(axis=1) + np.where(gripper.usable_fans, 0.1 * np.abs(np.sign(FANS)), 2.0)).argmin(1)
    chosen = np.zeros((len(rows), 5), dtype=int)
    chosen[:, 1:] = costs[rows, :, fan].argmin(axis=2) + count * fan[:, None]
    total = costs[rows, :, fan].min(axis=2).sum(axis=1) * (0.6 if gripper.grip.wraps else 1)

    def picked(name: str, fingers: range = range(1, 5)) -> Array:
        return np.stack([getattr(touches[finger], name)[rows, chosen[:, finger]] for finger in fingers], axis=1)

    thumb, pressing = touches[0], picked("found") & gripper.needed[1:]
    against = np.where(pressing[:, None], thumb.ways @ picked("ways").swapaxes(1, 2), 1).min(axis=2)
    opposite = (picked("places") * pressing[..., None]).sum(axis=1) / np.maximum(pressing.sum(axis=1), 1)[:, None]
    in_line = np.sum(unit(opposite[:, None] - thumb.places) * thumb.ways, axis=2)
    balls = np.stack([gripper.sweeps[f].centres[chosen[:, f], picked("steps")[:, f - 1] - 1] for f in range(1, 5)], 1)
    thumb_balls = gripper.sweeps[0].centres[np.arange(thumb.steps.shape[1]), thumb.steps - 1]
    apart = np.linalg.norm(thumb_balls[:, :, 3:, None, None] - balls[:, None, None, :, 2:], axis=-1)
    crowded = (apart < gripper.radii[0, 3:, None, None] + gripper.radii[1:, 2:]).any(axis=(2, 3, 4))
    holds = thumb.found & (against < OPPOSED)
    thumb_costs = thumb.costs + thumb.found * (MISS * ~holds + 0.8 * (1 + against) + 0.8 * (1 - in_line) + 2 * crowded)
    thumb_costs += ~thumb.found * (6 + 0.01 * (np.arange(thumb_costs.shape[1]) != USUAL_THUMB_PATH) * 50)
    chosen[:, 0] = thumb_costs.argmin(axis=1)
    total += thumb_costs.min(axis=1)

    everyone = range(5)
    free, found = picked("free", everyone) / (STEPS - 1), picked("found", everyone)
    hits = np.where(found, picked("steps", everyone) / (STEPS - 1), np.inf)
    paths = np.stack([gripper.paths[finger][chosen[:, finger]] for finger in everyone], axis=1)
    balls = np.concatenate([thumb_balls[rows, chosen[:, 0], None], balls], axis=1)
    return [
        Plan(placements[row], paths[row], free[row], hits[row], balls[row], total[row], holds[row, chosen[row, 0]])
        if total[row] < _BLOCKED / 2
        else None
        for row in rows
    ]

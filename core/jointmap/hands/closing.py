"""Closes the fingers on the deformed skin, joint by joint, each until it touches."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, transform, unit
from ..pose import Pose
from .gripper import STEPS, Gripper
from .grips import MOST_BENT
from .planning import OPPOSED, Plan
from .shell import Gaps

# Millimetres. A moving segment stops between the first two; one that has stopped may be pressed in to the third.
_NEAR, _DEEPEST, _PRESSED = 0.1, -0.35, -0.7
TOUCHING = 1.0
# A finger that is no part of the grip keeps this far off.
_SPARE_ROOM = 1.5
# How far a step may carry the skin beyond what is known to be free. The shell's balls are thicker than this.
_OVERSHOOT = 2.5
_MOST_STEPS, _MOST_STAGES = 40, 5
_RELAXED = 0.45
_TIP_LEAD, _EASING = np.radians([30, 2.5])


class _Reading(NamedTuple):
    """One finger's balls of the shell: centres and gaps. `room` is that to the other fingers and the palm."""

    centres: Array
    gaps: Array
    room: float


_Steps = Generator[Array, _Reading, tuple[Array, _Reading, bool]]


@dataclass(frozen=True)
class Closed:
    """`gaps` (5,) is each finger's distance from the object, `depth` the most that any skin is inside it."""

    pose: Pose
    postures: Array
    gaps: Array
    depth: float
    opposed: bool
    crowded: bool


def close(gripper: Gripper, gaps_at: Gaps, inputs: Array, plan: Plan) -> Closed:
    """The arm stays as in `inputs`. The fingers search side by side, so that one pose serves them all."""
    rows = [np.flatnonzero(gripper.finger_of == finger) for finger in range(5)]
    routines = {f: _Finger(gripper, f, gripper.segment_of[rows[f]]).run(plan) for f in np.flatnonzero(gripper.present)}
    postures = plan.paths[:, 0].copy()
    for finger, routine in routines.items():
        postures[finger] = next(routine)
    while True:
        pose = gripper.pose(inputs, postures)
        centres = gripper.shell.centres(pose)
        gaps, room = gaps_at(centres), _room(gripper, pose)
        if not routines:
            return _verdict(gripper, gaps_at, pose, postures, room)
        for finger, routine in list(routines.items()):
            try:
                postures[finger] = routine.send(_Reading(centres[rows[finger]], gaps[rows[finger]], room[finger]))
            except StopIteration as stop:
                postures[finger] = stop.value
                del routines[finger]


def _room(gripper: Gripper, pose: Pose) -> Array:
    balls = gripper.balls(pose.matrices)
    palm = transform(pose.matrices[gripper.wrist], gripper.palm)
    to_palm = np.linalg.norm(balls[:, -1, None] - palm, axis=2) - gripper.palm_radii - 0.7 * gripper.radii[:, -1:]
    return np.minimum(gripper.crowding(balls).min(axis=1), to_palm.min(axis=1, initial=np.inf))


def _verdict(gripper: Gripper, gaps_at: Gaps, pose: Pose, postures: Array, room: Array) -> Closed:
    centres = gripper.shell.centres(pose)
    gaps = gaps_at(centres)
    gripping = gripper.segment_of > (gripper.finger_of == 0)
    # A ball may stand a little proud of the skin, so the distances that are reported are the skin's own.
    own, near = gaps.copy(), gaps < gaps_at.near
    own[near] = gaps_at.surface.distances(gripper.shell.spots(pose)[near])
    least = np.array([own[gripping & (gripper.finger_of == finger)].min(initial=np.inf) for finger in range(5)])
    rows = np.flatnonzero(gripping & (gaps < TOUCHING * gripper.mm))
    ways, thumb = unit(gaps_at.surface.nearest(centres[rows]) - centres[rows]), gripper.finger_of[rows] == 0
    opposed = (ways[thumb] @ ways[~thumb].T).min(initial=1) < OPPOSED
    return Closed(pose, postures, least, max(-gaps.min(), 0), bool(opposed), bool(room.min() < -1.5 * gripper.mm))


class _Finger:
    """Its methods yield postures and are sent what was measured in them."""

    def __init__(self, gripper: Gripper, finger: int, segments: Array) -> None:
        self.finger, self.segments, self.mm = finger, segments, gripper.mm
        self.needed, self.wraps = gripper.needed[finger], gripper.grip.wraps
        self.most = np.radians(MOST_BENT["finger" if finger else "thumb"])

    def run(self, plan: Plan) -> Generator[Array, _Reading, Array]:
        (start, end), hit = plan.paths[self.finger], plan.hits[self.finger]
        last = 1.0 if self.needed and np.isfinite(hit) else max(_RELAXED, plan.free[self.finger])
        floors = np.where(self.segments > (self.finger == 0), _DEEPEST if self.needed else _SPARE_ROOM, _PRESSED)
        share = max(min(hit - 1.5 / (STEPS - 1), last), plan.free[self.finger])
        # The plan is rough, so first back off to where the finger really is free.
        while True:
            posture = start + (end - start) * share
            reading = yield posture
            if not self._blocked(reading, floors * self.mm) or share == 0:
                break
            share = max(share - 1.5 / (STEPS - 1), 0)
        posture, reading, _ = yield from self._advance(posture, reading, start + (end - start) * last, floors * self.mm)

        if self.needed and self.wraps and self._stopped(reading):
            posture = yield from self._wrap(posture, reading)
        return posture

    def _stopped(self, reading: _Reading) -> int:
        """The outermost segment that touches, with the palm counted to the first; 0 if none does."""
        return int(np.maximum(self.segments[reading.gaps < TOUCHING * self.mm], 1).max(initial=0))

    def _wrap(self, posture: Array, reading: _Reading) -> Generator[Array, _Reading, Array]:
        """Closes the joints beyond each segment that touches."""
        kept, stopped = posture, self._stopped(reading)
        for _ in range(_MOST_STAGES if stopped < 3 else 0):
            goal = posture.copy()
            goal[stopped + 1 :] = self.most[stopped - 1 :]
            goal[3] = max(posture[3], min(goal[3], goal[2] * 2 / 3 + _TIP_LEAD * (stopped == 2 or self.finger == 0)))
            floors = np.where(self.segments > stopped, _DEEPEST, _PRESSED) * self.mm
            further, reading, blocked = yield from self._advance(posture, reading, goal, floors)
            now = self._stopped(reading)
            if not blocked:
                return (posture + further) / 2 if posture is kept else further if now else kept
            posture = kept = further if now else kept
            if now == 3 or not now or reading.room < self.mm:
                break
            if now <= stopped:
                # The flesh that touches has swollen against the object, so its joint gives a little.
                posture = posture - _EASING * (np.arange(4) == stopped) * (
                    -1 if (self.finger, stopped) == (0, 1) else 1
                )
                reading = yield posture
                if self._blocked(reading, _PRESSED * self.mm):
                    break
            stopped = max(stopped, now)
        return kept

    def _blocked(self, reading: _Reading, floors: Array | float, room: float = 0.0) -> bool:
        return bool((reading.gaps < floors).any() or reading.room < room)

    def _advance(self, start: Array, reading: _Reading, goal: Array, floors: Array) -> _Steps:
        """From a free posture towards `goal`: steps that cannot leap the object, then the paper's halving."""
        floors, room = np.minimum(floors, reading.gaps - 0.05 * self.mm), min(reading.room - 0.3 * self.mm, 0)
        speeds = np.full(len(floors), np.abs(goal - start).sum() * 60 * self.mm + 1e-9 * self.mm)
        free, blocked = 0.0, None
        for _ in range(_MOST_STEPS):
            spare = reading.gaps - floors
            if blocked is None:
                step = min(((spare + _OVERSHOOT * self.mm) / speeds).min(), 10 * self.mm / speeds.max())
                share = min(free + step, 1.0)
            elif (blocked - free) * speeds.max() < 0.3 * self.mm:
                break
            else:
                share = (free + blocked) / 2
            tried = yield start + (goal - start) * share
            if share > free:
                speeds = np.linalg.norm(tried.centres - reading.centres, axis=1) / (share - free) + 1e-9 * self.mm
            if self._blocked(tried, floors, room):
                blocked = share
                continue
            arrived = (tried.gaps < floors + (_NEAR - _DEEPEST) * self.mm) & (tried.gaps < reading.gaps)
            free, reading = share, tried
            if (arrived & (floors > (_DEEPEST + _PRESSED) / 2 * self.mm)).any() or free == 1:
                break
        return start + (goal - start) * free, reading, free < 1

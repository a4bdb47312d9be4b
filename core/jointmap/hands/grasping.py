"""The automatic grasp: place the palm, close the fingers, and answer with dials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ..arrays import Array, length, transform
from ..blas import one_thread
from ..errors import JointmapError, UnknownNameError, unknown
from ..humanoid.roles import FINGERS
from ..pose import Pose
from .closing import TOUCHING, Closed, close
from .field import Field
from .gripper import Gripper
from .grips import GRIPS
from .mending import mended
from .planning import MISS, Plan, approached, plans
from .reaching import Approach, Arm, aims
from .rigged import RiggedSkin
from .shell import Gaps
from .surface import Surface

# Millimetres: the deepest that skin may be in the object, and the room that the palm leaves for its flesh to swell.
_DEEPEST, _PALM_ROOM = 0.85, 1.5
# The thickest thing that a hand gets round.
_WIDEST = 140
_BATCH, _BATCHES = 32, 3
_GOOD_ENOUGH = 3.6
# After each closing: the faults, such as a finger that does not touch, that are not worth a further try.
_TOLERATED = (0, 0, 0.9, 1, 1, 2, 2, 3)
_MOST_REACHES, _PATIENCE = 32, 3


class GraspError(JointmapError):
    """The object is out of reach, too large, or in the hand's way."""


@dataclass(frozen=True)
class Grasp:
    """`dials` are the hand's, and the arm's if it reached. `gaps` are the grip's fingers' distances from the object.

    `missing` names those that could not touch it, and `in_the_way` the obstacles that the hand could not keep out of.
    """

    dials: dict[str, float]
    gaps: dict[str, float]
    missing: tuple[str, ...]
    in_the_way: tuple[str, ...]


@one_thread()
def grasp(
    skin: RiggedSkin,
    start: Pose,
    target: Surface,
    side: str = "L",
    grip: str = "power",
    reach: bool = True,
    obstacles: Sequence[Surface] = (),
) -> Grasp:
    """Grasps `target`, which is in the rig's space, from the pose `start`. Without `reach` only the fingers move."""
    if grip not in GRIPS:
        raise UnknownNameError(unknown("grip", grip, GRIPS))
    if start.inputs.ndim > 1:
        raise JointmapError("a grasp starts from one pose, not from many frames")
    search = _Search(Gripper(skin, side, GRIPS[grip], start), start, target, obstacles)
    closed = search.by_reaching() if reach else search.in_place()
    gripper = search.gripper
    gaps = {
        finger: float(gap) for finger, gap, needed in zip(FINGERS, closed.gaps, gripper.needed, strict=True) if needed
    }
    return Grasp(
        {name: float(closed.pose.dials[name]) for name in gripper.dials + (search.arm.dials if reach else [])},
        gaps,
        tuple(finger for finger, gap in gaps.items() if gap > TOUCHING * gripper.mm),
        search.in_the_way(closed),
    )


class _Search:
    def __init__(self, gripper: Gripper, start: Pose, target: Surface, obstacles: Sequence[Surface]) -> None:
        self.gripper, self.start, self.target, self.obstacles = gripper, start, target, obstacles
        self.arm, self.mm = Arm(gripper, start), gripper.mm
        self.reach = self.arm.length + 200 * self.mm
        self.field = Field(target, 7 * self.mm, 22 * self.mm, self.arm.shoulder, self.reach + 50 * self.mm)
        self.gaps_at = Gaps(target, gripper.shell.radii, 2 * self.mm)
        self.slim, self.could_hold = target.box[1][2] < _WIDEST * self.mm / 2, False

    def in_place(self) -> Closed:
        name, placement = self.target.name, self.start.matrices[self.gripper.wrist]
        (plan,) = plans(self.gripper, self.field, placement[None])
        closed = self._closed(self.start.inputs, plan) if plan else None
        if closed is None or closed.depth > _DEEPEST * self.mm:
            raise GraspError(f"{name} is in the hand's way even when it is open; move them apart, or let the arm reach")
        if self._misses(closed) == self.gripper.needed.sum():
            raise GraspError(f"{name} is out of reach of the fingers; move the hand to it, or let the arm reach")
        return closed

    def by_reaching(self) -> Closed:
        name, shoulder = self.target.name, self.arm.shoulder
        nearest = self.target.nearest(shoulder[None])[0]
        if length(nearest - shoulder) > self.reach:
            raise GraspError(self._out_of_reach(nearest))
        best: tuple[float, Closed] | None = None
        closings = 0
        for closings, (plan, inputs) in enumerate(islice(self._reached(), len(_TOLERATED)), 1):
            closed = self._closed(inputs, plan)
            if closed.opposed and closed.depth <= _DEEPEST * self.mm:
                faults = self._misses(closed) + 2 * closed.crowded + 0.9 * bool(self.in_the_way(closed))
                best = best if best and best[0] <= faults else (faults, closed)
            if best and best[0] <= _TOLERATED[closings - 1]:
                break
        if best:
            return best[1]
        if (self.slim and self.could_hold and not closings) or self.arm.towards(nearest)[1] > 60 * self.mm:
            raise GraspError(self._out_of_reach(nearest))
        sides = " x ".join(f"{200 * half:.1f}" for half in self.target.box[1])
        small = self.target.box[1][0] < 20 * self.mm
        cause = (
            "too small for this grip; try a pinch" if small else "too large: the thumb and fingers cannot get round it"
        )
        raise GraspError(f"{name}, at {sides} cm, is {cause}")

    def _out_of_reach(self, nearest: Array) -> str:
        distance, arm = length(nearest - self.arm.shoulder), self.arm.length + 100 * self.mm
        why = f"the arm reaches {arm:.2f} m" if distance > 0.9 * arm else "the arm cannot turn the hand to it there"
        return f"{self.target.name} is out of reach: it is {distance:.2f} m from the shoulder, and {why}"

    def _closed(self, inputs: Array, plan: Plan) -> Closed:
        closed = close(self.gripper, self.gaps_at, inputs, plan)
        missed = self.gripper.needed & (closed.gaps > TOUCHING * self.mm)
        if missed.any() and (second := mended(self.gripper, self.field, inputs, plan, closed, missed)):
            again = close(self.gripper, self.gaps_at, inputs, second)
            if self._misses(again) < missed.sum() and again.depth <= _DEEPEST * self.mm and not again.crowded:
                return again
        return closed

    def _misses(self, closed: Closed) -> int:
        return int((closed.gaps[self.gripper.needed] > TOUCHING * self.mm).sum())

    def _reached(self) -> Iterator[tuple[Plan, Array]]:
        """Plans with the arm's inputs. One that strains the wrist waits until a few others have been tried."""
        strained = []
        for count, (plan, approach) in enumerate(islice(self._promising(), _MOST_REACHES), 1):
            if (inputs := self._palm_placed(plan, approach)) is not None:
                if self.arm.is_strained(inputs):
                    strained.append((plan, inputs))
                else:
                    yield plan, inputs
            if strained and count >= _PATIENCE:
                yield strained.pop(0)
        yield from strained

    def _promising(self) -> Iterator[tuple[Plan, Approach]]:
        """Plans that would hold: good ones as soon as they are found, and the rest at the end."""
        waiting: list[tuple[float, Plan, Approach]] = []
        middle = self.target.box[0][:3, 3]
        others = ((aim, False) for aim in aims(self.target, self.arm.shoulder, self.reach))
        for number, (aim, elbow_out) in enumerate(chain([(middle, False), (middle, True)], others)):
            inputs, short = self.arm.towards(aim, elbow_out)
            if short > 60 * self.mm + (self.target.box[1][0] if aim is middle else 0):
                continue
            approaches = self.arm.approaches(self.target, aim, inputs)
            for batch in range(max(_BATCHES - number, 1) if self.slim else 1):
                waiting += self._planned(approaches[batch * _BATCH : (batch + 1) * _BATCH])
                waiting.sort(key=lambda each: each[0])
                for _ in range(3):
                    if waiting and waiting[0][0] < _GOOD_ENOUGH + 0.5 * (batch if number == 0 else _BATCHES):
                        yield waiting.pop(0)[1:]
        yield from (each[1:] for each in waiting)

    def _planned(self, approaches: list[Approach]) -> list[tuple[float, Plan, Approach]]:
        if not approaches:
            return []
        wanted, ways = np.array([each.placement for each in approaches]), np.array([each.way for each in approaches])
        placements, clear = approached(self.gripper, self.field, wanted, ways)
        rows = np.flatnonzero(clear)
        found = []
        for row, plan in zip(rows, plans(self.gripper, self.field, placements[rows]) if len(rows) else (), strict=True):
            if plan and plan.holds:
                self.could_hold = True
                if length(plan.placement[:3, 3] - self.arm.shoulder) < self.arm.length + 25 * self.mm:
                    found.append((plan.cost + approaches[row].effort + self._obstruction(plan), plan, approaches[row]))
        return found

    def _obstruction(self, plan: Plan) -> float:
        if not self.obstacles:
            return 0.0
        balls = transform(plan.placement, np.concatenate([self.gripper.palm, plan.balls.reshape(-1, 3)]))
        radii = np.concatenate([self.gripper.palm_radii, self.gripper.radii.ravel()]) + 2 * self.mm
        struck = sum((each.distances(balls, radii.max()) < radii).sum() for each in self.obstacles)
        return min(struck, 1) * MISS * 0.6 + min(struck, 10) * 0.1

    def in_the_way(self, closed: Closed) -> tuple[str, ...]:
        centres, radii = self.gripper.shell.centres(closed.pose), self.gripper.shell.radii
        return tuple(each.name for each in self.obstacles if Gaps(each, radii, self.mm)(centres).min() < -self.mm)

    def _palm_placed(self, plan: Plan, approach: Approach) -> Array | None:
        """The arm's inputs, with the real skin of the palm clear of the object."""
        gripper, placement, inputs = self.gripper, plan.placement.copy(), approach.inputs
        postures = plan.paths[:, 0] + (plan.paths[:, 1] - plan.paths[:, 0]) * plan.free[:, None]
        for _ in range(3):
            if (found := self.arm.placed(placement, inputs)) is None:
                return None
            inputs = found
            centres = gripper.shell.centres(gripper.pose(inputs, postures))
            for back in np.array([0, 1.5, 3, 5, 7.5, 10]) * self.mm:
                if self.gaps_at(centres - approach.way * back).min() > _PALM_ROOM * self.mm * (0.3 + 0.7 * (back > 0)):
                    break
            else:
                return None
            if back == 0:
                return inputs
            placement[:3, 3] -= approach.way * back
        return None

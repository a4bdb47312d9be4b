"""The arm's part in a grasp: the ways in which the hand can come at an object, and the dials that bring it there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from .. import ik
from ..arrays import Array, length, rotation_of, transform, unit
from ..pose import Pose
from .gripper import Gripper, spread_out
from .surface import Surface

_UPPER = ("arm_flexion", "arm_abduction", "arm_twist", "elbow_flexion")
_LOWER = ("forearm_twist", "wrist_flexion", "wrist_deviation")
# Degrees: an arm that reaches forward at ease, and the turns of the hand that are tried about it.
_AT_EASE = (25, 15, 10, 60, 30, -20, 5)
_ELBOW_OUT = (45, 60, 60, 80, 30, -20, 5)
_TURNS = tuple(product((-45, -5, 35, 75), (-55, -22, 15), (-8, 22)))
_EFFORT = (0.25, 0.6, 0.6)
_STRAINED_WRIST = 58
_TRIES = 4


@dataclass(frozen=True)
class Approach:
    """The hand's (4, 4) `placement` if nothing stops it, its `way` in, and the arm's `inputs` to solve from."""

    placement: Array
    way: Array
    inputs: Array
    effort: float


class Arm:
    def __init__(self, gripper: Gripper, start: Pose) -> None:
        self.gripper, self.rig, self.start = gripper, start.rig, start
        self.dials = [f"{name}.{gripper.side}" for name in (*_UPPER, *_LOWER)]
        self._columns = [self.rig.dial_index(name) for name in self.dials]
        self._hand = f"hand.{gripper.side}"
        self.shoulder, elbow, wrist = (start.matrix(f"{b}.{gripper.side}")[:3, 3] for b in ("humerus", "ulna", "hand"))
        self.length = length(elbow - self.shoulder) + length(wrist - elbow)
        self._limits = dict(zip(self.rig.part_names, start.inputs[len(self.rig.dial_names) :], strict=True))

    def _solve(self, tasks: list[ik.Task], inputs: Array) -> tuple[Array, Array]:
        """The inputs, and the tasks' errors. Short solves, since a miss is cheaper answered by another approach."""
        inputs, before = inputs.copy(), np.inf
        for _ in range(_TRIES):
            start = dict(zip(self.rig.dial_names, inputs.tolist(), strict=False))
            result = ik.drag(self.rig, tasks, start=start, limits=self._limits, root=False)
            inputs[self._columns] = [result.dials[name] for name in self.dials]
            if result.met.all() or result.errors.sum() > 0.7 * before:
                break
            before = result.errors.sum()
        return inputs, result.errors

    def placed(self, placement: Array, inputs: Array) -> Array | None:
        """The inputs that put the hand there, or None if the arm cannot."""
        mm = self.gripper.mm
        tasks = [
            ik.Position(self._hand, placement[:3, 3], reach=self.dials, tolerance=0.2 * mm),
            ik.Orientation(self._hand, placement, reach=self.dials),
        ]
        inputs, errors = self._solve(tasks, inputs)
        return inputs if errors[0] < 1.5 * mm and errors[1] < 0.02 else None

    def is_strained(self, inputs: Array) -> bool:
        return bool(abs(inputs[self._columns[-2]]) > np.radians(_STRAINED_WRIST))

    def towards(self, point: Array, elbow_out: bool = False) -> tuple[Array, float]:
        """The inputs that bring the hand's grip nearest to a point, from an arm at ease, and how far short it is."""
        inputs = self.start.inputs.copy()
        inputs[self._columns] = np.radians(_ELBOW_OUT if elbow_out else _AT_EASE)
        grip = self.gripper.stance(self.gripper.grip.stances[0])[:3, 3]
        at = transform(self.rig.skeleton.rest[self.gripper.wrist], grip)
        task = ik.Position(self._hand, point, at=at, reach=self.dials, tolerance=10 * self.gripper.mm)
        inputs, errors = self._solve([task], inputs)
        return inputs, float(errors[0])

    def approaches(self, surface: Surface, aim: Array, inputs: Array) -> list[Approach]:
        """To the point `aim`, the easiest first. Each turn of the hand is tried lined up with the object's box too."""
        turned = np.tile(inputs, (len(_TURNS), 1))
        turned[:, self._columns[-3:]] = np.radians(_TURNS)
        efforts = np.abs(np.radians(np.subtract(_TURNS, _AT_EASE[-3:]))) @ _EFFORT
        rotations = Pose(self.rig, turned).matrices[:, self.gripper.wrist, :3, :3]
        found = []
        for stance in map(self.gripper.stance, self.gripper.grip.stances):
            tried, extra = _lined_up(rotations @ stance[:3, :3], surface)
            costs, flat = (efforts + extra).ravel(), tried.reshape(-1, 9)
            alike, kept = flat @ flat.T > 1 + 2 * np.cos(np.radians(14)), np.isfinite(costs)
            for index in np.argsort(costs, kind="stable"):
                if kept[index]:
                    kept &= ~alike[index]
                    rotation, placement = flat[index].reshape(3, 3), np.eye(4)
                    placement[:3, :3] = rotation @ stance[:3, :3].T
                    placement[:3, 3] = aim - placement[:3, :3] @ stance[:3, 3]
                    found.append(Approach(placement, rotation[:, 2], turned[index % len(turned)], costs[index]))
        return sorted(found, key=lambda each: each.effort)


def _lined_up(rotations: Array, surface: Surface) -> tuple[Array, Array]:
    """A stance's (n, 3, 3) axes as they are and turned to lie with the box, (3, n, 3, 3), and the effort that adds.

    The knuckles go along the axis that the least of the surface faces, as a mug's; the fingers close along the one
    that the most does, as a plate's.
    """
    axes = surface.box[0][:3, :3].T
    facing = surface.areas @ (surface.normals @ axes.T) ** 2
    lengthwise = _turned(rotations, 0, axes[facing <= 1.3 * facing.min() + 1e-3 * facing.max()])
    flat = facing.max() > 2.5 * np.median(facing)
    squarely = _turned(lengthwise, 1, axes[[facing.argmax()]] if flat else axes)
    tried = np.array([rotations, squarely, _turned(rotations, 1, axes[[facing.argmax()]]) if flat else lengthwise])
    turns = np.arccos(np.clip((np.sum(tried * rotations, axis=(2, 3)) - 1) / 2, -1, 1))
    extra = np.where(turns < 1, 0.7 * turns, np.inf)
    extra[0] = 0.8 if facing.max() > 1.3 * facing.min() else 0.1
    return tried, extra


def _turned(rotations: Array, column: int, lines: Array) -> Array:
    """Turned by the least that lays that axis of each along one of the lines."""
    ways, own = np.vstack([lines, -lines]), rotations[:, :, column]
    nearest = ways[(own @ ways.T).argmax(axis=1)]
    return rotation_of(unit(np.column_stack([1 + np.sum(own * nearest, axis=1), np.cross(own, nearest)]))) @ rotations


def aims(surface: Surface, shoulder: Array, reach: float) -> Iterator[Array]:
    """Where else than in the middle to take hold: the nearest spot, then spots all over, as for a rim or a handle."""
    yield surface.nearest(shoulder[None])[0]
    shares = np.array([[1, 1, 1], [4, 1, 1], [1, 4, 1], [1, 1, 4]])
    spots = (shares / shares.sum(axis=1, keepdims=True) @ surface.corners[:: 1 + len(surface.corners) // 2000]).reshape(
        -1, 3
    )
    spots = spots[np.linalg.norm(spots - shoulder, axis=1) < reach]
    yield from spots[spread_out(spots, 4)]

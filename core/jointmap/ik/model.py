"""A rig compiled for one set of bones and free dials, and what tasks may ask of its poses."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..kinematics import Kinematics, Motions, crossing
from ..rig import Rig
from .chains import joint_above
from .limits import Limits, ends_of

# A dial whose default is within this share of its range from one end is a hinge that stands straight, like a knee.
_STRAIGHT = 0.08


class Model:
    """`columns` are the free dials among all, and `costs` is every dial's stiffness.

    `bends` is +1 or -1 for a free hinge, the way that it folds, and 0 for any other free dial.
    """

    def __init__(self, rig: Rig, bones: tuple[str, ...], free: tuple[str, ...]) -> None:
        self.rig, self.free = rig, free
        self.rows = {name: row for row, name in enumerate(bones)}
        self.columns = np.array(list(map(rig.dial_index, free)), dtype=int)
        self.kinematics = Kinematics(rig, bones or rig.bone_names[:1], free, limited=False)
        self.limits = Limits(rig, bones, free)
        stiffness = {name: each.cost for each in rig.definition.stiffnesses for name in each.dials}
        self.costs = np.array([stiffness.get(name, 1.0) for name in rig.dial_names])
        self.defaults = rig.default_inputs[self.columns]
        self.lower, self.upper = np.array(list(map(rig.dial_range, free))).reshape(-1, 2).T
        self.bends = np.zeros(len(free))
        for index, column in enumerate(self.columns):
            dial = rig.definition.dials[column]
            lower, upper = ends_of(rig, dial.name)
            if dial.unit == "degrees" and 0 < upper - lower < math.inf:
                place = (self.defaults[index] - lower) / (upper - lower)
                self.bends[index] = 1 if place < _STRAIGHT else -1 if place > 1 - _STRAIGHT else 0
        self.hinges = np.flatnonzero(self.bends)
        # (hinges, free dials): the dials of the joint above each hinge.
        self.above_hinges = np.array([[name in joint_above(rig, free[i]) for name in free] for i in self.hinges], bool)
        self._last: tuple[Array, Motions] | None = None
        self.hinge_rows = np.array([self.limits.range_row(free[i], self.bends[i] < 0) for i in self.hinges], dtype=int)

    def motions(self, inputs: Array) -> Motions:
        """A drag step starts from the pose that the last one ended on, so that one is remembered."""
        if len(inputs) > 1:
            return self.kinematics(inputs)
        last = self._last
        if last is None or np.abs(last[0] - inputs).max() > 1e-13:
            last = self._last = inputs.copy(), self.kinematics(inputs)
        return last[1]


@lru_cache(maxsize=48)
def _models(_xml: str, _bones: tuple[str, ...], _free: tuple[str, ...]) -> list[Model]:
    return []


def model_of(rig: Rig, bones: tuple[str, ...], free: tuple[str, ...]) -> Model:
    """Compiled once for all rigs with the same text."""
    known = _models(rig.xml, bones, free)
    if not known:
        known.append(Model(rig, bones, free))
    return known[0]


class State:
    """Some legal poses, each for one of `frames`. All derivatives are by the model's free dials."""

    def __init__(self, model: Model, inputs: Array, dials: Array, frames: Array) -> None:
        self.model, self.rig, self.inputs, self.dials, self.frames = model, model.rig, inputs, dials, frames

    @cached_property
    def motions(self) -> Motions:
        return self.model.motions(self.inputs)

    def now(self, values: Array) -> Array:
        """What belongs to these poses, of an array that has one entry or one a frame."""
        return values if len(values) == 1 else values[self.frames]

    def point(self, bone: str, at: ArrayLike) -> tuple[Array, Array]:
        """Where the point of a bone that rests at `at` is, (frames, 3), and its derivative (frames, dials, 3)."""
        row, skeleton, motions = self.model.rows[bone], self.rig.skeleton, self.motions
        point = motions.matrices[:, row, :3] @ (skeleton.rest_inverse[skeleton.index(bone)] @ np.append(at, 1.0))
        return point, motions.spins[:, row] @ crossing(point) + motions.drifts[:, row]

    def rotation(self, bone: str) -> tuple[Array, Array]:
        """A bone's axes (frames, 3, 3), and its spins (frames, dials, 3)."""
        row = self.model.rows[bone]
        return self.motions.matrices[:, row, :3, :3], self.motions.spins[:, row]

"""Levenberg-Marquardt on the dials of many frames at once.

The cost, in square metres, is the targets' loss, plus each dial's distance from ease, plus (if the frames are a motion)
its speed. Each frame has its own damping, so a hard frame holds no other back.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from .banded import pull_of, solve_tied
from .model import Model, Targets

# Metres of error that a radian away from ease is worth. Dials that share one movement split it by these.
_RELUCTANCE = (
    ("root_", 0.0),
    ("lumbar_twist|head_", 0.03),
    ("lumbar_|thoracic_|shoulder_|breath", 0.02),
    ("cervical_", 0.012),
    ("ankle_inversion|toe_|wrist_|forearm_", 0.005),
    ("(fingers|palm|thumb|index|middle|ring|little)_", 0.001),
    ("", 0.003),
)
_LIMIT_STIFFNESS = 10.0
_LONGEST_STEP, _LONGEST_PROBE = 0.7, 0.02
_LEAST_DAMPING = 1e-6
# Radians. A dial that bridges a gap moves no point that is seen, and may still have far to go.
_SMALL_STEP = 0.05


def reluctance(dials: list[str]) -> Array:
    return np.array([next(value for start, value in _RELUCTANCE if re.match(start, name)) for name in dials])


@dataclass(frozen=True)
class Ease:
    """Where all dials would rather be, and how firmly the free ones hold to that. Each may have a row a frame."""

    dials: Array
    firmness: Array

    @classmethod
    def of(cls, model: Model) -> Ease:
        return cls(model.rig.default_inputs[: len(model.rig.dial_names)], reluctance(model.dials))

    def frames(self, which: slice | Array) -> Ease:
        return Ease(*(each[which] if each.ndim == 2 else each for each in (self.dials, self.firmness)))

    def away(self, model: Model, dials: Array) -> Array:
        return (dials - self.dials)[:, model.columns]


@dataclass
class State:
    """By frame: the dials, each point's loss, the cost without ties, and its Gauss-Newton matrix and downhill."""

    dials: Array
    losses: Array
    cost: Array
    matrices: Array
    downhill: Array

    @classmethod
    def at(cls, model: Model, targets: Targets, ease: Ease, dials: Array) -> State:
        linear = model.linearise(dials, targets)
        gaps, weights, losses = targets.losses(linear.points)
        matrices, downhill = linear.normal_equations(gaps, weights)
        away, diagonal = ease.away(model, dials), np.arange(len(model.dials))
        matrices[:, diagonal, diagonal] += ease.firmness**2
        cost = losses.sum(axis=1) + np.square(away * ease.firmness).sum(axis=1)
        return cls(dials, losses, cost, matrices, downhill - away * ease.firmness**2)

    def with_limits(self, model: Model, pull: Array | float = 0.0, beyond: Array | float = 0.0) -> tuple[Array, Array]:
        """The matrices and the downhill, with any further `pull`, and a stiff spring on each limit in the way.

        A limit is in the way if it acts on a probe: the dials moved a little downhill, and by `beyond`. That needs
        nothing of a limit but its effect, so ranges, cones, dependencies and learned limits are all alike.
        """
        downhill, probe = self.downhill + pull, self.dials.copy()
        ahead = downhill / (np.diagonal(self.matrices, axis1=1, axis2=2) + _LEAST_DAMPING)
        ahead = ahead / np.maximum(np.abs(ahead).max(axis=1, keepdims=True) / _LONGEST_PROBE, 1) + beyond
        probe[:, model.columns] += ahead
        excess, slopes = model.excess(probe)
        pushes = slopes.swapaxes(1, 2) * _LIMIT_STIFFNESS**2
        here = excess[..., None] - slopes @ ahead[..., None]
        return self.matrices + pushes @ slopes, downhill - (pushes @ here)[..., 0]


def descend(
    model: Model,
    targets: Targets,
    start: Array,
    steps: int,
    ease: Ease | None = None,
    ties: Array | None = None,
    damping: float = 1e-4,
    enough: float = 1e-3,
    held: Sequence[int] = (),
) -> State:
    """At most `steps` steps, until none would move a frame's points by more than `enough` metres in all.

    `ties` (frames - 1, free) weigh the squared change from frame to frame. The `held` frames stay as they are.
    Every step ends inside the limits, so the result is a legal pose however early it is taken.
    """
    ease = ease or Ease.of(model)
    now = State.at(model, targets, ease, model.in_force(start))
    dampings, diagonal = np.full(len(start), damping), np.arange(len(model.dials))
    beyond = np.zeros_like(now.downhill)
    for _ in range(steps):
        pull = 0.0 if ties is None else pull_of(ties, np.diff(ease.away(model, now.dials), axis=0))
        matrices, downhill = now.with_limits(model, pull, beyond)
        matrices[:, diagonal, diagonal] += dampings[:, None]
        matrices[list(held)] += 1e9 * np.eye(len(diagonal))
        step = (
            np.linalg.solve(matrices, downhill[..., None])[..., 0]
            if ties is None
            else solve_tied(matrices, ties, downhill)
        )
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        moved = np.einsum("fi,fi->f", step, (now.matrices @ step[..., None])[..., 0])
        asked = now.dials.copy()
        asked[:, model.columns] += step
        dials = model.in_force(asked)
        if moved.max() < enough**2 and np.abs(step).max() < _SMALL_STEP:
            now.dials = dials
            break
        tried = State.at(model, targets, ease, dials)
        # Its neighbours may rightly raise a frame's cost. A step is bad only if it does worse than foreseen.
        foreseen = moved - 2 * np.einsum("fi,fi->f", step, now.downhill)
        bad = tried.cost - now.cost > np.maximum(1.5 * foreseen, 0) + enough**2
        for each in fields(State):
            getattr(tried, each.name)[bad] = getattr(now, each.name)[bad]
        # The next probe goes where this step ran into a limit, so that the next step knows of it.
        stopped = (np.abs(asked - dials) > 1e-9).any(axis=1, keepdims=True)
        beyond = (asked - tried.dials)[:, model.columns] * stopped
        now, dampings = tried, np.where(bad, np.maximum(dampings * 8, 2e-3), np.maximum(dampings / 4, _LEAST_DAMPING))
    return now

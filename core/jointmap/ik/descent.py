"""Lowers the error of some tasks as far as it will go, while others are held where they are.

These routines are generators. They yield the dials that they want to try and are sent the `Sample` there, so each
frame goes its own way while the kinematics of all frames run as one batch.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from ..arrays import Array
from .problem import Problem, Sample
from .step import clamped_step

_Result = TypeVar("_Result")
Routine: TypeAlias = Generator[Array, Sample, _Result]

# Metres: an error that counts as none, and what a held task may lose to all lower levels together.
EXACT, SLACK = 4e-5, 3e-5
# Radians or metres by which a constraint may be off.
KEPT = 1e-7
# The curvature first assumed of an error, in metres for a unit of cost squared.
_CURVATURE = 0.1
_LONGEST_STEP = 0.5
_HARD, _HELD = 1e-11, 1e-7


class Descent:
    """The rows of a problem in one frame.

    `goals` is the value wanted of each row, or the most allowed; infinity switches a one-sided row off. `weights`
    (tasks,) are above zero for the tasks to work on. `allowed` (tasks,) is the error that a held task must keep
    within, and infinite for any other. `loose` (free dials,) are the dials that may move. `flattest` is the
    least curvature ever assumed: the more, the less far a dial goes for a small gain.
    """

    def __init__(
        self, problem: Problem, goals: Array, weights: Array, allowed: Array, loose: Array, flattest: float = 0.0
    ) -> None:
        self._flattest, self.enough = flattest, EXACT
        self.problem, self.allowed, tasks = problem, allowed, problem.task_rows
        self._weights = (weights / weights.max() if weights.any() else weights)[problem.owners]
        self._working, held = self._weights > 0, np.isfinite(allowed)[problem.owners]
        self._goals, self._held_goals = goals.copy(), goals.copy()
        self._goals[tasks][~(self._working | held)] = np.inf
        self._held_goals[tasks][~held] = np.inf
        self._give = np.full(len(goals), _HARD)
        self._give[tasks] = _HELD
        self._floors = np.where(problem.one_sided, 0.0, -np.inf)
        # The inverse of the curvature assumed. It starts from the dials' stiffness, and learns from each step.
        self._ease = np.diag(loose / (_CURVATURE * problem.model.costs[problem.model.columns] ** 2))
        self.forces = np.zeros(len(goals))

    def _left(self, values: Array) -> Array:
        """What the tasks to work on still lack, in each of the tasks' rows."""
        tasks = self.problem.task_rows
        return np.where(self._working, np.maximum(values[tasks] - self._goals[tasks], self._floors[tasks]), 0.0)

    def error(self, values: Array) -> float:
        return math.sqrt(self._weights @ self._left(values) ** 2)

    def done(self, sample: Sample) -> bool:
        left = self._left(sample.values)
        return bool(left @ left < self.enough**2)

    def _broken(self, sample: Sample) -> float:
        """How far the constraints and the held tasks are off; at most zero if they are kept."""
        rows = self.problem.constraint_rows
        off = sample.values[rows] - self._goals[rows]
        off = np.abs(np.maximum(off, self._floors[rows]), where=np.isfinite(off), out=np.zeros(len(off)))
        lost = self.problem.sizes(sample.values) - self.allowed
        return max(off.max(initial=0) - KEPT, lost.max(initial=-1))

    def _step(self, sample: Sample, values: Array) -> tuple[Array, Array]:
        moves = (sample.slopes * self.problem.acts) @ self._ease
        return clamped_step(values, sample.slopes, moves, self._give, self.problem.one_sided, self.forces > 0)

    def restore(self, sample: Sample, tries: int = 4) -> Routine[Sample | None]:
        """A pose nearby that keeps the constraints and the held tasks, if Newton's method finds one."""
        before = math.inf
        while (broken := self._broken(sample)) > 0:
            if not tries or broken > 0.7 * before:
                return None
            step, _ = self._step(sample, sample.values - self._held_goals)
            before, tries = (broken if np.abs(step).max(initial=0) < _LONGEST_STEP else math.inf), tries - 1
            sample = yield sample.dials + step * _share(step, _LONGEST_STEP)
        return sample

    def run(self, sample: Sample, steps: int, patience: int = 0, lean: Array | None = None) -> Routine[Sample]:
        """Only ever moves to a pose that is better and keeps what is held, so it can be stopped at any time.

        With `patience` it gives up after that many slow steps. `lean` is a change of the dials that the first step
        makes as far as the tasks do not mind.
        """
        error, reach, stalls, slow = self.error(sample.values), _LONGEST_STEP, 0, 0
        for _ in range(steps):
            if self.done(sample) or reach < 1e-5 or stalls > 1 or slow >= patience > 0:
                break
            # Damping by the error itself: firm far from the target and at a singularity, and gone at the end.
            self._give[self.problem.task_rows][self._working] = error / self._weights[self._working]
            values = sample.values - self._goals
            step, self.forces = self._step(sample, values if lean is None else values + sample.slopes @ lean)
            step, lean, leaned = (step, None, False) if lean is None else (step + lean, None, True)
            share = _share(step, reach)
            if not leaned and error - self.error(sample.values + sample.slopes @ step * min(share * 10, 1)) < 1e-7:
                break
            tried = yield from self.restore((yield sample.dials + step * share))
            after = self.error(tried.values) if tried else math.inf
            slow += after > 0.85 * error
            if tried is None or after >= error:
                if tried is None and self._guard(sample):
                    continue
                reach = reach if leaned else 0.3 * share * np.abs(step).max()
                continue
            if after > 0.3 * error and not leaned:
                self._learn(sample, tried, step * share, share)
            stalls = stalls + 1 if error - after < 2e-6 * min(1, error * 100) else 0
            sample, error, reach = tried, after, min(2 * reach, _LONGEST_STEP)
        return sample

    def _guard(self, sample: Sample) -> bool:
        """A held task that is stretched towards its target cannot make up for a move of its dials: stiffen those."""
        stretched = self.problem.moving[np.isfinite(self.allowed) & (self.allowed > 10 * SLACK)].any(axis=0)
        if self._ease.diagonal()[stretched].max(initial=0) < 1e-6:
            return False
        factors = np.where(stretched, 0.1, 1.0)
        self._ease *= factors * factors[:, None]
        return True

    def _learn(self, before: Sample, after: Sample, step: Array, share: float) -> None:
        """Powell's damped BFGS update. A task out of reach has a curvature that its derivative does not show."""
        problem = self.problem
        assumed = -share * self.forces @ (before.slopes * problem.acts)
        seen = self.forces @ ((after.slopes - before.slopes) * problem.acts)
        seen += self._flattest * problem.model.costs[problem.model.columns] ** 2 * step
        expected, found = step @ assumed, step @ seen
        if expected < 1e-16:
            return
        if found < 0.3 * expected:
            seen += (assumed - seen) * (0.3 * expected - found) / (expected - found)
        eased, found = self._ease @ seen, step @ seen
        change = np.outer(step, step * (1 + seen @ eased / found) / 2 - eased) / found
        self._ease += change + change.T


def _share(step: Array, longest: float) -> float:
    return longest / max(longest, np.abs(step).max(initial=0))

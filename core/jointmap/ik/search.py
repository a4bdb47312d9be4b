"""One frame's solve: the constraints first, then level after level, each held while the next is worked on."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .constraints import Constraint
from .descent import EXACT, KEPT, SLACK, Descent, Routine
from .problem import Problem, Sample

# A hinge that stands straight cannot tell which way to fold. This is how far it is bent to show it.
_UNLOCKED = math.radians(14)
# Metres of a target's travel over which a pose finds its way home, and the most of that way in one solve.
_HOMING, _MOST_HOMING = 0.12, 0.5


@dataclass(frozen=True)
class Effort:
    """The most steps for a level, the slow steps after which a try is given up, and the fresh starts to try."""

    steps: int
    patience: int
    restarts: int


THOROUGH, SMOOTH, LIVE = Effort(120, 4, 10), Effort(60, 2, 0), Effort(10, 1, 0)


class Search:
    """After `run`, `dropped` lists the constraints that lost a conflict."""

    def __init__(self, problem: Problem, frame: int, effort: Effort, keep_start: bool) -> None:
        self.problem, self.frame, self.effort, self.keep_start = problem, frame, effort, keep_start
        self.weights = problem.weights[frame]
        self.allowed = np.full(len(self.weights), np.inf)
        self.dropped: list[Constraint] = []

    def run(self, start: Array, home: Array | None = None) -> Routine[Sample]:
        """From the free dials `start`. What the tasks leave free drifts towards `home` as the targets move."""
        problem, model = self.problem, self.problem.model
        sample = yield start
        self.goals = np.zeros(len(sample.values))
        unlimited = problem.starts[self.frame, model.limits.parts] < 1
        self.goals[problem.first_limit + np.flatnonzero(unlimited)] = np.inf
        sample = yield from self._meet_constraints(sample)
        self._hinge_rows = problem.first_limit + model.hinge_rows
        self._keep_hinges_straight(sample)

        levels = [(problem.priorities == each) & (self.weights > 0) for each in np.unique(problem.priorities)]
        levels = [level for level in levels if level.any()]
        lean = None
        if home is not None:
            lean = (home - sample.dials) * min(_MOST_HOMING, problem.sizes(sample.values).max(initial=0) / _HOMING)
        if len(levels) > 1 or lean is not None:
            # If every task can be met, their order does not matter, and all at once is much the quickest way.
            together = self._together(self.weights > 0, np.ones(len(start), bool))
            found = yield from together.run(sample, self.effort.steps, self.effort.patience, lean)
            if together.done(found):
                return found
        for level in levels:
            sample = yield from self._level(sample, level)
            rows = np.flatnonzero(level[problem.owners])
            self.goals[rows] = np.where(
                problem.one_sided[rows], np.maximum(sample.values[rows], 0), sample.values[rows]
            )
            self.allowed[level] = problem.sizes(sample.values)[level] + SLACK
        return sample

    def all_met(self, sample: Sample) -> bool:
        return bool(self.problem.sizes(sample.values)[self.weights > 0].max(initial=0) < 10 * SLACK)

    def _meet_constraints(self, sample: Sample) -> Routine[Sample]:
        """Of two constraints that cannot both hold, only the earlier counts. The joint limits come before all."""
        problem, owners = self.problem, self.problem.constraints.owners
        rows, nothing = problem.constraint_rows, np.zeros(len(self.weights))
        if self.keep_start:
            slack = np.array([not each.is_equality and each not in problem.given for each in owners], bool)
            self.goals[rows][slack] = np.maximum(sample.values[rows][slack], 0)
        off = sample.values[rows] - self.goals[rows]
        if np.where(problem.constraints.one_sided, off, np.abs(off)).max(initial=0) <= KEPT:
            return sample
        wanted, self.goals[rows] = self.goals[rows].copy(), np.inf
        for constraint in dict.fromkeys(owners):
            own = np.array([each is constraint for each in owners])
            self.goals[rows][own] = wanted[own]
            descent = Descent(problem, self.goals, nothing, self.allowed, np.ones(len(sample.dials), bool))
            if found := (yield from descent.restore(sample, tries=30)):
                sample = found
            else:
                self.goals[rows][own] = np.inf
                self.dropped.append(constraint)
        return sample

    def _keep_hinges_straight(self, sample: Sample) -> None:
        """Knees and elbows can go a little past straight, but that is a dead end and is kept for last."""
        model = self.problem.model
        folded = (model.bends * (sample.dials - model.defaults))[model.hinges]
        self.goals[self._hinge_rows] += sample.values[self._hinge_rows] + np.maximum(folded, 0)

    def _together(self, tasks: Array, loose: Array) -> Descent:
        return Descent(self.problem, self.goals, tasks.astype(float), np.full(len(tasks), np.inf), loose)

    def _level(self, sample: Sample, level: Array) -> Routine[Sample]:
        problem, effort = self.problem, self.effort
        recruited, held = problem.recruited[level].any(axis=0), np.isfinite(self.allowed)
        loose = recruited | (problem.recruited[held].any(axis=0) & ~problem.moving[level].any(axis=0))

        def fresh() -> Descent:
            return Descent(problem, self.goals, self.weights * level, self.allowed, loose)

        descent = fresh()
        best = yield from descent.run(sample, effort.steps)
        if descent.done(best):
            return best
        locked = problem.model.hinges[descent.forces[self._hinge_rows] > 0]
        # What a higher task needs to stay stretched towards its target has no other way to be.
        spare = loose & ~problem.moving[held & (self.allowed > 10 * SLACK)].any(axis=0)
        confirmed = 0
        for seed in self._seeds(best.dials, locked[spare[locked]], spare & recruited):
            error = descent.error(best.values)
            found = yield from self._together(held | level, spare).run((yield seed), effort.steps, effort.patience)
            if descent.error(found.values) < error - min(0.2 * error, 2e-3):
                other = fresh()
                if restored := (yield from other.restore(found, tries=8)):
                    found = yield from other.run(restored, effort.steps)
                    best = found if descent.error(found.values) < error - min(0.1 * error, 1e-3) else best
            confirmed += error > 0.02 and error <= descent.error(found.values) * 1.5 < error * 1.8
            if descent.done(best) or confirmed > 1:
                break
        if effort.restarts and not descent.done(best):
            best = yield from self._past_straight(best, fresh)
        return best

    def _past_straight(self, sample: Sample, fresh: Callable[[], Descent]) -> Routine[Sample]:
        rows = self._hinge_rows
        pressed = rows[(sample.values[rows] > self.goals[rows] - 1e-6) & (self.goals[rows] < -EXACT)]
        if not len(pressed):
            return sample
        self.goals[pressed] = 0.0
        return (yield from fresh().run(sample, self.effort.steps))

    def _seeds(self, dials: Array, locked: Array, varied: Array) -> Iterator[Array]:
        """Other poses to start from, always the same ones: locked hinges bent, then poses all over the ranges."""
        model = self.problem.model
        if len(locked):
            seed = dials.copy()
            seed[locked] = (model.defaults + model.bends * _UNLOCKED)[locked]
            yield seed
        varied = varied & np.isfinite(model.upper - model.lower)
        lower, upper = model.lower[varied], model.upper[varied]
        for index in range(self.effort.restarts if varied.any() else 0):
            # Drawn for all dials of the rig, so that a level's seeds do not depend on what lower levels recruit.
            shares = np.random.default_rng(index).uniform(0.1, 0.9, len(model.costs))[model.columns][varied]
            seed = dials.copy()
            seed[varied] = lower + (upper - lower) * (shares if index else 0.5)
            stiff = varied & (model.costs[model.columns] > 2)
            seed[stiff] = dials[stiff] / 2
            yield seed

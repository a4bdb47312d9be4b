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
# How far a straight hinge would like to fold for each radian that its limb swings.
_FOLDING = 0.6
# Metres that a different pose must gain to be preferred to the one that the start leads to.
_WORTH_A_JUMP = 5e-3
# So many restarts are followed to their end. They stop early if all agree that the target is over _FAR metres away.
_PURSUED, _FAR = 2, 0.15


@dataclass(frozen=True)
class Effort:
    """How hard to try. Less effort also means less movement for the last millimetres to a target out of reach."""

    steps: int  # the most for one descent
    patience: int  # slow steps before a try at meeting everything is given up
    persistence: int  # slow steps before a level is left as it is
    restarts: int
    promise: float  # metres by which a restart may trail the best so far and still be pursued
    flattest: float
    enough: float = EXACT  # metres that all tasks together may lack when they are tried at once


THOROUGH = Effort(steps=150, patience=4, persistence=150, restarts=16, promise=0.03, flattest=0.001)
SMOOTH = Effort(steps=40, patience=2, persistence=8, restarts=0, promise=-0.002, flattest=0.05)
LIVE = Effort(steps=12, patience=1, persistence=3, restarts=0, promise=-0.002, flattest=0.05, enough=1e-4)


class Search:
    """After `run`, `dropped` lists the constraints that lost a conflict."""

    def __init__(self, problem: Problem, frame: int, effort: Effort, keep_start: bool) -> None:
        self.problem, self.frame, self.effort, self.keep_start = problem, frame, effort, keep_start
        self.weights = problem.weights[frame]
        self.allowed = np.full(len(self.weights), np.inf)
        self.dropped: list[Constraint] = []

    def run(self, start: Array, home: Array | None = None, before: Sample | None = None) -> Routine[Sample]:
        """From the free dials `start`. What the tasks leave free drifts towards `home` as the targets move.

        `before` is where the frame before ended. If nothing has changed since, neither does the pose.
        """
        problem, model = self.problem, self.problem.model
        sample = yield start
        same_tasks = before is not None and np.array_equal(self.weights, problem.weights[self.frame - 1])
        if before and same_tasks and np.allclose(sample.values, before.values, rtol=0, atol=1e-7):
            return sample
        self.goals = np.zeros(len(sample.values))
        unlimited = problem.starts[self.frame, model.limits.parts] < 1
        self.goals[problem.first_limit + np.flatnonzero(unlimited)] = np.inf
        sample = yield from self._meet_constraints(sample)
        self._hinge_rows = problem.first_limit + model.hinge_rows
        self._keep_hinges_straight(sample)

        levels = [(problem.priorities == each) & (self.weights > 0) for each in np.unique(problem.priorities)]
        levels = [level for level in levels if level.any()]
        lean = None if home is None else self._homeward(sample, home)
        if len(levels) > 1 or lean is not None:
            # If every task can be met, their order does not matter, and all at once is much the quickest way.
            together = self._together(self.weights > 0, np.ones(len(start), bool))
            together.enough = self.effort.enough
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

    def _homeward(self, sample: Sample, home: Array) -> Array:
        """A straight limb that swings also bends, or a body that reaches for the floor would keep its knees locked."""
        model, way = self.problem.model, home - sample.dials
        if len(model.hinges):
            straight = np.clip(1 - (model.bends * (home - model.defaults))[model.hinges] / _UNLOCKED, 0, 1)
            swings = np.sqrt(model.above_hinges @ way**2)
            way[model.hinges] += model.bends[model.hinges] * straight * _FOLDING * np.maximum(swings - _UNLOCKED, 0)
        return way * min(_MOST_HOMING, self.problem.sizes(sample.values)[self.weights > 0].max(initial=0) / _HOMING)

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
        self.goals[self._hinge_rows] += np.minimum(sample.values[self._hinge_rows] + np.maximum(folded, 0), 0)

    def _together(self, tasks: Array, loose: Array) -> Descent:
        return Descent(
            self.problem, self.goals, tasks.astype(float), np.full(len(tasks), np.inf), loose, self.effort.flattest
        )

    def _level(self, sample: Sample, level: Array) -> Routine[Sample]:
        problem, effort = self.problem, self.effort
        recruited, held = problem.recruited[level].any(axis=0), np.isfinite(self.allowed)
        loose = recruited | (problem.recruited[held].any(axis=0) & ~problem.moving[level].any(axis=0))

        def fresh() -> Descent:
            return Descent(problem, self.goals, self.weights * level, self.allowed, loose, effort.flattest)

        descent = fresh()
        best = yield from descent.run(sample, effort.steps, effort.persistence)
        if descent.done(best):
            return best
        locked = problem.model.hinges[descent.forces[self._hinge_rows] > 0]
        # What a higher task needs to stay stretched towards its target has no other way to be.
        spare = loose & ~problem.moving[held & (self.allowed > 10 * SLACK)].any(axis=0)
        error, tries = descent.error(best.values), []
        for seed in self._seeds(best.dials, locked[spare[locked]], spare & recruited):
            found = yield from self._together(held | level, spare).run((yield seed), effort.steps, effort.patience)
            tries.append((descent.error(found.values), found))
            errors = [each for each, _ in tries]
            if errors[-1] < 10 * EXACT or (
                len(tries) > 3 and min(*errors, error) > max(_FAR, 0.7 * float(np.median(errors)))
            ):
                break
        for promised, found in sorted(tries, key=lambda each: each[0])[:_PURSUED]:
            other = fresh()
            if promised < error + effort.promise and (restored := (yield from other.restore(found, tries=8))):
                found = yield from other.run(restored, effort.steps, effort.persistence)
                if descent.error(found.values) < error - min(0.2 * error, _WORTH_A_JUMP):
                    best, error = found, descent.error(found.values)
            if descent.done(best):
                return best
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

"""Tasks, constraints and limits as one table of rows, evaluated for many poses at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import JointmapError
from ..rig import LARGEST_INPUT, Rig
from .chains import root_dials, slaved
from .constraints import Constraint, ConstraintRows, declared
from .model import State, model_of
from .recruiting import recruit
from .tasks.task import Task


class Sample(NamedTuple):
    """One legal pose: its free dials, and each row's value (rows,) and derivative (rows, free dials)."""

    dials: Array
    values: Array
    slopes: Array


class Problem:
    """The rows are the tasks' errors in metres, then the constraints, then the limits.

    `starts` is (frames, inputs). `frames` is None if nothing that was given had frames.
    """

    def __init__(
        self,
        rig: Rig,
        tasks: Task | Iterable[Task],
        start: Mapping[str, ArrayLike] | None,
        constraints: Constraint | Iterable[Constraint],
        root: bool | None,
        limits: Mapping[str, ArrayLike] | None,
        locked: Iterable[str] = (),
        widen: bool = False,
    ) -> None:
        if not isinstance(rig, Rig):
            raise JointmapError(f"a solve needs a rig, as from jointmap.load, not {rig!r:.40}")
        self.rig, self.tasks, self.given = rig, _listed(tasks, Task), _listed(constraints, Constraint)
        self.asked = inputs_of(rig, start, limits)
        self.frames = _frame_count(self.tasks, self.asked)
        self.starts = np.tile(
            _unblended(rig, np.atleast_2d(self.asked)), (self.count // len(np.atleast_2d(self.asked)), 1)
        )

        couplings = [*self.given, *(each for each in declared(rig) if each.is_equality)]
        fixed = slaved(rig).union(rig.dial_names[rig.dial_index(name)] for name in _listed(locked, str))
        fixed |= root_dials(rig) if root is not None and not root else frozenset()
        recruits = recruit(rig, self.tasks, couplings, root, fixed, widen)
        named = {name for each in couplings for name in each.factors}.union(*(each.dials for each in recruits))
        free = tuple(sorted(named - fixed, key=rig.dial_index))
        self.model = model_of(rig, tuple(sorted({bone for task in self.tasks for bone in task.bones(rig)})), free)
        binding = [each for each in declared(rig) if not named.isdisjoint(each.factors)]
        self.constraints = ConstraintRows(rig, [*self.given, *binding])
        self._constraint_slopes = self.constraints.matrix[:, self.model.columns]

        shape = (len(self.tasks), len(free))
        # (tasks, free dials): which dials affect each task, and which it may move.
        self.moving = np.array([[name in each.moving for name in free] for each in recruits], bool).reshape(shape)
        self.recruited = np.array([[name in each.dials for name in free] for each in recruits], bool).reshape(shape)
        self.priorities = np.array([task.priority for task in self.tasks])
        self.weights = np.zeros((self.count, len(self.tasks)))
        for column, task in enumerate(self.tasks):
            self.weights[:, column] = task.weight
        self._scales: Array | None = None

    @property
    def count(self) -> int:
        return self.frames or 1

    def state(self, frames: Array, dials: Array) -> State:
        """The legal poses nearest to (poses, free dials), with the other dials as they are at the start of `frames`."""
        columns, inputs = self.model.columns, self.starts[frames]
        inputs[:, columns] = dials
        in_force = self.rig.dials_in_force(inputs)
        inputs[:, columns] = in_force[:, columns]
        return State(self.model, inputs, in_force, frames)

    def evaluate(self, frames: Array, dials: Array) -> list[Sample]:
        state = self.state(frames, dials)
        errors = [task.evaluate(state) for task in self.tasks]
        if self._scales is None:
            self._lay_out(state, [error.shape[1] for error, _ in errors])
        excesses, limit_slopes = self.model.limits(state.inputs)
        linear = state.dials @ self.constraints.matrix.T - self.constraints.bounds
        values = np.concatenate([*(error for error, _ in errors), linear, excesses], axis=1)
        fixed = np.broadcast_to(self._constraint_slopes, (len(frames), *self._constraint_slopes.shape))
        slopes = np.concatenate([*(each.swapaxes(1, 2) for _, each in errors), fixed, limit_slopes], axis=1)
        values[:, self.task_rows] *= self.scales
        slopes[:, self.task_rows] *= self.scales[:, None]
        return list(map(Sample, state.inputs[:, self.model.columns], values, slopes))

    @property
    def scales(self) -> Array:
        """Metres for each unit of each of the tasks' rows."""
        assert self._scales is not None
        return self._scales

    def _lay_out(self, state: State, counts: list[int]) -> None:
        """How many rows a task has is known once it has been evaluated."""
        self.owners = np.repeat(np.arange(len(counts)), counts)
        self.task_rows = slice(0, len(self.owners))
        self.constraint_rows = slice(len(self.owners), len(self.owners) + len(self.constraints.owners))
        self.first_limit = self.constraint_rows.stop
        sided = np.array([task.one_sided for task in self.tasks], bool)[self.owners]
        self.one_sided = np.concatenate([sided, self.constraints.one_sided, np.ones(self.model.limits.count, bool)])
        self._scales = np.ones(len(self.owners))
        for index, task in enumerate(self.tasks):
            self._scales[self.owners == index] = task.scale(state)
        # (rows, free dials): through which dials a row's force may act.
        self.acts = np.ones((len(self.one_sided), len(self.model.free)))
        self.acts[self.task_rows] = self.recruited[self.owners]

    def sizes(self, values: Array) -> Array:
        """Each task's error (tasks,), from the values of the rows."""
        own = values[self.task_rows]
        left = np.where(self.one_sided[self.task_rows], np.maximum(own, 0), own)
        return np.sqrt(np.bincount(self.owners, left * left, len(self.tasks)))


def inputs_of(rig: Rig, dials: Mapping[str, ArrayLike] | None, limits: Mapping[str, ArrayLike] | None = None) -> Array:
    """`Rig.inputs`, but quick for an earlier result's dials, which a drag passes in at every step."""
    if dials is not None and not isinstance(dials, Mapping):
        raise JointmapError(f"a pose is a mapping from dials to values, such as a result's dials, not {dials!r:.40}")
    if dials and tuple(dials) == rig.dial_names and set(map(type, dials.values())) == {float}:
        inputs, values = rig.inputs(None, limits), np.array(list(dials.values()))
        if np.abs(values).max() < LARGEST_INPUT:
            inputs[..., : len(values)] = values
            return inputs
    return rig.inputs(dials, limits)


def _listed(given: object, kind: type) -> list:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for item in items:
        if not isinstance(item, kind):
            raise JointmapError(f"expected a list of {kind.__name__}, but found {item!r:.40}")
    return items


def _frame_count(tasks: Sequence[Task], start: Array) -> int | None:
    counts = {count: str(task) for task in tasks for count in task.frame_counts}
    if start.ndim > 1:
        counts.setdefault(len(start), "the start")
    if len(counts) > 1:
        raise JointmapError("different numbers of frames: " + ", ".join(f"{v} has {k}" for k, v in counts.items()))
    if 0 in counts:
        raise JointmapError("the start has no frames")
    return next(iter(counts), None)


def _unblended(rig: Rig, inputs: Array) -> Array:
    """The same poses with every limits strength 0 or 1: a part that may pass its limits at all has none."""
    count = len(rig.dial_names)
    if (inputs[:, count:] == 1).all():
        return inputs
    return np.concatenate([rig.dials_in_force(inputs), np.floor(inputs[:, count:])], axis=1)

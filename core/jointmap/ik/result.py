"""What a solve found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from .constraints import Constraint
from .tasks.task import Task


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`dials` has every dial, as a number or an array of frames; `moved` names those that the solve could change.

    `errors` and `met` are (tasks,) or (frames, tasks), in the order given; errors are in metres or radians. `dropped`
    lists the constraints that were left out, in any frame, because they conflict with the limits or an earlier one.
    """

    dials: dict[str, Any]
    moved: tuple[str, ...]
    tasks: tuple[Task, ...]
    errors: Array
    met: Array
    dropped: tuple[Constraint, ...]

    def __repr__(self) -> str:
        lines = []
        for task, errors, met in zip(self.tasks, self.errors.T, self.met.T, strict=True):
            verdict = f"met in {met.sum()} of {len(met)} frames" if np.ndim(met) else "met" if met else "not met"
            lines.append(f"{task} at priority {task.priority:g}: {verdict}, error {np.max(errors):.2g}")
        return "\n".join([*lines, *(f"{each}: dropped" for each in self.dropped)]) or "no tasks"

"""The three ways to solve: frames each on their own, frames as one motion, and one step of a drag."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..blas import one_thread
from ..rig import Rig
from .constraints import Constraint
from .descent import Routine
from .problem import Problem, Sample, inputs_of
from .result import Result
from .search import LIVE, SMOOTH, THOROUGH, Search
from .tasks.task import Task

Values = Mapping[str, ArrayLike]

_FRAMES_AT_ONCE = 512


def solve(
    rig: Rig,
    tasks: Iterable[Task],
    *,
    start: Values | None = None,
    constraints: Iterable[Constraint] = (),
    root: bool | None = None,
    limits: Values | None = None,
    locked: Iterable[str] = (),
) -> Result:
    """The legal dials near `start` that meet the tasks, or come nearest. Each frame is solved on its own.

    `start` and `limits` are as for `Rig.pose`. The root stays where it is unless `root` is true, or is left out
    and a task places the root bone or stands on a foot. `locked` dials are left alone.
    """
    problem = Problem(rig, tasks, start, constraints, root, limits, locked)
    searches = [Search(problem, frame, THOROUGH, keep_start=False) for frame in range(problem.count)]
    starts = problem.starts[:, problem.model.columns]
    return _result(problem, searches, _run(problem, {each.frame: each.run(starts[each.frame]) for each in searches}))


def follow(
    rig: Rig,
    tasks: Iterable[Task],
    *,
    start: Values | None = None,
    constraints: Iterable[Constraint] = (),
    root: bool | None = None,
    limits: Values | None = None,
    locked: Iterable[str] = (),
    homing: bool = True,
    lenient: bool = False,
) -> Result:
    """Like `solve`, but each frame goes on from the one before, so that moving targets give a smooth motion.

    If `start` has frames, its motion is carried along. With `homing`, what the tasks leave free keeps returning to
    `start`, so that nothing drifts. With `lenient`, a start outside the rig's inequality constraints is not pulled
    in, and a reach that breaks the recruiting rules is lengthened.
    """
    problem = Problem(rig, tasks, start, constraints, root, limits, locked, widen=lenient)
    homes = problem.state(np.arange(problem.count), problem.starts[:, problem.model.columns])
    searches: list[Search] = []
    samples: list[Sample] = []
    offset, met = np.zeros(len(problem.model.free)), False
    for frame, home in enumerate(homes.inputs[:, problem.model.columns]):
        searches.append(Search(problem, frame, SMOOTH if frame else THOROUGH, lenient))
        before = samples[-1] if samples else None
        samples += _run(problem, {frame: searches[-1].run(home + offset, home if homing and met else None, before)})
        offset, met = samples[-1].dials - home, searches[-1].all_met(samples[-1])
    return _result(problem, searches, samples)


def drag(
    rig: Rig,
    tasks: Iterable[Task],
    *,
    start: Values,
    home: Values | None = None,
    constraints: Iterable[Constraint] = (),
    root: bool | None = None,
    limits: Values | None = None,
    locked: Iterable[str] = (),
) -> Result:
    """One step of a lenient `follow` from the pose `start`, in a bounded time, for targets that a hand is moving."""
    problem = Problem(rig, tasks, start, constraints, root, limits, locked, widen=True)
    columns = problem.model.columns
    homes = None if home is None else np.broadcast_to(inputs_of(rig, home), problem.starts.shape)[:, columns]
    searches = [Search(problem, frame, LIVE, keep_start=True) for frame in range(problem.count)]
    routines = {
        frame: each.run(problem.starts[frame, columns], None if homes is None else homes[frame])
        for frame, each in enumerate(searches)
    }
    return _result(problem, searches, _run(problem, routines))


@one_thread()
def _run(problem: Problem, routines: Mapping[int, Routine[Sample]]) -> list[Sample]:
    """Runs the routines of these frames side by side, and evaluates all that they ask for as one batch."""
    waiting, found = list(routines)[::-1], {}
    asking: dict[int, Array] = {}
    while waiting or asking:
        while waiting and len(asking) < _FRAMES_AT_ONCE:
            frame = waiting.pop()
            asking[frame] = next(routines[frame])
        samples = problem.evaluate(np.array(list(asking)), np.array(list(asking.values())))
        for frame, sample in zip(list(asking), samples, strict=True):
            try:
                asking[frame] = routines[frame].send(
                    Sample(sample.dials.copy(), sample.values.copy(), sample.slopes.copy())
                )
            except StopIteration as stop:
                found[frame] = stop.value._replace(slopes=np.empty(0))
                del asking[frame]
    return [found[frame] for frame in routines]


def _result(problem: Problem, searches: Sequence[Search], samples: Sequence[Sample]) -> Result:
    rig = problem.rig
    dials = problem.state(np.arange(problem.count), np.array([each.dials for each in samples])).dials
    dials = _to_ask(rig, dials, np.broadcast_to(problem.asked, problem.starts.shape)[:, len(rig.dial_names) :])
    errors = np.array([problem.sizes(each.values[problem.task_rows] / problem.scales) for each in samples])
    met = (errors <= [task.tolerance for task in problem.tasks]) | (problem.weights == 0)
    framed = problem.frames is not None
    return Result(
        dials=dict(zip(rig.dial_names, dials.T if framed else dials[0].tolist(), strict=True)),
        moved=problem.model.free,
        tasks=tuple(problem.tasks),
        errors=errors if framed else errors[0],
        met=met if framed else met[0],
        dropped=tuple(dict.fromkeys(each for search in searches for each in search.dropped)),
    )


def _to_ask(rig: Rig, in_force: Array, strengths: Array) -> Array:
    """The dials to ask for. A limits strength between 0 and 1 takes back a share of what passes a limit."""
    if ((strengths == 0) | (strengths == 1)).all():
        return in_force
    counts = [len(part.dials) for part in rig.definition.parts]
    through = np.repeat(1 - strengths, counts, axis=1)
    asked = in_force.copy()
    for _ in range(8):
        short = in_force - rig.dials_in_force(np.concatenate([asked, strengths], axis=1))
        asked += short / np.where(through > 1e-6, through, np.inf)
    return asked

"""Which dials each task may move, and the paper's rules on that (its equations 3 to 5)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations

from ..errors import JointmapError, UnknownNameError
from ..rig import Rig
from .chains import dials_moving, dials_up_to, root_dials
from .constraints import Constraint
from .tasks.orientation import Orientation
from .tasks.position import Position
from .tasks.task import Task


class RecruitingError(JointmapError):
    """The tasks' reaches would let a lower priority move what a higher one may not."""


@dataclass
class Recruits:
    """`moving` are the dials that affect the task, the paper's Anc; `dials` are those that it moves, its Rec."""

    task: Task
    moving: frozenset[str]
    dials: frozenset[str]


def root_may_move(rig: Rig, tasks: Sequence[Task]) -> bool:
    """Only if a task places the root itself, or a foot stands while the rest of the body has something to do."""
    soles = {each.bone for each in rig.definition.effectors if each.sole}
    feet, others = [], []
    for task in tasks:
        placing = isinstance(task, Position | Orientation)
        lineage = rig.graph.lineage(task.bones(rig)[0]) if placing else []
        if len(lineage) == 1:
            return True
        if not task.bones(rig) and root_dials(rig).isdisjoint(task.dials(rig)):
            continue
        if soles.isdisjoint(lineage):
            others.append(task)
        elif isinstance(task, Position):
            feet.append(task.priority)
    weighed = any(len(task.bones(rig)) > 1 for task in others)
    return bool(feet) and (weighed or min(feet) < max(feet) or any(min(feet) <= task.priority for task in others))


def recruit(
    rig: Rig,
    tasks: Sequence[Task],
    couplings: Sequence[Constraint],
    root: bool | None,
    locked: frozenset[str],
    widen: bool = False,
) -> list[Recruits]:
    """A task without a reach takes all that moves it, and all that is coupled to that, but for `locked` dials.

    Where a rule is broken this raises, or with `widen` lengthens the reach that is too short.
    """
    still = frozenset() if root or root_may_move(rig, tasks) else root_dials(rig)
    found = [_recruits(rig, task, still, locked) for task in tasks]
    # A reach that names the root frees it, for the tasks that leave the choice to us as well.
    if freed := still.intersection(_union(each.dials for each in found)):
        found = [_recruits(rig, task, still - freed, locked) for task in tasks]
    for each in found:
        if widen or each.task.reach is None:
            each.dials = coupled(each.dials, couplings) - locked
    everything = _union(each.dials for each in found)
    for each in found:
        _check_couplings(each, couplings, everything | locked)
    pairs = [(high, low) for high, low in permutations(found, 2) if high.task.priority < low.task.priority]
    for high, low in sorted(pairs, key=lambda pair: -pair[0].task.priority):
        if missing := coupled(low.dials, couplings) & high.moving - high.dials:
            if not widen and high.task.reach is not None:
                raise RecruitingError(_explanation(rig, high, low, missing))
            high.dials = coupled(high.dials | missing, couplings) - locked
    for each in found:
        if not each.moving and not each.task.bones(rig):
            each.moving = each.dials = everything
    return found


def _recruits(rig: Rig, task: Task, still: frozenset[str], locked: frozenset[str]) -> Recruits:
    bones = task.bones(rig)
    for name in (*task.dials(rig), *(task.reach if isinstance(task.reach, tuple) else ())):
        rig.dial_index(name)
    moving = dials_moving(rig, bones).union(task.dials(rig)) - locked
    if task.reach is None:
        return Recruits(task, moving, moving - still)
    try:
        dials = dials_up_to(rig, bones, task.reach) if isinstance(task.reach, str) else frozenset(task.reach)
    except UnknownNameError as error:
        raise UnknownNameError(f"{task}: {error}") from None
    return Recruits(task, moving, dials - locked)


def _union(sets: Iterable[frozenset[str]]) -> frozenset[str]:
    return frozenset().union(*sets)


def coupled(dials: frozenset[str], couplings: Sequence[Constraint]) -> frozenset[str]:
    """The dials, and all that constraints tie to them directly or through others."""
    while True:
        more = dials.union(*(each.factors for each in couplings if not dials.isdisjoint(each.factors)))
        if more == dials:
            return dials
        dials = more


def _check_couplings(recruits: Recruits, couplings: Sequence[Constraint], everything: frozenset[str]) -> None:
    for constraint in couplings:
        inside = [name for name in constraint.factors if name in recruits.dials]
        if inside and (outside := [name for name in constraint.factors if name not in everything]):
            raise RecruitingError(
                f"{recruits.task} moves {inside[0]!r}, which {constraint} ties to {outside[0]!r}, but no task may move "
                f"that; lengthen the reach to take in {outside[0]!r}, or shorten it to leave out {inside[0]!r}"
            )


def _explanation(rig: Rig, high: Recruits, low: Recruits, missing: frozenset[str]) -> str:
    dial = min(missing & low.dials or missing, key=rig.dial_index)
    how = "moves" if dial in low.dials else "moves, through a constraint,"
    return (
        f"{low.task} at priority {low.task.priority:g} {how} {dial!r}, which carries {high.task} at priority "
        f"{high.task.priority:g} but is beyond its reach, so the lower task would rule the higher; lengthen the reach "
        f"of {high.task} or shorten that of {low.task}"
    )

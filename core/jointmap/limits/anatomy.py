"""Finds the joints of a rig that can be learned, from its structure and not from any name."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..components.dial import Part
from ..components.rotate import Rotate, Swing
from ..errors import JointmapError, UnknownNameError, unknown
from ..rig import Rig


@dataclass(frozen=True)
class Learnable:
    """A part's angles. Those of a ball joint are ordered so that the two swings and the twist are right-handed."""

    name: str
    dials: tuple[str, ...]
    is_ball: bool = False
    parent: str | None = None


def learnable(rig: Rig, parts: Collection[str] | None = None) -> list[Learnable]:
    """Parents first: the named parts, or else every ball joint and the hinge that follows it."""
    by_name = {part.name: part for part in rig.definition.parts}
    found = {each.name: each for each in limbs(rig)}
    if parts is None:
        if not found:
            choices = ", ".join(by_name)
            raise JointmapError(f"{rig.source} has no ball joint in a part of its own; choose parts from: {choices}")
        parts = found
    chosen = []
    for name in dict.fromkeys([parts] if isinstance(parts, str) else parts):
        if name not in by_name:
            raise UnknownNameError(unknown("part", name, by_name))
        each = found.get(name) or Learnable(name, _angles(by_name[name]))
        if not 1 <= len(each.dials) <= 3:
            raise JointmapError(f"the part {name!r} has {len(each.dials)} angles; a learned limit takes 1 to 3")
        chosen.append(each if each.parent in [*parts] else Learnable(each.name, each.dials, each.is_ball))
    if not chosen:
        raise JointmapError("name at least one part to learn")
    return sorted(chosen, key=lambda each: bool(each.parent))


def _angles(part: Part) -> tuple[str, ...]:
    return tuple(dial.name for dial in part.dials if dial.unit == "degrees")


def limbs(rig: Rig) -> Iterator[Learnable]:
    """Each ball joint, followed by its hinge if it has one."""
    graph = rig.graph
    part_of = {name: part for part in rig.definition.parts for name in _angles(part)}
    for bone, joint in graph.joints.items():
        for swing, twist in zip(joint.steps, joint.steps[1:], strict=False):
            if not (isinstance(swing, Swing) and isinstance(twist, Rotate) and twist.share == 1):
                continue
            hand = float(np.cross(*swing.axes) @ twist.axis)
            dials = (*(swing.angles if hand > 0 else swing.angles[::-1]), twist.angle)
            part = part_of.get(twist.angle)
            if part is None or set(dials) != set(_angles(part)) or abs(hand) < 0.95:
                continue
            yield Learnable(part.name, dials, is_ball=True)
            below = [each for name, each in graph.joints.items() if graph.bones[name].parent == bone]
            hinges = [part_of.get(step.angle) for each in below for step in each.steps if isinstance(step, Rotate)]
            if child := next((each for each in hinges if each and len(_angles(each)) <= 2), None):
                yield Learnable(child.name, _angles(child), parent=part.name)

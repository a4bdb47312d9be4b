"""Tells which limit holds a dial back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from .arrays import Array
from .components.cone import Cone
from .components.dependency import Dependency
from .components.learned import Learned
from .rig import Rig
from .rigfile.element import Element
from .symbolic.program import Program

_NOTICEABLE = 1e-3


@dataclass(frozen=True)
class Override:
    """`value` is what is in force, in radians or metres; `by` is the dial itself (its range) or another limit."""

    value: float
    by: Element

    @property
    def cause(self) -> str:
        if isinstance(self.by, Dependency):
            return self.by.input
        if isinstance(self.by, Learned):
            return "the learned limit"
        return "the joint cone" if isinstance(self.by, Cone) else "its range"


@lru_cache(maxsize=8)
def _stages(rig: Rig) -> Program:
    return Program(rig.graph.inputs, [value for name in rig.dial_names for _, value in rig.graph.stages(name)])


def overrides(rig: Rig, inputs: Array) -> dict[str, Override]:
    """For one pose: each dial that is not what was asked, with the last limit that changed it."""
    values, in_force, found = iter(_stages(rig)(inputs)), rig.dials_in_force(inputs), {}
    for dial, asked, final in zip(rig.definition.dials, inputs, in_force, strict=False):
        before = asked / dial.scale
        for (element, _), after in zip(rig.graph.stages(dial.name), values, strict=False):
            if min(abs(after - before), abs(final - asked) / dial.scale) > _NOTICEABLE:
                found[dial.name] = Override(float(final), element)
            before = after
    return found

"""What it takes to move a body: its segments' masses and its dials' stiffness. Only solvers read them."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from .constraint import DIALS


@dataclass(frozen=True, kw_only=True, eq=False)
class Mass(Element):
    """A segment's centre of mass. Only the ratios of the shares matter."""

    tag = "mass"
    bone: str = attribute(kinds.BONE)
    share: float = attribute(kinds.POSITIVE)
    at: kinds.Triple = attribute(kinds.POSITION)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stiffness(Element):
    """What a radian or a metre of these dials costs a solver, where other dials cost 1."""

    tag = "stiffness"
    dials: tuple[str, ...] = attribute(DIALS)
    cost: float = attribute(kinds.POSITIVE)

    def check(self) -> None:
        self.require(0.01 <= self.cost <= 100, "needs a cost from 0.01 to 100")

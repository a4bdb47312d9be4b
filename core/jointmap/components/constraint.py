"""Linear constraints between dials. They bind what a solver finds, and not what an animator sets."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..rigfile import kinds
from ..rigfile.element import Element, attribute

DIALS = replace(kinds.CHANNELS, names="dial")


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearConstraint(Element):
    """The sum of factor * dial, in the file's units, `equals` a value or lies between `min` and `max`."""

    tag = "constraint"
    name: str = attribute(kinds.NAME)
    dials: tuple[str, ...] = attribute(DIALS)
    factors: tuple[float, ...] = attribute(kinds.NUMBERS)
    equals: float | None = attribute(kinds.NUMBER, None)
    min: float = attribute(kinds.NUMBER, -math.inf)
    max: float = attribute(kinds.NUMBER, math.inf)

    def check(self) -> None:
        counts = f"has {len(self.factors)} factors for {len(self.dials)} dials; put commas between the dials' names"
        self.require(len(self.factors) == len(self.dials), counts)
        self.require(len(set(self.dials)) == len(self.dials), "names a dial twice")
        self.require(any(self.factors), "needs a factor that is not zero")
        bounded = math.isfinite(self.min) or math.isfinite(self.max)
        self.require(bounded == (self.equals is None), "needs either equals, or min and/or max")
        self.require(self.min <= self.max, f"has its min {self.min:g} above its max {self.max:g}")

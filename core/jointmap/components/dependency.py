"""Dependencies: an active channel sets or bounds a passive one."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from ..symbolic.curve import Curve
from ..symbolic.expression import Scalar, look_up, maximum, minimum


@dataclass(frozen=True, kw_only=True, eq=False)
class Dependency(Element):
    tag = "dependency"
    input: str = attribute(kinds.CHANNEL)
    output: str = attribute(kinds.CHANNEL)
    equals: kinds.Rows = attribute(kinds.KEYS, ())
    lower: kinds.Rows = attribute(kinds.KEYS, ())
    upper: kinds.Rows = attribute(kinds.KEYS, ())
    curve: str = attribute(kinds.CURVE, "spline")

    def _at(self, keys: kinds.Rows, active: Scalar) -> Scalar:
        return look_up(Curve.through(keys, self.curve == "spline"), active)

    def check(self) -> None:
        self.require(bool(self.equals) != bool(self.lower or self.upper), "needs either equals, or lower and/or upper")
        if self.lower and self.upper:
            lower, upper = (Curve.through(keys, self.curve == "spline") for keys in (self.lower, self.upper))
            for x in lower.keys + upper.keys:
                self.require(lower.at(x) <= upper.at(x) + 1e-9, f"has lower above upper where the input is {x:g}")

    def apply(self, active: Scalar, passive: Scalar) -> Scalar:
        if self.equals:
            return self._at(self.equals, active)
        if self.lower:
            passive = maximum(passive, self._at(self.lower, active))
        if self.upper:
            passive = minimum(passive, self._at(self.upper, active))
        return passive

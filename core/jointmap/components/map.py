"""One-to-many maps: one channel, through a curve, shared out to others."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from ..symbolic.curve import Curve
from ..symbolic.expression import Scalar, clamp, look_up


@dataclass(frozen=True, kw_only=True, eq=False)
class Map(Element):
    """Adds share * clamp(curve(input), min, max) to each channel of `to`."""

    tag = "map"
    input: str = attribute(kinds.CHANNEL)
    to: tuple[str, ...] = attribute(kinds.NAMES)
    shares: tuple[float, ...] = attribute(kinds.NUMBERS, ())
    keys: kinds.Rows = attribute(kinds.KEYS, ())
    curve: str = attribute(kinds.CURVE, "spline")
    min: float = attribute(kinds.NUMBER, -math.inf)
    max: float = attribute(kinds.NUMBER, math.inf)

    def check(self) -> None:
        counts = f"has {len(self.shares)} shares for {len(self.to)} channels; put commas between the channels' names"
        self.require(len(self.shares) in (0, len(self.to)), counts)
        self.require(len(set(self.to)) == len(self.to), "names a channel twice")
        self.require(self.min <= self.max, f"has its min {self.min:g} above its max {self.max:g}")

    def outputs(self, value: Scalar) -> dict[str, Scalar]:
        if self.keys:
            value = look_up(Curve.through(self.keys, self.curve == "spline"), value)
        value = clamp(value, self.min, self.max)
        return {name: value * share for name, share in zip(self.to, self.shares or [1.0] * len(self.to), strict=True)}

"""Dials, the rig's only state, and the body parts that group them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from .handle import Handle

_RESERVED = ("time", "jointmap")


@dataclass(frozen=True, kw_only=True, eq=False)
class Dial(Element):
    """`min`, `max` and `default` are in the file's unit; `scale` takes them to radians or metres."""

    tag = "dial"
    name: str = attribute(kinds.NAME)
    unit: str = attribute(kinds.choice("degrees", "metres", "number"), "degrees")
    min: float = attribute(kinds.NUMBER, -math.inf)
    max: float = attribute(kinds.NUMBER, math.inf)
    default: float = attribute(kinds.NUMBER, 0.0)
    flip: str = attribute(kinds.choice("keep", "negate"), "keep")
    tip: str = attribute(kinds.TEXT, "")

    @property
    def scale(self) -> float:
        return math.pi / 180 if self.unit == "degrees" else 1.0

    def check(self) -> None:
        self.require(self.min <= self.max, f"has its min {self.min:g} above its max {self.max:g}")
        self.require(self.min <= self.default <= self.max, f"has its default {self.default:g} outside min and max")
        self.require(self.name.lower() not in _RESERVED, f"may not be named {self.name!r}; that name is reserved")


@dataclass(frozen=True, kw_only=True, eq=False)
class Part(Element):
    """A joint or region: the dials that are shown together and share one limits strength."""

    tag = "part"
    name: str = attribute(kinds.NAME)
    group: str = attribute(kinds.NAME, "Body")
    dials: tuple[Dial, ...] = children(Dial)
    handles: tuple[Handle, ...] = children(Handle)

    def check(self) -> None:
        self.require(self.dials, "needs at least one <dial>")
        self.require(len(self.name.encode()) <= 50, "may have a name of at most 50 bytes")

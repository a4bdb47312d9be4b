"""Effectors: the places by which an animator drags a body."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from ..rigfile.kinds import Triple


@dataclass(frozen=True, kw_only=True, eq=False)
class Effector(Element):
    """Holds the point `at` of a bone, by default its head; with `looks`, it is what that point looks at.

    `reach` is the highest part that it moves. `sole` outlines what the bone stands on, if it can carry the body.
    """

    tag = "effector"
    name: str = attribute(kinds.NAME)
    bone: str = attribute(kinds.BONE)
    at: Triple | None = attribute(kinds.POSITION, None)
    looks: Triple | None = attribute(kinds.DIRECTION, None)
    holds: str = attribute(kinds.choice("position", "both"), "position")
    priority: float = attribute(kinds.NUMBER, 2.0)
    reach: str | None = attribute(kinds.NAME, None)
    size: float = attribute(kinds.LENGTH, 0.05)
    sole: kinds.Rows = attribute(kinds.POSITIONS, ())

    def check(self) -> None:
        self.require(self.priority in range(100), "needs a whole priority from 0 to 99")
        self.require(len(self.name.encode()) <= 40, "may have a name of at most 40 bytes")
        self.require(not self.looks or self.holds == "position", "cannot both look and hold its rotation")

"""Shapes for the skeleton mesh. They do not affect any pose."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from .ellipsoid import Solid


@dataclass(frozen=True, kw_only=True, eq=False)
class Tube(Element):
    """A smooth rod through points. With `ends_on`, its far end moves with that other bone."""

    tag = "tube"
    bone: str = attribute(kinds.BONE)
    through: kinds.Rows = attribute(kinds.POSITIONS)
    radii: tuple[float, ...] = attribute(kinds.LENGTHS)
    ends_on: str | None = attribute(kinds.BONE, None)

    def check(self) -> None:
        self.require(len(self.through) > 1, "needs at least two points, with commas between them")


@dataclass(frozen=True, kw_only=True, eq=False)
class Plate(Element):
    """A flat bone inside a smooth outline, dished towards `middle`."""

    tag = "plate"
    bone: str = attribute(kinds.BONE)
    outline: kinds.Rows = attribute(kinds.POSITIONS)
    middle: kinds.Triple | None = attribute(kinds.POSITION, None)
    thickness: float = attribute(kinds.LENGTH)

    def check(self) -> None:
        self.require(len(self.outline) > 2, "needs at least three points, with commas between them")


@dataclass(frozen=True, kw_only=True, eq=False)
class Blob(Solid):
    tag = "blob"
    tone: str = attribute(kinds.choice("bone", "hollow"), "bone")

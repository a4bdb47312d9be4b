"""Bones and the named points on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, frame, length, unit
from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from ..rigfile.kinds import Triple


@dataclass(frozen=True, kw_only=True, eq=False)
class Bone(Element):
    tag = "bone"
    name: str = attribute(kinds.NAME)
    parent: str | None = attribute(kinds.BONE, None)
    head: Triple = attribute(kinds.POSITION)
    tail: Triple = attribute(kinds.POSITION)
    front: Triple | None = attribute(kinds.DIRECTION, None)
    alias: tuple[str, ...] = attribute(kinds.NAMES, ())
    shape: str = attribute(kinds.choice("long", "vertebra", "none"), "long")
    width: float | None = attribute(kinds.LENGTH, None)
    drives: str | None = attribute(kinds.Kind(str), None)

    @property
    def span(self) -> Array:
        return np.subtract(self.tail, self.head)

    def check(self) -> None:
        self.require(length(self.span) > 1e-5, "has its tail at its head")
        if self.front:
            self.require(length(np.cross(unit(self.span), unit(self.front))) > 1e-4, "has its front along its length")

    def rest_matrix(self) -> Array:
        """(4, 4) as in Blender: Y runs from head to tail. Z is the front: forward, or up for a bone that lies so."""
        lies_forward = abs(unit(self.span)[1]) > 0.75
        return frame(self.head, self.span, self.front or ((0, 0, 1) if lies_forward else (0, -1, 0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Point(Element):
    tag = "point"
    name: str = attribute(kinds.NAME)
    bone: str = attribute(kinds.BONE)
    at: Triple = attribute(kinds.POSITION)

"""Limits learned from motion: an implicit surface round the poses that a joint was seen in.

This is the data; `jointmap.limits` has the mathematics. All numbers are degrees, and none depends on the geometry.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from .constraint import DIALS

_ROWS = kinds.Kind(lambda text: kinds.rows(text, None))
MOST_SPHERES = 4000
MOST_KEYFRAMES = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Keyframe(Element):
    """The child's spheres where its parent is `at` this place of the parent's chart."""

    tag = "keyframe"
    at: tuple[float, ...] = attribute(kinds.NUMBERS)
    spheres: kinds.Rows = attribute(_ROWS)


@dataclass(frozen=True, kw_only=True, eq=False)
class Learned(Element):
    """Takes the place of its dials' own ranges and cone.

    With `mean`, the dials are the two swing angles and the twist of a ball joint, and a point of the chart is the
    rotation vector from that mean. Without, it is the dials themselves, which `stops` bounds. A row of `spheres` is a
    centre and a thickness; a row of `seen` is a point and the seconds spent near it. A joint that has a `parent`
    (any dial of it) has keyframes in place of spheres, which give way to one another over `spacing`.
    """

    tag = "learned"
    name: str = attribute(kinds.NAME)
    dials: tuple[str, ...] = attribute(DIALS)
    mean: tuple[float, ...] = attribute(kinds.NUMBERS, ())
    stops: kinds.Rows = attribute(kinds.Kind(lambda text: tuple(map(kinds.RANGE.read, text.split(",")))), ())
    stiffness: float = attribute(kinds.POSITIVE)
    iso: float = attribute(kinds.POSITIVE)
    parent: str | None = attribute(kinds.DIAL, None)
    spacing: float | None = attribute(kinds.POSITIVE, None)
    spheres: kinds.Rows = attribute(_ROWS, ())
    seen: kinds.Rows = attribute(_ROWS, ())
    keyframes: tuple[Keyframe, ...] = children(Keyframe)

    def check(self) -> None:
        count = len(self.dials)
        self.require(len(set(self.dials)) == count <= 3, "needs 1 to 3 different dials, with commas between them")
        self.require(not self.mean or len(self.mean) == count == 3, "needs three dials and three numbers for a mean")
        self.require(len(self.stops) in (0, count) and not (self.stops and self.mean), "needs one stop a dial, no mean")
        self.require(self.iso <= 1, "needs an iso of at most 1, so that every sphere lies inside the surface")
        self.require(bool(self.spheres) != bool(self.keyframes), "needs either spheres or <keyframe> elements")
        self.require(
            bool(self.parent) == bool(self.spacing) == bool(self.keyframes),
            "needs parent, spacing and <keyframe> elements together",
        )
        self.require(len(self.keyframes) <= MOST_KEYFRAMES, f"may have at most {MOST_KEYFRAMES} keyframes")
        self.require(all(len(row) == count + 1 for row in self.seen), f"seen: needs rows of {count + 1} numbers")
        distinct: set[tuple[float, ...]] = set()
        for owner, spheres in [(self, self.spheres), *((each, each.spheres) for each in self.keyframes)]:
            for row in spheres:
                owner.require(len(row) == count + 1, f"spheres: needs rows of {count + 1} numbers, not {len(row)}")
                owner.require(row[-1] >= 0, "spheres: has a thickness below zero")
                within = (lower <= value <= upper for value, (lower, upper) in zip(row, self.stops, strict=False))
                owner.require(all(within), "spheres: has a centre beyond the stops")
            distinct.update(spheres)
        self.require(len(distinct) <= MOST_SPHERES, f"may have at most {MOST_SPHERES} different spheres")


@dataclass(frozen=True, kw_only=True, eq=False)
class Soft(Element):
    """Flesh for the tracker: a capsule from `start` beside the head of `bone` to `end` beside the head of `to`."""

    tag = "soft"
    bone: str = attribute(kinds.BONE)
    to: str | None = attribute(kinds.BONE, None)
    start: kinds.Triple = attribute(kinds.Kind(kinds.POSITION.read, geometry="direction"), (0.0, 0.0, 0.0))
    end: kinds.Triple = attribute(kinds.Kind(kinds.POSITION.read, geometry="direction"), (0.0, 0.0, 0.0))
    radius: float = attribute(kinds.LENGTH)

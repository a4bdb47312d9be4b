"""Sliding: two turns about the bone's head lay a pair of its points on an ellipsoid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import length, unit
from ..errors import unknown
from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from ..rigfile.kinds import Triple
from ..symbolic.expression import Scalar, atan2, cos, maximum, sin, sqrt
from ..symbolic.geometry import Motion, Rotation, Vector
from .bone import Bone
from .ellipsoid import Ellipsoid
from .step import Step

if TYPE_CHECKING:
    from ..graph import Graph

# Each round triples the correct digits. A fixed count keeps the pose a plain formula of the dials.
_ROUNDS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Pair(Element):
    """The two points that touch `when` the slide's two parameters have these values."""

    tag = "pair"
    when: tuple[float, float] = attribute(kinds.PAIR, (0.0, 0.0))
    first: Triple = attribute(kinds.POSITION)
    second: Triple = attribute(kinds.POSITION)


@dataclass(frozen=True, kw_only=True, eq=False)
class Slide(Step):
    tag = "slide"
    on: str = attribute(kinds.NAME)
    axis: Triple = attribute(kinds.AXIS)
    by: tuple[str, ...] = attribute(kinds.CHANNELS, ())
    pairs: tuple[Pair, ...] = children(Pair)

    def check(self) -> None:
        self.require(self.pairs, "needs at least one <pair>")
        self.require(len(self.by) == (2 if len(self.pairs) > 1 else len(self.by)), "needs two channels in 'by'")
        self.require(len({pair.when for pair in self.pairs}) == len(self.pairs), "has two pairs with the same 'when'")

    def contacts(self, graph: Graph) -> tuple[Vector, Vector]:
        """The active pair in rest coordinates: the pairs blended by inverse squared distance in the parameters."""
        if len(self.pairs) == 1:
            return Vector(*self.pairs[0].first), Vector(*self.pairs[0].second)
        spreads = np.ptp([pair.when for pair in self.pairs], axis=0)
        weights = []
        for pair in self.pairs:
            x, y = ((graph.channel(self.by[i]) - pair.when[i]) / (spreads[i] or spreads.max()) for i in range(2))
            weights.append(1 / (x * x + y * y + 1e-12))
        first, second, total = Vector(), Vector(), sum(weights)
        for pair, weight in zip(self.pairs, weights, strict=True):
            first += Vector(*pair.first) * (weight / total)
            second += Vector(*pair.second) * (weight / total)
        return first, second

    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        if self.on not in graph.ellipsoids:
            self.require(False, f"on: {unknown('ellipsoid', self.on, graph.ellipsoids)}")
        surface = graph.ellipsoids[self.on]
        to_sphere = np.linalg.inv(surface.rest_matrix()[:3, :3]).tolist()
        carried = graph.between(surface.bone, bone.parent) @ motion
        head = (carried.move(motion.pivot) - Vector(*surface.centre)).along(to_sphere)
        first, second = (point - motion.pivot for point in self.contacts(graph))
        first_way, second_way = self._ways_in(surface, bone)

        def seen_from(rotation: Rotation) -> Callable[[Vector], Vector]:
            return lambda vector: rotation.turn(vector).along(to_sphere)

        swing = _turn_onto_sphere(head, first, Vector(*self.axis) * first_way, seen_from(carried.rotation))
        roll = _turn_onto_sphere(head, second, first.unit() * second_way, seen_from(carried.rotation @ swing))
        return motion.turned(swing @ roll)

    def _ways_in(self, surface: Ellipsoid, bone: Bone) -> list[float]:
        """For each turn, the sense that presses its point inward at rest. It picks one of the two contacts for good."""
        pair = min(self.pairs, key=lambda each: math.hypot(*each.when))
        to_sphere = np.linalg.inv(surface.rest_matrix()[:3, :3])
        ways = []
        for point, axis in ((pair.first, np.array(self.axis)), (pair.second, np.subtract(pair.first, bone.head))):
            outward = unit(to_sphere.T @ to_sphere @ np.subtract(point, surface.centre))
            arm = np.subtract(point, bone.head)
            rise = outward @ np.cross(unit(axis), arm)
            pair.require(
                abs(rise) > 1e-3 * length(arm), "has a point that its turn moves along the surface, not onto it"
            )
            ways.append(-math.copysign(1.0, rise))
        return ways


def _turn_onto_sphere(head: Vector, arm: Vector, axis: Vector, to_sphere: Callable[[Vector], Vector]) -> Rotation:
    """The turn about `axis` at which the tip of `arm` enters the unit sphere, or else comes nearest to it.

    The tip runs on middle + u cos(t) + v sin(t). Each round fits one sinusoid to the level |tip|^2 - 1 by its value,
    slope and curvature, and steps to where that sinusoid falls through zero, or to its lowest point.
    """
    along = axis * axis.dot(arm)
    middle, u, v = head + to_sphere(along), to_sphere(arm - along), to_sphere(axis.cross(arm))
    mean = middle.dot(middle) + (u.dot(u) + v.dot(v)) * 0.5 - 1.0
    cos1, sin1 = middle.dot(u) * 2.0, middle.dot(v) * 2.0
    cos2, sin2 = (u.dot(u) - v.dot(v)) * 0.5, u.dot(v)
    angle: Scalar = 0.0
    for _ in range(_ROUNDS):
        c, s, cc, ss = cos(angle), sin(angle), cos(angle * 2.0), sin(angle * 2.0)
        once, twice = cos1 * c + sin1 * s, cos2 * cc + sin2 * ss
        fall = cos1 * s - sin1 * c + (cos2 * ss - sin2 * cc) * 2.0
        curvature = twice * -4.0 - once
        offset = mean - twice * 3.0
        gap = sqrt(maximum(fall * fall + curvature * curvature - offset * offset, 1e-18))
        angle = angle + atan2(fall, curvature) - atan2(gap, offset)
    return Rotation.about(axis, angle)

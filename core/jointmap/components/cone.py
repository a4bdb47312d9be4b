"""Joint cones: one limit for the two swing angles of a ball joint, with twist limits that vary over it.

The cone lives in the plane of the swing angles. There a ray from the origin is the arc from the rest direction, the
direction opposite rest is a circle and not a point, and so projecting along the ray never jumps.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from ..symbolic.curve import Curve
from ..symbolic.expression import Scalar, atan2, clamp, look_up, magnitude, maximum


@dataclass(frozen=True, kw_only=True, eq=False)
class Edge(Element):
    """A boundary point: `angle` away from rest, in `plane` (0 along the first swing channel, 90 along the second)."""

    tag = "edge"
    plane: float = attribute(kinds.NUMBER)
    angle: float = attribute(kinds.POSITIVE)
    twist_range: tuple[float, float] | None = attribute(kinds.RANGE, None)

    def check(self) -> None:
        self.require(self.angle <= 180, "may be at most 180 degrees from rest")


@dataclass(frozen=True, kw_only=True, eq=False)
class Cone(Element):
    tag = "cone"
    swing: tuple[str, str] = attribute(kinds.CHANNELS)
    twist: str | None = attribute(kinds.CHANNEL, None)
    twist_range: tuple[float, float] | None = attribute(kinds.RANGE, None)
    elevation: str | None = attribute(kinds.NAME, None)
    edges: tuple[Edge, ...] = children(Edge)

    @property
    def limited(self) -> tuple[str, ...]:
        return (*self.swing, self.twist) if self.twist else self.swing

    def check(self) -> None:
        self.require(len(self.swing) == 2, "swing needs two channels, with a comma between them")
        self.require(bool(self.twist) == bool(self.twist_range), "needs twist and twist_range together")
        self.require(self.edges, "needs at least one <edge>")
        for before, edge in pairwise(self.edges):
            order = f"must be sorted by rising plane, but {edge.plane:g} follows {before.plane:g}"
            edge.require(edge.plane > before.plane + 1e-6, order)
            edge.require(edge.plane < self.edges[0].plane + 360 - 1e-6, "is a full turn or more after the first edge")
        for edge in self.edges:
            edge.require(self.twist or not edge.twist_range, "has a twist_range, but its cone has no twist")

    def _round_the_cone(self, values: Sequence[float]) -> Curve:
        """A periodic spline over the plane in radians, from -pi to pi and a little beyond."""
        once = [((edge.plane + 180) % 360 - 180, value) for edge, value in zip(self.edges, values, strict=True)]
        keys = sorted((math.radians(plane + 360 * turn), value) for turn in range(-2, 3) for plane, value in once)
        return Curve.through(keys[2 * len(once) - 2 : 3 * len(once) + 2], smooth=True)

    @cached_property
    def _boundary(self) -> Curve:
        return self._round_the_cone([edge.angle for edge in self.edges])

    def outline(self, count: int = 360) -> Array:
        """(count, 2) swing angles round the boundary, in degrees."""
        planes = np.linspace(-math.pi, math.pi, count, endpoint=False)
        return np.column_stack([np.cos(planes), np.sin(planes)]) * self._boundary.at_each(planes)[:, None]

    def extent(self, channel: str) -> tuple[float, float]:
        """The least and the most that the cone allows one of its channels anywhere."""
        if channel in self.swing:
            values = self.outline(1440)[:, self.swing.index(channel)]
        else:
            values = np.array([each for each in (self.twist_range, *(e.twist_range for e in self.edges)) if each])
        return float(values.min()), float(values.max())

    def limit_swing(self, first: Scalar, second: Scalar) -> tuple[Scalar, Scalar]:
        boundary = look_up(self._boundary, atan2(second, first))
        shrink = boundary / maximum(magnitude(first, second), boundary)
        return first * shrink, second * shrink

    def limit_twist(self, first: Scalar, second: Scalar, twist: Scalar) -> Scalar:
        """Limits blend from rest to the boundary by the square of the way out, which is smooth through rest."""
        assert self.twist_range
        plane, elevation = atan2(second, first), magnitude(first, second)
        way_out = elevation / maximum(elevation, look_up(self._boundary, plane))
        limits = []
        for end, at_rest in enumerate(self.twist_range):
            change = self._round_the_cone([(e.twist_range or self.twist_range)[end] - at_rest for e in self.edges])
            limits.append(at_rest + way_out * way_out * look_up(change, plane))
        return clamp(twist, limits[0], limits[1])

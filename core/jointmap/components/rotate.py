"""Rotations about any axis and swings about two, with centres that change by angle interval."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import length
from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from ..rigfile.kinds import Triple
from ..symbolic.expression import Scalar, magnitude, maximum, minimum, radians
from ..symbolic.geometry import Motion, Rotation, Vector
from .bone import Bone
from .step import Step

if TYPE_CHECKING:
    from ..graph import Graph


@dataclass(frozen=True, kw_only=True, eq=False)
class Centre(Element):
    """The centre from the angle `from` up to the next centre's. It is fixed in the frame that the turn starts from."""

    tag = "centre"
    from_: float = attribute(kinds.NUMBER, -math.inf)
    at: Triple = attribute(kinds.POSITION)


@dataclass(frozen=True, kw_only=True, eq=False)
class Turn(Step):
    centres: tuple[Centre, ...] = children(Centre)

    def check(self) -> None:
        for before, centre in pairwise(self.centres):
            centre.require(centre.from_ > -math.inf, "needs the attribute 'from'; only the first may go without")
            order = f"intervals must be sorted by rising angle, but {centre.from_:g} follows {before.from_:g}"
            centre.require(centre.from_ > before.from_, order)

    def axis_and_angle(self, graph: Graph) -> tuple[Vector, Scalar]:
        """A unit axis, and degrees."""
        raise NotImplementedError

    def centre_at(self, angle: float, bone: Bone) -> Triple:
        reached = [centre for centre in self.centres if centre.from_ <= angle] or self.centres[:1]
        return reached[-1].at if reached else bone.head

    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        """The product of the intervals' rotations, anchored at angle zero.

        Turns about parallel axes commute, so the product collapses to the turn about the rest centre plus, for each
        breakpoint passed, the step between its two centres turned by the angle beyond it.
        """
        axis, angle = self.axis_and_angle(graph)
        rotation = Rotation.about(axis, radians(angle))
        shift = rotation.displacement(motion.pivot - Vector(*self.centre_at(0.0, bone)))
        for before, centre in pairwise(self.centres):
            step = Vector(*before.at) - Vector(*centre.at)
            if centre.from_ > 0:
                shift += Rotation.about(axis, radians(maximum(angle - centre.from_, 0.0))).displacement(step)
            else:
                shift -= Rotation.about(axis, radians(minimum(angle - centre.from_, 0.0))).displacement(step)
        return motion @ Motion(motion.pivot, rotation, shift)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rotate(Turn):
    tag = "rotate"
    axis: Triple = attribute(kinds.AXIS)
    angle: str = attribute(kinds.CHANNEL)
    share: float = attribute(kinds.NUMBER, 1.0)

    def axis_and_angle(self, graph: Graph) -> tuple[Vector, Scalar]:
        return Vector(*self.axis), graph.channel(self.angle) * self.share


@dataclass(frozen=True, kw_only=True, eq=False)
class Swing(Turn):
    """Two angles as the components of one rotation vector, which has no gimbal lock."""

    tag = "swing"
    axes: tuple[Triple, Triple] = attribute(kinds.AXES)
    angles: tuple[str, str] = attribute(kinds.CHANNELS)

    def check(self) -> None:
        super().check()
        self.require(len(self.axes) == len(self.angles) == 2, "needs two axes and two angles, with commas between")
        self.require(length(np.cross(*self.axes)) > 1e-3, "has parallel axes")

    def axis_and_angle(self, graph: Graph) -> tuple[Vector, Scalar]:
        first, second = (Vector(*axis) * graph.channel(name) for axis, name in zip(self.axes, self.angles, strict=True))
        angle = magnitude(*(first + second))
        return (first + second) * (1 / angle), angle

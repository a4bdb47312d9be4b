"""Where a rig's bones and points are, for one setting of the dials or for many frames."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Array, transform
from .components.slide import Slide
from .errors import UnknownNameError, unknown
from .symbolic.expression import Scalar
from .symbolic.program import Program

if TYPE_CHECKING:
    from .rig import Rig

_FRAMES_AT_ONCE = 4096


class Pose:
    """Made by `Rig.pose`. Results are in the world, in metres, with a leading axis if the dials had frames."""

    def __init__(self, rig: Rig, inputs: Array) -> None:
        self.rig = rig
        self.inputs = inputs
        skeleton = rig.skeleton
        if inputs.ndim == 1:
            self.matrices = skeleton.matrices(rig.bases(inputs))
        else:
            by_bone = np.empty((len(skeleton.names), len(inputs), 4, 4))
            for start in range(0, len(inputs), _FRAMES_AT_ONCE):
                some = slice(start, start + _FRAMES_AT_ONCE)
                skeleton.matrices(rig.bases(inputs[some]), by_bone[:, some])
            self.matrices = by_bone.swapaxes(0, 1)

    def matrix(self, bone: str) -> Array:
        """(4, 4) or (frames, 4, 4). The origin is the bone's proximal joint, and Y runs along the bone."""
        return self.matrices[..., self.rig.skeleton.index(bone), :, :].copy()

    def motion(self, bone: str) -> Array:
        """(4, 4) or (frames, 4, 4): takes what lies on the bone in the rest pose to where it is now."""
        index = self.rig.skeleton.index(bone)
        return self.matrices[..., index, :, :] @ self.rig.skeleton.rest_inverse[index]

    def point(self, name: str) -> Array:
        """(3,) or (frames, 3): a named point of the rig."""
        if name not in self.rig.points:
            raise UnknownNameError(unknown("point", name, self.rig.points))
        point = self.rig.points[name]
        return transform(self.motion(point.bone), point.at)

    @cached_property
    def dials(self) -> dict[str, Array]:
        """Every dial's value in force, after all limits."""
        return dict(zip(self.rig.dial_names, self.rig.dials_in_force(self.inputs).T, strict=True))

    def contacts(self, bone: str) -> Array:
        """(2, 3) or (frames, 2, 3): the two points with which a sliding bone touches its ellipsoid."""
        graph = self.rig.graph
        slides = {name: step for name, joint in graph.joints.items() for step in joint.steps if isinstance(step, Slide)}
        if bone not in slides:
            raise UnknownNameError(unknown("sliding bone", bone, slides))
        at_rest = self.evaluate([value for point in slides[bone].contacts(graph) for value in point])
        return transform(self.motion(bone)[..., None, :, :], at_rest.reshape(*at_rest.shape[:-1], 2, 3))

    def evaluate(self, expressions: Sequence[Scalar]) -> Array:
        """(..., expressions): the values of expressions of the rig's graph."""
        return Program(self.rig.graph.inputs, expressions)(self.inputs)

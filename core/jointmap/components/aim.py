"""Aiming: a bone keeps facing another one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import length
from ..rigfile import kinds
from ..rigfile.element import attribute
from ..symbolic.expression import atan2, magnitude
from ..symbolic.geometry import Motion, Rotation, Vector
from .bone import Bone
from .step import Step

if TYPE_CHECKING:
    from ..graph import Graph


@dataclass(frozen=True, kw_only=True, eq=False)
class Aim(Step):
    """A share of the shortest turn after which the bone sees the head of `target` where it saw it at rest."""

    tag = "aim"
    target: str = attribute(kinds.BONE)
    share: float = attribute(kinds.NUMBER, 1.0)

    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        head = graph.bones[self.target].head
        self.require(length(np.subtract(head, bone.head)) > 1e-5, "has its target at the bone's own head")
        seen = motion.inverse().move(graph.between(bone.parent, self.target).move(Vector(*head)))
        start, end = (Vector(*head) - motion.pivot).unit(), seen - motion.pivot
        normal = start.cross(end)
        return motion.turned(Rotation.about(normal.unit(), atan2(magnitude(*normal), start.dot(end)) * self.share))

"""Translations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..rigfile import kinds
from ..rigfile.element import attribute
from ..symbolic.geometry import Motion, Vector
from .bone import Bone
from .step import Step

if TYPE_CHECKING:
    from ..graph import Graph


@dataclass(frozen=True, kw_only=True, eq=False)
class Translate(Step):
    """Moves the bone by the vector `along` for each unit of the channel `distance`."""

    tag = "translate"
    along: kinds.Triple = attribute(kinds.DIRECTION)
    distance: str = attribute(kinds.CHANNEL)

    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        return motion @ Motion(motion.pivot, shift=Vector(*self.along) * graph.channel(self.distance))

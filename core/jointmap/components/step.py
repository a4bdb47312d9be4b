"""What the steps of a joint have in common."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..rigfile.element import Element
from ..symbolic.geometry import Motion
from .bone import Bone

if TYPE_CHECKING:
    from ..graph import Graph


@dataclass(frozen=True, kw_only=True, eq=False)
class Step(Element):
    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        """The bone's motion against its parent after this step, given that of the steps before, about its head."""
        raise NotImplementedError

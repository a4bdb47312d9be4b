"""Compensation: a bone goes where its ancestors carry it, but does not turn with the chosen ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import unknown
from ..rigfile import kinds
from ..rigfile.element import attribute
from ..symbolic.geometry import Motion, Rotation
from .bone import Bone
from .step import Step

if TYPE_CHECKING:
    from ..graph import Graph


@dataclass(frozen=True, kw_only=True, eq=False)
class Compensate(Step):
    tag = "compensate"
    bones: tuple[str, ...] = attribute(kinds.BONES)

    def apply(self, motion: Motion, bone: Bone, graph: Graph) -> Motion:
        ancestors = graph.lineage(bone.parent)
        for name in self.bones:
            if name not in ancestors:
                self.require(False, f"bones: {unknown(f'ancestor of {bone.name!r}', name, ancestors)}")
        inherited, wanted = Rotation(), Rotation()
        for name in ancestors[min(map(ancestors.index, self.bones)) :]:
            inherited @= graph.motion(name).rotation
            if name not in self.bones:
                wanted @= graph.motion(name).rotation
        return motion.turned(inherited.inverse() @ wanted)

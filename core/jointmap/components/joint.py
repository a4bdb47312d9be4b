"""A joint: the steps that move one bone against its parent."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from .aim import Aim
from .compensate import Compensate
from .rotate import Rotate, Swing
from .slide import Slide
from .step import Step
from .translate import Translate


@dataclass(frozen=True, kw_only=True, eq=False)
class Joint(Element):
    """Steps are listed from the parent outward: each carries the axes and centres of those after it."""

    tag = "joint"
    bone: str = attribute(kinds.BONE)
    steps: tuple[Step, ...] = children(Rotate, Swing, Translate, Compensate, Slide, Aim)

    def check(self) -> None:
        for step in self.steps[1:]:
            step.require(not isinstance(step, Compensate), "must be the first step of its joint")

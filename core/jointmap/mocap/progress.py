"""How far a long fit has come."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..errors import JointmapError


class CancelledError(JointmapError):
    """For a progress function to raise. Nothing has been changed or written by then."""


@dataclass(frozen=True)
class Progress:
    """One stretch of the whole work. `tell` gets the share of the whole that is done, from 0 to 1."""

    tell: Callable[[float], object] | None = None
    start: float = 0.0
    end: float = 1.0

    def __call__(self, share: float) -> None:
        if self.tell:
            self.tell(self.start + share * (self.end - self.start))

    def part(self, start: float, end: float) -> Progress:
        width = self.end - self.start
        return Progress(self.tell, self.start + start * width, self.start + end * width)


SILENT = Progress()

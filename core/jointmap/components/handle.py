"""Handles: controls in the viewport whose turns and moves add to dials."""

from __future__ import annotations

from dataclasses import dataclass

from ..rigfile import kinds
from ..rigfile.element import Element, attribute, children
from ..rigfile.kinds import Triple


@dataclass(frozen=True, kw_only=True, eq=False)
class HandleTurn(Element):
    tag = "turn"
    dial: str = attribute(kinds.DIAL)
    axis: Triple = attribute(kinds.AXIS)


@dataclass(frozen=True, kw_only=True, eq=False)
class HandleMove(Element):
    tag = "move"
    dial: str = attribute(kinds.DIAL)
    along: Triple = attribute(kinds.DIRECTION)


@dataclass(frozen=True, kw_only=True, eq=False)
class Handle(Element):
    """Pivots at the head of `bone`. Its shape is drawn at `at`, on the bone `shown_on`."""

    tag = "handle"
    name: str = attribute(kinds.NAME)
    bone: str = attribute(kinds.BONE)
    along: Triple | None = attribute(kinds.DIRECTION, None)
    order: str = attribute(kinds.choice("swing", "listed"), "swing")
    shape: str = attribute(kinds.choice("ring", "box", "ball", "arrow"), "ring")
    size: float | None = attribute(kinds.LENGTH, None)
    shown_on: str | None = attribute(kinds.BONE, None)
    at: Triple | None = attribute(kinds.POSITION, None)
    turns: tuple[HandleTurn, ...] = children(HandleTurn)
    moves: tuple[HandleMove, ...] = children(HandleMove)

    def check(self) -> None:
        self.require(self.turns or self.moves, "needs a <turn> or a <move>")
        self.require(len(self.name.encode()) <= 50, "may have a name of at most 50 bytes")

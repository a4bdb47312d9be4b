"""What is known of a clip once it is understood and calibrated, and before its motion is solved."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Array
from ..rig import Rig
from .model import Targets


@dataclass(frozen=True)
class Subject:
    """The first targets are the source's own markers or joints, and have `names`. Any others only steer.

    `measured` (frames, names, 3) is where those were, in our world; `to_world` (3, 3) takes the file's numbers there.
    `dials` are those that the data observes. `left_out` gives the reason for each point that is not used.
    """

    source: str
    rig: Rig
    time: Array
    names: tuple[str, ...]
    targets: Targets
    measured: Array
    dials: list[str]
    to_world: Array
    guesses: list[str]
    left_out: dict[str, str] = field(default_factory=dict)

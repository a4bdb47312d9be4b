"""Joint limits learned from motion, after Herda, Urtasun and Fua. docs/limits.md is the manual."""

from .checking import Check, check, joints_of
from .cones import as_cones
from .constraints import tasks
from .learning import learn
from .mending import mend
from .storing import copy_learned, without_learned
from .tracker import Track, track

__all__ = [
    "Check",
    "Track",
    "as_cones",
    "check",
    "copy_learned",
    "joints_of",
    "learn",
    "mend",
    "tasks",
    "track",
    "without_learned",
]

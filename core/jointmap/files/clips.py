"""Motion capture as it is read: in the file's own axes and unit, before anything is guessed."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Array

# Frames times joints or markers. It bounds the memory that a small, odd file can ask for.
MOST_SAMPLES = 10_000_000
MOST_MARKERS = 2000
# No coordinate is as large in any unit, and squares of it stay finite in single precision.
LARGEST_NUMBER = 1e12
FRAME_RATES = (0.01, 100_000.0)
UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_UNIT_WORDS = {"met": "m", "dec": "dm", "cen": "cm", "mil": "mm", "inc": "in", "fee": "ft", "foo": "ft"}


def metres_in(unit: str) -> float | None:
    """For a unit as a file spells it; None if it is not one."""
    word = unit.strip().lower()
    return UNITS.get(_UNIT_WORDS.get(word[:3], word))


@dataclass(frozen=True)
class SkeletonClip:
    """Joints with parents first; `parents` holds indices, -1 for a root. `tips` only mark where their parent ends.

    `positions` (frames, joints, 3) and `rotations` (frames, joints, 3, 3) are in the world, and so is the zero pose:
    `rest_positions` and `rest_rotations`. `up` and `unit` are what the source is expected to have, if anything.
    """

    source: str
    names: tuple[str, ...]
    parents: tuple[int, ...]
    tips: frozenset[str]
    rest_positions: Array
    rest_rotations: Array
    time: Array
    positions: Array
    rotations: Array
    up: str = "Y"
    unit: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class MarkerClip:
    """`positions` is (frames, markers, 3), NaN where a marker is hidden. `unit` is in metres, if the file states it.

    `computed` names the points that the file itself says are no markers, each with what it is.
    """

    source: str
    names: tuple[str, ...]
    time: Array
    positions: Array
    up: str
    unit: float | None
    computed: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def distinct(names: list[str]) -> tuple[str, ...]:
    """Printable and not empty, with a number after each name that has been used before."""
    taken: dict[str, None] = {}
    counts: dict[str, int] = {}
    for given in names:
        name = base = "".join(filter(str.isprintable, given)).strip() or "unnamed"
        while name in taken:
            counts[base] = counts.get(base, 1) + 1
            name = f"{base} ({counts[base]})"
        taken[name] = None
    return tuple(taken)

"""The kinds of attribute values: how each is read, and what a mirror or a change of shape does to it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

from ..errors import unknown

Triple = tuple[float, float, float]
Rows = tuple[tuple[float, ...], ...]

_LARGEST = 1e6
_SMALLEST = 1e-6
_LONGEST_NAME = 63  # bytes: Blender cuts longer names of bones and properties
_SIDE = re.compile(r"(?<=[._])[LR]$|^[LRlr](?=[._])")


@dataclass(frozen=True)
class Kind:
    """`read` raises ValueError with the cause. The other fields say what the value means."""

    read: Callable[[str], Any]
    names: Literal["bone", "channel", "dial", "new"] | None = None
    geometry: Literal["position", "direction", "axis", "length"] | None = None


def other_side(name: str) -> str:
    """`hand.L` to `hand.R`, `L.ASIS` to `R.ASIS`, `l_wrist` to `r_wrist`, and back. Other names stay."""
    return _SIDE.sub(lambda side: side[0].translate(str.maketrans("LRlr", "RLrl")), name)


def spell(values: Iterable[Any], decimals: int = 7) -> str:
    """Numbers, or rows of numbers, as attribute text."""
    items = list(values)
    if items and hasattr(items[0], "__len__"):
        return ", ".join(spell(row, decimals) for row in items)
    return " ".join(f"{round(float(value), decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".") for value in items)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        hint = "; decimals take a point" if "," in text else ""
        raise ValueError(f"{text.strip()!r} is not a number{hint}") from None
    if not math.isfinite(value) or abs(value) > _LARGEST:
        raise ValueError(f"{text.strip()!r} is not a finite number within ±{_LARGEST:,.0f}")
    return value


def _positive(text: str) -> float:
    if (value := _number(text)) < _SMALLEST:
        raise ValueError("must be greater than zero")
    return value


def _row(text: str, count: int | None) -> tuple[float, ...]:
    row = tuple(_number(word) for word in text.split())
    if not row or count not in (None, len(row)):
        raise ValueError(
            f"needs {count or 'some'} numbers with spaces between them, but {text.strip()!r} has {len(row)}"
        )
    return row


def rows(text: str, count: int | None) -> Rows:
    return tuple(_row(part, count) for part in text.split(","))


def _nonzero(text: str) -> tuple[float, ...]:
    vector = _row(text, 3)
    if math.hypot(*vector) < _SMALLEST:
        raise ValueError("has zero length; give a direction such as '1 0 0'")
    return vector


def _unit(text: str) -> tuple[float, ...]:
    vector = _nonzero(text)
    return tuple(component / math.hypot(*vector) for component in vector)


def _keys(text: str) -> Rows:
    keys = rows(text, 2)
    for (before, _), (after, _) in pairwise(keys):
        if after - before < _SMALLEST:
            raise ValueError(f"keys must be sorted by rising input, but {after:g} follows {before:g}")
    return keys


def _range(text: str) -> tuple[float, ...]:
    lower, upper = _row(text, 2)
    if lower > upper:
        raise ValueError(f"the lower limit {lower:g} is above the upper limit {upper:g}")
    return lower, upper


def _name(text: str) -> str:
    name = text.strip()
    if not name or not name.isprintable() or len(name.encode()) > _LONGEST_NAME:
        raise ValueError(f"a name has 1 to {_LONGEST_NAME} bytes of printable text")
    return name


def _names(text: str) -> tuple[str, ...]:
    return tuple(_name(part) for part in text.split(","))


def choice(*choices: str) -> Kind:
    def read(text: str) -> str:
        if text.strip().lower() not in choices:
            raise ValueError(unknown("value", text, choices))
        return text.strip().lower()

    return Kind(read)


TEXT = Kind(lambda text: " ".join(text.split()))
NUMBER = Kind(_number)
NUMBERS = Kind(lambda text: _row(text, None))
PAIR = Kind(lambda text: _row(text, 2))
RANGE = Kind(_range)
POSITIVE = Kind(_positive)
KEYS = Kind(_keys)
CURVE = choice("linear", "spline")

NAME = Kind(_name, names="new")
NAMES = Kind(_names, names="new")
BONE = Kind(_name, names="bone")
BONES = Kind(_names, names="bone")
DIAL = Kind(_name, names="dial")
CHANNEL = Kind(_name, names="channel")
CHANNELS = Kind(_names, names="channel")

POSITION = Kind(lambda text: _row(text, 3), geometry="position")
POSITIONS = Kind(lambda text: rows(text, 3), geometry="position")
DIRECTION = Kind(_nonzero, geometry="direction")
DIRECTIONS = Kind(lambda text: tuple(_nonzero(part) for part in text.split(",")), geometry="direction")
AXIS = Kind(_unit, geometry="axis")
AXES = Kind(lambda text: tuple(_unit(part) for part in text.split(",")), geometry="axis")
LENGTH = Kind(_positive, geometry="length")
LENGTHS = Kind(lambda text: tuple(_positive(word) for word in text.split() or [""]), geometry="length")

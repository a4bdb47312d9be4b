"""Numbers in the text formats of motion capture."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import Place
from .clips import LARGEST_NUMBER

_GAPS = ("", "nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "none", "-1.#ind", "-1.#ind00", "1.#qnan")


def number(word: str, place: Place, gaps: bool = False) -> float:
    """With a decimal point or comma. With `gaps`, a blank or a spelling of "not a number" gives NaN."""
    if gaps and word.strip().lower() in _GAPS:
        return math.nan
    try:
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST_NUMBER:
        raise place.error(f"{word[:30]!r} is not a usable number")
    return value


def numbers(words: Sequence[str], place: Place, gaps: bool = False) -> Array:
    try:
        values = np.array([word or "nan" for word in words] if gaps else words, dtype=float)
        if not (np.abs(values) >= LARGEST_NUMBER).any() and (gaps or not np.isnan(values).any()):
            return values
    except ValueError:
        pass
    return np.array([number(word, place, gaps) for word in words])

"""Curves through keys: the one table look-up in the vocabulary."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array


class Curve:
    """A piecewise cubic that holds its end values outside its keys.

    `pieces[i]` holds the coefficients, constant first, in (x - starts[i]); piece 0 lies before the first key.
    """

    def __init__(self, keys: Sequence[float], pieces: Array) -> None:
        self.keys = [float(x) for x in keys]
        self.starts = [self.keys[0], *self.keys]
        self.pieces = pieces
        self._rows = pieces.tolist()
        self._columns = np.vstack([self.starts, pieces.T])

    @classmethod
    def through(cls, keys: Sequence[Sequence[float]], smooth: bool) -> Curve:
        """Straight lines between (x, y) keys, or a spline that never overshoots them."""
        x, y = np.array(keys, dtype=float).T
        width = np.diff(x)
        secant = np.diff(y) / width
        pieces = np.zeros((len(x) + 1, 4))
        pieces[:, 0] = [y[0], *y]
        pieces[1:-1, 1] = secant
        if smooth and len(x) > 2:
            slope = _monotone_slopes(width, secant)
            pieces[1:-1, 1] = slope[:-1]
            pieces[1:-1, 2] = (3 * secant - 2 * slope[:-1] - slope[1:]) / width
            pieces[1:-1, 3] = (slope[:-1] + slope[1:] - 2 * secant) / width**2
        return cls(x.tolist(), pieces)

    @cached_property
    def slope(self) -> Curve:
        return Curve(self.keys, np.pad(self.pieces[:, 1:] * [1, 2, 3], ((0, 0), (0, 1))))

    def at(self, x: float) -> float:
        index = bisect_right(self.keys, x)
        a, b, c, d = self._rows[index]
        x -= self.starts[index]
        return a + x * (b + x * (c + x * d))

    def at_each(self, x: Array) -> Array:
        start, a, b, c, d = self._columns.take(np.searchsorted(self.keys, x, side="right"), axis=1)
        x = x - start
        return a + x * (b + x * (c + x * d))


def _monotone_slopes(width: Array, secant: Array) -> Array:
    """Fritsch and Butland's weighted harmonic mean inside, and the secants at the ends."""
    before, after = secant[:-1], secant[1:]
    first, second = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    same_way = before * after > 0
    inner = (first + second) * before * after / np.where(same_way, first * after + second * before, 1.0)
    return np.concatenate([secant[:1], np.where(same_way, inner, 0.0), secant[-1:]])

"""The field of spherical primitives of Herda, Urtasun and Fua, and the way back onto its surface.

A primitive of thickness e and stiffness k adds 1 + k (e - d) within e of its centre, (k (d - e) - 2)^2 / 4 out to its
radius of influence e + 2 / k, and nothing beyond. Lengths here are in units of 2 / k. With the depth u = e + 1 - d,
both pieces are then v (2 u - v), where v is u held between 0 and 1.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array

# From afar, primitives up to this share of the way farther than the nearest have a say in the direction. The very
# nearest point jumps across every hollow of the surface; this lands near it and moves continuously.
_BREADTH = 0.2
# The depth, as a share of that at which a lone primitive has its surface, from which the field itself shows the way.
_FRINGE = 0.3
# Newton's method has converged to well under `_INSET` after a step this short, and aims that far inside.
_LAST_STEP, _INSET = 2e-3, 3e-5
_LONGEST_STEP, _MOST_STEPS = 0.4, 30
_TINY = 1e-30


class Field:
    """`centres` is (dims, primitives); `reaches` (e + 1) and `shares` are (primitives,). Points are (..., dims).

    A field that differs from point to point has a leading axis on all three. Some centre must lie inside.
    """

    def __init__(self, centres: Array, reaches: Array, shares: Array, iso: float) -> None:
        self.centres, self.reaches, self.shares, self.iso = centres, reaches, shares, iso
        self._level = math.sqrt(iso)
        self._ones = np.ones(centres.shape[-2])

    def of(self, rows: Array) -> Field:
        """The field of some of the points."""
        if self.centres.ndim == 2:
            return self
        return Field(self.centres[rows], self.reaches[rows], self.shares[rows], self.iso)

    def _depths(self, points: Array) -> tuple[Array, Array, Array]:
        """The ways to the centres, their lengths, and the depths."""
        ways = self.centres - points[..., None]
        lengths = np.sqrt(self._ones @ (ways * ways))
        return ways, lengths, self.reaches - lengths

    def _sum(self, depths: Array) -> tuple[Array, Array]:
        """The field, and half its derivative by each depth."""
        held = np.minimum(np.maximum(depths, 0.0), 1.0)
        pulls = held * self.shares
        return _dot(pulls, depths + depths - held), pulls

    def value(self, points: Array) -> Array:
        return self._sum(self._depths(points)[2])[0]

    def excess(self, points: Array) -> tuple[Array, Array]:
        """For (n, dims): about the distance outside the surface, below zero inside, and its exact gradient.

        It is the square root of the field, carried on by the distance to the nearest primitive where the field is 0.
        """
        ways, lengths, depths = self._depths(points)
        value, pulls = self._sum(depths)
        deepest = depths.max(axis=-1, keepdims=True)
        nearest = np.arange(depths.shape[-1]) == depths.argmax(axis=-1)[:, None]
        pulls = np.where(deepest > 0, pulls / np.sqrt(value + _TINY)[:, None], nearest)
        return self._level - np.sqrt(value) - np.minimum(deepest[:, 0], 0), -_along(ways, pulls / (lengths + _TINY))

    def _step(self, points: Array) -> Array:
        """Newton's step towards the surface; from afar, first the way to where the field begins."""
        ways, lengths, depths = self._depths(points)
        lengths += _TINY
        short = np.maximum(self._level * _FRINGE - depths.max(axis=-1, keepdims=True), 0.0)
        value, pulls = self._sum(depths + short)
        uphill = _along(ways, pulls / lengths)
        length = self._newton(value, _dot(uphill, uphill))
        if short.any():
            uphill = _along(ways, self._sum(depths + short * (1 + _BREADTH))[1] / lengths)
        return uphill * ((length + short[:, 0]) / (_dot(uphill, uphill) ** 0.5 + _TINY))[:, None]

    def _newton(self, value: Any, slope_squared: Any) -> Any:
        """A step's length, for the field's square root, which is nearly straight. It is cut where that is flat."""
        root = value**0.5
        length = (self._level + _INSET - root) * root / (slope_squared**0.5 + _TINY)
        return length / (1 + (length / _LONGEST_STEP) ** 2) ** 0.5

    def nearest_to_one(self, point: list[float]) -> list[float] | None:
        """As `onto`, or None for a point inside. Playback waits for this, so it makes as few numpy calls as it can."""
        for count in range(_MOST_STEPS):
            ways = self.centres - np.array(point)[:, None]
            lengths = np.sqrt(self._ones.dot(ways * ways) + _TINY)
            depths = self.reaches - lengths
            deepest = depths.item(depths.argmax())
            short = max(self._level * _FRINGE - deepest, 0.0)
            if deepest > 1:
                value, pulls = self._sum(depths)
            else:
                held = np.maximum(depths + short if short else depths, 0.0)
                pulls = held * self.shares
                value = pulls.dot(held)
            if not (count or short) and value >= self.iso:
                return None
            uphill = ways.dot(pulls / lengths).tolist()
            length = self._newton(float(value), math.hypot(*uphill) ** 2) + short
            if short:
                uphill = ways.dot(self._sum(depths + short * (1 + _BREADTH))[1] / lengths).tolist()
            factor = length / ((slope := math.hypot(*uphill)) + _TINY)
            point = [x + way * factor for x, way in zip(point, uphill, strict=True)]
            if _TINY < (slope * factor) ** 2 < _LAST_STEP**2:
                return point
        return self._by_halving(np.array([point]))[0].tolist()

    def onto(self, points: Array) -> Array:
        """(n, dims) points of the surface, for points outside it or just inside."""
        points, busy, field = points.copy(), np.arange(len(points)), self
        for _ in range(_MOST_STEPS):
            step = field._step(points[busy])
            points[busy] += step
            size = _dot(step, step)
            going = (size >= _LAST_STEP**2) | (size <= _TINY)
            if not going.any():
                return points
            busy, field = busy[going], field.of(going)
        points[busy] = field._by_halving(points[busy])
        return points

    def _by_halving(self, outside: Array) -> Array:
        """Where the pulls cancel, as midway between two islands: along the line to the nearest centre that is valid."""
        ways, lengths, _ = self._depths(outside)
        sure = self.shares * (2 * self.reaches - 1) >= self.iso
        inside = outside + ways[np.arange(len(outside)), :, np.where(sure, lengths, np.inf).argmin(axis=-1)]
        for _ in range(24):
            middle = (inside + outside) / 2
            valid = (self.value(middle) >= self.iso + 1e-9)[:, None]
            inside, outside = np.where(valid, middle, inside), np.where(valid, outside, middle)
        return inside


def _dot(first: Array, second: Array) -> Array:
    return first @ second if first.ndim == 1 else np.einsum("ni,ni->n", first, second)


def _along(ways: Array, weights: Array) -> Array:
    """(..., dims): the weighted sum of (..., dims, primitives)."""
    return (ways @ weights[..., None])[..., 0]

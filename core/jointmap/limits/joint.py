"""One joint's learned limit: validity, gradient and the nearest valid pose."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from ..components.learned import Learned
from .chart import chart_of
from .field import Field
from .hierarchy import Morph

_NUMBERS_AT_ONCE = 1 << 16


class JointLimit:
    """Angles are in degrees, as in the file. `dials` is (n, dials) and `parents` (n, the parent's dials)."""

    def __init__(self, learned: Learned, parent: JointLimit | None) -> None:
        self.learned, self.name, self.parent = learned, learned.name, parent
        self.chart = chart_of(learned.mean)
        self.scale = learned.stiffness / 2
        self._stops = np.array(learned.stops).T if learned.stops else None
        self._rows_at_once = _NUMBERS_AT_ONCE // len(learned.spheres or range(256)) + 1
        # Most poses of a playback lie well inside, and near the one before. What is known of their cell spares the sum.
        self._cell, self._cell_above = 0.4 / self.scale, (learned.spacing or 0.0) / 3
        self._is_inside = lru_cache(maxsize=1 << 14)(self._wholly_inside)

    @cached_property
    def _fields(self) -> Morph | Field:
        if self.parent:
            return Morph(self.learned)
        table = np.array(self.learned.spheres).T * self.scale
        return Field(table[:-1].copy(), table[-1] + 1, np.ones(table.shape[1]), self.learned.iso)

    def field(self, parent_points: Array | None) -> Field:
        """For points of the parent's chart. Its lengths are degrees times `scale`."""
        if isinstance(self._fields, Field):
            return self._fields
        assert parent_points is not None
        return self._fields(parent_points)

    def stopped(self, dials: Array) -> Array:
        return dials if self._stops is None else np.minimum(np.maximum(dials, self._stops[0]), self._stops[1])

    def _pieces(self, dials: Array, parents: Array | None) -> Iterator[tuple[slice, Field, Array]]:
        """Few enough rows to stay in the processor's cache, with their field and their points in it."""
        points = self.chart.points(dials) * self.scale
        above = self.parent.chart.points(parents) if self.parent and parents is not None else None
        for start in range(0, len(dials), self._rows_at_once):
            rows = slice(start, start + self._rows_at_once)
            yield rows, self.field(None if above is None else above[rows]), points[rows]

    def valid(self, dials: Array, parents: Array | None = None) -> Array:
        valid = (self.stopped(dials) == dials).all(axis=1)
        for rows, field, points in self._pieces(dials, parents):
            valid[rows] &= field.value(points) >= field.iso
        return valid

    def excess(self, dials: Array, parents: Array | None = None) -> tuple[Array, Array]:
        """(n,): about the degrees outside the limit, and below zero inside; and its (n, dials) gradient."""
        excess, gradient = np.empty(len(dials)), np.empty(dials.shape)
        for rows, field, points in self._pieces(dials, parents):
            excess[rows], gradient[rows] = field.excess(points)
        excess, gradient = excess / self.scale, (gradient[:, None] @ self.chart.slopes(dials))[:, 0]
        for axis, (lower, upper) in enumerate(self.learned.stops):
            for sign, beyond in ((-1, lower - dials[:, axis]), (1, dials[:, axis] - upper)):
                worse = beyond > excess
                excess[worse], gradient[worse] = beyond[worse], sign * np.eye(dials.shape[1])[axis]
        return excess, gradient

    def nearest(self, dials: Array, parents: Array | None = None, outside: Array | None = None) -> Array:
        """Valid dials come back as they are. `outside` (n,) overrules the test of which rows to move."""
        result = self.stopped(dials).copy()
        moved, ends = np.zeros(len(dials), dtype=bool), []
        for rows, field, points in self._pieces(result, parents):
            moved[rows] = field.value(points) < field.iso if outside is None else outside[rows]
            if moved[rows].any():
                ends.append(field.of(moved[rows]).onto(points[moved[rows]]))
        if ends:
            result[moved] = self.stopped(self.chart.dials(np.concatenate(ends) / self.scale))
        return result

    def nearest_to_one(self, dials: list[float], above: list[float]) -> tuple[list[float], list[float]]:
        """`nearest` for one pose, given the parent's point in its chart; and the result's own point."""
        dials = self._stopped_one(dials)
        point = self.chart.one_point(dials)
        cell = (*(x // self._cell for x in point), *(x // self._cell_above for x in above))
        if self._is_inside(cell):
            return dials, point
        moved = self.field(np.array(above) if above else None).nearest_to_one([x * self.scale for x in point])
        if moved is None:
            return dials, point
        point = [x / self.scale for x in moved]
        return self._stopped_one(self.chart.dials(np.array(point)).tolist()), point

    def _stopped_one(self, dials: list[float]) -> list[float]:
        if not self.learned.stops:
            return dials
        return [min(max(x, lower), upper) for x, (lower, upper) in zip(dials, self.learned.stops, strict=True)]

    def _wholly_inside(self, cell: tuple[float, ...]) -> bool:
        """Whether the field is sure to pass the iso in a cell of the chart, for a parent in a cell of its own."""
        middle, dims = np.array(cell) + 0.5, len(self.learned.dials)
        field = self._fields
        if isinstance(field, Morph):
            field = field.common(middle[dims:] * self._cell_above, self._cell_above * (len(cell) - dims) ** 0.5 / 2)
        width = self._cell * self.scale
        least = Field(field.centres, field.reaches - width * dims**0.5 / 2, field.shares, field.iso)
        return bool(least.value(middle[:dims] * width) >= field.iso)

    @cached_property
    def extent(self) -> Array:
        """(dials, 2): the least and the most of each dial, anywhere."""
        spheres = np.array(self.learned.spheres or sorted({s for k in self.learned.keyframes for s in k.spheres}))
        dims = len(self.learned.dials)
        ways = np.array(list(np.ndindex(*[3] * dims))) - 1.0
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1)
        rim = spheres[:, None, :-1] + ways * (spheres[:, None, -1:] + 1 / self.scale)
        dials = self.stopped(self.chart.dials(rim.reshape(-1, dims)))
        return np.column_stack([dials.min(axis=0), dials.max(axis=0)])

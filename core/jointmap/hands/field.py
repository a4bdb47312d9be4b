"""Rough distances to a surface, quickly: a grid that is filled only where it is read."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, transform, unit
from .surface import Surface


class Field:
    """Distances up to `most`, on a grid of `spacing`, for the part of the surface within `radius` of `centre`."""

    def __init__(self, surface: Surface, spacing: float, most: float, centre: Array, radius: float) -> None:
        self.surface, self.spacing, self.most = surface, spacing, most
        placed, halves = surface.box
        middle = transform(np.linalg.inv(placed), centre)
        lower, upper = np.maximum(-halves - most, middle - radius), np.minimum(halves + most, middle + radius)
        self._cells = np.maximum(np.ceil((upper - lower) / spacing), 1).astype(int)
        self._from_grid = placed @ np.block([[np.eye(3) * spacing, lower[:, None]], [np.zeros(3), 1]])
        self._to_grid = np.linalg.inv(self._from_grid)
        self._shape = tuple(self._cells + 1)
        self._corners = np.ravel_multi_index(tuple(np.indices((2, 2, 2)).reshape(3, 8)), self._shape)
        self._values = np.zeros(np.prod(self._shape), dtype=np.float32)
        self._node_known, self._cell_known = np.zeros((2, len(self._values)), dtype=bool)

    def at(self, placements: Array, points: Array) -> Array:
        """(placements, ...): the distances of (..., 3) points when moved by each of (placements, 4, 4)."""
        rows = (self._to_grid @ placements)[:, :3].swapaxes(0, 1).astype(np.float32)
        flat = points.reshape(-1, 3).astype(np.float32)
        grid = rows.reshape(-1, 4) @ np.vstack([flat.T, np.ones(len(flat), dtype=np.float32)])
        return self._read(grid.reshape(3, -1)).reshape(len(placements), *points.shape[:-1])

    def towards(self, points: Array) -> Array:
        """(..., 3): the way to the surface from each point."""
        grid = points @ self._to_grid[:3, :3].T + self._to_grid[:3, 3]
        around = grid[..., None, :] + np.vstack([np.eye(3), -np.eye(3)]) * 0.3
        values = self._read(around.reshape(-1, 3).T).reshape(around.shape[:-1])
        return unit((values[..., 3:] - values[..., :3]) @ self._from_grid[:3, :3].T)

    def _read(self, grid: Array) -> Array:
        """(3, n) in cells to (n,)."""
        inside = np.ones(grid.shape[1], dtype=bool)
        for values, cells in zip(grid, self._cells.tolist(), strict=True):
            inside &= (values >= 0) & (values < cells)
        rows = np.flatnonzero(inside)
        shares = grid.take(rows, axis=1)
        whole = shares.astype(np.int32)
        shares -= whole.astype(shares.dtype)
        cell = ((whole[0] * self._shape[1] + whole[1]) * self._shape[2] + whole[2]).astype(np.intp)
        self._fill(cell[~self._cell_known[cell]])
        corners = [self._values[offset:].take(cell) for offset in self._corners]
        for share in shares[::-1]:
            corners = [near + (far - near) * share for near, far in zip(corners[::2], corners[1::2], strict=True)]
        distances = np.full(grid.shape[1], self.most, dtype=np.float32)
        distances[rows] = corners[0]
        return distances

    def _fill(self, cells: Array) -> None:
        cells = np.unique(cells)
        nodes = (cells[:, None] + self._corners).ravel()
        nodes = np.unique(nodes[~self._node_known[nodes]])
        places = np.column_stack(np.unravel_index(nodes, self._shape)) @ self._from_grid[:3, :3].T
        self._values[nodes] = self.surface.distances(places + self._from_grid[:3, 3], self.most)
        self._node_known[nodes] = self._cell_known[cells] = True

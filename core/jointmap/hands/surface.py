"""An object's triangles, and distances to them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, frame, transform, unit
from ..errors import JointmapError

_PAIRS_AT_ONCE = 500_000


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i", a, b)


def nearest_on_triangles(points: Array, corners: Array) -> Array:
    """(..., 3): for each point (..., 3), the nearest point of its triangle (..., 3, 3)."""
    edges, offsets = np.roll(corners, -1, axis=-2) - corners, points[..., None, :] - corners
    along = np.clip(_dot(offsets, edges) / np.maximum(_dot(edges, edges), 1e-300), 0, 1)
    gaps = offsets - along[..., None] * edges
    gap = np.take_along_axis(gaps, _dot(gaps, gaps).argmin(axis=-1)[..., None, None], axis=-2)[..., 0, :]
    normal = unit(np.cross(edges[..., 0, :], edges[..., 1, :]))
    above = (_dot(np.cross(edges, offsets), normal[..., None, :]) > 0).all(axis=-1, keepdims=True)
    return points - np.where(above, normal * _dot(offsets[..., 0, :], normal)[..., None], gap)


class Surface:
    """Any triangles: they may be open, face either way, or overlap. `name` stands in messages.

    A subclass with a spatial index overrides `nearest`.
    """

    def __init__(self, points: ArrayLike, triangles: ArrayLike, name: str = "the object") -> None:
        self.points, self.triangles, self.name = np.asarray(points, dtype=float), np.asarray(triangles), name
        if not self.triangles.size:
            raise JointmapError(f"{name} has no faces")
        if self.points.shape[1:] != (3,) or self.triangles.shape[1:] != (3,) or self.triangles.dtype.kind not in "iu":
            raise JointmapError(f"{name} needs (n, 3) points and (n, 3) whole numbers as its triangles")
        if self.triangles.min() < 0 or self.triangles.max() >= len(self.points):
            raise JointmapError(f"{name} has a triangle with a vertex that it lacks")
        if not np.isfinite(self.points).all():
            raise JointmapError(f"{name} has a vertex that is NaN or infinite")
        self.corners = self.points[self.triangles]
        self.normals = np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])
        self.areas = np.linalg.norm(self.normals, axis=1) / 2
        if not self.areas.any():
            raise JointmapError(f"{name} has no area")
        self.normals = unit(self.normals)

    def nearest(self, points: Array, within: float = np.inf) -> Array:
        """(n, 3): the surface's nearest point to each, or NaN where there is none within that distance."""
        middle = self.points.mean(axis=0)
        centres = self.corners.mean(axis=1) - middle
        radii = np.linalg.norm(self.corners - middle - centres[:, None], axis=2).max(axis=1)
        found, count = np.full(points.shape, np.nan), max(_PAIRS_AT_ONCE // len(centres), 1)
        for start in range(0, len(points), count):
            some = points[start : start + count] - middle
            apart = np.sqrt(np.abs(_dot(some, some)[:, None] - 2 * some @ centres.T + _dot(centres, centres)))
            rows, faces = np.nonzero(apart - radii <= np.minimum(apart.min(axis=1, keepdims=True), within))
            near = nearest_on_triangles(some[rows] + middle, self.corners[faces])
            distances = np.linalg.norm(near - middle - some[rows], axis=1)
            order = np.lexsort((distances, rows))
            best = order[np.unique(rows[order], return_index=True)[1]]
            best = best[distances[best] <= within]
            found[start + rows[best]] = near[best]
        return found

    def distances(self, points: Array, within: float = np.inf) -> Array:
        """(n,), never negative, and at most `within`."""
        return np.fmin(np.linalg.norm(self.nearest(points, within) - points, axis=1), within)

    def contains(self, points: Array) -> Array:
        """(n,) by the generalised winding number, which forgives small holes and overlapping shells."""
        inside = np.zeros(len(points), dtype=bool)
        boxed = np.flatnonzero(((points >= self.points.min(axis=0)) & (points <= self.points.max(axis=0))).all(axis=1))
        for rows in np.array_split(boxed, 1 + len(boxed) * len(self.corners) // _PAIRS_AT_ONCE):
            a, b, c = np.moveaxis(unit(self.corners - points[rows, None, None]), 2, 0)
            half_angles = np.arctan2(_dot(a, np.cross(b, c)), 1 + _dot(a, b) + _dot(b, c) + _dot(c, a))
            inside[rows] = np.abs(half_angles.sum(axis=1)) > np.pi
        return inside

    def signed_distances(self, points: Array) -> Array:
        """(n,), negative inside."""
        return self.distances(points) * np.where(self.contains(points), -1, 1)

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """A tight box: its (4, 4) frame at its centre, and its (3,) half sides, the longest first."""
        used = self.points[np.bincount(self.triangles.ravel(), minlength=len(self.points)) > 0]
        centroid = self.areas @ self.corners.mean(axis=1) / self.areas.sum()
        offsets = self.corners - centroid
        spots = (
            np.concatenate([offsets, offsets.sum(axis=1, keepdims=True)], axis=1) * np.sqrt(self.areas)[:, None, None]
        )
        tried = [np.eye(3), np.linalg.eigh(spots.reshape(-1, 3).T @ spots.reshape(-1, 3))[1]]
        # A cube has no principal axes, but its faces show how it lies.
        face = self.areas.argmax()
        tried += [
            frame(centroid, self.normals[face], edge)[:3, :3] for edge in offsets[face] - offsets[face, [1, 2, 0]]
        ]
        axes = min(tried, key=lambda each: np.prod(np.ptp(used @ each, axis=0) + 1e-3 * np.ptp(used, axis=0).max()))
        axes = axes[:, np.argsort(-np.ptp(used @ axes, axis=0), kind="stable")]
        placed = frame(np.zeros(3), axes[:, 1], axes[:, 2])
        local = used @ placed[:3, :3]
        placed[:3, 3] = transform(placed, (local.min(axis=0) + local.max(axis=0)) / 2)
        return placed, np.ptp(local, axis=0) / 2

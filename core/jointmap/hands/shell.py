"""The skin of a hand and forearm as a shell of small overlapping balls, each touching the skin from within.

A ball's distance needs no inside or outside, so any mesh can be grasped, and no edge slips between two vertices.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, unit
from ..pose import Pose
from .rigged import RiggedSkin
from .surface import Surface

# Millimetres: the spacing of the balls, and their radius. The forearm's are this many times coarser.
_SPACING, _RADIUS, _COARSER = 3.6, 3.0, 3.0
_MOST_VERTICES, _MOST_CUTS = 4000, 40


class Shell:
    """`owners` are the balls' bones in the rig, and `radii` their sizes. `mm` is a millimetre at this hand's scale."""

    def __init__(self, skin: RiggedSkin, pose: Pose, hand: list[int], forearm: list[int], mm: float) -> None:
        self.skin = skin = skin.only(np.flatnonzero(np.isin(skin.owners, hand + forearm)))
        points, sizes = skin.posed(pose), np.where(np.isin(skin.owners, forearm), _COARSER, 1.0) * mm
        self._corners, self._shares = _samples(points, skin.skin.triangles, sizes * _SPACING)
        nearest = self._corners[np.arange(len(self._corners)), self._shares.argmax(axis=1)]
        self.owners, spots = skin.owners[nearest], self._spots(points)
        bones = pose.matrices[self.owners]
        self.local = np.einsum("nji,nj->ni", bones[:, :3, :3], spots - bones[:, :3, 3])

        # Inwards is towards the nearest point on the line through the middle of the segment's own skin.
        inward = np.zeros_like(spots)
        for bone in np.unique(self.owners):
            own = self.local[self.owners == bone]
            lower, upper = own.min(axis=0), own.max(axis=0)
            end = min((upper - lower).min() / 2, (upper - lower)[1] / 2)
            core = np.tile((lower + upper) / 2, (len(own), 1))
            core[:, 1] = np.clip(own[:, 1], lower[1] + end, upper[1] - end)
            if np.ptp(own[:, 0]) > 2 * np.ptp(own[:, 2]):
                core[:, 0] = np.clip(own[:, 0], lower[0] + end, upper[0] - end)
            inward[self.owners == bone] = core - own
        self.depths = np.linalg.norm(inward, axis=1)
        self.radii = np.minimum(sizes[nearest] * _RADIUS, np.maximum(self.depths, mm))
        self.inward = unit(inward)
        self._insets = self.inward * self.radii[:, None]

    def _spots(self, points: Array) -> Array:
        return np.einsum("nk,nki->ni", self._shares, points.take(self._corners, axis=0))

    def spots(self, pose: Pose) -> Array:
        """(balls, 3): where each touches the skin."""
        return self._spots(self.skin.posed(pose))

    def centres(self, pose: Pose) -> Array:
        """(balls, 3)"""
        turns = pose.matrices[:, :3, :3].take(self.owners, axis=0)
        return self.spots(pose) + np.einsum("nij,nj->ni", turns, self._insets)


def _samples(points: Array, triangles: Array, spacings: Array) -> tuple[Array, Array]:
    """(n, 3) vertices and their (n, 3) shares: every vertex, and points that fill the larger triangles."""
    corners, shares = [np.repeat(np.arange(len(points))[:, None], 3, axis=1)], [np.tile([1.0, 0, 0], (len(points), 1))]
    longest = np.linalg.norm(points[triangles] - points[np.roll(triangles, 1, axis=1)], axis=2).max(axis=1)
    cuts = np.minimum(np.ceil(longest / spacings[triangles].min(axis=1) / 1.3), _MOST_CUTS).astype(int)
    for count in np.unique(cuts[cuts > 1]):
        grid = np.array([(a, b, count - a - b) for a in range(count) for b in range(count + 1 - a)]) / count
        grid = grid[grid.max(axis=1) < 1]
        corners.append(np.repeat(triangles[cuts == count], len(grid), axis=0))
        shares.append(np.tile(grid, ((cuts == count).sum(), 1)))
    all_corners, all_shares = np.concatenate(corners), np.concatenate(shares)
    spots = np.einsum("nk,nki->ni", all_shares, points[all_corners])
    dense = len(points) > _MOST_VERTICES
    cells = np.floor((spots - spots.min(axis=0)) / (spacings[all_corners[:, :1]] * (0.6 if dense else 0.85)))
    kept = np.unique(cells @ [1, 1e4, 1e8] * np.where(spacings[all_corners[:, 0]] > spacings.min(), -1, 1), True)[1]
    if not dense:
        kept = np.union1d(kept, np.arange(len(points)))
    return all_corners[kept], all_shares[kept]


class Gaps:
    """The shell's distances from a surface as it moves. Only balls that may have come within `near` are measured."""

    def __init__(self, surface: Surface, radii: Array, near: float) -> None:
        self.surface, self.radii, self.near = surface, radii, near
        self._places, self._distances = np.zeros((len(radii), 3)), np.zeros(len(radii))
        self._to_box = np.linalg.inv(surface.box[0])

    def __call__(self, centres: Array) -> Array:
        """(balls,): exact below `near`, and otherwise no more than the truth."""
        moved = np.sqrt(np.einsum("ni,ni->n", centres - self._places, centres - self._places))
        least = self._distances - moved
        doubtful = np.flatnonzero((least < self.radii + self.near) & (moved > 1e-3 * self.near))
        outside = np.abs(centres[doubtful] @ self._to_box[:3, :3].T + self._to_box[:3, 3]) - self.surface.box[1]
        least[doubtful] = np.linalg.norm(np.maximum(outside, 0), axis=1)
        rows = doubtful[least[doubtful] < self.radii[doubtful] + self.near]
        least[rows] = self._distances[rows] = self.surface.distances(centres[rows], self.radii.max() + 6 * self.near)
        self._places[rows] = centres[rows]
        return least - self.radii

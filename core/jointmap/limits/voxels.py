"""From a cloud of points to spherical primitives, through voxels. A voxel is a row of whole numbers."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Array

# A stray voxel holds under a third as many samples as the thinnest among those that hold the bulk of the cloud.
_BULK, _THIN = 0.95, 0.3
# A voxel with this share of all samples is never stray, and neither is an island with this share.
_SOLID_VOXEL, _SOLID_ISLAND = 0.002, 0.02


def voxels_of(points: Array, size: float) -> tuple[Array, Array, Array]:
    """The occupied (voxels, dims), each point's row among them, and their counts."""
    cells = np.round(points / size).astype(np.int64)
    _, firsts, rows, counts = np.unique(_codes(cells), return_index=True, return_inverse=True, return_counts=True)
    return cells[firsts], rows, counts


def _codes(cells: Array) -> Array:
    return cells @ (1 << 20) ** np.arange(cells.shape[-1], dtype=np.int64)


def _among(cells: Array, others: Array) -> Array:
    return np.isin(_codes(cells), _codes(others))


def _offsets(dims: int, radius: float) -> Array:
    """All whole steps up to a length."""
    offsets = np.array(list(product(range(-int(radius), int(radius) + 1), repeat=dims)))
    return offsets[np.square(offsets).sum(axis=1) <= radius**2]


def _islands(cells: Array) -> Array:
    """A label for each voxel, the same for all that touch, if only at a corner."""
    codes, labels = _codes(cells), np.arange(len(cells))
    order, around = codes.argsort(), codes[:, None] + _codes(_offsets(cells.shape[1], 1.8))
    found = order[np.searchsorted(codes, around, sorter=order) % len(cells)]
    touching = np.where(codes[found] == around, found, labels[:, None])
    while ((lowest := labels[touching].min(axis=1)) != labels).any():
        labels = lowest[lowest]
    return labels


def without_strays(points: Array, size: float) -> Array:
    """(points,): true for those that belong to the cloud, false for lone samples and small islands of them."""
    cells, rows, counts = voxels_of(points, size)
    falling = np.sort(counts)[::-1]
    thinnest = falling[np.searchsorted(falling.cumsum(), _BULK * len(points))]
    kept = counts >= min(_THIN * thinnest, _SOLID_VOXEL * len(points))
    labels = _islands(cells[kept])
    sizes = np.bincount(labels, counts[kept])
    kept[kept] = sizes[labels] >= min(_SOLID_ISLAND * len(points), sizes.max())
    return kept[rows]


def _bridged(cells: Array) -> Array:
    """In one piece: a joint that was seen in two poses has some way from one to the other."""
    while (apart := (labels := _islands(cells)) != labels[0]).any():
        gaps = np.square(cells[~apart, None] - cells[apart]).sum(axis=-1)
        near, far = np.unravel_index(gaps.argmin(), gaps.shape)
        line = np.linspace(cells[~apart][near], cells[apart][far], 2 * int(gaps.min() ** 0.5) + 3)
        cells = voxels_of(np.vstack([cells, line]), 1)[0]
    return cells


def closed(cells: Array, radius: float) -> Array:
    """With the holes and hollows filled that a ball of `radius` voxels cannot enter.

    They are gaps in the sampling, and a limit with a narrow hollow would throw a pose from one wall to the other.
    """
    cells, ball = _bridged(cells), _offsets(cells.shape[1], radius)
    grown = voxels_of((cells[:, None] + ball).reshape(-1, cells.shape[1]), 1)[0]
    grown_codes = _codes(grown)
    inner = grown[((grown >= cells.min(axis=0)) & (grown <= cells.max(axis=0))).all(axis=1)]
    return inner[np.isin(_codes(inner)[:, None] + _codes(ball), grown_codes).all(axis=1)]


def spheres_of(cells: Array, size: float) -> Array:
    """(spheres, dims + 1): a centre in each voxel, and half its width as the thickness.

    The voxels are those of an octree: as large as they can be inside the cloud, and of `size` along its boundary.
    """
    dims, spheres = cells.shape[1], []
    left = np.ones(len(cells), dtype=bool)
    deep = _among((cells[:, None] + _offsets(dims, 1)).reshape(-1, dims), cells).reshape(len(cells), -1).all(axis=1)
    for width in (8, 4, 2):
        if len(candidates := np.flatnonzero(deep & left)):
            blocks, rows, counts = voxels_of(cells[candidates] // width, 1)
            whole = counts == width**dims
            spheres += [[*(block * width + (width - 1) / 2), width / 2] for block in blocks[whole]]
            left[candidates[whole[rows]]] = False
    return np.array([*spheres, *([*cell, 0.5] for cell in cells[left])]) * size

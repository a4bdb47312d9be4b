"""What a body stands on."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, unit
from ..kinematics import crossing


def level_axes(up: Array) -> Array:
    """(2, 3): two unit vectors at right angles to `up` and to each other."""
    across = crossing(unit(up))
    first = unit(across[np.argmin(np.abs(up))])
    return np.array([first @ across, first])


def outline(points: Array) -> list[int]:
    """The corners of the convex hull of (points, 2), anticlockwise."""
    flat = np.round(points, 9).tolist()
    order = sorted({tuple(point): index for index, point in enumerate(flat)}.values(), key=flat.__getitem__)

    def half(indices: list[int]) -> list[int]:
        kept: list[int] = []
        for index in indices:
            x, y = flat[index]
            while len(kept) > 1:
                (ax, ay), (bx, by) = flat[kept[-2]], flat[kept[-1]]
                if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 1e-13:
                    break
                kept.pop()
            kept.append(index)
        return kept[:-1]

    return half(order) + half(order[::-1]) or order


def bearing(soles: Array, up: Array, fade: float) -> Array:
    """(..., points, 3) points of soles, less those that are off the ground, which is where the lowest one is.

    A point that rises to `fade` metres is drawn in to the others on the way, so the support never jumps.
    """
    up = unit(up)[..., None, :]
    heights = (soles * up).sum(axis=-1, keepdims=True)
    heights -= heights.min(axis=-2, keepdims=True)
    contact = np.clip(1 - heights / fade, 0, 1)
    contact = contact * contact * (3 - 2 * contact)
    grounded = soles - heights * up
    middle = (grounded * contact**4).sum(axis=-2, keepdims=True) / (contact**4).sum(axis=-2, keepdims=True)
    return middle + (grounded - middle) * contact

"""A child's surface as a function of its parent's rotation: keyframe surfaces that morph into one another."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..components.learned import Learned
from .field import Field


def keyframe_weights(places: Array, spacing: float, parents: Array) -> Array:
    """(..., keyframes), summing to 1, for keyframes at (dims, keyframes) and (..., dims) points of the parent.

    A keyframe fades out as it gets a spacing farther away than the nearest. So on a keyframe only that one counts,
    and where the parent was never seen the nearest take over, without a jump anywhere.
    """
    ways = places - parents[..., None]
    distances = np.sqrt(np.ones(len(places)) @ (ways * ways))
    if parents.ndim == 1:
        weights = np.maximum(distances.item(distances.argmin()) + spacing - distances, 0.0)
        return weights * weights / weights.dot(weights)
    weights = np.maximum(distances.min(axis=-1, keepdims=True) + spacing - distances, 0.0)
    weights *= weights
    return weights / weights.sum(axis=-1, keepdims=True)


class Morph:
    """Every sphere of any keyframe has a counterpart in each: itself, or else the nearest, with no field of its own.

    Blending moves the spheres out of their counterparts as their field grows, so the boundary glides. Blending the
    fields alone would make it appear all at once.
    """

    def __init__(self, learned: Learned) -> None:
        self._places = np.array([each.at for each in learned.keyframes]).T.copy()
        self._spacing, self._iso = learned.spacing or 0.0, learned.iso
        every = np.array(sorted({row for each in learned.keyframes for row in each.spheres}))
        tables = []
        for keyframe in learned.keyframes:
            own = np.array(keyframe.spheres)
            distances = np.square(every[:, None] - own).sum(axis=-1)
            # One more joins the keyframes' middles, with just enough field that no blend is empty.
            middle = np.square(own - own.mean(axis=0)).sum(axis=-1).argmin()
            shares = [*(distances.min(axis=1) == 0), 1.01 * learned.iso]
            tables.append(np.vstack([own[[*distances.argmin(axis=1), middle]].T * learned.stiffness / 2, shares]))
            tables[-1][-2] += 1
        self._tables = np.array(tables)
        self._rows = self._tables.reshape(len(tables), -1)

    def __call__(self, parents: Array) -> Field:
        """The field for (dims,) or (n, dims) points of the parent's chart."""
        weights = keyframe_weights(self._places, self._spacing, parents)
        table = (weights @ self._rows).reshape(*parents.shape[:-1], *self._tables.shape[1:])
        return Field(table[..., :-2, :], table[..., -2, :], table[..., -1, :], self._iso)

    def common(self, parent: Array, radius: float) -> Field:
        """No more than the field of any parent within `radius` of this point: the spheres that stand still there."""
        distances = np.linalg.norm(self._places.T - parent, axis=1)
        tables = self._tables[distances < distances.min() + self._spacing + 2 * radius]
        return Field(tables[0, :-2], tables[0, -2], (tables[:, -1] == 1).all(axis=0).astype(float), self._iso)

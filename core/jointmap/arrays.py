"""Rotations and rigid frames as numpy arrays. Quaternions are (w, x, y, z); leading axes broadcast."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def unit(vector: ArrayLike) -> Array:
    """Scaled to length 1 along the last axis; a zero vector stays zero."""
    vector = np.asarray(vector, dtype=float)
    return vector / np.maximum(np.linalg.norm(vector, axis=-1, keepdims=True), 1e-300)


def length(vector: ArrayLike) -> float:
    return float(np.linalg.norm(np.asarray(vector)))


def transform(matrix: Array, point: ArrayLike) -> Array:
    """(..., 4, 4) matrices applied to (..., 3) points."""
    return (matrix[..., :3, :3] @ np.asarray(point)[..., None])[..., 0] + matrix[..., :3, 3]


def frame(origin: ArrayLike, y_axis: ArrayLike, z_hint: ArrayLike) -> Array:
    """The (4, 4) frame whose Y lies along `y_axis` and whose Z is as near to `z_hint` as it can be."""
    y = unit(y_axis)
    x = unit(np.cross(y, np.asarray(z_hint)))
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([x, y, np.cross(x, y), np.asarray(origin)])
    return matrix


def _products_to_rotation() -> Array:
    """The (16, 9) table that takes a unit quaternion's pairwise products to its rotation matrix."""
    table = np.zeros((4, 4, 3, 3))
    table[0, 0] = np.eye(3)
    for i, axis in enumerate(np.eye(3)):
        table[0, i + 1] = 2 * np.cross(np.eye(3), axis)
        table[i + 1, i + 1] -= np.eye(3)
        for j in range(3):
            table[i + 1, j + 1, i, j] += 2
    return table.reshape(16, 9)


_PRODUCTS_TO_ROTATION = _products_to_rotation()


def rotation_of(quaternion: Array) -> Array:
    """(..., 4) unit quaternions as (..., 3, 3) matrices."""
    products = quaternion[..., :, None] * quaternion[..., None, :]
    return (products.reshape(-1, 16) @ _PRODUCTS_TO_ROTATION).reshape(*quaternion.shape[:-1], 3, 3)


def quaternion_of(rotation: Array) -> Array:
    """(..., 3, 3) rotation matrices as (..., 4) unit quaternions of either sign."""
    products = (rotation.reshape(-1, 9) @ _PRODUCTS_TO_ROTATION.T).reshape(-1, 4, 4)
    # This is 4 q q^T, so any row is a multiple of q. The largest is the best conditioned.
    outer = (products + products.transpose(0, 2, 1)) / 2 + np.eye(4)
    best = np.argmax(np.diagonal(outer, axis1=1, axis2=2), axis=1)
    return unit(outer[np.arange(len(outer)), best]).reshape(*rotation.shape[:-2], 4)


def without_flips(quaternions: Array) -> Array:
    """(frames, ..., 4) quaternions with signs chosen so that each frame is on the near side of the one before."""
    flipped = np.sum(quaternions[1:] * quaternions[:-1], axis=-1, keepdims=True) < 0
    signs = np.cumprod(np.where(flipped, -1.0, 1.0), axis=0)
    return np.concatenate([quaternions[:1], quaternions[1:] * signs])


def arc(start: ArrayLike, end: ArrayLike) -> Array:
    """The (3, 3) shortest rotation that turns the direction `start` to `end`."""
    a, b = unit(start), unit(end)
    quaternion = np.array([1 + a @ b, *np.cross(a, b)])
    if quaternion[0] < 1e-12:
        quaternion = np.array([0, *perpendicular(a)])
    return rotation_of(unit(quaternion))


def perpendicular(direction: Array) -> Array:
    """Some unit vector at a right angle to `direction`."""
    return unit(np.cross(direction, np.eye(3)[np.argmin(np.abs(direction))]))

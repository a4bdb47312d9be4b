"""Ordinary skinning, linear or by dual quaternions, as Blender's Armature modifier does it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, quaternion_of, rotation_of
from ..errors import JointmapError


@dataclass(frozen=True, eq=False)
class Skin:
    """`points` (vertices, 3) at rest, `triangles` (faces, 3), and `weights` (vertices, bones) that sum to 1."""

    points: Array
    triangles: Array
    bones: tuple[str, ...]
    weights: Array
    preserve_volume: bool = False

    def __post_init__(self) -> None:
        if self.weights.shape != (len(self.points), len(self.bones)):
            raise JointmapError(f"a skin needs one weight for each vertex and bone, not {self.weights.shape}")
        if not (np.isfinite(self.points).all() and np.isfinite(self.weights).all()):
            raise JointmapError("a vertex or a weight of the skin is NaN or infinite")

    def only(self, vertices: Array) -> Skin:
        """These vertices, by index, with the triangles among them."""
        numbers = np.full(len(self.points), -1)
        numbers[vertices] = np.arange(len(vertices))
        triangles = numbers[self.triangles]
        kept = triangles[(triangles >= 0).all(axis=1)]
        return replace(self, points=self.points[vertices], triangles=kept, weights=self.weights[vertices])

    def matrices(self, motions: Array) -> Array:
        """(..., vertices, 3, 4): what moves each vertex, for the bones' (..., bones, 4, 4) motions from rest."""
        if self.preserve_volume:
            return self._by_dual_quaternions(motions)
        blended = self.weights @ motions[..., :3, :].reshape(*motions.shape[:-2], 12)
        return blended.reshape(*blended.shape[:-1], 3, 4)

    def posed(self, motions: Array, offsets: Array | float = 0.0) -> Array:
        """(..., vertices, 3). `offsets` move the rest points first, as shape keys do."""
        matrices = self.matrices(motions)
        return np.einsum("...ij,...j->...i", matrices[..., :3], self.points + offsets) + matrices[..., 3]

    def _by_dual_quaternions(self, motions: Array) -> Array:
        real, scales = turns_and_scales(motions)
        shift = motions[..., :3, 3]
        along = -np.sum(shift * real[..., 1:], axis=-1, keepdims=True)
        dual = np.concatenate([along, real[..., :1] * shift + np.cross(shift, real[..., 1:])], axis=-1)
        agreement = (real @ real.swapaxes(-1, -2))[..., self.weights.argmax(axis=1), :]
        signed = np.where(agreement < 0, -self.weights, self.weights)
        real, dual = signed @ real, signed @ dual
        size = np.linalg.norm(real, axis=-1, keepdims=True)
        real, dual = real / size, dual / size
        shift = real[..., :1] * dual[..., 1:] - dual[..., :1] * real[..., 1:] + np.cross(real[..., 1:], dual[..., 1:])
        linear = rotation_of(real) * (self.weights @ scales[..., None])[..., None]
        return np.concatenate([linear, shift[..., None]], axis=-1)


def turns_and_scales(motions: Array) -> tuple[Array, Array]:
    """(..., 4) quaternions and (...) even scales of (..., 4, 4) motions."""
    scales = np.cbrt(np.linalg.det(motions[..., :3, :3]))
    return quaternion_of(motions[..., :3, :3] / np.where(scales == 0, 1, scales)[..., None, None]), scales


def joined(skins: Sequence[Skin]) -> Skin:
    """Several skins as one, skinned in the manner of the largest."""
    bones = tuple(dict.fromkeys(bone for skin in skins for bone in skin.bones))
    starts = np.cumsum([0, *(len(skin.points) for skin in skins)])
    weights = np.zeros((starts[-1], len(bones)))
    for skin, start in zip(skins, starts, strict=False):
        weights[start : start + len(skin.points), [bones.index(bone) for bone in skin.bones]] = skin.weights
    triangles = np.concatenate([skin.triangles + start for skin, start in zip(skins, starts, strict=False)])
    largest = max(skins, key=lambda skin: len(skin.points))
    return Skin(np.concatenate([skin.points for skin in skins]), triangles, bones, weights, largest.preserve_volume)

"""A rig's tree of bones, and forward kinematics through it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .arrays import Array, rotation_of
from .components.bone import Bone
from .errors import UnknownNameError, unknown


class Skeleton:
    """Bones with parents first. `parents` holds indices, -1 for a root; `rest` is (bones, 4, 4) in the world."""

    def __init__(self, bones: Iterable[Bone]) -> None:
        self.bones = tuple(bones)
        self.names = tuple(bone.name for bone in self.bones)
        self._indices = {name: index for index, bone in enumerate(self.bones) for name in (bone.name, *bone.alias)}
        self.parents = tuple(self._indices[bone.parent] if bone.parent else -1 for bone in self.bones)
        self.rest = np.array([bone.rest_matrix() for bone in self.bones])
        self.rest_inverse = np.linalg.inv(self.rest)
        self._in_parent = np.concatenate([self.rest_inverse, [np.eye(4)]])[list(self.parents)] @ self.rest

    def index(self, name: str) -> int:
        """By name or alias."""
        if name not in self._indices:
            raise UnknownNameError(unknown("bone", name, self.names))
        return self._indices[name]

    def matrices(self, bases: Array) -> Array:
        """(..., bones, 7) locations and quaternions in the bones' rest frames, to (..., bones, 4, 4) in the world."""
        by_bone = np.moveaxis(bases, -2, 0)
        local = np.zeros((*by_bone.shape[:-1], 4, 4))
        local[..., :3, :3] = rotation_of(by_bone[..., 3:])
        local[..., :3, 3] = by_bone[..., :3]
        local[..., 3, 3] = 1
        world = (self._in_parent if bases.ndim == 2 else self._in_parent[:, None]) @ local
        for index, parent in enumerate(self.parents):
            if parent >= 0:
                world[index] = world[parent] @ world[index]
        return np.moveaxis(world, 0, -3)

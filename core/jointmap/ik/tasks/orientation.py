"""Turn a bone some way."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, quaternion_of, rotation_of, unit
from ...kinematics import crossing
from ...rig import Rig
from .task import LEVER, TENTH_OF_A_DEGREE, Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State

_IDENTITY = np.eye(3)


class Orientation(Task):
    """Gives a bone's frame, that of `Pose.matrix`, the rotation `target`. The error is the rotation vector left.

    The target is a (3, 3) or (4, 4) matrix or a quaternion (w, x, y, z), or one of those a frame. A (4, 4) array is
    a matrix if its last row is 0 0 0 1.
    """

    usual_tolerance = TENTH_OF_A_DEGREE

    def __init__(self, bone: str, target: ArrayLike, priority: float = 0, **options: Unpack[Options]) -> None:
        super().__init__(bone, priority, **options)
        values = self.numbers("target", target)
        if values.shape[-2:] == (4, 4) and np.abs(values[..., 3, :] - (0, 0, 0, 1)).max() < 1e-6:
            values = values[..., :3, :3]
        if values.shape[-1:] == (4,) and values.ndim < 3:
            self.require(np.abs(values).max(axis=-1).min() > 1e-9, "has a quaternion of zero length as its target")
            values = rotation_of(unit(values))
        left, sizes, right = np.linalg.svd(self.per_frame("target", values, (3, 3)))
        self.target = left @ right
        proper = (sizes[:, 2] > 0.9 * sizes[:, 0]).all() and np.linalg.det(self.target).min() > 0
        self.require(proper, "has a target that is no rotation: it is mirrored, sheared or flat")

    def bones(self, rig: Rig) -> tuple[str, ...]:
        return (rig.bone_names[rig.skeleton.index(self.subject)],)

    def scale(self, state: State) -> float:
        return LEVER

    def evaluate(self, state: State) -> tuple[Array, Array]:
        rotation, spins = state.rotation(*self.bones(state.rig))
        left = quaternion_of(rotation @ state.now(self.target).swapaxes(1, 2))
        cosine, vector = np.abs(left[:, :1]), left[:, 1:] * np.copysign(1.0, left[:, :1])
        sine = np.sqrt((vector * vector).sum(axis=1, keepdims=True) + 1e-30)
        half = np.arctan2(sine, cosine)
        axis = vector / sine
        # The inverse of the rotation vector's left Jacobian, transposed.
        across = crossing(axis)
        rate = _IDENTITY + across * half[..., None] + (1 - half * cosine / sine)[..., None] * across @ across
        return 2 * half * axis, spins @ rate

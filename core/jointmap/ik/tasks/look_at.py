"""Face a point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, perpendicular, unit
from ...kinematics import crossing
from ...rig import Rig
from .task import LEVER, TENTH_OF_A_DEGREE, Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State


class LookAt(Task):
    """Aims the line from `at` along `looks`, both on the bone in the rest pose, at `target`: (3,) or (frames, 3).

    They default to those of the bone's gaze effector, or else to its head and its front. The error is the swing
    vector from that line to the target, so the roll about the line stays free.
    """

    usual_tolerance = TENTH_OF_A_DEGREE

    def __init__(
        self,
        bone: str,
        target: ArrayLike,
        priority: float = 0,
        *,
        at: ArrayLike | None = None,
        looks: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(bone, priority, **options)
        self.target = self.per_frame("target", target, (3,))
        self.at = None if at is None else self.vector("'at'", at)
        self.looks = None if looks is None else self.vector("'looks'", looks)
        self.require(self.looks is None or np.abs(self.looks).max() > 1e-9, "has a direction of zero length")
        self._sights: dict[Rig, tuple[ArrayLike, Array]] = {}

    def bones(self, rig: Rig) -> tuple[str, ...]:
        return (rig.bone_names[rig.skeleton.index(self.subject)],)

    def scale(self, state: State) -> float:
        return LEVER

    def _sight(self, rig: Rig) -> tuple[ArrayLike, Array]:
        """The eye at rest, and (3, 3) axes in the bone's frame of which the last is the line of sight."""
        if rig not in self._sights:
            index = rig.skeleton.index(self.subject)
            bone, rest = rig.skeleton.bones[index], rig.skeleton.rest[index, :3, :3]
            gazes = [(e.at or bone.head, e.looks) for e in rig.definition.effectors if e.looks and e.bone == bone.name]
            at, looks = gazes[0] if gazes else (bone.head, rest[:, 2])
            ahead = unit(looks if self.looks is None else self.looks) @ rest
            side = perpendicular(ahead)
            axes = np.column_stack([side, np.cross(ahead, side), ahead])
            self._sights[rig] = (at if self.at is None else self.at), axes
        return self._sights[rig]

    def evaluate(self, state: State) -> tuple[Array, Array]:
        (bone,), (at, axes) = self.bones(state.rig), self._sight(state.rig)
        (eye, eye_slopes), (rotation, spins) = state.point(bone, at), state.rotation(bone)
        away, axes = state.now(self.target) - eye, rotation @ axes
        # The offset gives a side to a target that is dead ahead or dead behind.
        seen = (away[:, None] @ axes) + np.array([1e-12, 0, 0])
        slopes = -(eye_slopes + spins @ crossing(away)) @ axes
        aside, ahead = np.hypot(seen[..., :1], seen[..., 1:2]) + 1e-30, seen[..., 2:]
        angle, way = np.arctan2(aside, ahead), seen[..., :2] / aside
        outward = (slopes[..., :2] * way).sum(axis=2, keepdims=True)
        widening = (ahead * outward - aside * slopes[..., 2:]) / np.maximum(aside**2 + ahead**2, 1e-12)
        circling = (slopes[..., :2] - outward * way) * angle / np.maximum(aside, -1e-2 * ahead + 1e-3 * angle)
        return (angle * way)[:, 0], widening * way + circling

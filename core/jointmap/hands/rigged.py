"""A skin that a rig's dials move: what the contact tools and the grasp measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from ..components.rotate import Rotate
from ..humanoid.roles import FINGERS
from ..pose import Pose
from ..rig import Rig
from ..skeleton_mesh import skeleton_mesh
from .correctives import Channel, Correctives, Gauge
from .skin import Skin


@dataclass(frozen=True, eq=False)
class RiggedSkin:
    """Each of the skin's bones rides on the rig's bone in `carriers`: its motion is that bone's matrix times its
    (4, 4) entry in `offsets`. `correctives` and their `channels` are the hand deformation, if there is any."""

    rig: Rig
    skin: Skin
    carriers: Sequence[str]
    offsets: Array
    channels: Sequence[Channel] = ()
    correctives: Correctives | None = None

    @classmethod
    def on_rig(cls, rig: Rig, skin: Skin) -> RiggedSkin:
        """For a skin that is weighted to the rig's own bones."""
        return cls(rig, skin, skin.bones, rig.skeleton.rest_inverse[[rig.skeleton.index(name) for name in skin.bones]])

    def only(self, vertices: Array) -> RiggedSkin:
        correctives = self.correctives and self.correctives.only(vertices)
        return replace(self, skin=self.skin.only(vertices), correctives=correctives)

    def posed(self, pose: Pose) -> Array:
        """(..., vertices, 3), deformed as on screen."""
        motions = pose.matrices[..., self._rows, :, :] @ self.offsets
        return self.skin.posed(motions, self.correctives.offsets(self._gauge(motions)) if self.correctives else 0.0)

    @cached_property
    def owners(self) -> Array:
        """(vertices,): the index of the rig's anatomical bone that carries the most of each vertex."""
        skeleton = self.rig.skeleton
        rows = [skeleton.parents[row] if skeleton.bones[row].drives else row for row in self._rows]
        bones, columns = np.unique(np.array(rows, dtype=int), return_inverse=True)
        return bones[(self.skin.weights @ np.eye(len(bones))[columns]).argmax(axis=1)]

    @cached_property
    def _rows(self) -> list[int]:
        return [self.rig.skeleton.index(name) for name in self.carriers]

    @cached_property
    def _gauge(self) -> Gauge:
        return Gauge(self.channels, self.skin.bones)


@lru_cache(maxsize=4)
def bare_bones(rig: Rig, root: str) -> RiggedSkin:
    """The skeleton mesh from the bone `root` outwards, as the skin of a rig that has no other."""
    bones = tuple(name for name in rig.bone_names if root in rig.graph.lineage(name))
    mesh = skeleton_mesh(rig)
    weights = np.zeros((len(mesh.vertices), len(bones)))
    for column, bone in enumerate(bones):
        for vertices, weight in mesh.weights[bone]:
            weights[vertices, column] += weight
    kept = weights.sum(axis=1) > 0.999
    fans = [(face[0], *face[i : i + 2]) for face in mesh.faces if kept[face[0]] for i in range(1, len(face) - 1)]
    skin = Skin(np.array(mesh.vertices), np.array(fans, dtype=int).reshape(-1, 3), bones, weights)
    return RiggedSkin.on_rig(rig, skin.only(np.flatnonzero(kept)))


def flexion_axes(rig: Rig, side: str) -> dict[str, Array]:
    """By role such as "index_2", at rest. The thumb's base is a saddle, and takes the axis of the next joint."""
    axes = {}
    for finger in FINGERS:
        for number in (1, 2, 3):
            joint = rig.graph.joints.get(f"{finger}_{max(number, 2) if finger == 'thumb' else number}.{side}")
            if joint and joint.steps and isinstance(joint.steps[0], Rotate):
                axes[f"{finger}_{number}"] = np.array(joint.steps[0].axis)
    return axes

"""The few numbers in which people differ: the logarithms of factors on the rig's segments."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..humanoid.roles import SIDES, VERTEBRAE
from ..rig import Rig
from ..rigfile.reshape import Stretch, reshape

_ALL, _X, _Y, _Z = (1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)
_RIBS = ("sternum", *(f"rib_{number}.{side}" for number in range(1, 13) for side in SIDES))
_BACK = (*VERTEBRAE[:17], *_RIBS)
_LIMB_SEGMENTS = ("humerus", "ulna", "hand", "femur", "tibia", "talus")
# Each measure's standard deviation beyond that of overall size, and the bones and axes that it scales. A bone that is
# not named goes with its parent. The girdle keeps its shape, so that the shoulder blade stays on the ribs.
_MEASURES: list[tuple[float, dict[str, tuple[int, int, int]]]] = [
    (0.07, {"pelvis": _X}),
    (0.07, {"pelvis": _Y}),
    (0.07, dict.fromkeys(_BACK, _Z)),
    (0.07, {"thorax": _ALL, **dict.fromkeys(_BACK, (1, 1, 0))}),
    (0.08, dict.fromkeys(VERTEBRAE[17:], _Z)),
    (0.03, {"head": _ALL}),
    *((0.05, {f"{name}.{side}": _ALL for side in SIDES}) for name in _LIMB_SEGMENTS),
    *((0.008, {f"{name}.{side}": _ALL}) for name in _LIMB_SEGMENTS for side in SIDES),
]
_SIZE_DEVIATION = 0.2


class Shape:
    """`values` (measures,) start at zero, which is the rig as it is. The first is the overall size."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.deviations = np.array([_SIZE_DEVIATION, *(deviation for deviation, _ in _MEASURES)])
        self._heads = rig.skeleton.rest[:, :3, 3]
        self._powers = np.ones((len(rig.bone_names), 3, len(self.deviations)))
        for index, (name, parent) in enumerate(zip(rig.bone_names, rig.skeleton.parents, strict=True)):
            own = np.array([bones.get(name, (0, 0, 0)) for _, bones in _MEASURES]).T
            self._powers[index, :, 1:] = own if own.any() or parent < 0 else self._powers[parent, :, 1:]

    def factors(self, values: Array) -> Array:
        """(bones, 3)"""
        return np.exp(self._powers @ values)

    def spans(self, bones: Sequence[str], at: Array) -> Array:
        """(points, bones, 3): the part that each bone has in the way from the root's head to each point, at rest."""
        spans = np.zeros((len(bones), *self._heads.shape))
        for row, (name, end) in enumerate(zip(bones, at, strict=True)):
            lineage = [self.rig.skeleton.index(each) for each in self.rig.graph.lineage(name)]
            spans[row, lineage] = np.diff(np.vstack([self._heads[lineage], end]), axis=0)
        return spans

    def slopes(self, spans: Array, values: Array) -> Array:
        """(points, bones, 3, measures): how the spans change with each value."""
        return (spans * self.factors(values))[..., None] * self._powers

    def reshaped(self, values: Array) -> Rig:
        """Its lowest point is as high as before, so it still stands on the floor."""
        rig, factors = self.rig, self.factors(values)
        stretches = {
            name: Stretch(None, np.diag(each), np.eye(3)) for name, each in zip(rig.bone_names, factors, strict=True)
        }
        head = self._heads[0] * factors[0]
        if rig.points:
            lowest = min(rig.points.values(), key=lambda point: point.at[2])
            head[2] = (
                lowest.at[2] * factors[0, 2]
                - (self.spans([lowest.bone], np.array([lowest.at])) * factors)[..., 2].sum()
            )
        stretches[rig.bone_names[0]] = Stretch(head, np.diag(factors[0]), np.eye(3))
        return reshape(rig, stretches)

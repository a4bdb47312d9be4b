"""Soft primitives on the bones: a skin that a cloud of points can be measured against."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..arrays import Array, length
from ..components.learned import Soft
from ..files.text import read_text
from ..rig import Rig, load, shipped_folder
from ..rigfile import document
from ..rigfile.definition import Definition, root_of
from ..rigfile.element import read
from ..rigfile.mirror import expanded

# Of the primitives' mean radius: the distance over which the field of each falls to 1 / e.
_SOFTNESS = 0.12
# A bone without flesh of its own gets this share of its length as a radius.
_SLENDER = 0.15


class Flesh:
    """Capsules with exponential fields, which add up. Their ends ride on `bones`, and rest `at` (2 * capsules, 3).

    They are the rig's `<soft>` elements; or the shipped ones, scaled, if it has their bones; or else one a bone.
    """

    def __init__(self, rig: Rig) -> None:
        softs, scale = (rig.definition.softs, 1.0) if rig.definition.softs else _borrowed(rig)
        self.bones = [name for each in softs for name in (each.bone, each.to or each.bone)]
        offsets = np.array([offset for each in softs for offset in (each.start, each.end)])
        self.at = np.array([rig.graph.bones[name].head for name in self.bones]) + offsets * scale
        self.radii = np.array([each.radius for each in softs]) * scale
        self.softness = _SOFTNESS * float(self.radii.mean())

    def measure(self, ends: Array, points: Array, facing: Array) -> tuple[Array, Array]:
        """For (poses, ends, 3) and (points, 3): the errors (poses, 2, points), and their derivatives by the ends.

        The first error is the algebraic distance to the skin, the logarithm of the field, in metres. The second is
        how far the point lies behind its capsule's axis, seen from the direction `facing`, which may be zero.
        The derivatives are (poses, 2, points, ends * 3); those of the second hold each point to its capsules.
        """
        middle = points.mean(axis=0)
        points, ends, facing = (each.astype(np.float32) for each in (points - middle, ends - middle, facing))
        starts, spans = ends[:, 0::2], ends[:, 1::2] - ends[:, 0::2]
        along = points @ spans.swapaxes(1, 2) - (starts * spans).sum(axis=-1)[:, None]
        shares = np.clip(along / (np.square(spans).sum(axis=-1)[:, None] + 1e-12), 0, 1)
        inward = [starts[:, None, :, i] + shares * spans[:, None, :, i] - points[:, i, None] for i in range(3)]
        to_axis = np.sqrt(sum(each * each for each in inward) + 1e-12)
        gaps = to_axis - self.radii.astype(np.float32)
        nearest = gaps.min(axis=-1, keepdims=True)
        fields = np.exp(np.maximum((nearest - gaps) / self.softness, -30))
        total = fields.sum(axis=-1, keepdims=True)
        fields /= total
        behind = (fields * sum(each * way for each, way in zip(inward, facing, strict=True))).sum(axis=-1)
        slopes = np.empty((len(ends), 2, *shares.shape[1:], 2, 3), dtype=np.float32)
        for end, pulls in enumerate((fields - fields * shares, fields * shares)):
            for axis in range(3):
                slopes[:, 0, ..., end, axis] = pulls * inward[axis] / to_axis
                slopes[:, 1, ..., end, axis] = pulls * ((behind > 0) * facing[axis])[..., None]
        errors = np.stack([(nearest - self.softness * np.log(total))[..., 0], np.maximum(behind, 0)], axis=1)
        return errors, slopes.reshape(*errors.shape, -1)


@lru_cache(maxsize=1)
def _shipped() -> list[tuple[Rig, tuple[Soft, ...]]]:
    found = []
    for path in sorted(shipped_folder().glob("soft/*.xml")):
        root = expanded(root_of(document.parse(read_text(path, 1), path.name)), Definition)
        found.append((load(root.attributes["name"]), tuple(read(Soft, each) for each in root.elements())))
    return found


def _size(rig: Rig, softs: tuple[Soft, ...]) -> float:
    bones = rig.graph.bones
    return sum(length(np.subtract(bones[each.to or each.bone].head, bones[each.bone].head)) for each in softs)


def _borrowed(rig: Rig) -> tuple[tuple[Soft, ...], float]:
    for owner, softs in _shipped():
        if all(name in rig.graph.bones for each in softs for name in (each.bone, each.to or each.bone)):
            return softs, _size(rig, softs) / _size(owner, softs)
    bones = [bone for bone in rig.skeleton.bones if not bone.drives]
    return tuple(
        Soft(place=each.place, bone=each.name, end=tuple(each.span), radius=length(each.span) * _SLENDER)
        for each in bones
    ), 1.0

"""A fit made ready for one rig and one frame rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..errors import JointmapError
from ..files.dials_csv import Dials
from ..rig import Rig
from .curves import resample
from .model import placed
from .result import Fit
from .retargeting import retarget


@dataclass(frozen=True)
class Take:
    """`markers` (frames, markers, 3) lie as far from their places `at` on `bones` as they do on the subject."""

    fit: Fit
    rig: Rig
    dials: Dials
    bones: tuple[str, ...]
    at: Array
    markers: Array


def take(
    fit: Fit, rig: Rig | None = None, rate: float | None = None, progress: Callable[[float], object] | None = None
) -> Take:
    """On the subject's own rig unless another is given, and at the source's frame rate unless another is."""
    dials = resample(fit.dials, rate) if rate else fit.dials
    if rig and set(rig.dial_names).isdisjoint(dials):
        raise JointmapError(f"{fit.source} is the motion of another body: {rig.source} has none of its dials")
    if rig:
        dials = retarget(dials, fit.rig, rig, fit.limits, progress)
    rig = rig or fit.rig
    shown = [index for index, bone in enumerate(fit.bones) if bone in rig.bone_names]
    bones = tuple(fit.bones[index] for index in shown)
    pairs = [(fit.rig.graph.bones[name], rig.graph.bones[name]) for name in bones]
    at = np.array(
        [
            new.head + (each - old.head) * length(new.span) / length(old.span)
            for each, (old, new) in zip(fit.at[shown], pairs, strict=True)
        ]
    ).reshape(-1, 3)
    nearest = np.interp(dials.time, fit.dials.time, np.arange(len(fit.dials.time))).round().astype(int)
    values = np.broadcast_to(rig.inputs(dials)[..., : len(rig.dial_names)], (len(nearest), len(rig.dial_names)))
    return Take(
        fit, rig, dials, bones, at, placed(rig, values, bones, at) + (fit.measured - fit.fitted)[nearest][:, shown]
    )

"""Whatever holds a motion, as dial curves that no limit has touched."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import JointmapError
from ..files.clips import MarkerClip, SkeletonClip
from ..files.dials_csv import Dials, read_dials
from ..files.text import PathLike
from ..mocap import Fit, fit
from ..rig import Rig
from .storing import without_learned

Clip: TypeAlias = PathLike | SkeletonClip | MarkerClip | Fit | Mapping[str, ArrayLike]
Tell: TypeAlias = Callable[[float], object] | None

# Frames a second, for curves that come without times.
_USUAL_RATE = 120


def curves_of(clip: Clip, rig: Rig, unlimited: Collection[str], progress: Tell = None, **fitting: Any) -> Dials:
    """A dials CSV is read; any other file is fitted, with the `unlimited` parts free to leave their limits."""
    if isinstance(clip, (str, os.PathLike)) and Path(clip).suffix.lower() in (".csv", ".tsv"):
        return read_dials(clip, rig)
    if isinstance(clip, (str, os.PathLike, SkeletonClip, MarkerClip)):
        clip = fit(clip, without_learned(rig), unlimited=unlimited, progress=progress, **fitting)
    if isinstance(clip, Fit):
        return Dials(clip.dials.time, {name: clip.dials[name] for name in clip.observed})
    if not isinstance(clip, Mapping):
        raise JointmapError(f"a clip is a file's path, a fit, or dial curves by name, not {clip!r:.40}")
    inputs = np.atleast_2d(rig.inputs(clip))
    if not len(inputs):
        raise JointmapError("the clip has no frames")
    time = clip.time if isinstance(clip, Dials) else np.arange(len(inputs)) / _USUAL_RATE
    return Dials(time, {name: inputs[:, rig.dial_index(name)] for name in clip})


def degrees_of(curves: Dials, rig: Rig, dials: Sequence[str]) -> Array:
    """(frames, dials). Those that the curves lack are at their defaults."""
    columns = [curves.get(name, rig.default_inputs[rig.dial_index(name)]) for name in dials]
    return np.degrees(np.column_stack([np.broadcast_to(each, curves.time.shape) for each in columns]))

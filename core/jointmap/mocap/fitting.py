"""From a clip to the subject's rig and dials."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping

from ..errors import FileError, JointmapError
from ..files.bvh import read_bvh
from ..files.clips import SkeletonClip
from ..files.text import PathLike
from ..rig import Rig, load
from .model import Model
from .options import Options
from .progress import CancelledError, Progress
from .result import Fit
from .skeletons import skeleton_subject
from .tracking import track


def fit(
    clip: PathLike | SkeletonClip,
    rig: Rig | PathLike = "human",
    *,
    mapping: Mapping[str, str] | None = None,
    unlimited: Collection[str] = (),
    smoothing: float = 1.0,
    up: str | None = None,
    unit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Fit:
    """Fits a clip. The parts in `unlimited` (such as `LIMB_PARTS`) have a limits strength of 0."""
    options = Options(mapping or {}, "both", unlimited, (), smoothing, up, unit)
    clip = clip if isinstance(clip, SkeletonClip) else read_bvh(clip)
    rig = rig if isinstance(rig, Rig) else load(rig)
    try:
        subject = skeleton_subject(clip, rig, options)
    except (FileError, CancelledError):
        raise
    except JointmapError as error:
        raise type(error)(f"{clip.source}: {error}") from None
    model = Model(subject.rig, subject.targets.bones, subject.dials, unlimited)
    dials = track(model, subject.targets, subject.time, smoothing, Progress(progress))
    return Fit(subject, dials, model.in_force(dials), unlimited)

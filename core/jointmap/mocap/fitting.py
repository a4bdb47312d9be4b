"""From a clip to the subject's rig and dials."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from ..blas import one_thread
from ..errors import FileError, JointmapError, UnknownNameError, unknown
from ..files.bvh import read_bvh
from ..files.c3d import read_c3d
from ..files.clips import UNITS, MarkerClip, SkeletonClip, metres_in
from ..files.text import PathLike
from ..files.trc import read_trc
from ..rig import Rig, as_rig
from .mapping import read_mapping
from .markers import marker_subject
from .model import Model
from .options import Options
from .progress import SILENT, CancelledError, Progress
from .result import Fit
from .skeletons import skeleton_subject
from .subject import Subject
from .tracking import track

Clip = SkeletonClip | MarkerClip
READERS: dict[str, Callable[[PathLike], Clip]] = {".bvh": read_bvh, ".trc": read_trc, ".c3d": read_c3d}
_CALIBRATING = 0.3
# Metres of mean RMS. Real clips stay under half of it.
_POOR = 0.05


class ClipWarning(UserWarning):
    """A file is used although it holds other frames than it states, or although it fits poorly."""


def read_clip(clip: PathLike | Clip) -> Clip:
    if isinstance(clip, (SkeletonClip, MarkerClip)):
        return clip
    suffix = Path(clip).suffix
    if suffix.lower() not in READERS:
        raise FileError(f"{clip}: {unknown('file type', suffix, READERS)}")
    return READERS[suffix.lower()](clip)


def fit(
    clip: PathLike | Clip,
    rig: Rig | PathLike = "human",
    *,
    static: PathLike | MarkerClip | None = None,
    mapping: PathLike | Mapping[str, str] | None = None,
    calibration: str = "both",
    unlimited: Collection[str] = (),
    hold_out: Collection[str] = (),
    smoothing: float = 1.0,
    up: str | None = None,
    unit: float | str | None = None,
    actor: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> Fit:
    """Scales `rig` to the subject of a .bvh, .trc or .c3d, and finds the dials for every frame.

    `static` is a standing trial with the same markers, and `calibration` says what lengths and offsets come from:
    "both", "static", "motion" or "none". `mapping` corrects names. The parts in `unlimited` (such as `LIMB_PARTS`) are
    fitted with a limits strength of 0. Markers in `hold_out` are placed and measured, but move nothing.
    `up` (such as "Y"), `unit` ("cm", or metres) and `actor` replace guesses. `progress` is called with the share that
    is done, and may raise `CancelledError`.
    """
    meanings = mapping if isinstance(mapping, Mapping) else read_mapping(mapping) if mapping else {}
    unlimited, hold_out = ([each] if isinstance(each, str) else each for each in (unlimited, hold_out))
    if isinstance(unit, str):
        if not (metres := metres_in(unit)):
            raise JointmapError(unknown("unit", unit, UNITS))
        unit = metres
    options = Options(meanings, calibration, unlimited, hold_out, smoothing, up and up.upper(), unit, actor)
    rig = as_rig(rig)
    rig.inputs(None, dict.fromkeys(unlimited, 0.0))
    clips = [read_clip(each) for each in (clip, static) if each is not None]
    whole = Progress(progress)
    whole(0)
    try:
        subject = understand(clips, rig, options, whole.part(0, _CALIBRATING))
    except (FileError, CancelledError):
        raise
    except JointmapError as error:
        kind = UnknownNameError if isinstance(error, UnknownNameError) else FileError
        raise kind(f"{clips[0].source}: {error}") from None
    targets = subject.targets.points(subject.targets.weights > 0)
    model = Model(subject.rig, targets.bones, subject.dials, unlimited)
    found = Fit(subject, track(model, targets, subject.time, smoothing, whole.part(_CALIBRATING, 1)), unlimited)
    found.warnings += [f"{each.source}: {warning}" for each in clips for warning in each.warnings]
    if found.mean_rms() > _POOR:
        found.warnings.append(f"{found.source}: a poor fit, {found.mean_rms() * 1000:.0f} mm off; check the guesses")
    for warning in found.warnings:
        warnings.warn(warning, ClipWarning, stacklevel=2)
    return found


@one_thread()
def understand(clips: list[Clip], rig: Rig, options: Options, progress: Progress = SILENT) -> Subject:
    """Everything before the motion is solved. A second clip is the static trial."""
    clip, static = clips[0], clips[1] if len(clips) > 1 else None
    if isinstance(static, SkeletonClip) or (static and isinstance(clip, SkeletonClip)):
        raise JointmapError("a static trial goes with markers, and has markers; a skeleton brings its own lengths")
    if isinstance(clip, SkeletonClip):
        return skeleton_subject(clip, rig, options)
    return marker_subject(clip, static, rig, options, progress)

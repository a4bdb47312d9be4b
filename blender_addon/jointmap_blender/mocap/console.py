"""Fitting for people who script."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Object

from jointmap import JointmapError, Rig, mocap
from jointmap.errors import unknown
from jointmap.files.clips import SkeletonClip
from jointmap.files.text import PathLike
from jointmap.mocap.progress import Progress
from jointmap.mocap.take import Take, take

from .. import storage
from ..attach import armature_behind, rig_behind, rig_driving
from .keying import check_target, put
from .sources import IMPORTED, frame_rate, read_armature, read_imported

_FITTING = 0.85


def _resolved(path: PathLike) -> Path:
    return Path(bpy.path.abspath(str(path))).expanduser()


def prepare(
    source: PathLike | Object, onto: Object | None, action: Action | str | None = None, **options: Any
) -> Callable[[Callable[[float], object] | None], Take]:
    """Takes from the scene all that a fit needs. What is returned does the work without bpy, so on any thread."""
    if onto:
        check_target(onto)
    clip: Path | SkeletonClip
    if isinstance(source, Object):
        armature = armature_behind(source) or source
        if isinstance(action, str):
            if action not in bpy.data.actions:
                raise JointmapError(unknown("action", action, bpy.data.actions.keys()))
            action = bpy.data.actions[action]
        clip = read_armature(armature, action, released=onto is not None and rig_driving(armature) == onto)
    elif (clip := _resolved(source)).suffix.lower() in IMPORTED and not isinstance(action, Action):
        clip = read_imported(clip, action)
    elif action:
        raise JointmapError("an action goes with an armature as the source, or by its name with an FBX or glTF file")
    for name in ("static", "mapping", "rig"):
        if isinstance(options.get(name), str) and options[name].startswith(("//", "~")):
            options[name] = _resolved(options[name])
    rig, rate = storage.rig_of(onto) if onto else None, frame_rate()

    def work(tell: Callable[[float], object] | None) -> Take:
        progress = Progress(tell)
        found = mocap.fit(clip, progress=progress.part(0, _FITTING), **options)
        # A copy, since solvers add to a rig's graph, and the viewport is using this one.
        return take(found, Rig(rig.xml, rig.source) if rig else None, rate, progress.part(_FITTING, 1))

    return work


def fit(
    source: PathLike | Object,
    onto: Object | None = None,
    *,
    action: Action | str | None = None,
    start: int | None = None,
    reduce: float = 0.0,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> mocap.Fit:
    """Fits a file or an animated armature, and keys it at the scene's frame rate from `start` or the scene's start.

    It goes `onto` a rig or a rigged character, or else on a new rig of the subject's size, which becomes the active
    object. `reduce` is the keys' tolerance in radians. The other options are those of `jointmap.mocap.fit`.
    """
    rig = rig_behind(onto)
    if onto and not rig:
        raise JointmapError(f"{onto.name!r} has no jointmap rig; use Rig Character on it first")
    ready = prepare(source, rig, action, **options)(progress)
    put(ready, rig, bpy.context.scene.frame_start if start is None else start, reduce)
    return ready.fit

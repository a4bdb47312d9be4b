"""Learning, checking and mending on a rig in the scene. `obj` is the rig, or a character or skin that it poses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import Dials, JointmapError, Rig, limits
from jointmap.arrays import Array
from jointmap.files.text import PathLike
from jointmap.limits.anatomy import learnable
from jointmap.rig import as_rig
from jointmap.rigfile.kinds import other_side

from .. import bake, compat, dials, keys, storage
from ..attach import armature_behind, rig_behind
from ..guards import require_local, require_unbaked
from ..mocap.sources import IMPORTED, frame_rate, read_armature, read_imported
from ..rigging.definition import install

Source = PathLike | Object


def _rig_object(obj: Object) -> Object:
    found = rig_behind(obj)
    if found is None:
        raise JointmapError(f"{obj.name!r} has no jointmap rig; use Rig Character on it first")
    require_unbaked(found)
    return found


def frames_of(obj: Object) -> range:
    """Those that its action has keys on, or else the scene's."""
    ends = [end for curve in compat.fcurves(obj) if curve.keyframe_points for end in curve.range()]
    return range(math.floor(min(ends)), math.ceil(max(ends)) + 1) if ends else bake.frame_range(None, None)


def _asked(obj: Object) -> tuple[Dials, Array]:
    """The dials plus the handles, before any limit; and the (frames, inputs) without the handles."""
    rig, frames = storage.rig_of(obj), frames_of(obj)
    inputs, added = bake.sample(obj, frames)
    curves = dict(zip(rig.dial_names, rig.controls.summed(inputs, added).T, strict=False))
    return Dials(np.array(frames) / frame_rate(), curves), inputs


def _clip(source: Source) -> Any:
    if not isinstance(source, Object):
        path = Path(bpy.path.abspath(str(source))).expanduser()
        return read_imported(path) if path.suffix.lower() in IMPORTED else path
    if rig_behind(source):
        return _asked(_rig_object(source))[0]
    return read_armature(armature_behind(source) or source)


def _moving_parts(rig: Rig, actions: list[Dials]) -> list[str]:
    """A joint that stands still on both sides through whole actions says nothing about its range."""
    moving = {name for each in actions for name, values in each.items() if np.ptp(values) > 1e-6}
    parts = [part.name for part in learnable(rig) if not moving.isdisjoint([*part.dials, *map(other_side, part.dials)])]
    if not parts:
        raise JointmapError("nothing to learn from: no shoulder, elbow, hip or knee moves in the action")
    return parts


def learn(obj: Object, sources: Source | Iterable[Source] = (), **options: Any) -> Rig:
    """Gives the rig limits learned from files and animated armatures, or else from its own action.

    The options are those of `jointmap.limits.learn`.
    """
    obj = _rig_object(obj)
    require_local(obj)
    listed = [sources] if isinstance(sources, (str, Path, Object)) else list(sources)  # type: ignore[arg-type]
    clips = [_clip(each) for each in listed or [obj]]
    if options.get("parts") is None and all(isinstance(each, Dials) for each in clips):
        options["parts"] = _moving_parts(storage.rig_of(obj), clips)
    install(obj, rig := limits.learn(clips, storage.rig_of(obj), **options))
    return rig


def use(obj: Object, source: Rig | PathLike | None = "human_cmu") -> None:
    """Gives the rig the learned limits of another; with None, its authored limits back."""
    obj = _rig_object(obj)
    rig = storage.rig_of(obj)
    if source is None:
        install(obj, limits.without_learned(rig))
    else:
        install(obj, limits.copy_learned(as_rig(source), rig))


def check(obj: Object, source: Source | None = None, **options: Any) -> limits.Check:
    """Checks a file or an armature, or else what the rig's own action asks for. Frame 0 is the clip's first."""
    obj = _rig_object(obj)
    limits.joints_of(storage.rig_of(obj))
    return limits.check(_clip(source or obj), storage.rig_of(obj), **options)


def mend(obj: Object) -> list[str]:
    """Brings the rig's action inside the limits, in a copy, and returns the dials that got new curves."""
    obj = _rig_object(obj)
    rig, animation = storage.rig_of(obj), obj.animation_data
    limits.joints_of(rig)
    if not (animation and animation.action):
        raise JointmapError(f"{obj.name!r} has no action to mend")
    if any(track.strips and not track.mute for track in animation.nla_tracks):
        raise JointmapError("cannot mend while NLA tracks play; mute them, and mend each action by itself")
    asked, inputs = _asked(obj)
    changes = {name: values - asked[name] for name, values in limits.mend(asked, rig).items()}
    curves = {k: inputs[:, rig.dial_index(k)] + change for k, change in changes.items() if np.abs(change).max() > 1e-6}
    driven = {curve.data_path for curve in animation.drivers}
    if stuck := [name for name in curves if dials.path_of(name) in driven]:
        raise JointmapError(f"cannot mend: {stuck[0]!r} has a driver")
    if curves:
        frames, before, slot = np.array(frames_of(obj)), animation.action, compat.slot_of(obj)
        before.use_fake_user = True
        compat.assign_action(obj, before.copy(), slot)
        animation.action.name = f"{before.name} mended"
        keys.replace_curves(obj, frames, curves)
        bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return list(curves)

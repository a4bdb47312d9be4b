"""Writes whole F-curves at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy
import numpy as np
from bpy.types import FCurve, Object

from jointmap import Dials, FileError, JointmapError, read_dials
from jointmap.arrays import Array, without_flips

from . import compat, dials, storage
from .guards import require_own_action, require_untweaked

_LINEAR = 1
LAST_FRAME = 1_048_574


def fill(curve: FCurve, frames: Array, values: Array) -> None:
    """Linear keys; a value that never changes gets only its first and last."""
    if len(values) > 2 and np.ptp(values) < 1e-7:
        frames, values = frames[[0, -1]], values[[0, -1]]
    points = curve.keyframe_points
    points.add(len(frames))
    points.foreach_set("co", np.column_stack([frames, values]).astype(np.float32).ravel())
    points.foreach_set("interpolation", np.full(len(frames), _LINEAR, dtype=np.int32))
    curve.update()


def key_bones(obj: Object, names: Sequence[str], frames: Array, bases: Array) -> None:
    """Keys (frames, bones, 7) locations and quaternions in the object's action."""
    make = compat.fcurve_maker(obj)
    channels = {"location": bases[..., :3], "rotation_quaternion": without_flips(bases[..., 3:])}
    for column, name in enumerate(names):
        for channel, values in channels.items():
            path = obj.pose.bones[name].path_from_id(channel)
            for index in range(values.shape[-1]):
                fill(make(path, index, name), frames, values[:, column, index])


def key_dials(obj: Object, source: Dials | Path) -> tuple[int, int]:
    """Keys dial curves, or a CSV's, in a new action, with time 0 on frame 0. Returns the frames that they span."""
    require_untweaked(obj)
    rig, render = storage.rig_of(obj), bpy.context.scene.render
    curves = source if isinstance(source, Dials) else read_dials(source, rig)
    rig.inputs(curves)
    frames = (curves.time - min(curves.time[0], 0)) * render.fps / render.fps_base
    if frames[-1] > LAST_FRAME:
        cause = f"a time of {curves.time[-1]:g} s is past Blender's last frame; times are in seconds"
        raise JointmapError(cause) if source is curves else FileError(f"{source}, last row: {cause}")
    if obj.animation_data and obj.animation_data.action:
        obj.animation_data.action.use_fake_user = True
    compat.assign_action(obj, bpy.data.actions.new(f"{obj.name} curves"))
    replace_curves(obj, frames, curves)
    return int(np.floor(frames[0] + 1e-3)), int(np.ceil(frames[-1] - 1e-3))


def replace_curves(obj: Object, frames: Array, curves: Mapping[str, Array]) -> None:
    """Gives these dials new curves in the object's action."""
    require_own_action(obj)
    make, groups = compat.fcurve_maker(obj), _groups(obj)
    for name, values in curves.items():
        fill(make(dials.path_of(name), 0, groups[name]), frames, values)
    obj.update_tag()


def insert(obj: Object, names: Sequence[str], frame: float) -> None:
    """One key on each of these dials, with its present value."""
    require_own_action(obj)
    groups = _groups(obj)
    for name in names:
        obj.keyframe_insert(dials.path_of(name), frame=frame, group=groups[name])


def _groups(obj: Object) -> dict[str, str]:
    return {dial.name: part.group for part in storage.rig_of(obj).definition.parts for dial in part.dials}

"""Between a solve and the dials on an object: what the solver starts from, and how its result is written and keyed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from bpy.types import Object

from jointmap import JointmapError, Rig, ik
from jointmap.arrays import Array

from .. import compat, dials, keys, storage
from ..guards import require_own_action
from ..scene import key_times

_SAME_FRAME = 1e-3


def options(obj: Object, totals: Array) -> dict[str, Any]:
    """A solver's arguments for (..., inputs) with the handles added. A dial that has a driver is not ours to move."""
    rig, count = storage.rig_of(obj), len(storage.rig_of(obj).dial_names)
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    driven = {curve.data_path for curve in drivers if not curve.mute}
    strengths = zip(rig.part_names, totals.T[count:], strict=True)
    return {
        "start": named(rig, totals),
        "limits": {part: value for part, value in strengths if (value < 1).any()}
        if totals.T[count:].min() < 1
        else None,
        "locked": [name for name in rig.dial_names if dials.path_of(name) in driven] if driven else [],
    }


def named(rig: Rig, inputs: Array) -> dict[str, Any]:
    return dict(zip(rig.dial_names, inputs.tolist() if inputs.ndim == 1 else inputs.T, strict=False))


def solved_inputs(rig: Rig, result: ik.Result, inputs: Array, totals: Array) -> Array:
    """The inputs that give the result once the handles have added their part, which is `totals` less `inputs`."""
    solved = inputs.copy()
    columns = list(map(rig.dial_index, result.moved))
    solved[..., columns] += np.array([result.dials[name] for name in result.moved]).T - totals[..., columns]
    return np.where(np.abs(solved - inputs) > 1e-9, solved, inputs)


def changes(rig: Rig, before: Array, after: Array) -> dict[str, Any]:
    """The dials that differ, in any frame, with their values after."""
    differs = np.atleast_2d(after != before).any(axis=0)
    return {name: value for (name, value), moved in zip(named(rig, after).items(), differs, strict=False) if moved}


def key_range(obj: Object, frames: range, curves: Mapping[str, Array]) -> None:
    """A key on every frame, in place of those that the range had. Keys outside it stay."""
    existing = {curve.data_path: curve for curve in compat.fcurves(obj)}
    at = key_times(frames)
    keys.replace_curves(obj, at, {name: each for name, each in curves.items() if dials.path_of(name) not in existing})
    for name, values in curves.items():
        if curve := existing.get(dials.path_of(name)):
            points = curve.keyframe_points
            for index in reversed(range(len(points))):
                if at[0] - _SAME_FRAME <= points[index].co.x <= at[-1] + _SAME_FRAME:
                    points.remove(points[index], fast=True)
            for frame, value in zip(at.tolist(), values.tolist(), strict=True):
                points.insert(frame, value, options={"FAST"}).interpolation = "LINEAR"
            curve.update()


def require_plain_action(obj: Object) -> None:
    """Keys written straight into the action only play as written if it replaces whatever lies under it."""
    animation = obj.animation_data
    if not animation:
        return
    if animation.use_tweak_mode or animation.action_blend_type != "REPLACE" or animation.action_influence < 1:
        raise JointmapError(f"the action of {obj.name!r} is blended or tweaked in the NLA; solve in a plain action")
    require_own_action(obj)


def key_on(curve: Any, frame: float) -> Any:
    return next((point for point in curve.keyframe_points if abs(point.co.x - frame) < _SAME_FRAME), None)


class AutoKeys:
    """Keys made during a drag, which can be taken back if the drag is cancelled.

    They cannot wait for its end: Blender then plays the action again, which would put keyed dials back.
    """

    def __init__(self, frame: float) -> None:
        self.frame = frame
        # By data path: the values that its curves' keys had on this frame, by index, or None for a curve without one.
        self._before: dict[str, dict[int, float | None]] = {}

    def insert(self, obj: Object, names: Iterable[str], bones: Iterable[Any]) -> None:
        names = list(names)
        channels = [(bone, channel) for bone in bones for channel in ("location", _rotation_channel(bone))]
        paths = [*map(dials.path_of, names), *(bone.path_from_id(channel) for bone, channel in channels)]
        if new := set(paths) - set(self._before):
            self._before |= {path: {} for path in new}
            for curve in compat.fcurves(obj):
                if curve.data_path in new:
                    point = key_on(curve, self.frame)
                    self._before[curve.data_path][curve.array_index] = point.co.y if point else None
        keys.insert(obj, names, self.frame)
        for bone, channel in channels:
            bone.keyframe_insert(channel, frame=self.frame, group=bone.name)

    def take_back(self, obj: Object) -> None:
        for curve in [curve for curve in compat.fcurves(obj) if curve.data_path in self._before]:
            before, point = self._before[curve.data_path], key_on(curve, self.frame)
            if curve.array_index not in before:
                compat.fcurves(obj).remove(curve)
            elif point and (value := before[curve.array_index]) is not None:
                rise = value - point.co.y
                for place in (point.co, point.handle_left, point.handle_right):
                    place.y += rise
                curve.update()
            elif point:
                curve.keyframe_points.remove(point)
        self._before.clear()


def _rotation_channel(bone: Any) -> str:
    return "rotation_" + {"QUATERNION": "quaternion", "AXIS_ANGLE": "axis_angle"}.get(bone.rotation_mode, "euler")

"""What an animator has posed on this frame and not yet keyed. Blender throws it away whenever it plays the action."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Object

from . import compat

_Channel = tuple[str, int]
_SAME = 1e-5


def _animated(obj: Object) -> dict[_Channel, float]:
    """The present value of each number that the action has a curve for."""
    values = {}
    for curve in compat.fcurves(obj):
        with suppress(ValueError, IndexError):  # A curve may outlive its property.
            found: Any = obj.path_resolve(curve.data_path)
            value = found[curve.array_index] if hasattr(found, "__len__") else found
            if isinstance(value, float):
                values[curve.data_path, curve.array_index] = value
    return values


def _lost(obj: Object, before: dict[_Channel, float]) -> dict[_Channel, float]:
    """By how much each has changed back."""
    changes = {channel: before[channel] - now for channel, now in _animated(obj).items() if channel in before}
    return {channel: change for channel, change in changes.items() if abs(change) > _SAME}


def key(obj: Object) -> None:
    """Not a value that one of its keys has: a script leaves that behind when it keys another frame."""
    scene, before = bpy.context.scene, _animated(obj)
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    lost = _lost(obj, before)
    for curve in compat.fcurves(obj):
        channel = curve.data_path, curve.array_index
        if channel in lost and all(abs(each.co.y - before[channel]) > _SAME for each in curve.keyframe_points):
            frame = obj.animation_data.nla_tweak_strip_time_to_scene(scene.frame_current_final, invert=True)
            curve.keyframe_points.insert(frame, curve.evaluate(frame) + lost[channel])
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


@contextmanager
def kept(obj: Object) -> Iterator[None]:
    """For work that is not meant to change the pose."""
    before = _animated(obj)
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        if lost := _lost(obj, before):
            for path, index in lost:
                _set(obj, path, index, before[path, index])
            obj.update_tag(refresh={"OBJECT"})
            bpy.context.view_layer.update()


def _set(obj: Object, path: str, index: int, value: float) -> None:
    found: Any = obj.path_resolve(path)
    if hasattr(found, "__len__"):
        found[index] = value
    elif path.startswith('["'):
        obj[bpy.utils.unescape_identifier(path[2:-2])] = value

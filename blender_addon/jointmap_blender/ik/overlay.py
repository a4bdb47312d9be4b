"""Draws pins, what effectors fall short by, and the centre of mass over its support."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from jointmap.arrays import Array, transform

from .. import compat
from ..attach import rig_behind
from . import effectors
from .status import Status

_GOOD, _BAD, _PIN = (0.3, 1.0, 0.45), (1.0, 0.25, 0.2), (1.0, 1.0, 1.0)


def _paint(obj: Object, kind: Any, points: Array, colour: tuple[float, ...], alpha: float = 1.0) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not len(points):
        return
    shader, placed = compat.flat_colour_shader(), transform(np.array(obj.matrix_world), points.reshape(-1, 3))
    gpu.state.blend_set("ALPHA")
    gpu.state.line_width_set(2)
    gpu.state.point_size_set(10)
    shader.bind()
    shader.uniform_float("color", (*colour, alpha))
    batch_for_shader(shader, kind, {"pos": placed.tolist()}).draw(shader)
    gpu.state.line_width_set(1)
    gpu.state.blend_set("NONE")


def draw(context: Context) -> None:
    obj = rig_behind(context.object)
    if not obj or not effectors.has_effectors(obj) or obj.mode == "EDIT":
        return
    status = Status(obj)
    if obj.mode == "POSE":
        _paint(obj, "POINTS", status.places[status.pinned, :3, 3], _PIN)
        _paint(obj, "LINES", np.stack([status.places, status.posed], axis=1)[list(status.gaps), :, :3, 3], _BAD)
    if effectors.balance_of(obj) is None:
        return
    colour = _GOOD if status.balanced else _BAD
    if (corners := status.support) is not None:
        sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        _paint(obj, "TRIS", np.insert(sides, 0, corners[0], axis=1), colour, 0.2)
        _paint(obj, "LINES", sides, colour)
    _paint(obj, "LINES", status.plumb_line, colour, 0.7)
    _paint(obj, "POINTS", status.plumb_line, colour)

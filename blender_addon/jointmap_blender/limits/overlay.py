"""Draws learned surfaces, their samples and the present pose in the viewport."""

from typing import Any

import numpy as np
from bpy.types import Context

from jointmap.arrays import transform
from jointmap.limits.drawing import guides

from .. import compat, posing, storage
from ..attach import rig_behind
from ..console import Body
from .panel import settings

# Colour, and the width in pixels of a line and of a dot.
_STYLES = {
    "surface": ((0.25, 0.85, 1.0, 0.8), 2, 0),
    "thin surface": ((1.0, 0.55, 0.1, 0.8), 2, 0),
    "sample": ((0.35, 1.0, 0.45, 0.9), 0, 3),
    "thin sample": ((1.0, 0.55, 0.1, 0.9), 0, 3),
    "asked": ((1.0, 0.15, 0.2, 1.0), 2, 10),
    "present": ((1.0, 1.0, 1.0, 1.0), 0, 12),
}


def draw(context: Context) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    obj = rig_behind(context.object) if settings(context).overlay else None
    if not obj or obj.mode == "EDIT" or not storage.rig_of(obj).definition.learned:
        return
    shown = [each for each in guides(Body(obj).pose, posing.selected_joints(obj)) if len(each.points)]
    shader, world = compat.flat_colour_shader(), np.array(obj.matrix_world)
    gpu.state.blend_set("ALPHA")
    for guide in shown:
        colour, line, dot = _STYLES[guide.role]
        points: Any = transform(world, guide.points).astype(np.float32)
        gpu.state.line_width_set(line or 1)
        gpu.state.point_size_set(dot or 1)
        shader.bind()
        shader.uniform_float("color", colour)
        batch_for_shader(shader, "POINTS" if guide.dots else "LINES", {"pos": points}).draw(shader)
    gpu.state.line_width_set(1)
    gpu.state.blend_set("NONE")

"""Draws cones, sliding surfaces, axes and centres in the viewport."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object

from jointmap.arrays import transform
from jointmap.guides import Guide, Guides

from .. import compat, posing
from ..attach import rig_behind
from ..console import Body
from .base import RigPanel
from .settings import view

# Colour, and the width of a line or dot in pixels.
_STYLES = {
    "cone net": ((1.0, 0.75, 0.25, 0.3), 1),
    "cone rim": ((1.0, 0.75, 0.25, 1.0), 3),
    "present": ((1.0, 1.0, 1.0, 1.0), 2),
    "surface": ((0.3, 0.8, 1.0, 0.5), 1),
    "contact": ((1.0, 0.25, 0.3, 1.0), 2),
    "axis": ((0.45, 1.0, 0.45, 0.85), 2),
    "centre": ((1.0, 0.4, 1.0, 1.0), 1.5),
    "present centre": ((1.0, 1.0, 1.0, 1.0), 1),
}


def draw_guides(obj: Object, guides: Iterable[Guide]) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader, world = compat.flat_colour_shader(), np.array(obj.matrix_world)
    gpu.state.blend_set("ALPHA")
    for guide in guides:
        colour, width = _STYLES[guide.role]
        points: Any = transform(world, guide.points).tolist()
        if points:
            gpu.state.line_width_set(width)
            gpu.state.point_size_set(width * 5)
            shader.bind()
            shader.uniform_float("color", colour)
            batch_for_shader(shader, "POINTS" if guide.dots else "LINES", {"pos": points}).draw(shader)
    gpu.state.line_width_set(1)
    gpu.state.blend_set("NONE")


def draw(context: Context) -> None:
    settings = view(context)
    shown = [name for name in ("cones", "surfaces", "axes") if getattr(settings, name)]
    obj = rig_behind(context.object) if shown else None
    if obj and obj.mode != "EDIT":
        guides = Guides(Body(obj).pose, posing.selected_joints(obj))
        draw_guides(obj, (guide for name in shown for guide in getattr(guides, name)()))


class JOINTMAP_PT_overlays(RigPanel):
    bl_label = "Overlays"
    bl_order = 2
    bl_options = set()

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        for name in ("cones", "surfaces", "axes"):
            row.prop(view(context), name, toggle=True)


CLASSES = (JOINTMAP_PT_overlays,)

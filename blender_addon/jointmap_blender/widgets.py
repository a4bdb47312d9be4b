"""The wire shapes of handles: of radius 1, round the Y axis."""

from __future__ import annotations

import math
from collections.abc import Sequence

import bpy
from bpy.types import Object

_CIRCLE = [(math.cos(step * math.tau / 32), math.sin(step * math.tau / 32)) for step in range(32)]
_CORNERS = [(0.85, 0.7), (-0.85, 0.7), (-0.85, -0.7), (0.85, -0.7)]
_ARROW = [(0.3, -0.6), (0.3, 0.3), (0.6, 0.3), (0, 1), (-0.6, 0.3), (-0.3, 0.3), (-0.3, -0.6)]

_LOOPS: dict[str, Sequence[Sequence[tuple[float, float, float]]]] = {
    # Wavy, so that it does not vanish into a line when seen from the side.
    "ring": [[(a, 0.12 * (a * a - b * b), b) for a, b in _CIRCLE]],
    "ball": [[(a, 0, b) for a, b in _CIRCLE], [(a, b, 0) for a, b in _CIRCLE], [(0, a, b) for a, b in _CIRCLE]],
    "box": [[(x, y, z) for x, z in _CORNERS] for y in (-0.2, 0.2)] + [[(x, -0.2, z), (x, 0.2, z)] for x, z in _CORNERS],
    "arrow": [[(x, y, 0) for x, y in _ARROW]],
}


def widget(shape: str) -> Object:
    """One object a shape, shared by all rigs and in no scene."""
    name = f"WGT-jointmap-{shape}"
    if (name, None) not in bpy.data.objects:
        vertices: list[tuple[float, float, float]] = []
        edges = set()
        for loop in _LOOPS[shape]:
            ring = range(len(vertices), len(vertices) + len(loop))
            edges |= {tuple(sorted((ring[index - 1], ring[index]))) for index in range(len(loop))}
            vertices += loop
        mesh = bpy.data.meshes.new(name)
        mesh.from_pydata(vertices, sorted(edges), [])
        return bpy.data.objects.new(name, mesh)
    return bpy.data.objects[name, None]

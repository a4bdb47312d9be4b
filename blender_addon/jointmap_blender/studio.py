"""A camera, lights and render settings for pictures of a rig."""

from __future__ import annotations

from collections.abc import Sequence
from math import cos, radians, sin
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from jointmap.files.output import written_aside


def set_up(centre: Sequence[float], width: float, around: float, pixels: tuple[int, int], samples: int = 32) -> None:
    """Frames `width` metres about `centre`, seen from `around` degrees to the figure's left of its front."""
    scene: Any = bpy.context.scene
    for name in ("Studio camera", "Key light", "Rim light"):
        if name in scene.objects:
            bpy.data.objects.remove(scene.objects[name])
    camera = bpy.data.cameras.new("Studio camera")
    camera.type, camera.ortho_scale, camera.sensor_fit = "ORTHO", width, "HORIZONTAL"
    scene.camera = _facing(camera, "Studio camera", centre, around, 4)
    for name, turn, rise, energy in (("Key light", -40, 35, 3.4), ("Rim light", 125, 20, 2.2)):
        light: Any = bpy.data.lights.new(name, "SUN")
        light.energy, light.angle = energy, radians(30)
        _facing(light, name, centre, around + turn, rise)
    scene.world = scene.world or bpy.data.worlds.new("Studio")
    if not scene.world.node_tree:
        scene.world.use_nodes = True
    background = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    background.inputs["Color"].default_value = (0.05, 0.06, 0.08, 1)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = pixels
    scene.render.resolution_percentage = 100
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = samples, 2, False


def _facing(data: bpy.types.ID, name: str, centre: Sequence[float], around: float, rise: float) -> bpy.types.Object:
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    away = Vector((sin(radians(around)), -cos(radians(around)), 0)) * cos(radians(rise))
    away.z = sin(radians(rise))
    obj.location = Vector(centre) + away * 8
    obj.rotation_euler = away.to_track_quat("Z", "Y").to_euler()
    return obj


def render(path: Path) -> None:
    with written_aside(path) as aside:
        bpy.ops.render.render()
        bpy.data.images["Render Result"].save_render(str(aside))

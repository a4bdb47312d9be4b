"""Turns the live deformation into corrective shape keys with simple-expression drivers, and back."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap.arrays import Array, quaternion_of
from jointmap.hands.correctives import Channel

from .. import dials
from ..guards import require_local
from ..scene import read_array
from . import flesh, nodes
from .reading import KEY_PREFIX, deformer_of, flesh_skins

# Each kind of angle from the joint's quaternion in the joint's own frame, as `Gauge` takes it from directions.
_ANGLES = {
    "flexion": "atan2(2*(y*z+w*x),1-2*(x*x+z*z))",
    "pivot": "atan(2*(x*y-w*z))",
    "twist": "atan(2*(x*z+w*y))",
}
# The parts of conj(parent) * bone, where the parent's quaternion is (a, b, c, d) and the bone's (e, f, g, h).
_BETWEEN = ("a*e+b*f+c*g+d*h", "a*f-b*e-c*h+d*g", "a*g+b*h-c*e-d*f", "a*h-b*g+c*f-d*e")


def to_shape_keys(rig_object: Object) -> list[Object]:
    """Replaces the live hand deformation by driven shape keys that give the same shapes, and returns their meshes.

    A rig without a live deformation is left alone. `to_live` undoes it.
    """
    armature = deformer_of(rig_object)
    objects = flesh.live_skins(armature)
    channels = flesh.stored_channels(armature) if objects else []
    for obj in objects:
        require_local(obj)
    for obj in objects:
        flesh.remove_modifier(obj)
        flesh.remove_keys(obj)
        _add_keys(obj, armature, channels)
    bpy.context.view_layer.update()
    return objects


def to_live(rig_object: Object) -> None:
    """From the shape keys back to the live deformation, which plays faster. Without such keys, nothing happens."""
    armature = deformer_of(rig_object)
    if objects := [obj for obj in flesh_skins(armature) if flesh.own_keys(obj)]:
        flesh.stored_channels(armature)
        for obj in objects:
            flesh.remove_keys(obj)
        flesh.make_live(armature, objects)


def _add_keys(obj: Object, armature: Object, channels: list[Channel]) -> None:
    correctives = nodes.read_correctives(obj.data)
    if not obj.data.shape_keys:
        obj.shape_key_add(name=KEY_PREFIX.strip(), from_mix=False)
    basis = read_array(obj.data.shape_keys.reference_key.data, "co", 3)
    for index, channel in enumerate(channels):
        # Importers and engines clamp a key's value to between 0 and 1, so each way has a key of its own.
        angle = f"clamp({_ANGLES[channel.kind]},{channel.lower:.6f},{channel.upper:.6f})"
        (linear, square), most = correctives.shapes(index), max(-channel.lower, channel.upper)
        for label, shape, value in (
            ("", linear * channel.upper, f"max({angle}/{channel.upper:.6f},0)"),
            (" back", linear * channel.lower, f"max({angle}/{channel.lower:.6f},0)"),
            (" squared", square * most**2, f"pow({angle}/{most:.6f},2)"),
        ):
            if not shape.any():
                continue
            turn = _turn_property(obj, armature, channel)
            name = f"{KEY_PREFIX}{channel.joint} {channel.kind}{label}"
            key = obj.shape_key_add(name=name, from_mix=False)
            key.data.foreach_set("co", (basis + shape).astype(np.float32).ravel())
            key.value = 0
            driver = key.driver_add("value").driver
            for part, letter in enumerate("wxyz"):
                flesh.add_variable(driver, letter, obj, f"{turn}[{part}]")
            flesh.add_variable(driver, "strength", armature, dials.path_of(flesh.STRENGTH))
            driver.expression = f"strength*{value}"
    obj.update_tag()


def _turn_property(obj: Object, armature: Object, channel: Channel) -> str:
    """The path of the joint's quaternion. It comes from the two bones' world rotations, so any hierarchy will do."""
    name = flesh.TURN_PREFIX + channel.joint
    if name not in obj:
        obj[name] = [1.0, 0.0, 0.0, 0.0]
        rests = (np.array(armature.data.bones[bone].matrix_local)[:3, :3] for bone in (channel.parent, channel.bone))
        in_parent, in_bone = (quaternion_of(rest.T @ channel.frame) for rest in rests)
        table = np.array([_product(_product(in_parent * [1, -1, -1, -1], part), in_bone) for part in np.eye(4)]).T
        for part, factors in enumerate(table):
            driver = obj.driver_add(dials.path_of(name), part).driver
            for letter, bone, axis in zip(
                "abcdefgh", [channel.parent] * 4 + [channel.bone] * 4, "WXYZ" * 2, strict=True
            ):
                variable: Any = driver.variables.new()
                variable.name, variable.type = letter, "TRANSFORMS"
                target = variable.targets[0]
                target.id, target.bone_target = armature, bone
                target.transform_type, target.rotation_mode = f"ROT_{axis}", "QUATERNION"
            driver.expression = "".join(f"{f:+.7f}*({each})" for f, each in zip(factors, _BETWEEN, strict=True))
    return dials.path_of(name)


def _product(p: Array, q: Array) -> Array:
    return np.array([p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:]))])

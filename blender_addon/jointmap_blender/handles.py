"""Handles as control bones, and what their turns add to the dials."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap import Rig
from jointmap.arrays import transform
from jointmap.controls import Control, Link
from jointmap.handle_channels import added_by
from jointmap.symbolic.expression import Recording
from jointmap.symbolic.program import Program

from . import compat
from .widgets import widget

# Blender reports a swing as 2 asin of its quaternion's components. This makes one component of the swing vector of it.
_SINE = "sqrt(pow(sin(a/2),2)+pow(sin(b/2),2))"
_SWING_COMPONENT = f"sin(a/2)*2*asin(min({_SINE},1))/max({_SINE},1e-9)"


def handle_name(control: Control) -> str:
    return f"CTL-{control.handle.name}"


def mount_name(control: Control) -> str:
    return f"MCH-{control.handle.name}"


def side_of(name: str) -> str:
    return name[-1] if name[-2:] in (".L", ".R", "_L", "_R") else ""


def set_up(obj: Object, rig: Rig) -> None:
    """Shapes, colours and locks for the handle bones, which must exist."""
    obj.animation_data_create()
    groups = {handle: part.group for part in rig.definition.parts for handle in part.handles}
    for control in rig.controls.all:
        bone = obj.pose.bones[handle_name(control)]
        turns, moves = ({link.axis for link in control.links if link.turns == kind} for kind in (True, False))
        if turns != {0, 1, 2} or control.handle.order == "listed":
            # Twist first, so that locks hold and the curves are plain angles.
            bone.rotation_mode = _euler_order(control) if control.handle.order == "listed" else "YXZ"
        bone.lock_rotation = [axis not in turns for axis in range(3)]
        bone.lock_location = [axis not in moves for axis in range(3)]
        bone.lock_scale = [True] * 3
        _shape(obj, bone, control, rig)
        compat.colour_bone(obj, bone, side_of(bone.name))
        compat.collect_bones(obj.data, [bone.name], groups[control.handle], visible=True, layer="Handles")


def _shape(obj: Object, bone: Any, control: Control, rig: Rig) -> None:
    handle = control.handle
    carrier = rig.graph.bones[handle.shown_on or handle.bone]
    to_carrier = np.linalg.inv(carrier.rest_matrix())
    bone.custom_shape = widget(handle.shape)
    bone.custom_shape_transform = obj.pose.bones[carrier.name]
    bone.use_custom_shape_bone_size = False
    bone.custom_shape_scale_xyz = [control.size] * 3
    bone.custom_shape_translation = transform(to_carrier, handle.at or carrier.head + carrier.span / 2)
    if handle.along:
        bone.custom_shape_rotation_euler = Matrix((to_carrier @ control.rest).tolist()).to_euler()
    bone.bone.show_wire = True


def _euler_order(control: Control) -> Any:
    """Blender names the innermost axis first; the file lists the outermost first."""
    listed = [link.axis for link in control.links if link.turns]
    return "".join("XYZ"[axis] for axis in dict.fromkeys([*listed, 0, 1, 2]))[::-1]


def added(obj: Object, rig: Rig) -> list[float]:
    """What each link adds, as the handles stand with their constraints. A deleted handle adds nothing."""
    values: list[float] = []
    bone: Any
    for bone in map(obj.pose.bones.get, _names(rig)):
        if bone is None:
            local = Matrix()
        elif bone.constraints:
            local = obj.convert_space(pose_bone=bone, matrix=bone.matrix, from_space="POSE", to_space="LOCAL")
        else:
            local = bone.matrix_basis
        location, rotation, _ = local.decompose()
        values += location[:] + rotation[:]
    return _added(rig, tuple(values))


@lru_cache(maxsize=32)
def _names(rig: Rig) -> list[str]:
    return list(map(handle_name, rig.controls.all))


@lru_cache(maxsize=64)
def _added(rig: Rig, values: tuple[float, ...]) -> list[float]:
    return _program(rig)(np.array(values)).tolist() if all(map(math.isfinite, values)) else [math.nan]


@lru_cache(maxsize=32)
def _program(rig: Rig) -> Program:
    """From each handle's location and quaternion to its links."""
    recording, inputs, outputs = Recording(), [], []
    for control in rig.controls.all:
        own = [recording.input() for _ in range(7)]
        inputs += own
        outputs += added_by(control, "QUATERNION", own[:3], own[3:])
    return Program(inputs, outputs)


def read_handle(driver: bpy.types.Driver, obj: Object, control: Control, link: Link) -> None:
    """Makes a driver give what the link adds."""
    swings = link.turns and control.handle.order == "swing"
    paired = swings and link.axis != 1
    for name, axis in zip("ab", (link.axis, 2 - link.axis) if paired else (link.axis,), strict=False):
        variable = driver.variables.new()
        variable.name, variable.type = name, "TRANSFORMS"
        target: Any = variable.targets[0]
        target.id, target.bone_target, target.transform_space = obj, handle_name(control), "LOCAL_SPACE"
        target.transform_type = ("ROT_" if link.turns else "LOC_") + "XYZ"[axis]
        target.rotation_mode = "SWING_TWIST_Y" if swings else _euler_order(control)
    driver.expression = ("-" if link.sign < 0 else "") + (_SWING_COMPONENT if paired else "a")

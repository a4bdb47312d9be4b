"""A rig's expressions as Blender's own drivers: putting them on an armature, and taking them off."""

from __future__ import annotations

import re
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object

from jointmap import JointmapError, Rig
from jointmap.controls import Control
from jointmap.handle_channels import added_by, handles_in_loops
from jointmap.symbolic.curve import Curve
from jointmap.symbolic.expression import Node, Recording, Scalar, clamp
from jointmap.symbolic.formulas import Formula, fixed_axis, formulas, rebuilt

from .. import dials
from ..armature import OWN_NAME, written_bones
from ..foresight import rotation_channel
from ..handles import handle_name, read_handle
from ..storage import BAKED, STEP, is_step

_ON_A_CHANNEL = re.compile(r'pose\.bones\["(.*)"\]\.(location|rotation_quaternion|rotation_axis_angle)')
# An F-curve snaps to a key that is within 0.0001, so its keys are spread over this much.
_CURVE_WIDTH = 1000.0


class _Builder:
    def __init__(self, obj: Object, rig: Rig) -> None:
        self.obj, self.rig = obj, rig
        self.bones: list[Any] = [obj.pose.bones[name] for name in written_bones(rig)]
        self.drivers = obj.animation_data_create().drivers
        self.recording = Recording()
        self.paths: dict[Node, str] = {}
        self.steps = 0

    def read(self, path: str) -> Node:
        node = self.recording.input()
        self.paths[node] = path
        return node

    def new_step(self) -> str:
        """Steps are spread over the bones, since Blender finds a property by walking through all of its owner's."""
        number, row = divmod(self.steps, len(self.bones))
        self.steps += 1
        self.bones[row][f"{STEP}{number}"] = 0.0
        return self.bones[row].path_from_id() + dials.path_of(f"{STEP}{number}")

    def outputs(self) -> list[Scalar]:
        """The rig's expressions, of the properties and handles of the armature."""
        rig = self.rig
        values = [self.read(dials.path_of(name)) for name in dials.input_names(rig)]
        count = len(rig.dial_names)
        inputs: list[Scalar] = [*values[:count], *(clamp(each, 0.0, 1.0) for each in values[count:])]
        looped = {control: self.from_channels(control) for control in handles_in_loops(rig)}
        for control, link in rig.controls.links:
            if control in looped:
                added = looped[control][control.links.index(link)]
            else:
                added = self.read(path := self.new_step())
                read_handle(self.new_curve(path, 0).driver, self.obj, control, link)
            inputs[rig.dial_index(link.dial)] += added
        alone, outputs = rig.controls.expressions
        return rebuilt(outputs, dict(zip([*rig.graph.inputs, *alone], [*inputs, *values[:count]], strict=True)))

    def from_channels(self, control: Control) -> list[Scalar]:
        bone: Any = self.obj.pose.bones[handle_name(control)]
        location, rotation = (
            [self.read(f"{bone.path_from_id(name)}[{index}]") for index in range(len(getattr(bone, name)))]
            for name in ("location", rotation_channel(bone.rotation_mode))
        )
        return added_by(control, bone.rotation_mode, location, rotation)

    def new_curve(self, path: str, index: int) -> FCurve:
        curve = self.drivers.new(path, index=index)
        for modifier in list(curve.modifiers):
            curve.modifiers.remove(modifier)
        while curve.keyframe_points:
            curve.keyframe_points.remove(curve.keyframe_points[0])
        curve.driver.type = "SCRIPTED"
        return curve

    def drive(self, path: str, index: int, formula: Formula) -> None:
        curve = self.new_curve(path, index)
        driver: Any = curve.driver
        for letter, node in formula.variables.items():
            variable = driver.variables.new()
            variable.name = letter
            variable.targets[0].id, variable.targets[0].data_path = self.obj, self.paths[node]
        driver.expression = text = _shaped(curve, formula.curve, formula.text) if formula.curve else formula.text
        if driver.expression != text or not driver.is_simple_expression:
            raise JointmapError(f"this Blender would need Python for a driver of {self.obj.name!r}: {text}")

    def build(self) -> None:
        outputs, moving = self.outputs(), {}
        for row, bone in enumerate(self.bones):
            location, rotation = outputs[7 * row : 7 * row + 3], outputs[7 * row + 3 : 7 * row + 7]
            bone.rotation_mode = "QUATERNION"
            if hinge := fixed_axis(rotation):
                # One driver in place of four.
                bone.rotation_mode, rotation = "AXIS_ANGLE", hinge
            for name, values in (("location", location), (rotation_channel(bone.rotation_mode), rotation)):
                for index, value in enumerate(values):
                    if isinstance(value, Node):
                        moving[bone.path_from_id(name), index] = value
                    else:
                        getattr(bone, name)[index] = value
        steps, results = formulas(list(moving.values()))
        for node, formula in steps.items():
            self.paths[node] = self.new_step()
            self.drive(self.paths[node], 0, formula)
        for (path, index), formula in zip(moving, results, strict=True):
            self.drive(path, index, formula)


def _shaped(fcurve: FCurve, curve: Curve, text: str) -> str:
    """Gives the driver's F-curve this shape, and returns the text of its argument.

    A Bezier segment whose handles stand at its thirds is exactly a cubic.
    """
    x = np.array(curve.keys)
    scale = float(f"{_CURVE_WIDTH / (np.ptp(x) or 1):.2g}")
    width, y = np.diff(x), curve.pieces[1:, 0]
    _, b, c, d = curve.pieces[1:-1].T
    arriving = np.array([[1, *width], [0, *((b + width * (2 * c + 3 * d * width)) * width)]]) / 3
    leaving = np.array([[*width, 1], [*(b * width), 0]]) / 3
    points = fcurve.keyframe_points
    points.add(len(x))
    for point in points:
        point.interpolation, point.handle_left_type, point.handle_right_type = "BEZIER", "FREE", "FREE"
    for name, offset in (("co", 0), ("handle_left", -arriving), ("handle_right", leaving)):
        points.foreach_set(name, ((np.array([x, y]) + offset).T * [scale, 1]).astype(np.float32).ravel())
    fcurve.extrapolation = "CONSTANT"
    return f"({text})*{scale:g}"


def _our_names(obj: Object, rig: Rig) -> set[str]:
    """Of the bones that the dials pose: the names that the rig gives them, and those that the user may have."""
    names = set(written_bones(rig))
    return names | {bone.name for bone in obj.data.bones if bone.get(OWN_NAME) in names}


def bone_drivers(obj: Object, rig: Rig) -> list[FCurve]:
    """The drivers on the channels that the dials decide."""
    names = set(map(bpy.utils.escape_identifier, _our_names(obj, rig)))
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    return [each for each in drivers if (match := _ON_A_CHANNEL.fullmatch(each.data_path)) and match[1] in names]


def add(obj: Object, rig: Rig) -> None:
    try:
        _Builder(obj, rig).build()
    except BaseException:
        remove(obj, rig)
        raise
    obj.update_tag()


def remove(obj: Object, rig: Rig) -> None:
    drivers = obj.animation_data_create().drivers
    for curve in (*bone_drivers(obj, rig), *filter(is_step, drivers)):
        drivers.remove(curve)
    ours, before_bake = _our_names(obj, rig), obj[BAKED]["bones"] if BAKED in obj else {}
    for bone in obj.pose.bones:
        if bone.name in ours:
            bone.rotation_mode = "QUATERNION"
        if bone.name in before_bake:
            before_bake[bone.name]["mode"] = "QUATERNION"
        for name in [name for name in list(bone.keys()) if name.startswith(STEP)]:
            del bone[name]
    obj.update_tag()

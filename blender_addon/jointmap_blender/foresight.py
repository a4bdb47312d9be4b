"""Reads a rig's dials and handles on any frame straight from its action, without Blender playing the scene.

Values come as one row: the rig's inputs, then what each link of its handles adds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import Rig
from jointmap.arrays import Array
from jointmap.controls import Control
from jointmap.handle_channels import added_by
from jointmap.symbolic.expression import Recording
from jointmap.symbolic.program import Program

from . import compat, dials
from .handles import handle_name

# Radians and metres. Blender works out the handles in single floats, whose steps grow with the distance.
_TOLERANCE = 5e-6
_Channel = tuple[str, int]


def rotation_channel(mode: str) -> str:
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def agree(first: Array, second: Array) -> bool:
    return bool(np.abs(first - second).max(initial=0) < _TOLERANCE * (1 + np.abs(first).max(initial=0) / 10))


def _bone_path(control: Control) -> str:
    return f"pose.bones{dials.path_of(handle_name(control))}"


class Keyed:
    """Which of an action's curves are the rig's dials, and which handles have any."""

    def __init__(self, rig: Rig, channels: tuple[_Channel | None, ...]) -> None:
        self.rig, self.count = rig, len(channels)
        self.rows = {channel: row for row, channel in enumerate(channels) if channel}
        paths = [(dials.path_of(name), 0) for name in dials.input_names(rig)]
        self.columns = np.array([column for column, path in enumerate(paths) if path in self.rows], dtype=int)
        self.dial_rows = np.array([self.rows[paths[column]] for column in self.columns], dtype=int)
        owners = {path.rpartition(".")[0] for path, _ in self.rows}
        self.controls = [control for control in rig.controls.all if _bone_path(control) in owners]
        self.handle_names = list(map(handle_name, self.controls))
        links = enumerate(rig.controls.links, len(paths))
        self.link_columns = np.array([column for column, (each, _) in links if each in self.controls], dtype=int)

    def values(self, obj: Object, present: Array, curves: Array) -> Array:
        """(frames, row) from the (frames, curves) values of the action. What has no curve stays as it is now."""
        values = np.tile(present, (len(curves), 1))
        values[:, self.columns] = curves[:, self.dial_rows]
        if self.controls:
            bones = list(map(obj.pose.bones.__getitem__, self.handle_names))
            program, attributes, keyed, rows = _handles(self, tuple(bone.rotation_mode for bone in bones))
            now: list[float] = []
            for bone, attribute in zip(bones, attributes, strict=True):
                now += bone.location[:] + getattr(bone, attribute)[:]
            channels = np.tile(now, (len(curves), 1))
            channels[:, keyed] = curves[:, rows]
            values[:, self.link_columns] = program(channels)
        return values


_keyed = lru_cache(maxsize=256)(Keyed)


@lru_cache(maxsize=256)
def _handles(keyed: Keyed, modes: tuple[str, ...]) -> tuple[Program, list[str], Array, Array]:
    """From the handles' channels to their links; each one's rotation channel; and which channel is which curve."""
    recording, inputs, outputs = Recording(), {}, []
    for control, mode in zip(keyed.controls, modes, strict=True):
        sizes = {"location": 3, rotation_channel(mode): 3 if len(mode) == 3 else 4}
        own = {(f"{_bone_path(control)}.{name}", i): recording.input() for name in sizes for i in range(sizes[name])}
        nodes = list(own.values())
        outputs += added_by(control, mode, nodes[:3], nodes[3:])
        inputs.update(own)
    pairs = [(column, keyed.rows[channel]) for column, channel in enumerate(inputs) if channel in keyed.rows]
    columns, rows = np.array(pairs, dtype=int).reshape(-1, 2).T
    return Program(list(inputs.values()), outputs), list(map(rotation_channel, modes)), columns, rows


def on_frame(obj: Object, rig: Rig, frame: float, present: Array, keyed: Keyed | None) -> tuple[Array, Keyed] | None:
    """A quick guess at the row, or None if the action has nothing for the rig.

    Reading the curves' paths takes as long as evaluating them, so `keyed` from a guess that came true is used again.
    """
    curves = list(compat.fcurves(obj))
    # Whether a handle is keyed decides more than the guess, so that is always read afresh.
    if not keyed or keyed.controls or keyed.rig is not rig or keyed.count != len(curves):
        keyed = _keyed(rig, tuple([None if each.mute else (each.data_path, each.array_index) for each in curves]))
    if not (len(keyed.columns) or keyed.controls):
        return None
    return keyed.values(obj, present, np.array([[each.evaluate(frame) for each in curves]]))[0], keyed


def _plays(curve: Any) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def over_frames(obj: Object, rig: Rig, frames: Sequence[int], present: Array) -> Array:
    """(frames, row). It is what playing gives where `action_decides`."""
    curves, times = list(compat.fcurves(obj)), list(map(float, frames))
    keyed = _keyed(rig, tuple((each.data_path, each.array_index) if _plays(each) else None for each in curves))
    sampled = np.empty((len(curves), len(times)), dtype=np.float32)
    for row, curve in zip(sampled, curves, strict=True):
        row[:] = np.fromiter(map(curve.evaluate, times), np.float32, len(times))
    values, names = keyed.values(obj, present, sampled.T), dials.input_names(rig)
    for column in keyed.columns:
        ui: Any = obj.id_properties_ui(names[column])
        values[:, column] = values[:, column].clip(ui.as_dict()["min"], ui.as_dict()["max"])
    return values


def action_decides(obj: Object, rig: Rig) -> bool:
    """Whether nothing but the action can change the dials and handles from frame to frame."""
    animation, render = obj.animation_data_create(), bpy.context.scene.render
    names = dials.input_names(rig)
    handles: list[Any] = [obj.pose.bones.get(handle_name(each)) for each in rig.controls.all]
    paths = (*map(dials.path_of, names), *(_bone_path(each) + "." for each in rig.controls.all))
    handlers = [*bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post]
    return (
        not any(track.strips for track in animation.nla_tracks)
        and (animation.action_blend_type, animation.action_influence) == ("REPLACE", 1.0)
        and not any(curve.data_path.startswith(paths) for curve in animation.drivers)
        and not any(curve.data_path.endswith(".rotation_mode") for curve in compat.fcurves(obj))
        and all(bone and not bone.constraints for bone in handles)
        and all(isinstance(obj.get(name), float) for name in names)
        and render.frame_map_old == render.frame_map_new
        and all(str(getattr(each, "__module__", "")).startswith(f"{__package__}.") for each in handlers)
    )


def forget() -> None:
    _keyed.cache_clear()
    _handles.cache_clear()

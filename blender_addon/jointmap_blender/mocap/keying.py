"""Puts a fitted motion in the scene."""

from __future__ import annotations

import math
from pathlib import Path

import bpy
import numpy as np
from bpy.types import FCurve, Object

from jointmap import JointmapError
from jointmap.arrays import Array
from jointmap.mocap.curves import few_keys
from jointmap.mocap.take import Take

from .. import compat, dials, keys, storage
from ..armature import new_armature
from ..guards import require_posable, require_untweaked
from ..scene import removed_on_failure, select_only, to_object_mode
from ..skeleton_object import build_skeleton
from . import record

# A dial in metres is kept within what the same tolerance in radians does at the end of this lever.
_LEVER = 0.25
_BEZIER = 2


def check_target(obj: Object) -> None:
    storage.rig_of(obj)
    require_posable(obj)
    require_untweaked(obj)


def put(take: Take, obj: Object | None, start: int, reduce: float = 0.0) -> Object:
    """Keys a take, one of its frames a frame from `start`, in a new action of `obj` or else of a new rig.

    With `reduce` (radians) only as many keys are made as keep each dial within that.
    """
    frames = start + np.arange(len(take.dials.time))
    if frames[-1] > keys.LAST_FRAME or not 0 <= reduce < math.inf:
        raise JointmapError("the motion runs past Blender's last frame, or the tolerance of the keys is below zero")
    name, scene = Path(take.fit.source).stem or "Motion", bpy.context.scene
    with removed_on_failure():
        if obj is None:
            to_object_mode()
            obj = new_armature(take.rig, name)
            build_skeleton(obj)
            select_only([obj])
        if obj.animation_data and obj.animation_data.action:
            obj.animation_data.action.use_fake_user = True
        compat.assign_action(obj, bpy.data.actions.new(name))
        make = compat.fcurve_maker(obj)
        for part in take.rig.definition.parts:
            for dial in (each for each in part.dials if each.name in take.dials):
                curve, values = make(dials.path_of(dial.name), 0, part.group), take.dials[dial.name]
                if reduce:
                    _fill_sparsely(curve, frames, values, reduce * (_LEVER if dial.unit == "metres" else 1))
                else:
                    keys.fill(curve, frames, values)
        record.store(obj.animation_data.action, take, start)
    dials.write(obj, {dials.strength_name(part): 0 for part in take.fit.limits if part in take.rig.part_names})
    scene.frame_start, scene.frame_end = int(frames[0]), int(frames[-1])
    scene.frame_set(scene.frame_start)
    return obj


def _fill_sparsely(curve: FCurve, frames: Array, values: Array, tolerance: float) -> None:
    """Handles a third of the way to each neighbour make Blender's curve the cubic that was checked."""
    chosen, slopes = few_keys(values, tolerance)
    points, places = curve.keyframe_points, np.column_stack([frames[chosen], values[chosen]])
    points.add(len(chosen))
    thirds, ways = (
        np.concatenate([[1], np.diff(chosen), [1]])[:, None] / 3,
        np.column_stack([np.ones(len(chosen)), slopes]),
    )
    for name, each in (
        ("co", places),
        ("handle_left", places - ways * thirds[:-1]),
        ("handle_right", places + ways * thirds[1:]),
    ):
        points.foreach_set(name, each.astype(np.float32).ravel())
    aligned = bpy.types.Keyframe.bl_rna.properties["handle_left_type"].enum_items["ALIGNED"].value  # type: ignore[attr-defined]
    for name, value in (("interpolation", _BEZIER), ("handle_left_type", aligned), ("handle_right_type", aligned)):
        points.foreach_set(name, np.full(len(chosen), value, dtype=np.int32))
    curve.update()

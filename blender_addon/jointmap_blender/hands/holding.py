"""An object follows a hand over a range of frames, and stays where it is left.

A hold is two Child Of constraints with the same inverse: one to the joint, on while the hold lasts, and one to an
empty that marks where the joint was at the release, on from then. Later holds stack on earlier ones. Nothing depends
on which frame came before, and the object's own transform and keys are never touched.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import FCurve, Object
from mathutils import Matrix

from jointmap import JointmapError

from .. import attach, compat, storage, unkeyed
from ..guards import require_own_action, require_unlinked
from ..keys import LAST_FRAME
from ..scene import frame_kept
from .grasping import object_named, rig_for

RECORD = "jointmap:holds"
FORMAT_VERSION = 1
_PREFIX = "jointmap hold"


@dataclass(frozen=True)
class Hold:
    """From the frame `start` to the frame `end`, or for good if that is None."""

    rig: Object
    bone: str
    start: int
    end: int | None


def holds_of(obj: Object) -> list[Hold]:
    """In order of time. Those of a rig that has been deleted are left out."""
    record: Any = obj.get(RECORD)
    if record is None:
        return []
    if not hasattr(record, "get") or record.get("format") != FORMAT_VERSION:
        raise JointmapError(f"the holds of {obj.name!r} are damaged or from a newer jointmap")
    curves = {curve.data_path: curve for curve in compat.fcurves(obj)}
    holds = []
    for number, each in enumerate(record["holds"], 1):
        if storage.is_rig(each.get("rig")):
            keyed = _keyed_span(curves.get(f'constraints["{_PREFIX} {number}"].influence'))
            holds.append(Hold(each["rig"], each["bone"], *(keyed or (each["start"], each.get("end")))))
    return sorted(holds, key=lambda each: each.start)


def _keyed_span(curve: FCurve | None) -> tuple[int, int | None] | None:
    """When a hold's keys switch it on and off. The animator may have moved them since they were made."""
    keys = [(math.ceil(key.co.x - 1e-3), key.co.y > 0.5) for key in curve.keyframe_points] if curve else []
    start = next((frame for frame, on in keys if on), None)
    return None if start is None else (start, next((frame for frame, on in keys if frame > start and not on), None))


def held_by(rig_object: Object) -> list[Object]:
    """The scene's objects that this rig holds at some time."""
    objects = [obj for obj in bpy.context.scene.objects if RECORD in obj]
    return [obj for obj in objects if any(hold.rig == rig_object for hold in holds_of(obj))]


def hold(
    obj: Object,
    target: Object | str,
    side: str = "L",
    start: int | None = None,
    end: int | None = None,
    bone: str = "hand",
) -> None:
    """`target` follows a joint of the hand from `start`, by default the current frame, until `end` or its release.

    If it is being held at `start`, it changes hands there.
    """
    rig_object, target = rig_for(obj, side), object_named(target)
    skeleton = storage.rig_of(rig_object).skeleton
    bone = skeleton.names[skeleton.index(bone if bone.endswith(f".{side}") else f"{bone}.{side}")]
    start = _frame(start)
    if end is not None and _frame(end) <= start:
        raise JointmapError(f"the hold ends on frame {end}, which is not after its start on frame {start}")
    if (
        target == rig_object
        or rig_object in target.children_recursive
        or target.find_armature()
        in (
            rig_object,
            *attach.characters_of(rig_object),
        )
    ):
        raise JointmapError(f"{target.name!r} is part of the body that would hold it")
    if rig_object in held_by(target):
        raise JointmapError(f"{target.name!r} holds {rig_object.name!r} already; to join hands, constrain an effector")
    holds = [each for each in holds_of(target) if each.start != start]
    following = min((each.start for each in holds if each.start > start), default=None)
    if following is not None and end is not None and end > following:
        raise JointmapError(f"{target.name!r} is taken hold of again on frame {following}, before this hold would end")
    holds = [Hold(each.rig, each.bone, each.start, start) if _lasts(each, start) else each for each in holds]
    _build(target, [*holds, Hold(rig_object, bone, start, following if end is None else int(end))])


def release(target: Object | str, frame: int | None = None) -> None:
    """Ends the hold that is on at `frame`, by default the current one. The object stays where it then is."""
    target, frame = object_named(target), _frame(frame)
    holds = holds_of(target)
    if not any(_lasts(each, frame) for each in holds):
        raise JointmapError(f"{target.name!r} is not being held on frame {frame}, or only from that frame on")
    _build(target, [Hold(each.rig, each.bone, each.start, frame) if _lasts(each, frame) else each for each in holds])


def refresh_holds(target: Object | str) -> None:
    """Takes the hands' places at the ends of the holds afresh, after their animation has changed."""
    target = object_named(target)
    _build(target, holds_of(target))


def clear_holds(target: Object | str) -> None:
    _build(object_named(target), [])


def _frame(frame: int | None) -> int:
    if frame is None:
        return bpy.context.scene.frame_current
    if not (isinstance(frame, (int, float)) or hasattr(frame, "__index__")) or not abs(frame) < LAST_FRAME or frame % 1:
        raise JointmapError(f"a hold starts and ends on whole frames, not on {frame!r}")
    return int(frame)


def _lasts(hold: Hold, frame: int) -> bool:
    return hold.start < frame and (hold.end is None or frame <= hold.end)


def _joint_at(hold: Hold, frame: int) -> Matrix:
    bpy.context.scene.frame_set(frame)
    rig = hold.rig.evaluated_get(bpy.context.evaluated_depsgraph_get())
    if hold.bone not in rig.pose.bones:
        raise JointmapError(f"the bone {hold.bone!r} of {rig.name!r} was deleted or renamed")
    return rig.matrix_world @ rig.pose.bones[hold.bone].matrix


def _build(obj: Object, holds: list[Hold]) -> None:
    require_unlinked(obj)
    require_own_action(obj)
    holds = sorted(holds, key=lambda each: each.start)
    for rig in {each.rig for each in holds if bpy.context.scene.frame_current in (each.start, each.end)}:
        unkeyed.key(rig)
    with frame_kept():
        places = [[_joint_at(each, frame) for frame in (each.start, each.end) if frame is not None] for each in holds]
        _clear(obj)
        marks = {}
        for number, (each, (taken, *left)) in enumerate(zip(holds, places, strict=True), 1):
            switches = {each.start - 1: 0.0, each.start: 1.0} | ({} if each.end is None else {each.end: 0.0})
            _follow(obj, f"{_PREFIX} {number}", each.rig, each.bone, taken, switches)
            if each.end is not None:
                mark = marks[str(number)] = bpy.data.objects.new(f"{obj.name} release {number}", None)
                mark.matrix_world = left[0]
                _follow(obj, f"{_PREFIX} {number} left", mark, "", taken, {each.end - 1: 0.0, each.end: 1.0})
        if holds:
            entries = [{key: value for key, value in vars(each).items() if value is not None} for each in holds]
            # The marks are in no scene, and a constraint alone would not keep them in the file.
            obj[RECORD] = {"format": FORMAT_VERSION, "holds": entries, "marks": marks}


def _follow(obj: Object, name: str, target: Object, bone: str, taken: Matrix, switches: dict[int, float]) -> None:
    constraint: Any = obj.constraints.new("CHILD_OF")
    constraint.name, constraint.target, constraint.subtarget = name, target, bone
    constraint.inverse_matrix, constraint.set_inverse_pending, constraint.show_expanded = (
        taken.inverted_safe(),
        False,
        False,
    )
    curve = compat.fcurve_maker(obj)(constraint.path_from_id("influence"), 0, "Holds")
    for frame, value in switches.items():
        curve.keyframe_points.insert(frame, value).interpolation = "CONSTANT"


def _clear(obj: Object) -> None:
    curves = compat.fcurves(obj)
    for curve in [curve for curve in curves if curve.data_path.startswith(f'constraints["{_PREFIX}')]:
        curves.remove(curve)
    for constraint in [each for each in obj.constraints if each.name.startswith(_PREFIX)]:
        obj.constraints.remove(constraint)
    if RECORD in obj:
        marks = [mark for mark in obj[RECORD].get("marks", {}).values() if mark]
        del obj[RECORD]
        bpy.data.batch_remove([mark for mark in marks if not mark.users])

"""The grasp, on a rig in the scene."""

from __future__ import annotations

import bpy
from bpy.types import Object

from jointmap import JointmapError, Pose
from jointmap.errors import UnknownNameError, unknown
from jointmap.hands import Grasp
from jointmap.hands import grasp as find_grasp
from jointmap.humanoid.roles import SIDES

from .. import attach, dials, keys, storage
from ..guards import require_own_action, require_posable
from ..health import require_sound
from .surfaces import hand_skin, neighbours, surface_of

_NEIGHBOURHOOD = 0.2


def rig_for(obj: Object | None, side: str) -> Object:
    rig_object = attach.rig_behind(obj)
    if rig_object is None:
        raise JointmapError("select a jointmap rig, or a character that has one")
    if side not in SIDES:
        raise UnknownNameError(unknown("side", side, SIDES))
    if f"hand.{side}" not in storage.rig_of(rig_object).bone_names:
        raise JointmapError(f"{rig_object.name!r} has no hands")
    return rig_object


def object_named(target: Object | str) -> Object:
    if isinstance(target, Object):
        return target
    if target not in bpy.context.scene.objects:
        raise UnknownNameError(unknown("object", target, bpy.context.scene.objects.keys()))
    return bpy.context.scene.objects[target]


def grasp(
    obj: Object,
    target: Object | str,
    side: str = "L",
    grip: str = "power",
    reach: bool = True,
    avoid: bool = True,
    key: bool = False,
) -> Grasp:
    """Sets the dials of one hand, and with `reach` of its arm, so that it grips `target`; with `key`, keys them.

    With `avoid`, it prefers a grasp that keeps out of the meshes around the target.
    """
    rig_object, target = rig_for(obj, side), object_named(target)
    require_posable(rig_object)
    require_sound(rig_object)
    if key:
        require_own_action(rig_object)
    if target.type == "MESH" and attach.rig_behind(target.find_armature()) == rig_object and target.vertex_groups:
        raise JointmapError(f"{target.name!r} is the rig's own skin; choose another object")
    rig = storage.rig_of(rig_object)
    rig_object.update_tag()
    inputs, added = dials.read(rig_object.evaluated_get(bpy.context.evaluated_depsgraph_get()), rig)
    start = Pose(rig, rig.controls.summed(inputs, added))
    obstacles = neighbours(target, rig_object, _NEIGHBOURHOOD) if avoid and reach else []
    found = find_grasp(hand_skin(rig_object, side), start, surface_of(target, rig_object), side, grip, reach, obstacles)
    # Handles go on adding their turns, so the dials leave that much out.
    handles = dict(zip(rig.dial_names, start.inputs - inputs, strict=False))
    dials.write(rig_object, {name: value - handles[name] for name, value in found.dials.items()})
    if key:
        keys.insert(rig_object, list(found.dials), bpy.context.scene.frame_current)
    bpy.context.view_layer.update()
    return found

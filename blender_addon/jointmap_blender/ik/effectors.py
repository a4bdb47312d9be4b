"""Effectors as bones of the rig. They have no parent, so their matrices are places in the rig's own space."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap import JointmapError, Rig
from jointmap.arrays import Array, unit
from jointmap.components.effector import Effector
from jointmap.ik.effectors import Hold, rest_places

from .. import compat, storage
from ..handles import side_of
from ..scene import editing_bones
from .settings import WHOLE_BODY, bone_name

# On a rig that has effectors: the version of what is stored for them.
FORMAT = "jointmap:ik"
FORMAT_VERSION = 1
_CHANNELS = ("].location", "].rotation_quaternion", "].rotation_euler", "].rotation_axis_angle")


def has_effectors(obj: Object) -> bool:
    return FORMAT in obj and storage.is_rig(obj)


def bones_of(obj: Object) -> dict[int, Any]:
    """The effectors' pose bones, by their index among the rig's effectors. A deleted one is left out."""
    if not has_effectors(obj.original):
        return {}
    if obj.original[FORMAT] != FORMAT_VERSION:
        raise JointmapError(f"the effectors of {obj.name!r} were saved by another jointmap; update the add-on")
    effectors = storage.rig_of(obj.original).definition.effectors
    bones: Any = obj.pose.bones
    return {index: bone for index, each in enumerate(effectors) if (bone := bones.get(bone_name(each)))}


def add(obj: Object) -> None:
    """Makes the effectors that the rig lacks, as its file describes them."""
    rig = storage.rig_of(obj)
    if not rig.definition.effectors:
        raise JointmapError(f"the rig of {obj.name!r} has no <effector> elements")
    if clashes := [name for name in map(bone_name, rig.definition.effectors) if name in rig.bone_names]:
        raise JointmapError(f"the bone name {clashes[0]!r} of {obj.name!r} is needed for an effector")
    made = []
    with editing_bones(obj) as bones:
        for effector, place in zip(rig.definition.effectors, rest_places(rig), strict=True):
            if bone_name(effector) not in bones:
                bone = bones.new(bone_name(effector))
                bone.head, bone.tail, bone.use_deform = place[:3, 3], place[:3, 3] + (0, effector.size, 0), False
                made.append(effector)
    for effector in made:
        _set_up(obj, effector)
    compat.collect_bones(obj.data, list(map(bone_name, made)), "Effectors", visible=True, layer="Handles")
    obj[FORMAT] = FORMAT_VERSION


def _set_up(obj: Object, effector: Effector) -> None:
    bone: Any = obj.pose.bones[bone_name(effector)]
    bone.custom_shape, bone.bone.show_wire = _diamond(), True
    bone.lock_scale, bone.lock_rotation = [True] * 3, [bool(effector.looks)] * 3
    compat.colour_bone(obj, bone, side_of(effector.name))
    bone.jointmap_priority, bone.jointmap_pin = int(effector.priority), bool(effector.sole)
    bone.jointmap_rotation = effector.holds == "both"
    try:
        bone.jointmap_reach = effector.reach or WHOLE_BODY
    except TypeError:
        bone.jointmap_reach = WHOLE_BODY


def _diamond() -> Object:
    """A shape that no handle has."""
    name = "WGT-jointmap-effector"
    if (name, None) not in bpy.data.objects:
        mesh, corners = bpy.data.meshes.new(name), np.vstack([np.eye(3), -np.eye(3)]).tolist()
        mesh.from_pydata(corners, [(a, b) for a in range(6) for b in range(a) if a - b != 3], [])
        return bpy.data.objects.new(name, mesh)
    return bpy.data.objects[name, None]


def remove(obj: Object) -> None:
    """With their keys. The dials stay as they are."""
    bones = list(bones_of(obj).values())
    names, curves = [bone.name for bone in bones], [curve for bone in bones for curve in curves_of(obj, bone)]
    with editing_bones(obj) as edit_bones:
        for name in names:
            edit_bones.remove(edit_bones[name])
    for curve in curves:
        compat.fcurves(obj).remove(curve)
    compat.remove_bone_collection(obj.data, "Effectors")
    for key in [key for key in obj.keys() if key.startswith(FORMAT)]:  # noqa: SIM118
        del obj[key]


def read_places(evaluated: Object, rig: Rig) -> Array:
    """(effectors, 4, 4) where the bones are, with their constraints and without their scale."""
    places = rest_places(rig).copy()
    for index, bone in bones_of(evaluated).items():
        places[index] = bone.matrix
    places[:, :3, :3] = unit(places[:, :3, :3].swapaxes(1, 2)).swapaxes(1, 2)
    return places


def put(bone: Any, place: Array) -> None:
    bone.matrix = Matrix(place.tolist())


def up_in(obj: Object) -> Array:
    """The world's up, in the rig's space."""
    return np.array(obj.matrix_world)[2, :3]


def is_led(bone: Any) -> bool:
    """Whether something other than the animator's hand decides where the effector is."""
    return bone.parent is not None or any(not each.mute and each.influence > 0 for each in bone.constraints)


def curves_of(obj: Object, bone: Any) -> list[Any]:
    """Those of the bone in the object's action."""
    prefix = bone.path_from_id() + "."
    return [curve for curve in compat.fcurves(obj) if curve.data_path.startswith(prefix)]


def moves_bone(curve: Any) -> bool:
    return not curve.mute and curve.data_path.endswith(_CHANNELS)


def animated(obj: Object, bones: dict[int, Any]) -> set[int]:
    """The effectors that keys, NLA strips or drivers move."""
    animation = obj.animation_data
    if not animation:
        return set()
    strips = [strip for track in animation.nla_tracks if not track.mute for strip in track.strips]
    sources = [
        animation.drivers,
        *(compat.fcurves(SimpleNamespace(animation_data=each)) for each in (animation, *strips)),
    ]
    moved = {curve.data_path.rpartition(".")[0] for curves in sources for curve in curves if moves_bone(curve)}
    return {index for index, bone in bones.items() if bone.path_from_id() in moved}


def hold_of(effector: Effector, bone: Any, place: Array, moving: bool, turned: bool = False, weight: Any = 1) -> Hold:
    """An effector that is `moving` ranks just below pins of its own priority, so that it never drags them along."""
    reach = None if bone.jointmap_reach in (WHOLE_BODY, "") else bone.jointmap_reach
    return Hold(effector, place, bone.jointmap_priority + 0.5 * moving, reach, turned or bone.jointmap_rotation, weight)


def balance_of(obj: Any) -> float | None:
    """Its priority, if it is switched on."""
    return obj.jointmap_balance_priority if obj.jointmap_balance and storage.rig_of(obj).definition.masses else None

"""Builds the armature object for a rig, or brings an existing one up to date with it."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
from bpy.types import Object
from mathutils import Matrix

from jointmap import JointmapError, Rig
from jointmap.arrays import Array, length

from . import compat, dials, handles, storage
from .scene import editing_bones

# On each bone that we made: its name in the rig. It tells a renamed bone from one that the user added.
OWN_NAME = "jointmap"


def new_armature(rig: Rig, name: str, collection: bpy.types.Collection | None = None) -> Object:
    obj = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    (collection or bpy.context.collection).objects.link(obj)
    obj.data.display_type = "STICK"
    obj.show_in_front = True
    apply_rig(obj, rig)
    # Handlers write to the scene during a render, which is only safe while the interface is locked.
    bpy.context.scene.render.use_lock_interface = True
    return obj


def apply_rig(obj: Object, rig: Rig) -> None:
    """Bones, dials and handles as the rig has them. Dial values, animation and the user's own bones are kept."""
    wanted = list(_bones(rig))
    names = [name for name, *_ in wanted]
    if clashes := [name for name in rig.bone_names if names.count(name) > 1]:
        raise JointmapError(f"{rig.source}: the bone name {clashes[0]!r} is needed for a handle")
    with editing_bones(obj) as bones:
        for bone in list(bones):
            if bone.get(OWN_NAME, bone.name) not in names and OWN_NAME in bone:
                bones.remove(bone)
            elif bone.get(OWN_NAME, bone.name) not in bones:
                bone.name = bone[OWN_NAME]
        for name, parent, rest, size, deforms in wanted:
            bone = bones.get(name) or bones.new(name)
            bone.use_connect = False
            bone.parent = bones[parent] if parent else None
            _place(bone, rest, size)
            bone.use_deform = deforms
            bone[OWN_NAME] = name
    _sort_bones(obj, rig)
    dials.define(obj, rig)
    handles.set_up(obj, rig)
    storage.store(obj, rig)
    obj.update_tag()


def _place(bone: bpy.types.EditBone, rest: Array, size: float) -> None:
    bone.head, bone.tail = rest[:3, 3].tolist(), (rest[:3, 3] + rest[:3, 1] * size).tolist()
    bone.roll = bpy.types.Bone.AxisRollFromMatrix(Matrix(rest[:3, :3].tolist()), axis=bone.tail - bone.head)[1]


def _bones(rig: Rig) -> Iterator[tuple[str, str | None, Array, float, bool]]:
    """Name, parent, rest frame, length and whether it deforms, parents first."""
    for bone, rest in zip(rig.skeleton.bones, rig.skeleton.rest, strict=True):
        yield bone.name, bone.parent, rest, length(bone.span), not bone.drives
    for control in rig.controls.all:
        yield handles.mount_name(control), control.parent, control.rest, control.size * 2, False
        yield handles.handle_name(control), handles.mount_name(control), control.rest, control.size * 2, False


def written_bones(rig: Rig) -> list[str]:
    """The bones whose pose comes from the dials, in the order of `Controls.bases`."""
    return [*rig.bone_names, *map(handles.mount_name, rig.controls.all)]


def _sort_bones(obj: Object, rig: Rig) -> None:
    anatomy = [bone.name for bone in rig.skeleton.bones if not bone.drives]
    mechanism = [name for name in written_bones(rig) if name not in anatomy]
    compat.collect_bones(obj.data, anatomy, "Anatomy", visible=not rig.controls.all)
    compat.collect_bones(obj.data, mechanism, "Mechanism", visible=False)
    for name in written_bones(rig):
        bone = obj.pose.bones[name]
        bone.rotation_mode = "QUATERNION"
        bone.lock_location = bone.lock_rotation = bone.lock_scale = [True] * 3
        bone.lock_rotation_w = True

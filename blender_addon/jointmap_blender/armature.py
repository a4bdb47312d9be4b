"""Builds the armature object for a rig, or brings an existing one up to date with it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import bpy
from bpy.types import Object
from mathutils import Matrix

from jointmap import JointmapError, Rig
from jointmap.arrays import Array, length

from . import compat, dials, handles, storage
from .guards import require_unportable
from .scene import editing_bones

# On each bone of the rig: its name in the rig. It tells a renamed bone from one that the user added.
OWN_NAME = "jointmap"
# On a bone that was the user's before the rig took it over, and so is never removed.
_ADOPTED = "jointmap:adopted"


def new_armature(rig: Rig, name: str, collection: bpy.types.Collection | None = None) -> Object:
    obj = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    (collection or bpy.context.collection).objects.link(obj)
    obj.data.display_type = "STICK"
    obj.show_in_front = True
    apply_rig(obj, rig)
    return obj


def apply_rig(obj: Object, rig: Rig) -> None:
    """Bones, dials and handles as the rig has them. Dial values, animation and the user's own bones are kept."""
    require_unportable(obj)
    wanted = list(_bones(rig))
    names = [name for name, *_ in wanted]
    if clashes := [name for name in rig.bone_names if names.count(name) > 1]:
        raise JointmapError(f"{rig.source}: the bone name {clashes[0]!r} is needed for a handle")
    with editing_bones(obj) as bones:
        for bone in list(bones):
            own_name = bone.get(OWN_NAME)
            if own_name is None:
                continue
            if own_name in names and own_name not in bones:
                bone.name = own_name
            elif own_name == bone.name and own_name not in names and _ADOPTED not in bone:
                bones.remove(bone)
            elif own_name != bone.name or own_name not in names:
                del bone[OWN_NAME]
        for name, parent, rest, size, deforms in wanted:
            if name not in bones:
                bones.new(name).use_deform = deforms
            elif OWN_NAME not in bones[name]:
                bones[name][_ADOPTED] = True
            bone = bones[name]
            bone.use_connect = False
            # A rig may cover part of an armature; its roots then hang where the user hung them.
            if parent or (bone.parent and bone.parent.name in names):
                bone.parent = bones[parent] if parent else None
            place_bone(bone, rest, size)
            bone[OWN_NAME] = name
        for control in rig.controls.all:
            bones[handles.mount_name(control)].parent = bones[control.handle.bone].parent
    _sort_bones(obj, rig)
    if storage.is_rig(obj):
        _drop_old_dials(obj, rig)
    dials.define(obj, rig)
    handles.set_up(obj, rig)
    storage.store(obj, rig)
    # Handlers write to the scene during a render, which is only safe while the interface is locked.
    bpy.context.scene.render.use_lock_interface = True
    obj.update_tag()


def _drop_old_dials(obj: Object, rig: Rig) -> None:
    """Those that the new rig lacks, unless they have keys, which would be orphaned."""
    with suppress(JointmapError):
        keyed = {curve.data_path for curve in compat.fcurves(obj)}
        for name in set(dials.input_names(storage.rig_of(obj))) - set(dials.input_names(rig)):
            if dials.path_of(name) not in keyed:
                obj.pop(name, None)


def place_bone(bone: bpy.types.EditBone, rest: Array, size: float) -> None:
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

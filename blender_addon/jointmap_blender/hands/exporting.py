"""Puts the hands' work into the forms that exporters understand, for as long as an export takes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix, Quaternion, Vector

from jointmap.arrays import without_flips

from .. import compat
from ..keys import fill
from ..scene import frame_kept
from .holding import held_by
from .reading import deformer_of
from .shape_keys import to_live, to_shape_keys

_CHANNELS = ("location", "rotation_quaternion", "scale")


@contextmanager
def exportable(rigs: Sequence[Object], frames: range) -> Iterator[None]:
    """Inside, the deformation is shape keys, and each held object is keyed, under the armature that holds it."""
    with ExitStack() as undo:
        held = {obj: deformer_of(rig) for rig in reversed(rigs) for obj in held_by(rig)}
        undo.enter_context(frame_kept())
        paths: dict[Object, list[Matrix]] = {obj: [] for obj in held}
        for frame in frames if held else ():
            bpy.context.scene.frame_set(frame)
            depsgraph = bpy.context.evaluated_depsgraph_get()
            for obj, armature in held.items():
                to_armature = armature.evaluated_get(depsgraph).matrix_world.inverted_safe()
                paths[obj].append(to_armature @ obj.evaluated_get(depsgraph).matrix_world)
        for obj, armature in held.items():
            # Blender's FBX importer ignores the keys of a mesh that is an armature's own child.
            between = bpy.data.objects.new(f"{obj.name} carrier", None)
            undo.callback(bpy.data.objects.remove, between)
            bpy.context.scene.collection.objects.link(between)
            between.parent = armature
            undo.enter_context(_keyed(obj, between, frames, paths[obj]))
        for rig in rigs:
            if compat.is_editable(deformer_of(rig)) and to_shape_keys(rig):
                undo.callback(to_live, rig)
        bpy.context.view_layer.update()
        yield


@contextmanager
def _keyed(obj: Object, parent: Object, frames: range, path: list[Matrix]) -> Iterator[None]:
    animation = obj.animation_data_create()
    action, slot = animation.action, compat.slot_of(obj)
    active = [each for each in obj.constraints if not each.mute]
    with ExitStack() as undo:

        def change(owner: object, **values: object) -> None:
            for name, value in values.items():
                before = getattr(owner, name)
                undo.callback(
                    setattr, owner, name, before.copy() if isinstance(before, (Matrix, Quaternion, Vector)) else before
                )
                setattr(owner, name, value)

        # Undone in reverse, and setting a parent resets its inverse and type.
        for name in (*_CHANNELS, "rotation_euler", "rotation_axis_angle"):
            undo.callback(setattr, obj, name, tuple(getattr(obj, name)))
        change(obj, matrix_parent_inverse=Matrix(), parent_bone="", parent_type="OBJECT", parent=parent)
        change(obj, rotation_mode="QUATERNION", delta_location=(0, 0, 0), delta_scale=(1, 1, 1))
        change(obj, delta_rotation_quaternion=(1, 0, 0, 0))
        change(animation, use_nla=False, action_influence=1.0, action_blend_type="REPLACE")
        for constraint in active:
            change(constraint, mute=True)
        keyed = bpy.data.actions.new(f"{obj.name} held")
        undo.callback(bpy.data.actions.remove, keyed)
        undo.callback(compat.assign_action, obj, action, slot)
        compat.assign_action(obj, keyed)
        make = compat.fcurve_maker(obj)
        for channel, parts in zip(_CHANNELS, zip(*(each.decompose() for each in path), strict=True), strict=True):
            values = without_flips(np.array(parts)) if channel == "rotation_quaternion" else np.array(parts)
            for index, column in enumerate(values.T):
                fill(make(channel, index, "Object Transforms"), np.array(frames), column)
        yield

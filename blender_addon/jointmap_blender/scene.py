"""Ways to work on a scene that leave its selection, mode and frame as they were."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Object

from jointmap import JointmapError
from jointmap.arrays import Array, transform

from . import compat
from .guards import require_local


def to_object_mode() -> None:
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def select_only(objects: Iterable[Object]) -> None:
    """The first becomes active."""
    chosen = list(objects)
    layer = bpy.context.view_layer
    layer.update()
    for obj in layer.objects:
        obj.select_set(obj in chosen)
    layer.objects.active = chosen[0] if chosen else None


@contextmanager
def selected(objects: Iterable[Object]) -> Iterator[None]:
    """In object mode with only these selected, hidden ones too."""
    chosen, layer = list(objects), bpy.context.view_layer
    layer.update()
    for obj in chosen:
        if obj.name not in layer.objects:
            raise JointmapError(f"{obj.name!r} is not in the view layer; include its collection first")
    active, before = layer.objects.active, [obj for obj in layer.objects if obj.select_get()]
    mode = active.mode if active else "OBJECT"
    hidden = [(obj, obj.hide_get(), obj.hide_viewport, obj.hide_select) for obj in chosen]
    to_object_mode()
    try:
        for obj in chosen:
            obj.hide_viewport = obj.hide_select = False
            obj.hide_set(False)
        select_only(chosen)
        yield
    finally:
        to_object_mode()
        for obj, in_layer, obj.hide_viewport, obj.hide_select in hidden:
            obj.hide_set(in_layer)
        select_only(before)
        layer.objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


@contextmanager
def in_object_mode() -> Iterator[None]:
    """Also a decorator. A mesh's data is neither current nor writable while it is being edited."""
    with selected([]) if bpy.context.mode.startswith("EDIT") else nullcontext():
        yield


@contextmanager
def editing_bones(obj: Object) -> Iterator[Any]:
    require_local(obj)
    with selected([obj]):
        mirrored, obj.data.use_mirror_x = obj.data.use_mirror_x, False
        bpy.ops.object.mode_set(mode="EDIT")
        try:
            yield obj.data.edit_bones
        finally:
            obj.data.use_mirror_x = mirrored


def collection_beside(obj: Object) -> Collection:
    """Where a new object that goes with this one can be put and seen."""
    shown = obj.name in bpy.context.view_layer.objects
    return next(filter(compat.is_editable, obj.users_collection if shown else ()), bpy.context.scene.collection)


def key_times(frames: Iterable[int]) -> Array:
    """Where keys must stand to play on these frames, which differs under the scene's Time Stretching."""
    render = bpy.context.scene.render
    return np.array(list(frames)) * render.frame_map_old / render.frame_map_new


@contextmanager
def frame_kept() -> Iterator[None]:
    scene = bpy.context.scene
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def data_blocks() -> set[Any]:
    """Of the kinds that we or an importer make."""
    kinds = ("objects", "armatures", "meshes", "materials", "images", "actions", "collections", "cameras", "lights")
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


@contextmanager
def removed_on_failure() -> Iterator[None]:
    """If the block fails, the data-blocks that it made are removed."""
    before = data_blocks()
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(list(data_blocks() - before))
        raise


def skins_of(armature: Object) -> list[Object]:
    """The meshes that an armature deforms."""
    return [obj for obj in bpy.data.objects if obj.type == "MESH" and armature_modifiers(obj, armature)]


def armature_modifiers(mesh: Any, armature: Object) -> list[Any]:
    return [each for each in mesh.modifiers if each.type == "ARMATURE" and each.object == armature]


def deform_by(mesh: Any, armature: Object) -> None:
    mesh.modifiers.new("Armature", "ARMATURE").object = armature


def read_array(collection: Any, attribute: str, *shape: int) -> Array:
    """(items, *shape): a float attribute of all items at once."""
    values = np.empty((len(collection), *shape), dtype=np.float32)
    collection.foreach_get(attribute, values.ravel())
    return values


def world_vertices(mesh: Object) -> Array:
    """(vertices, 3), undeformed."""
    return transform(np.array(mesh.matrix_world), read_array(mesh.data.vertices, "co", 3))


def read_matrices(collection: Any, attribute: str) -> Array:
    """(items, 4, 4). Blender stores them by column."""
    return read_array(collection, attribute, 4, 4).transpose(0, 2, 1).astype(float)

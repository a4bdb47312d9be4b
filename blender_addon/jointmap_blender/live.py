"""The handlers that write the dials' pose onto the bones.

They read the evaluated object, since in a render the original's properties are stale, and they keep no state from
one call to the next: what is cached is a pure function of its key.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from jointmap import JointmapError, Rig
from jointmap.arrays import Array

from . import compat, dials, storage
from .armature import written_bones
from .scene import read_array

# On a rig whose bones play ordinary keys: what is needed to go back to the dials.
BAKED = "jointmap:baked"

_paused = False


@contextmanager
def paused() -> Iterator[None]:
    """Frames change without any rig being posed."""
    global _paused
    before, _paused = _paused, True
    try:
        yield
    finally:
        _paused = before


@lru_cache(maxsize=32)
def _layout(rig: Rig, bones: tuple[str, ...]) -> tuple[list[str], Array]:
    """The rig's properties, and where its bones stand among the armature's."""
    rows = {name: row for row, name in enumerate(bones)}
    if lost := [name for name in written_bones(rig) if name not in rows]:
        raise JointmapError(f"the bone {lost[0]!r} was deleted or renamed")
    return dials.input_names(rig), np.array([rows[name] for name in written_bones(rig)])


@lru_cache(maxsize=64)
def _bases(rig: Rig, inputs: bytes, added: bytes) -> Array:
    return rig.controls.bases(np.frombuffer(inputs), np.frombuffer(added)).astype(np.float32)


def wanted_pose(evaluated: Object) -> tuple[Array, Array]:
    """Which rows of the pose bones the dials decide, and their (rows, 7) locations and quaternions."""
    rig = storage.rig_of(evaluated.original)
    names, rows = _layout(rig, tuple(evaluated.original.pose.bones.keys()))
    inputs, added = dials.read(evaluated, rig, names)
    return rows, _bases(rig, inputs.tobytes(), added.tobytes())


def _present_pose(obj: Object) -> Array:
    return np.hstack([read_array(obj.pose.bones, "location", 3), read_array(obj.pose.bones, "rotation_quaternion", 4)])


def update(evaluated: Object, depsgraph: Depsgraph) -> bool:
    """Poses one rig from its evaluated dials, and tells whether anything had to change."""
    obj = evaluated.original
    if obj.mode == "EDIT" or BAKED in obj or obj.pose is None:
        return False
    rows, bases = wanted_pose(evaluated)
    pose = _present_pose(obj)
    if np.array_equal(pose[rows], bases) and np.array_equal(_present_pose(evaluated)[rows], bases):
        return False
    pose[rows] = bases
    obj.pose.bones.foreach_set("location", pose[:, :3].ravel())
    obj.pose.bones.foreach_set("rotation_quaternion", pose[:, 3:].ravel())
    # The tag makes Blender copy the object afresh. Only the viewport's graph keeps the original's animated values
    # current, so any other has to run the animation again, or it would go on with stale ones.
    obj.update_tag(refresh={"DATA"} if depsgraph == depsgraph.view_layer.depsgraph else {"DATA", "TIME"})
    return True


@persistent
def _pose_changed_rigs(_scene: Scene, depsgraph: Depsgraph) -> None:
    if _paused:
        return
    for evaluated in compat.changed_objects(depsgraph):
        if storage.is_rig(evaluated.original):
            # A broken rig stands still, and the panel says why.
            with suppress(JointmapError):
                update(evaluated, depsgraph)


def _events() -> tuple[Any, ...]:
    return bpy.app.handlers.frame_change_post, bpy.app.handlers.depsgraph_update_post


def register() -> None:
    for event in _events():
        if _pose_changed_rigs not in event:
            event.append(_pose_changed_rigs)


def unregister() -> None:
    for event in _events():
        if _pose_changed_rigs in event:
            event.remove(_pose_changed_rigs)
    _layout.cache_clear()
    _bases.cache_clear()
    storage.forget()

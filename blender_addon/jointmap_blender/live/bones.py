"""A live rig's row of dials and handles, the pose that it gives, and the pose bones that should have it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object, Scene

from jointmap import JointmapError, Rig
from jointmap.arrays import Array

from .. import dials, storage
from ..armature import written_bones
from ..handles import handle_name
from ..scene import read_array
from ..storage import BAKED, PORTABLE

# What a constrained handle adds trembles by this much with the pose under it.
_NOISE = 1e-6


@dataclass
class Posing:
    """A rig's row of inputs and handles, and the (rows, 7) pose that they give to those rows of its pose bones."""

    obj: Object
    rig: Rig
    rows: Array
    values: Array
    bases: Any = None
    # Whether the original's bones have been given that pose already.
    written: bool = False


def is_live(obj: Any) -> bool:
    return storage.is_rig(obj) and obj.mode != "EDIT" and BAKED not in obj and PORTABLE not in obj and bool(obj.pose)


@lru_cache(maxsize=32)
def _layout(rig: Rig, bones: tuple[str, ...]) -> tuple[list[str], Array]:
    """The rig's properties, and where its bones stand among the armature's."""
    rows = {name: row for row, name in enumerate(bones)}
    if lost := [name for name in written_bones(rig) if name not in rows]:
        raise JointmapError(f"the bone {lost[0]!r} was deleted or renamed")
    return dials.input_names(rig), np.array([rows[name] for name in written_bones(rig)])


def read(obj: Object, guess: Array | None = None) -> Posing:
    original = obj.original
    rig = storage.rig_of(original)
    names, rows = _layout(rig, tuple(original.pose.bones.keys()))
    if guess is not None and len(guess) == len(names) + len(rig.controls.links):
        return Posing(obj, rig, rows, guess)
    return Posing(obj, rig, rows, np.concatenate(dials.read(obj, rig, names)))


def _bases(rig: Rig, values: Array) -> Array:
    count = len(rig.default_inputs)
    return rig.controls.bases(values[..., :count], values[..., count:]).astype(np.float32)


@lru_cache(maxsize=64)
def _bases_of_one(rig: Rig, values: bytes) -> Array:
    return _bases(rig, np.frombuffer(values))


def solve(posings: list[Posing]) -> None:
    """Gives each its `bases`; those of one rig in one batch."""
    crowds: dict[Rig, list[Posing]] = defaultdict(list)
    for each in posings:
        if each.bases is None:
            crowds[each.rig].append(each)
    for rig, crowd in crowds.items():
        if len(crowd) == 1:
            crowd[0].bases = _bases_of_one(rig, crowd[0].values.tobytes())
        else:
            for each, bases in zip(crowd, _bases(rig, np.array([each.values for each in crowd])), strict=True):
                each.bases = bases


def wanted_pose(evaluated: Object) -> tuple[Array, Array]:
    """Which rows of the pose bones the dials decide, and their (rows, 7) locations and quaternions."""
    posing = read(evaluated)
    solve([posing])
    return posing.rows, posing.bases


def _present_pose(obj: Object) -> Array:
    bones = obj.pose.bones
    return np.concatenate([read_array(bones, "location", 3), read_array(bones, "rotation_quaternion", 4)], axis=1)


def _set_pose(obj: Object, pose: Array) -> None:
    bones = obj.pose.bones
    if obj.library:
        # On linked data foreach_set silently does nothing.
        for bone, values in zip(bones, pose.tolist(), strict=True):
            bone.location, bone.rotation_quaternion = values[:3], values[3:]
        return
    bones.foreach_set("location", pose[:, :3].ravel())
    bones.foreach_set("rotation_quaternion", pose[:, 3:].ravel())


def _changed(pose: Array, posing: Posing) -> bool:
    return not np.abs(pose.take(posing.rows, 0) - posing.bases).max() < _NOISE


def correct(posing: Posing, depsgraph: Depsgraph) -> bool:
    """After an evaluation: sets the bones if they are wrong, and tells whether they were."""
    obj = posing.obj.original
    if not any(_changed(_present_pose(each), posing) for each in [posing.obj, obj][: 1 if posing.written else 2]):
        return False
    pose = _present_pose(obj)
    pose[posing.rows] = posing.bases
    _set_pose(obj, pose)
    # The tag makes Blender copy the object afresh. Only the viewport's graph keeps the original's animated values
    # current, so any other has to run the animation again, or it would go on with stale ones.
    obj.update_tag(refresh={"OBJECT"} if depsgraph == depsgraph.view_layer.depsgraph else {"OBJECT", "TIME"})
    return True


def pose_ahead(posing: Posing, scene: Scene, keys_bones: bool) -> None:
    """Before a frame changes, so that Blender evaluates the rig only once."""
    obj, pose = posing.obj, _present_pose(posing.obj)
    if not _changed(pose, posing):
        return
    pose[posing.rows] = posing.bases
    _set_pose(obj, pose)
    # With a bone keyed, Blender is about to evaluate the whole pose anyway, and its copy need not be made afresh.
    depsgraph = scene.view_layers[0].depsgraph if keys_bones and len(scene.view_layers) == 1 else None
    copy = depsgraph and obj.evaluated_get(depsgraph)
    if copy and copy != obj and copy.pose and copy.pose.bones.keys() == obj.pose.bones.keys():
        _set_pose(copy, pose)
    else:
        obj.update_tag(refresh={"OBJECT"})


def has_constrained_handles(obj: Object) -> bool:
    bones: Iterator[Any] = map(obj.pose.bones.get, map(handle_name, storage.rig_of(obj).controls.all))
    return any(bone and bone.constraints for bone in bones)


def forget() -> None:
    _layout.cache_clear()
    _bases_of_one.cache_clear()

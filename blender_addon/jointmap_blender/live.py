"""The handlers that write the dials' pose onto the bones.

After Blender has evaluated a rig, its bones are checked against its evaluated dials (in a render the original's are
stale), and set if they differ. That alone decides the pose. To spare the second evaluation that setting causes, rigs
that are playing are also posed before a frame changes, from their F-curves. What is remembered from one call to the
next changes only how long a frame takes.
"""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from jointmap import JointmapError, Rig
from jointmap.arrays import Array

from . import compat, dials, foresight, storage
from .armature import written_bones
from .handles import handle_name
from .installer import Installer
from .scene import read_array
from .storage import BAKED, PORTABLE

# Where the F-curves keep being wrong (NLA, drivers, constraints), they are tried only once in so many frames.
_RETRY_EVERY = 24
_MOST_TURNS = 12
# What the handles' drivers report trembles by this much with the pose under them.
_NOISE = 1e-6

_paused = False


@dataclass
class _Posing:
    """A rig's row of inputs and handles, and the (rows, 7) pose that they give to those rows of its pose bones."""

    obj: Object
    rig: Rig
    rows: Array
    values: Array
    bases: Any = None
    # Whether the original's bones have been given that pose already.
    written: bool = False


_Key = tuple[str, "str | None"]
# The rigs that changed on the last frame or since, each with its row then and how often its F-curves
# have been wrong since they were last right.
_playing: dict[_Key, tuple[Array, int]] = {}
# Between the two handlers of one frame change: the rig, row and pose that were foreseen.
_foreseen: dict[_Key, tuple[Rig, Array, Array]] = {}


@contextmanager
def paused() -> Iterator[None]:
    """Frames change without any rig being posed."""
    global _paused
    before, _paused = _paused, True
    try:
        yield
    finally:
        _paused = before


def is_paused() -> bool:
    return _paused


def _is_live(obj: Any) -> bool:
    return storage.is_rig(obj) and obj.mode != "EDIT" and BAKED not in obj and PORTABLE not in obj and bool(obj.pose)


def _key(obj: Object) -> _Key:
    return obj.name, obj.library.filepath if obj.library else None


@lru_cache(maxsize=32)
def _layout(rig: Rig, bones: tuple[str, ...]) -> tuple[list[str], Array]:
    """The rig's properties, and where its bones stand among the armature's."""
    rows = {name: row for row, name in enumerate(bones)}
    if lost := [name for name in written_bones(rig) if name not in rows]:
        raise JointmapError(f"the bone {lost[0]!r} was deleted or renamed")
    return dials.input_names(rig), np.array([rows[name] for name in written_bones(rig)])


def _read(obj: Object, guess: Array | None = None) -> _Posing:
    original = obj.original
    rig = storage.rig_of(original)
    names, rows = _layout(rig, tuple(original.pose.bones.keys()))
    if guess is not None and len(guess) == len(names) + len(rig.controls.links):
        return _Posing(obj, rig, rows, guess)
    return _Posing(obj, rig, rows, np.concatenate(dials.read(obj, rig, names)))


def _bases(rig: Rig, values: Array) -> Array:
    count = len(rig.default_inputs)
    return rig.controls.bases(values[..., :count], values[..., count:]).astype(np.float32)


@lru_cache(maxsize=64)
def _bases_of_one(rig: Rig, values: bytes) -> Array:
    return _bases(rig, np.frombuffer(values))


def _solve(posings: list[_Posing]) -> None:
    """Gives each its `bases`; those of one rig in one batch."""
    crowds: dict[Rig, list[_Posing]] = defaultdict(list)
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
    posing = _read(evaluated)
    _solve([posing])
    return posing.rows, posing.bases


def _present_pose(obj: Object) -> Array:
    bones = obj.pose.bones
    return np.concatenate([read_array(bones, "location", 3), read_array(bones, "rotation_quaternion", 4)], axis=1)


def _set_pose(obj: Object, pose: Array) -> None:
    bones = obj.pose.bones
    bones.foreach_set("location", pose[:, :3].ravel())
    bones.foreach_set("rotation_quaternion", pose[:, 3:].ravel())


def _changed(pose: Array, posing: _Posing) -> bool:
    return not np.abs(pose.take(posing.rows, 0) - posing.bases).max() < _NOISE


def _correct(posing: _Posing, depsgraph: Depsgraph) -> bool:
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


def update(evaluated: Object, depsgraph: Depsgraph) -> bool:
    """Poses one rig from its evaluated dials, and tells whether anything had to change."""
    if not _is_live(evaluated.original):
        return False
    posing = _read(evaluated)
    _solve([posing])
    return _correct(posing, depsgraph)


def _changed_rigs(depsgraph: Depsgraph) -> list[_Posing]:
    posings = []
    for evaluated in compat.changed_objects(depsgraph):
        if _is_live(evaluated.original):
            # A broken rig stands still, and the panel says why.
            with suppress(JointmapError):
                posings.append(_read(evaluated))
    return posings


def has_constrained_handles(obj: Object) -> bool:
    bones: Iterator[Any] = map(obj.pose.bones.get, map(handle_name, storage.rig_of(obj).controls.all))
    return any(bone and bone.constraints for bone in bones)


def _settle(posings: list[_Posing], depsgraph: Depsgraph) -> None:
    """A constraint on a handle sees the pose, which the handle then changes; so the two take turns until they agree."""
    _solve(posings)
    posings = [each for each in posings if _correct(each, depsgraph) and has_constrained_handles(each.obj.original)]
    # A render that keeps its data would lose its list of what this frame changed.
    if not posings or (depsgraph.mode == "RENDER" and depsgraph.scene.render.use_persistent_data):
        return
    objects = [each.obj.original for each in posings]
    with paused(), suppress(JointmapError):
        for _ in range(_MOST_TURNS):
            depsgraph.update()
            before, posings = posings, [_read(obj.evaluated_get(depsgraph)) for obj in objects]
            if all(foresight.agree(old.values, new.values) for old, new in zip(before, posings, strict=True)):
                return
            _solve(posings)
            for posing in posings:
                _correct(posing, depsgraph)


def settle(obj: Object, depsgraph: Depsgraph) -> None:
    """Poses one rig, even while paused, as the handlers would."""
    if _is_live(obj):
        _settle([_read(obj.evaluated_get(depsgraph))], depsgraph)
        depsgraph.update()


def _after_update(_scene: Scene, depsgraph: Depsgraph) -> None:
    if not _paused:
        posings = _changed_rigs(depsgraph)
        _playing.update((_key(each.obj.original), (each.values, 0)) for each in posings)
        _settle(posings, depsgraph)


def _after_frame(_scene: Scene, depsgraph: Depsgraph) -> None:
    global _playing
    if _paused:
        return
    posings, playing = _changed_rigs(depsgraph), {}
    for posing in posings:
        key = _key(posing.obj.original)
        rig, values, bases = _foreseen.get(key, (None, posing.values, None))
        if rig is posing.rig and foresight.agree(values, posing.values):
            posing.bases, posing.written, playing[key] = bases, True, (posing.values, 0)
        else:
            playing[key] = posing.values, _playing[key][1] + 1 if key in _playing else 0
    _playing = playing
    _foreseen.clear()
    _settle(posings, depsgraph)


def _before_frame(scene: Scene, _depsgraph: None = None) -> None:
    _foreseen.clear()
    # Another thread is a render or an export, and has no business with the viewport's copies.
    if _paused or not _playing or threading.current_thread() is not threading.main_thread():
        return
    guesses = []
    for key, (values, misses) in _playing.items():
        obj: Any = bpy.data.objects.get(key)
        if (misses < 2 or not misses % _RETRY_EVERY) and _is_live(obj):
            with suppress(JointmapError, KeyError):
                posing = _read(obj, values)
                guess = foresight.on_frame(obj, posing.rig, scene.frame_current_final, posing.values)
                if guess and np.abs(guess[0]).max() < dials.LARGEST:
                    posing.values = guess[0]
                    guesses.append((key, posing, guess[1]))
    _solve([posing for _, posing, _ in guesses])
    for key, posing, keys_bones in guesses:
        _foreseen[key] = posing.rig, posing.values, posing.bases
        _pose_ahead(posing, scene, keys_bones)


def _pose_ahead(posing: _Posing, scene: Scene, keys_bones: bool) -> None:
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


def install(into: Installer) -> None:
    into.handler(bpy.app.handlers.frame_change_pre, _before_frame)
    into.handler(bpy.app.handlers.frame_change_post, _after_frame)
    into.handler(bpy.app.handlers.depsgraph_update_post, _after_update)


def forget() -> None:
    _playing.clear()
    _layout.cache_clear()
    _bases_of_one.cache_clear()
    foresight.forget()

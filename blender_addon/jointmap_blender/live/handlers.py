"""The handlers that write the dials' pose onto the bones.

After Blender has evaluated a rig, its bones are checked against its evaluated dials (in a render the original's are
stale), and set if they differ. That alone decides the pose. To spare the second evaluation that setting causes, rigs
that are playing are also posed before a frame changes, from their F-curves. What is remembered from one call to the
next changes only how long a frame takes.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from jointmap import JointmapError
from jointmap.arrays import Array

from .. import compat, dials, foresight
from ..installer import Installer
from . import bones
from .bones import Posing, correct, has_constrained_handles, is_live, pose_ahead, read, solve

# Where the F-curves keep being wrong (NLA, drivers, constraints), they are tried only once in so many frames.
_RETRY_EVERY = 24
_MOST_TURNS = 12

_paused = False


_Key = tuple[str, "str | None"]


class _Playing(NamedTuple):
    """A rig's last row, how often its F-curves have been wrong since they were last right, and how they were read."""

    values: Array
    misses: int = 0
    keyed: foresight.Keyed | None = None


# The rigs that changed on the last frame or since.
_playing: dict[_Key, _Playing] = {}
# Between the two handlers of one frame change: the row and pose that were foreseen, and from what.
_foreseen: dict[_Key, tuple[Array, Array, foresight.Keyed]] = {}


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


def _key(obj: Object) -> _Key:
    return obj.name, obj.library.filepath if obj.library else None


def _changed_rigs(depsgraph: Depsgraph) -> list[Posing]:
    posings = []
    for evaluated in compat.changed_objects(depsgraph):
        if is_live(evaluated.original):
            # A broken rig stands still, and the panel says why.
            with suppress(JointmapError):
                posings.append(read(evaluated))
    return posings


def _settle(posings: list[Posing], depsgraph: Depsgraph) -> None:
    """A constraint on a handle sees the pose, which the handle then changes; so the two take turns until they agree."""
    solve(posings)
    posings = [each for each in posings if correct(each, depsgraph) and has_constrained_handles(each.obj.original)]
    # A render that keeps its data would lose its list of what this frame changed.
    if not posings or (depsgraph.mode == "RENDER" and depsgraph.scene.render.use_persistent_data):
        return
    objects = [each.obj.original for each in posings]
    with paused(), suppress(JointmapError):
        for _ in range(_MOST_TURNS):
            depsgraph.update()
            before, posings = posings, [read(obj.evaluated_get(depsgraph)) for obj in objects]
            if all(foresight.agree(old.values, new.values) for old, new in zip(before, posings, strict=True)):
                return
            solve(posings)
            for posing in posings:
                correct(posing, depsgraph)


def settle(obj: Object, depsgraph: Depsgraph) -> None:
    """Poses one rig, even while paused, as the handlers would."""
    if is_live(obj):
        _settle([read(obj.evaluated_get(depsgraph))], depsgraph)
        depsgraph.update()


def _after_update(_scene: Scene, depsgraph: Depsgraph) -> None:
    if not _paused:
        posings = _changed_rigs(depsgraph)
        _playing.update((_key(each.obj.original), _Playing(each.values)) for each in posings)
        _settle(posings, depsgraph)


def _after_frame(_scene: Scene, depsgraph: Depsgraph) -> None:
    global _playing
    if _paused:
        return
    posings, playing = _changed_rigs(depsgraph), {}
    for posing in posings:
        key = _key(posing.obj.original)
        values, bases, keyed = _foreseen.get(key, (posing.values, None, None))
        if keyed and keyed.rig is posing.rig and foresight.agree(values, posing.values):
            posing.bases, posing.written, playing[key] = bases, True, _Playing(posing.values, 0, keyed)
        else:
            playing[key] = _Playing(posing.values, _playing[key].misses + 1 if key in _playing else 0)
    _playing = playing
    _foreseen.clear()
    _settle(posings, depsgraph)


def _before_frame(scene: Scene, _depsgraph: None = None) -> None:
    _foreseen.clear()
    # Another thread is a render or an export, and has no business with the viewport's copies.
    if _paused or not _playing or threading.current_thread() is not threading.main_thread():
        return
    guesses = []
    for key, (values, misses, keyed) in _playing.items():
        obj: Any = bpy.data.objects.get(key)
        if (misses < 2 or not misses % _RETRY_EVERY) and is_live(obj):
            with suppress(JointmapError, KeyError):
                posing = read(obj, values)
                guess = foresight.on_frame(obj, posing.rig, scene.frame_current_final, posing.values, keyed)
                if guess and np.abs(guess[0]).max() < dials.LARGEST:
                    posing.values = guess[0]
                    guesses.append((key, posing, guess[1]))
    solve([posing for _, posing, _ in guesses])
    for key, posing, keyed in guesses:
        _foreseen[key] = posing.values, posing.bases, keyed
        pose_ahead(posing, scene, keys_bones=bool(keyed.controls))


def install(into: Installer) -> None:
    into.handler(bpy.app.handlers.frame_change_pre, _before_frame)
    into.handler(bpy.app.handlers.frame_change_post, _after_frame)
    into.handler(bpy.app.handlers.depsgraph_update_post, _after_update)


def forget() -> None:
    _playing.clear()
    bones.forget()
    foresight.forget()

"""The handlers that solve while an effector is dragged, and otherwise keep the effectors on the body.

A change of frame never solves, so playback depends on the dials alone.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from jointmap import JointmapError
from jointmap.ik.effectors import places_in

from .. import compat, dials, live, storage
from ..guards import require_posable
from ..health import require_sound
from ..installer import Installer
from . import effectors, writing
from .gesture import Gesture
from .seen import STILL, Seen

# By object: the drag that made its present pose.
_gestures: dict[int, Gesture] = {}


def _settle(obj: Object, now: Seen, kept: Iterable[int]) -> None:
    """Snaps all effectors but `kept` to the pose, and notes where they then are."""
    rig, places, kept = storage.rig_of(obj), now.places.copy(), set(kept)
    posed = places_in(rig, rig.controls.summed(now.inputs, now.added), places)
    settled = np.abs(posed - places).max(axis=(1, 2)) < STILL
    for index, bone in effectors.bones_of(obj).items():
        if index not in kept and not settled[index] and not effectors.is_led(bone):
            effectors.put(bone, posed[index])
            places[index] = posed[index]
    replace(now, places=places).store(obj)


def snap(obj: Object) -> None:
    """Puts every effector on the body, keyed ones too."""
    with live.paused():
        now = Seen.now(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    _gestures.pop(obj.as_pointer(), None)
    _settle(obj, now, ())
    obj.update_tag()
    bpy.context.view_layer.update()


def _played(obj: Object, moved: set[int], frame: float, action_changed: bool) -> set[int]:
    """Those of the moved effectors that their animation moved, which Blender plays again whenever it is edited."""
    bones = {index: bone for index, bone in effectors.bones_of(obj).items() if index in moved}
    auto_keying, played = bpy.context.scene.tool_settings.use_keyframe_insert_auto, set()
    for index in effectors.animated(obj, bones):
        curves = [curve for curve in effectors.curves_of(obj, bones[index]) if effectors.moves_bone(curve)]
        just_keyed = action_changed and auto_keying and any(writing.key_on(curve, frame) for curve in curves)
        if just_keyed and compat.is_selected(bones[index]):
            continue
        gaps = [obj.path_resolve(each.data_path)[each.array_index] - each.evaluate(frame) for each in curves]
        if action_changed or (gaps and np.abs(gaps).max() < STILL):
            played.add(index)
    return played


def _update(evaluated: Object, depsgraph: Depsgraph, frame_changed: bool) -> None:
    obj, now = evaluated.original, Seen.now(evaluated)
    before, gesture = None if frame_changed else now.before(obj), _gestures.pop(obj.as_pointer(), None)
    if before is None:
        _settle(obj, now, effectors.animated(obj, effectors.bones_of(obj)))
        return
    same_pose, action_changed = now.is_posed_as(before), depsgraph.id_type_updated("ACTION")
    gesture = gesture if same_pose and gesture and gesture.rig is storage.rig_of(obj) else None
    shifts = np.abs(now.places - before.places)
    moved = set(np.flatnonzero(shifts.max(axis=(1, 2)) > STILL).tolist())
    if gesture and moved & gesture.dragged and not action_changed and gesture.pose_at(now.places) is not None:
        dragged, turned = gesture.dragged, gesture.turned
    else:
        dragged = moved - _played(obj, moved, now.frame, action_changed) if moved else moved
        turned = {index for index in dragged if shifts[index, :3, :3].max() > STILL}
    if dragged or now.balanced > before.balanced:
        if not gesture or not dragged or (gesture.dragged, gesture.turned) != (dragged, turned):
            require_sound(obj)
            gesture = Gesture(obj, dragged, turned, replace(now, places=before.places))
        _follow(evaluated, gesture, now)
    elif not same_pose:
        _settle(obj, now, effectors.animated(obj, effectors.bones_of(obj)) if action_changed else ())
    elif moved or now.balanced != before.balanced:
        now.store(obj)
    if gesture and (dragged or not moved):
        _gestures[obj.as_pointer()] = gesture


def _follow(evaluated: Object, gesture: Gesture, now: Seen) -> None:
    obj, solved = evaluated.original, gesture.step(evaluated.original, now)
    values = writing.changes(gesture.rig, now.inputs, solved)
    dials.write(obj, values)
    if solved is gesture.first.inputs:
        gesture.keys.take_back(obj)
    elif bpy.context.scene.tool_settings.use_keyframe_insert_auto:
        bones = [bone for index, bone in effectors.bones_of(obj).items() if index in gesture.dragged]
        # Also the dials that happened not to move: a later key on one of them would otherwise change this pose.
        with suppress(RuntimeError):  # Blender refuses to key a locked curve or a linked action.
            gesture.keys.insert(obj, gesture.recruited, [bone for bone in bones if not effectors.is_led(bone)])
    _settle(obj, replace(now, inputs=solved), gesture.dragged)
    # The handler that poses the bones comes next, and reads the evaluated copy.
    for name, value in values.items():
        evaluated[name] = value


def _update_rigs(depsgraph: Depsgraph, frame_changed: bool) -> None:
    if live.is_paused() or depsgraph != depsgraph.view_layer.depsgraph or depsgraph.scene != bpy.context.scene:
        return
    for evaluated in compat.changed_objects(depsgraph):
        obj = evaluated.original
        if effectors.has_effectors(obj) and obj.mode != "EDIT" and obj.data.pose_position == "POSE":
            # A broken rig stands still, and the panel says why.
            with suppress(JointmapError):
                require_posable(obj)
                _update(evaluated, depsgraph, frame_changed)


def _after_edit(_scene: Scene, depsgraph: Depsgraph) -> None:
    _update_rigs(depsgraph, frame_changed=False)


def _after_frame_change(_scene: Scene, depsgraph: Depsgraph) -> None:
    _update_rigs(depsgraph, frame_changed=True)


def _forget_gestures(*_: Any) -> None:
    _gestures.clear()


def install(into: Installer) -> None:
    events = bpy.app.handlers
    # Before the handlers that pose the bones, which then see the solved dials.
    into.handler(events.depsgraph_update_post, _after_edit, first=True)
    into.handler(events.frame_change_post, _after_frame_change, first=True)
    for event in (events.undo_post, events.redo_post, events.load_post):
        into.handler(event, _forget_gestures)
    into.callback(_forget_gestures)

"""Gives a character back as it came, and rigs it again with another match."""

from __future__ import annotations

from collections.abc import Mapping

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from jointmap.limits import copy_learned

from .. import attach, compat, dials, hands, portable, storage
from ..bake import unbake
from ..guards import require_local, require_unbaked, require_unportable
from ..hands import flesh
from ..hands.holding import held_by
from ..health import require_sound
from ..rigging.definition import install
from ..skeleton_object import skeleton_of
from ..storage import BAKED
from .upgrade import is_upgraded, restore_skin, upgrade_skin


def _take_off(character: Object) -> None:
    require_local(character)
    if rig := attach.rig_driving(character):
        if BAKED in character and character.animation_data and character.animation_data.action:
            character.animation_data.action.use_fake_user = True
        unbake(rig)
        portable.make_live(rig)
    if is_upgraded(character):
        restore_skin(character)
    attach.release(character)


def _remove(rig: Object | None) -> None:
    """Unless it drives another character too. Its action stays in the file."""
    if rig is None or attach.characters_of(rig):
        return
    if rig.animation_data and rig.animation_data.action:
        rig.animation_data.action.use_fake_user = True
    for held in held_by(rig):
        hands.clear_holds(held)
    objects = [each for each in (rig, skeleton_of(rig)) if each]
    for child in [child for child in rig.children if child not in objects]:
        place, child.parent = child.matrix_world.copy(), None
        child.matrix_world = place
    bpy.data.batch_remove([*objects, *(each.data for each in objects if each.data.users == 1)])


def detach(character: Object) -> None:
    rig = attach.rig_driving(character)
    _take_off(character)
    if flesh.RECORD in character:
        hands.remove_flesh(character)
    _remove(rig)
    bpy.context.view_layer.update()


def rematch(character: Object, corrections: Mapping[str, str]) -> Object:
    """Fits the rig anew to a corrected match. It stays the same object, with its animation and its learned limits."""
    obj, upgraded = attach.rig_driving(character), is_upgraded(character)
    attach.fit(character, corrections)  # a match that cannot work fails here, while nothing has changed
    if obj is None or len(attach.characters_of(obj)) > 1:
        _take_off(character)
        shared, obj = obj, attach.attach(character, corrections)
        if shared:
            _copy_animation(shared, obj)
    else:
        for require in (require_local, require_unbaked, require_unportable, require_sound):
            require(obj)
        _refit(character, obj, corrections)
    if upgraded:
        upgrade_skin(character)
    bpy.context.view_layer.update()
    return obj


def _copy_animation(shared: Object, obj: Object) -> None:
    """A rig that drives other characters too stays theirs, and the new one plays as it does."""
    if shared.animation_data and shared.animation_data.action:
        compat.assign_action(obj, shared.animation_data.action, compat.slot_of(shared))
    dials.write(obj, {name: shared[name] for name in dials.input_names(storage.rig_of(obj)) if name in shared})


def _refit(character: Object, obj: Object, corrections: Mapping[str, str]) -> None:
    old, stood = storage.rig_of(obj), attach.stance_of(character)
    _take_off(character)
    match, fitting = attach.fit(character, corrections)
    install(obj, copy_learned(old, fitting.rig) if old.definition.learned else fitting.rig)
    attach.drive(character, obj, match, fitting)
    obj.matrix_basis = obj.matrix_basis @ Matrix(np.linalg.solve(stood, attach.stance_of(character)).tolist())

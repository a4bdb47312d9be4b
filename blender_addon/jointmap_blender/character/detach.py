"""Gives a character back as it came, and rigs it again with another match."""

from __future__ import annotations

from collections.abc import Mapping

import bpy
from bpy.types import Object

from .. import attach, compat, dials, hands, portable, storage
from ..bake import unbake
from ..hands import flesh
from ..hands.holding import held_by
from ..scene import require_local
from ..skeleton_object import skeleton_of
from .upgrade import is_upgraded, restore_skin, upgrade_skin


def _take_off(character: Object) -> None:
    require_local(character)
    if rig := attach.rig_driving(character):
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
    """A new rig from a corrected match, with the old one's animation, pose and skin upgrade."""
    old, upgraded = attach.rig_driving(character), is_upgraded(character)
    attach.fit(character, corrections)  # a match that cannot work fails here, while nothing has changed
    _take_off(character)
    new = attach.attach(character, corrections)
    if upgraded:
        upgrade_skin(character)
    if old:
        if old.animation_data and old.animation_data.action:
            compat.assign_action(new, old.animation_data.action, compat.slot_of(old))
        dials.write(new, {name: old[name] for name in dials.input_names(storage.rig_of(new)) if name in old})
        name = old.name
        _remove(old)
        new.name = name
    bpy.context.view_layer.update()
    return new

"""Binds the hand deformation to an armature's skins, and takes it off again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from math import cos, isfinite, sin
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, UnknownNameError
from jointmap.errors import unknown
from jointmap.hands.correctives import Channel, Correctives, channels_of, fit_correctives
from jointmap.hands.covering import Covering
from jointmap.hands.hand import Hand
from jointmap.hands.skin import Skin

from .. import dials
from ..guards import require_local
from ..scene import armature_modifiers
from . import nodes
from .reading import KEY_PREFIX, deformer_of, flesh_skins, read_hands, read_skin, to_armature

# On the armature: the slider, and the record of the channels and of each joint's parameters.
STRENGTH = "hand_flesh"
RECORD = "jointmap:flesh"
# On a skin that has shape keys: the joints' turns, which drivers keep up to date.
TURN_PREFIX = "jointmap:turn "
MODIFIER = "jointmap flesh"
FORMAT_VERSION = 1


def record_of(armature: Object) -> Any:
    if RECORD not in armature:
        raise JointmapError(f"{armature.name!r} has no hand deformation; add it first")
    record = armature[RECORD]
    if not hasattr(record, "get") or record.get("format") != FORMAT_VERSION:
        raise JointmapError(f"the hand deformation of {armature.name!r} is damaged or from a newer jointmap")
    return record


def stored_channels(armature: Object) -> list[Channel]:
    entries = [entry.to_dict() for entry in record_of(armature)["channels"]]
    channels = [Channel(**entry | {"frame": np.reshape(entry["frame"], (3, 3))}) for entry in entries]
    if lost := [name for each in channels for name in (each.parent, each.bone) if name not in armature.data.bones]:
        raise JointmapError(f"the bone {lost[0]!r} of {armature.name!r} was deleted or renamed; bind its hands again")
    return channels


def live_skins(armature: Object) -> list[Object]:
    return [obj for obj in flesh_skins(armature) if MODIFIER in obj.modifiers]


def own_keys(obj: Object) -> list[Any]:
    keys = obj.data.shape_keys
    return [key for key in keys.key_blocks if key.name.startswith(KEY_PREFIX)] if keys else []


def is_copied(armature: Object) -> bool:
    """Whether its skins still follow the bones of the armature that it was duplicated from."""
    return any(
        hook.object != armature
        for obj in live_skins(armature)
        for gauge in _gauges(obj)
        for hook in gauge.modifiers[:1]
    )


def _gauges(obj: Any) -> list[Any]:
    tree = obj.modifiers[MODIFIER].node_group
    found = [node.inputs[0].default_value for node in (tree.nodes if tree else ()) if node.type == "OBJECT_INFO"]
    return [gauge for gauge in found if gauge]


def add_flesh(obj: Object, joints: Mapping[str, Mapping[str, float]] | None = None) -> None:
    """Binds the deformation to the hands of a rig's character, of any skinned human, or of a lone hand.

    `joints` changes parameters by joint, such as {"index_2.L": {"rounding": 0.3}}: those of `Flesh`, and `axis_turn`,
    the flexion axis's turn about the segment in radians. Binding again keeps them, and takes in edits to the skin.
    """
    armature = deformer_of(obj)
    objects = flesh_skins(armature)
    if not objects:
        raise JointmapError(f"{armature.name!r} deforms no skin")
    require_local(armature)
    bpy.context.view_layer.update()
    read = [read_skin(each, armature) for each in objects]
    hands = read_hands(armature, [skin for _, skin in read])
    settings = record_of(armature)["joints"].to_dict() if RECORD in armature else {}
    settings = _tune(hands, settings, joints or {})
    fitted = {each: _fit(each, armature, hands, *found) for each, found in zip(objects, read, strict=True)}
    fitted = {each: correctives for each, correctives in fitted.items() if correctives.linear.any()}
    if not fitted:
        raise JointmapError(f"no skin of {armature.name!r} is weighted to its hands")
    for each in fitted:
        _check(each, armature)

    _clear(armature)
    channels = [channel for suffix, hand in hands.items() for channel in channels_of(hand, suffix)]
    entries = [asdict(channel) | {"frame": channel.frame.ravel().tolist()} for channel in channels]
    armature[RECORD] = {"format": FORMAT_VERSION, "channels": entries, "joints": settings}
    _define_strength(armature)
    for each, correctives in fitted.items():
        nodes.write_correctives(each.data, correctives)
    make_live(armature, list(fitted))


def _check(obj: Object, armature: Object) -> None:
    require_local(obj)
    if obj.mode == "EDIT":
        raise JointmapError(f"{obj.name!r} is in edit mode")
    ahead = obj.modifiers[: obj.modifiers.find(armature_modifiers(obj, armature)[0].name)]
    if any(each.type == "MIRROR" for each in ahead):
        raise JointmapError(f"{obj.name!r} has one hand's vertices for both; apply its Mirror modifier first")


def _tune(hands: dict[str, Hand], stored: dict[str, Any], changes: Mapping[str, Mapping[str, float]]) -> dict[str, Any]:
    """Puts tuned hands in place of the plain ones, and returns every joint's parameters."""
    joints = {s.name + suffix: (suffix, s) for suffix, hand in hands.items() for s in hand.segments if s.number}
    if wrong := [name for name in changes if name not in joints]:
        raise UnknownNameError(unknown("hand joint", wrong[0], joints))
    settings = {}
    for name, (suffix, segment) in joints.items():
        settings[name] = {**asdict(segment.flesh), "axis_turn": 0.0, **stored.get(name, {}), **changes.get(name, {})}
        flesh = dict(settings[name])
        turn = flesh.pop("axis_turn")
        if not isinstance(turn, (int, float)) or not isfinite(turn):
            raise JointmapError(f"axis_turn must be a number, not {turn!r}")
        hands[suffix] = hands[suffix].tuned(segment.name, segment.frame @ [cos(turn), 0, -sin(turn)], **flesh)
    return settings


def _fit(obj: Object, armature: Object, hands: Mapping[str, Hand], vertices: Any, skin: Skin) -> Correctives:
    """For all of the object's vertices, in its own space."""
    whole, first = Correctives.none(len(obj.data.vertices)), 0
    to_object = np.linalg.pinv(to_armature(obj, armature)[:3, :3]).T
    for hand in hands.values():
        covering = Covering(hand, skin)
        if len(covering.vertices):
            part, rows = fit_correctives(covering), vertices[covering.vertices]
            whole.slots[rows] = part.slots + first
            whole.linear[rows], whole.square[rows] = part.linear @ to_object, part.square @ to_object
        first += len(channels_of(hand))
    return whole


def _define_strength(armature: Object) -> None:
    value = armature.get(STRENGTH)
    armature[STRENGTH] = float(value) if isinstance(value, (int, float)) else 1.0
    tip = "How much the hands deform like flesh: 0 is ordinary skinning"
    settings: Any = armature.id_properties_ui(STRENGTH)
    settings.update(default=1.0, min=0, max=1, soft_min=0, soft_max=1, subtype="FACTOR", description=tip)
    armature.property_overridable_library_set(dials.path_of(STRENGTH), True)
    # A driver that once finds its property missing from the evaluated copy stays switched off.
    armature.update_tag()


def add_variable(driver: Any, name: str, owner: Object, path: str) -> None:
    variable = driver.variables.new()
    variable.name, variable.targets[0].id, variable.targets[0].data_path = name, owner, path


def make_live(armature: Object, objects: list[Object]) -> None:
    gauge = nodes.new_gauge(armature, stored_channels(armature))
    driver = gauge.driver_add("location", 0).driver
    driver.type = "SUM"
    add_variable(driver, "strength", armature, dials.path_of(STRENGTH))
    tree = nodes.new_tree(gauge)
    for obj in objects:
        modifier: Any = obj.modifiers.new(MODIFIER, "NODES")
        modifier.node_group, modifier.show_expanded = tree, False
        with bpy.context.temp_override(object=obj):
            # Multires insists on being first.
            bpy.ops.object.modifier_move_to_index(modifier=MODIFIER, index=obj.modifiers[0].type == "MULTIRES")
    bpy.context.view_layer.update()


def remove_modifier(obj: Any) -> None:
    tree, gauges = obj.modifiers[MODIFIER].node_group, _gauges(obj)
    obj.modifiers.remove(obj.modifiers[MODIFIER])
    if tree and not tree.users:
        bpy.data.batch_remove([tree, *gauges, *(gauge.data for gauge in gauges)])


def remove_keys(obj: Object) -> None:
    if keys := own_keys(obj):
        for key in keys:
            key.driver_remove("value")
            obj.shape_key_remove(key)
        if [key.name for key in obj.data.shape_keys.key_blocks] == [KEY_PREFIX.strip()]:
            obj.shape_key_clear()
    for name in [name for name in obj.keys() if name.startswith(TURN_PREFIX)]:  # noqa: SIM118
        obj.driver_remove(dials.path_of(name))
        del obj[name]


def _clear(armature: Object) -> None:
    for obj in flesh_skins(armature):
        if MODIFIER in obj.modifiers:
            remove_modifier(obj)
        remove_keys(obj)
        nodes.clear_correctives(obj.data)


def remove_flesh(obj: Object) -> None:
    """Back to ordinary skinning, with nothing of the deformation left in the file."""
    armature = deformer_of(obj)
    require_local(armature)
    _clear(armature)
    for name in (RECORD, STRENGTH):
        armature.pop(name, None)
    bpy.context.view_layer.update()


def is_shown(obj: Object) -> bool:
    """Whether a skin has the deformation now, live or as shape keys."""
    return obj.modifiers[MODIFIER].show_viewport if MODIFIER in obj.modifiers else bool(own_keys(obj))

"""Every difference between the Blender versions that we run on (3.4, and 4.2 onward)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import bpy
from bpy.types import ID, Action, Depsgraph, FCurve, Object, PoseBone

VERSION = tuple(bpy.app.version)
_SLOTTED = VERSION >= (4, 4)

_OLD_LAYERS = {"Handles": 0, "Anatomy": 22, "Mechanism": 23, "Spare": 21}
_SIDE_COLOURS = {"L": (0.25, 0.55, 1.0), "R": (1.0, 0.3, 0.3), "": (1.0, 0.82, 0.2)}


def assign_action(owner: Any, action: Action | None, slot: str = "") -> None:
    """Assigns the action with the slot of that identifier, or else its first."""
    animation = owner.animation_data or owner.animation_data_create()
    animation.action = action
    if _SLOTTED and action is not None:
        slots = action.slots
        animation.action_slot = slots.get(slot) or (slots[0] if slots else slots.new(owner.id_type, owner.name))


def slot_of(owner: Any) -> str:
    slot = owner.animation_data.action_slot if _SLOTTED and owner.animation_data else None
    return slot.identifier if slot else ""


def fcurves(owner: Any) -> Any:
    """The F-curves that the owner's action has for it; nothing if there is none."""
    animation = owner.animation_data
    action = animation and animation.action
    if not action:
        return ()
    if not _SLOTTED:
        return action.fcurves
    bag = animation.action_slot and action.layers and action.layers[0].strips[0].channelbag(animation.action_slot)
    return bag.fcurves if bag else ()


def fcurve_maker(owner: ID) -> Callable[[str, int, str], FCurve]:
    """A function of data path, index and group that gives the owner an empty F-curve, in place of any such one."""
    animation: Any = owner.animation_data_create()
    if not animation.action or (_SLOTTED and not animation.action_slot):
        assign_action(owner, animation.action or bpy.data.actions.new(f"{owner.name}Action"))
    holder = animation.action
    if _SLOTTED:
        layer = holder.layers[0] if holder.layers else holder.layers.new("Layer")
        strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
        holder = strip.channelbag(animation.action_slot, ensure=True)
    earlier = {(curve.data_path, curve.array_index): curve for curve in holder.fcurves}

    def make(path: str, index: int, group: str) -> FCurve:
        if (path, index) in earlier:
            holder.fcurves.remove(earlier.pop((path, index)))
        curve = holder.fcurves.new(path, index=index)
        # Looked up each time, since a group goes with its last curve.
        curve.group = holder.groups.get(group) or holder.groups.new(group)
        return curve

    return make


def collect_bones(armature: Any, bones: Iterable[str], name: str, visible: bool, layer: str | None = None) -> None:
    """Puts bones in the bone collection `name`; before 4.0, on the layer that stands for `layer` or `name`."""
    if VERSION >= (4, 0):
        collection = armature.collections.get(name) or armature.collections.new(name)
        collection.is_visible = visible
        for bone in bones:
            collection.assign(armature.bones[bone])
        return
    index = _OLD_LAYERS[layer or name]
    armature.layers[index] = visible
    for bone in bones:
        armature.bones[bone].layers = [each == index for each in range(32)]


def remove_bone_collection(armature: Any, name: str) -> None:
    if VERSION >= (4, 0) and name in armature.collections:
        armature.collections.remove(armature.collections[name])


def colour_bone(owner: Any, bone: Any, side: str) -> None:
    if VERSION >= (4, 0):
        bone.bone.color.palette = "CUSTOM"
        colours = bone.bone.color.custom
    else:
        groups, name = owner.pose.bone_groups, side or "Centre"
        bone.bone_group = groups.get(name) or groups.new(name=name)
        bone.bone_group.color_set = "CUSTOM"
        colours = bone.bone_group.colors
    colours.normal, colours.select, colours.active = _SIDE_COLOURS[side], (0.55, 1.0, 0.8), (1.0, 1.0, 1.0)


def changed_objects(depsgraph: Depsgraph) -> list[Any]:
    """Evaluated objects, among them all that the last update touched."""
    if VERSION < (4, 2):
        # It does not list an object on which only a driver ran.
        return [each for each in depsgraph.ids if isinstance(each, Object) and each.type == "ARMATURE"]
    return [each.id for each in depsgraph.updates if isinstance(each.id, Object)]


def _selectable(bone: PoseBone) -> Any:
    return bone if VERSION >= (5, 0) else bone.bone


def is_selected(bone: PoseBone) -> bool:
    return _selectable(bone).select


def select_bone(bone: PoseBone, selected: bool) -> None:
    _selectable(bone).select = selected


def add_geometry_sockets(tree: Any) -> None:
    """A node group's input and output."""
    for way in ("INPUT", "OUTPUT"):
        if VERSION >= (4, 0):
            tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
        else:
            getattr(tree, f"{way.lower()}s").new("NodeSocketGeometry", "Geometry")


def gltf_options(deform_bones_only: bool) -> dict[str, Any]:
    """Exports the assigned actions as one animation, and no other."""
    options: dict[str, Any] = {"export_def_bones": deform_bones_only, "export_anim_single_armature": False}
    options["export_all_influences"] = True
    return options | (
        {"export_animation_mode": "ACTIVE_ACTIONS"} if VERSION >= (3, 6) else {"export_nla_strips": False}
    )


def prepare_gltf() -> None:
    if VERSION < (3, 5):
        import numpy

        # Its glTF add-on predates numpy 1.24, which Debian pairs it with.
        vars(numpy).setdefault("bool", bool)


def register_command(name: str, run: Callable[[list[str]], int]) -> Callable[[], None]:
    """Makes `blender -c NAME` work where Blender has that, and returns the way to undo it."""
    if VERSION < (4, 2):
        return lambda: None
    utils: Any = bpy.utils
    handle = utils.register_cli_command(name, run)
    return lambda: utils.unregister_cli_command(handle)


def flat_colour_shader() -> Any:
    import gpu

    return gpu.shader.from_builtin("UNIFORM_COLOR" if VERSION >= (4, 0) else "3D_UNIFORM_COLOR")


def is_editable(owner: Any) -> bool:
    return owner.library is None and owner.override_library is None

"""What is set for each effector, on its pose bone, and for a whole rig, on its object."""

from functools import lru_cache
from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Object, PoseBone

from jointmap import JointmapError, Rig
from jointmap.components.effector import Effector
from jointmap.ik.chains import dials_up_to, parts_above, root_dials

from .. import storage

WHOLE_BODY = "WHOLE_BODY"
_SAVED: set[Any] = {"LIBRARY_OVERRIDABLE"}


def bone_name(effector: Effector) -> str:
    return f"IK-{effector.name}"


@lru_cache(maxsize=256)
def _reaches(rig: Rig | None, bone: str) -> list[tuple[str, str, str]]:
    """The cache also keeps the strings alive, of which Blender makes no copy."""
    items = [(WHOLE_BODY, "Whole Body", "Move all that carries the effector, and the root too while a foot is pinned")]
    for part in parts_above(rig, bone) if rig and bone in rig.bone_names else ():
        if rig and root_dials(rig).isdisjoint(dials_up_to(rig, (bone,), part)):
            items.append((part, part.replace("_", " ").title(), f"Move no joint higher up the body than {part}"))
    return items


def _reach_items(bone: Any, _context: Context) -> list[tuple[str, str, str]]:
    try:
        rig = storage.rig_of(bone.id_data.original)
    except JointmapError:
        return _reaches(None, "")
    return _reaches(rig, next((each.bone for each in rig.definition.effectors if bone_name(each) == bone.name), ""))


def _changed(owner: Any, _context: Context) -> None:
    owner.id_data.update_tag()


# Not in a property group, because Blender cannot key a group's members on a pose bone.
PROPERTIES = {
    (PoseBone, "jointmap_pin"): BoolProperty(
        name="Pin", description="Hold this place of the body still while others are dragged", override=_SAVED
    ),
    (PoseBone, "jointmap_rotation"): BoolProperty(
        name="Hold Rotation",
        description="Keep the bone turned as its effector is, also while that is only moved or pinned",
        options=set(),
        override=_SAVED,
        update=_changed,
    ),
    (PoseBone, "jointmap_priority"): IntProperty(
        name="Priority",
        description="Where effectors conflict, the lower number wins outright",
        min=0,
        max=99,
        options=set(),
        override=_SAVED,
    ),
    (PoseBone, "jointmap_reach"): EnumProperty(
        name="Reach",
        description="How far up the body this effector moves joints",
        items=_reach_items,
        options=set(),
        override=_SAVED,
    ),
    (Object, "jointmap_balance"): BoolProperty(
        name="Balance",
        description="Keep the centre of mass over the pinned feet, and draw both",
        options=set(),
        override=_SAVED,
        update=_changed,
    ),
    (Object, "jointmap_balance_priority"): IntProperty(
        name="Priority",
        description="The priority of balance among the effectors; the lower number wins outright",
        default=1,
        min=0,
        max=99,
        options=set(),
        override=_SAVED,
    ),
}

"""What an object must be like before it is changed. Each refuses with the way out, while nothing has changed yet."""

from __future__ import annotations

from bpy.types import Object

from jointmap import JointmapError

from . import compat
from .storage import BAKED, PORTABLE


def require_local(obj: Object) -> None:
    """For changes to bones and meshes, which a library override does not allow."""
    if not (compat.is_editable(obj) and compat.is_editable(obj.data)):
        raise JointmapError(f"{obj.name!r} is linked from another file; make this change in that file")


def require_unlinked(obj: Object) -> None:
    if obj.library:
        raise JointmapError(f"{obj.name!r} is linked; make a library override of it first")


def require_unbaked(obj: Object) -> None:
    if BAKED in obj:
        raise JointmapError(f"{obj.name!r} is baked; go back to its dials first")


def require_posable(obj: Object) -> None:
    require_unbaked(obj)
    require_unlinked(obj)


def require_unportable(obj: Object) -> None:
    if PORTABLE in obj:
        raise JointmapError(f"{obj.name!r} is portable, and its drivers would go stale; press Back to Live first")


def require_untweaked(*objects: Object) -> None:
    """For giving them another action."""
    for obj in objects:
        if obj.animation_data and obj.animation_data.use_tweak_mode:
            raise JointmapError(f"{obj.name!r} is tweaking an NLA strip; end that first, with Tab in the NLA editor")


def require_own_action(obj: Object) -> None:
    """For writing keys."""
    action = obj.animation_data and obj.animation_data.action
    if action and not compat.is_editable(action):
        raise JointmapError(f"the action of {obj.name!r} is linked; make it local first")

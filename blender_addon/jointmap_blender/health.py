"""What is wrong with a rig in the scene, and its repair."""

from __future__ import annotations

import bpy
from bpy.types import Depsgraph, Object

from jointmap import JointmapError

from . import compat, dials, live, storage
from .armature import apply_rig
from .attach import applied_scale, catch_up, characters_of
from .guards import require_local, require_unportable
from .handles import handle_name
from .rest_pose import applied_transform, moved_bone, unapply


def problem(obj: Object, depsgraph: Depsgraph) -> str | None:
    """Why the rig does not follow its dials, if it does not."""
    try:
        live.wanted_pose(obj.evaluated_get(depsgraph))
    except JointmapError as error:
        return str(error)
    rig = storage.rig_of(obj)
    if lost := [name for name in map(handle_name, rig.controls.all) if name not in obj.pose.bones]:
        return f"the handle {lost[0]!r} was deleted or renamed"
    if grown := [each.name for each in characters_of(obj) if applied_scale(each)]:
        return f"a transform was applied to {grown[0]!r}; Repair takes that into account"
    if not (moved := moved_bone(obj, rig)):
        return None
    if applied_transform(obj, rig) is not None:
        return "a transform was applied to its bones; Repair gives that back to the object, and nothing moves"
    return f"the bone {moved!r} no longer rests where the rig has it; Rigging > Use Edited Bones keeps such changes"


def require_sound(obj: Object) -> None:
    if cause := problem(obj, bpy.context.evaluated_depsgraph_get()):
        raise JointmapError(f"{obj.name!r} needs repair first: {cause}")


def can_repair(obj: Object) -> bool:
    try:
        storage.rig_of(obj)
    except JointmapError:
        return False
    return compat.is_editable(obj)


def repair(obj: Object) -> None:
    """Brings back lost bones, names, dials and drivers from the stored rig, and drops keys that are no numbers."""
    # These build on the sidebar, which builds on this module.
    from .hands import flesh
    from .ik import dragging, effectors

    rig = storage.rig_of(obj)
    require_local(obj)
    require_unportable(obj)
    # Paused, or effectors that move with the bones would count as dragged.
    with live.paused():
        if (applied := applied_transform(obj, rig)) is not None:
            unapply(obj, applied)
        changed = [each for each in characters_of(obj) if applied is not None or applied_scale(each)]
        for character in changed:
            catch_up(character)
        apply_rig(obj, rig)
        _drop_unusable_keys(obj)
        if effectors.has_effectors(obj):
            dragging.snap(obj)
    for character in filter(flesh.live_skins, changed):
        flesh.add_flesh(character)
    obj.update_tag()


def _drop_unusable_keys(obj: Object) -> None:
    paths = set(map(dials.path_of, dials.input_names(storage.rig_of(obj))))
    for curve in compat.fcurves(obj):
        points = curve.keyframe_points
        for index in reversed(range(len(points) if curve.data_path in paths else 0)):
            if not abs(points[index].co.y) < dials.LARGEST:
                points.remove(points[index])

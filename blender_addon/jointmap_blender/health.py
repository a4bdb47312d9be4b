"""What is wrong with a rig in the scene, and its repair."""

from __future__ import annotations

from bpy.types import Depsgraph, Object

from jointmap import JointmapError

from . import compat, dials, live, storage
from .armature import apply_rig
from .handles import handle_name


def problem(obj: Object, depsgraph: Depsgraph) -> str | None:
    """Why the rig does not follow its dials, if it does not."""
    try:
        live.wanted_pose(obj.evaluated_get(depsgraph))
    except JointmapError as error:
        return str(error)
    lost = [name for name in map(handle_name, storage.rig_of(obj).controls.all) if name not in obj.pose.bones]
    return f"the handle {lost[0]!r} was deleted or renamed" if lost else None


def can_repair(obj: Object) -> bool:
    try:
        storage.rig_of(obj)
    except JointmapError:
        return False
    return compat.is_editable(obj)


def repair(obj: Object) -> None:
    """Brings back lost bones, names, dials and drivers from the stored rig, and drops keys that are no numbers."""
    rig = storage.rig_of(obj)
    apply_rig(obj, rig)
    paths = set(map(dials.path_of, dials.input_names(rig)))
    for curve in compat.fcurves(obj):
        points = curve.keyframe_points
        for index in reversed(range(len(points) if curve.data_path in paths else 0)):
            if not abs(points[index].co.y) < dials.LARGEST:
                points.remove(points[index])

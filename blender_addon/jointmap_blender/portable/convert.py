"""Makes a rig portable, and live again."""

from __future__ import annotations

import bpy
from bpy.types import Object

from jointmap import JointmapError, Rig
from jointmap.handle_channels import handles_in_loops

from .. import health, storage
from ..bake import with_cones
from ..dials import PORTABLE
from ..handles import handle_name
from ..live import BAKED
from ..scene import require_local
from . import drivers

_FORMAT_VERSION = 1


def is_portable(obj: Object) -> bool:
    return PORTABLE in obj


def _check(obj: Object, rig: Rig) -> None:
    require_local(obj)
    if BAKED in obj:
        raise JointmapError(f"{obj.name!r} is baked, which needs no add-on either; go back to its dials first")
    if problem := health.problem(obj, bpy.context.evaluated_depsgraph_get()):
        raise JointmapError(f"{obj.name!r} needs repair first: {problem}")
    if not is_portable(obj) and (taken := drivers.bone_drivers(obj, rig)):
        raise JointmapError(f"{taken[0].data_path} of {obj.name!r} has a driver, but the dials need it; remove that")
    for name in map(handle_name, handles_in_loops(rig)):
        if any(not each.mute for each in obj.pose.bones[name].constraints):
            raise JointmapError(
                f"the handle {name!r} moves the bone that it stands on, so no driver can read its constraints; "
                "fold it into its dials first"
            )


def make_portable(obj: Object) -> list[str]:
    """Compiles the rig to drivers, afresh if it has them. Returns a sentence on each thing that had to be converted."""
    stored = storage.rig_of(obj)
    rig, notes = with_cones(stored), []
    _check(obj, rig)
    make_live(obj)
    drivers.add(obj, rig)
    obj[PORTABLE] = {"format": _FORMAT_VERSION}
    if rig is not stored:
        notes.append("Learned limits are replaced by the nearest cones; bake instead to keep them exactly.")
    bpy.context.view_layer.update()
    return notes


def make_live(obj: Object) -> None:
    """Takes the drivers off, so that the add-on poses the rig again. A rig that is not portable is left alone."""
    if not is_portable(obj):
        return
    require_local(obj)
    if obj[PORTABLE]["format"] > _FORMAT_VERSION:
        raise JointmapError(f"{obj.name!r} was made portable by a newer jointmap; update the add-on")
    drivers.remove(obj, storage.rig_of(obj))
    del obj[PORTABLE]

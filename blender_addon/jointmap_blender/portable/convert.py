"""Makes a rig portable, and live again."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Object

from jointmap import JointmapError, Rig
from jointmap.handle_channels import handles_in_loops

from .. import health, storage
from ..bake import frame_range, with_cones
from ..guards import require_local
from ..handles import handle_name
from ..storage import BAKED, PORTABLE
from . import drivers

_FORMAT_VERSION = 1


def is_portable(obj: Object) -> bool:
    return PORTABLE in obj


def _check(obj: Object, rig: Rig) -> None:
    require_local(obj)
    if BAKED in obj:
        raise JointmapError(f"{obj.name!r} is baked, which needs no add-on either; go back to its dials first")
    health.require_sound(obj)
    if not is_portable(obj) and (taken := drivers.bone_drivers(obj, rig)):
        raise JointmapError(f"{taken[0].data_path} of {obj.name!r} has a driver, but the dials need it; remove that")
    for name in map(handle_name, handles_in_loops(rig)):
        if any(not each.mute for each in obj.pose.bones[name].constraints):
            raise JointmapError(
                f"the handle {name!r} moves the bone that it stands on, so no driver can read its constraints; "
                "fold it into its dials first"
            )


def _solve_effectors(obj: Object) -> list[str]:
    """Pins alone are left: they only act on a drag, and solving would change what plays."""
    from ..ik import effectors
    from ..ik.animation import solve_to_keys

    if not effectors.has_effectors(obj):
        return []
    bones = effectors.bones_of(obj)
    if not (effectors.animated(obj, bones) or any(map(effectors.is_led, bones.values()))):
        return []
    frames = frame_range(None, None)
    missed = np.count_nonzero(~solve_to_keys(obj, frames).met.all(axis=1))
    reach = f", out of reach on {missed} of them" if missed else ""
    return [f"The animated effectors are solved to keys on frames {frames[0]} to {frames[-1]}{reach}."]


def make_portable(obj: Object, solve_ik: bool = True) -> list[str]:
    """Compiles the rig to drivers, afresh if it has them. Returns a sentence on each thing that drivers cannot do."""
    # These packages build on the sidebar, and so on nearly all that may ask whether a rig is portable.
    from .. import hands
    from ..ik.effectors import has_effectors

    stored = storage.rig_of(obj)
    rig, notes = with_cones(stored), []
    _check(obj, rig)
    make_live(obj)
    drivers.add(obj, rig)
    obj[PORTABLE] = {"format": _FORMAT_VERSION, "shape_keys": False}
    try:
        if rig is not stored:
            notes.append("Learned limits are replaced by the nearest cones; bake the live rig to keep them exactly.")
        if hands.to_shape_keys(obj):
            obj[PORTABLE]["shape_keys"] = True
            notes.append("The hands' deformation is now shape keys.")
        notes += _solve_effectors(obj) if solve_ik else []
    except BaseException:
        make_live(obj)
        raise
    if has_effectors(obj):
        notes.append("Effectors move the body only where jointmap is installed; elsewhere, use the handles.")
    bpy.context.view_layer.update()
    return notes


def make_live(obj: Object) -> None:
    """Undoes `make_portable`, but for the keys that it solved. A rig that is not portable is left alone."""
    from .. import hands

    if not is_portable(obj):
        return
    require_local(obj)
    rig = storage.rig_of(obj)
    if obj[PORTABLE]["format"] > _FORMAT_VERSION:
        raise JointmapError(f"{obj.name!r} was made portable by a newer jointmap; update the add-on")
    if obj[PORTABLE].get("shape_keys"):
        hands.to_live(obj)
    drivers.remove(obj, rig)
    del obj[PORTABLE]

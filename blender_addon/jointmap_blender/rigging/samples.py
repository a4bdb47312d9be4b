"""Set-driven-key style: poses recorded against one dial, then made into dependencies."""

from __future__ import annotations

from typing import Any

import numpy as np
from bpy.types import Object

from jointmap import JointmapError

from .. import posing, storage
from ..armature import OWN_NAME
from ..console import Body
from .definition import editor_for, install, rest_of

# On the rig while samples are being collected.
SAMPLES = "jointmap:samples"


def add_sample(obj: Object, driver: str, bones: list[Any]) -> None:
    """Records the driver's value with the pose of the user's own bones, and with the dials of selected handles."""
    rig = storage.rig_of(obj)
    values = Body(obj).pose.inputs[: len(rig.dial_names)] / [dial.scale for dial in rig.definition.dials]
    at = float(values[rig.dial_index(driver)])
    passive = [dial.name for part in posing.selected_parts(obj) for dial in part.dials if dial.name != driver]
    sample = {
        "at": at,
        "dials": {name: float(values[rig.dial_index(name)]) for name in passive},
        "bones": {
            bone.name: [*bone.location, *np.degrees(bone.matrix_basis.to_euler("XYZ")).tolist()]
            for bone in bones
            if OWN_NAME not in bone.bone
        },
    }
    if not sample["dials"] and not sample["bones"]:
        raise JointmapError("select the bones or handles that should follow the dial")
    stored = obj[SAMPLES].to_dict() if SAMPLES in obj and obj[SAMPLES]["driver"] == driver else {"poses": {}}
    stored["poses"][f"{at:.3f}"] = sample
    obj[SAMPLES] = stored | {"driver": driver}


def make_dependency(obj: Object, kind: str) -> None:
    stored = obj[SAMPLES].to_dict() if SAMPLES in obj else {"poses": {}}
    poses = sorted(stored["poses"].values(), key=lambda pose: pose["at"])
    if len(poses) < 2:
        raise JointmapError("a dependency needs samples at two or more values of its dial")

    def table(field: str, name: str) -> np.ndarray:
        return np.array([np.hstack([pose["at"], pose[field][name]]) for pose in poses if name in pose[field]])

    bones, passive = (list(dict.fromkeys(name for pose in poses for name in pose[each])) for each in ("bones", "dials"))
    bones = [name for name in bones if name in obj.data.bones and np.abs(table("bones", name)[:, 1:]).max() > 1e-5]
    passive = [name for name in passive if np.ptp(table("dials", name)[:, 1]) > 1e-4]
    if not bones and not passive:
        raise JointmapError("nothing differs between the samples; pose the selection before each one")
    editor = editor_for(obj, bones)
    for name in bones:
        rows = table("bones", name)
        rows[:, 4:] = np.unwrap(rows[:, 4:], period=360, axis=0)
        editor.driven_bone(stored["driver"], name, rest_of(obj, name), rows[:, 0], rows[:, 1:])
    for name in passive:
        editor.dependency(stored["driver"], name, kind, table("dials", name))
    install(obj, editor.finish())
    del obj[SAMPLES]

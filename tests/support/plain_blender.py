"""Poses a saved rig in a Blender that has never heard of us, with scripts off."""

import os
import sys

import bpy
import numpy as np

from jointmap import Pose
from jointmap_blender import dials, storage

from .commands import run
from .rigs import random_dials, turn_between

_POSE_ALL = """
import bpy, os, sys, numpy as np
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/rig.blend", use_scripts=False)
asked = np.load(sys.argv[1] + "/asked.npz")
obj, results = bpy.data.objects[sys.argv[2]], []
for row in asked["inputs"].tolist():
    for name, value in zip(asked["names"].tolist(), row):
        obj[name] = value
    obj.update_tag()
    bpy.context.view_layer.update()
    results.append([np.array(obj.pose.bones[name].matrix) for name in asked["bones"].tolist()])
assert not bpy.app.autoexec_fail and not any("jointmap" in name for name in sys.modules)
np.save(sys.argv[1] + "/found.npy", results)
os._exit(0)
"""


def worst_errors(obj, count, folder):
    """Degrees and millimetres from the core, over random poses. Some pass the limits, some with weakened limits."""
    rig, random = storage.rig_of(obj), np.random.default_rng(1)
    limits = {name: random.choice([1, 1, 1, 0.4, 0], count) for name in rig.part_names}
    inputs = rig.inputs(random_dials(rig, count, beyond=(1.0, 1.0, 1.5)), limits)
    inputs[0] = rig.default_inputs
    np.savez(folder / "asked.npz", inputs=inputs, names=dials.input_names(rig), bones=rig.bone_names)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "rig.blend"), copy=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = run(sys.executable, "-c", _POSE_ALL, folder, obj.name, env=environment)
    assert "Dependency cycle" not in done.stdout + done.stderr
    found, expected = np.load(folder / "found.npy"), Pose(rig, inputs).matrices
    return turn_between(found, expected).max(), np.linalg.norm((found - expected)[..., :3, 3], axis=-1).max() * 1e3

"""The public interface of the core."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import jointmap
from jointmap.overrides import overrides
from support.rigs import random_dials

pytestmark = pytest.mark.smoke


@pytest.mark.parametrize("frames", [0, 1, 5, 40])
def test_frames_equal_single_poses(human, frames):
    dials = random_dials(human, frames, beyond=(1, 3))
    pose = human.pose({**dials, "breath": 0.5})
    assert pose.matrix("tibia.L").shape == (frames, 4, 4)
    assert pose.point("R.ASIS").shape == (frames, 3)
    for frame in range(frames):
        single = human.pose({**{name: values[frame] for name, values in dials.items()}, "breath": 0.5})
        assert np.abs(single.matrices - pose.matrices[frame]).max() < 1e-10


def test_h_anim_names_are_aliases(human):
    pose = human.pose({"elbow_flexion.R": 1.0})
    assert (pose.matrix("r_elbow") == pose.matrix("ulna.R")).all()
    assert (pose.matrix("vt12") == pose.matrix("T12")).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rig: rig.pose({"knee_flexon.L": 1}), "did you mean 'knee_flexion.L'"),
        (lambda rig: rig.pose({"breath": [0, np.nan]}), "'breath' is NaN or infinite in frame 1"),
        (lambda rig: rig.pose({"breath": "deep"}), "needs a number"),
        (lambda rig: rig.pose({"breath": [[1]]}), "one value a frame"),
        (lambda rig: rig.pose({"breath": [0, 1], "root_x": [0, 1, 2]}), "different numbers of frames"),
        (lambda rig: rig.pose(limits={"knee": 0}), "unknown part"),
        (lambda rig: rig.pose().matrix("shin"), "unknown bone 'shin'"),
        (lambda rig: rig.pose().point("nose"), "unknown point 'nose'"),
        (lambda rig: jointmap.load("humman"), "choose from: bird_leg, human"),
        (lambda rig: jointmap.load("nowhere.xml"), "nowhere.xml: cannot be read"),
    ],
)
def test_mistakes_are_explained(human, call, message):
    with pytest.raises(jointmap.JointmapError, match=message):
        call(human)


def test_huge_values_give_a_pose(human):
    assert np.isfinite(human.pose(dict.fromkeys(human.dial_names, 1e300)).matrices).all()


def test_limits_strength_blends_from_the_limit_to_what_was_asked(human):
    pose = human.pose({"knee_flexion.L": np.radians(-45)}, limits={"knee.L": [1, 0.5, 0]})
    assert np.degrees(pose.dials["knee_flexion.L"]) == pytest.approx([-5, -25, -45])


def test_overrides_name_the_limit_that_holds_a_dial(human):
    asked = {"knee_flexion.L": -1, "hip_abduction.R": 2, "arm_flexion.L": np.pi, "shoulder_shrug.L": 0.5, "breath": 0.3}
    found = overrides(human, human.inputs(asked))
    assert {name: override.cause for name, override in found.items()} == {
        "knee_flexion.L": "its range",
        "hip_abduction.R": "the joint cone",
        "shoulder_shrug.L": "arm_elevation.L",
    }
    assert np.degrees(found["hip_abduction.R"].value) == pytest.approx(55)


def test_a_rig_can_go_to_another_process(human):
    assert pickle.loads(pickle.dumps(human)).dial_names == human.dial_names


def test_the_core_never_imports_blender():
    script = """import importlib, pkgutil, sys, jointmap
for module in pkgutil.walk_packages(jointmap.__path__, "jointmap."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
print(sorted({"bpy", "mathutils", "scipy"} & set(sys.modules)))"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60).stdout == "[]\n"


@pytest.mark.parametrize(
    "call",
    [
        lambda rig: rig.pose("raise.csv"),
        lambda rig: jointmap.load(None),
        lambda rig: jointmap.read_dials(3),
        lambda rig: jointmap.write_dials("a.csv", {"breath": [0, 1]}, rig),
        lambda rig: jointmap.Dials([1, 0], {}),
    ],
)
def test_the_wrong_kind_of_argument_is_a_users_mistake(human, call):
    with pytest.raises(jointmap.JointmapError):
        call(human)

import numpy as np
import pytest

import jointmap
from jointmap.kinematics import Kinematics
from support.derivatives import assert_matches_differences
from support.rigs import random_dials


@pytest.mark.parametrize("name", ["human", "bird_leg"])
def test_derivatives_of_every_bone_through_every_component(name):
    rig = jointmap.load(name)
    kinematics = Kinematics(rig, rig.bone_names, rig.dial_names)
    frames = rig.inputs(random_dials(rig, 12, beyond=(0.7, 1.3)))
    together = kinematics(frames)
    for frame, inputs in enumerate(frames):
        motions = kinematics(inputs)
        axes = np.cross(motions.spins[:, :, None], motions.matrices[:, None, :3, :3].swapaxes(-1, -2))
        heads = motions.of_points(np.arange(len(rig.bone_names)), motions.matrices[:, :3, 3])
        exact = np.concatenate([axes, heads[:, :, None]], axis=2).transpose(1, 0, 3, 2)
        columns = range(len(rig.dial_names))
        assert_matches_differences(lambda x: jointmap.Pose(rig, x).matrices[..., :3, :], exact, inputs, columns)
        assert np.abs(together.drifts[frame] - motions.drifts).max() < 1e-9


def test_the_swing_has_its_derivative_at_rest(human):
    motions = Kinematics(human, ["humerus.L"], ["arm_flexion.L", "arm_abduction.L"])(human.inputs({}))
    assert motions.spins[0] == pytest.approx(np.array([[-1, 0, 0], [0, -1, 0]]), abs=1e-6)


def test_a_program_gives_the_same_numbers_once_it_is_compiled():
    rig = jointmap.load("human")
    frames = rig.inputs(random_dials(rig, 100, beyond=(1, 3)))
    assert np.abs(np.array([rig.bases(inputs) for inputs in frames]) - rig.bases(frames)).max() < 1e-10
    assert "_compiled" in vars(rig._basis_program)

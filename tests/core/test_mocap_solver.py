import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from jointmap import Dials, mocap
from jointmap.mocap.banded import solve_tied
from jointmap.mocap.curves import few_keys
from jointmap.mocap.model import Model, Targets, moving_dials, placed
from jointmap.mocap.start import ROOT_TURNS
from jointmap.mocap.tracking import track

BONES = tuple(np.repeat(["pelvis", "thorax", "scapula.L", "humerus.L", "radius.L", "femur.L", "tibia.L"], 3))


@pytest.fixture(scope="module")
def model(human):
    return Model(human, BONES, [name for name in moving_dials(human, BONES) if name != "breath"])


def motion(human, time, **degrees):
    """The true dials, with no limit applied, and targets that lie exactly on them."""
    dials = human.inputs(Dials(time, {name: np.radians(each) for name, each in degrees.items()}))[
        :, : len(human.dial_names)
    ]
    middles = [np.add(human.graph.bones[name].head, human.graph.bones[name].span / 2) for name in BONES]
    at, every = middles + np.tile([[0.08, 0, 0.05], [-0.05, 0.08, 0], [0, -0.06, -0.08]], (7, 1)), np.ones(len(BONES))
    return dials, Targets(BONES, at, placed(human, dials, BONES, at), every, every == 0)


@pytest.mark.parametrize("frames", [1, 2, 3, 8, 21])
def test_the_banded_solver_agrees_with_a_dense_one(frames):
    random = np.random.default_rng(frames)
    roots, ties, right = random.normal(size=(frames, 4, 4)), random.random((frames - 1, 4)), random.random((frames, 4))
    blocks, differences = roots @ roots.swapaxes(1, 2), np.kron(np.diff(np.eye(frames), axis=0), np.eye(4))
    dense = np.einsum("fg,fij->figj", np.eye(frames), blocks).reshape(4 * frames, -1)
    expected = np.linalg.solve(dense + differences.T @ np.diag(ties.ravel()) @ differences, right.ravel())
    np.testing.assert_allclose(solve_tied(blocks, ties, right).ravel(), expected, rtol=1e-7)


def test_derivatives_agree_with_finite_differences(human, model):
    dials, targets = motion(
        human, [0.0], **{"root_turn": 50, "arm_abduction.L": 70, "arm_flexion.L": 20, "knee_flexion.L": 50}
    )
    targets.directions[::4] = True
    linear, nudges = model.linearise(dials, targets), np.eye(dials.shape[1])[model.columns] * 1e-6
    slopes = (model.linearise(dials + nudges, targets).points - model.linearise(dials - nudges, targets).points) / 2e-6
    np.testing.assert_allclose(np.moveaxis(linear.jacobian()[0], -1, 0), slopes, atol=1e-6)
    rows, gaps = slopes.reshape(len(nudges), -1), np.random.default_rng(0).normal(size=linear.points.shape)
    matrices, downhill = linear.normal_equations(gaps, np.ones(gaps.shape[:2]))
    np.testing.assert_allclose(matrices[0], rows @ rows.T, atol=1e-5)
    np.testing.assert_allclose(downhill[0], rows @ gaps.ravel(), atol=1e-5)


def test_known_dials_come_back_across_windows_and_a_gap(human, model):
    time = np.arange(420) / 100
    wave = np.sin(2 * time)
    angles = {"root_turn": 200 * time, "arm_abduction.L": 90 + 70 * wave, "arm_twist.L": -50 - 25 * wave}
    dials, targets = motion(
        human, time, **angles, **{"elbow_flexion.L": 80 + 10 * time, "knee_flexion.L": 60 + 50 * wave}
    )
    targets.seen[120:200, np.array(BONES) == "radius.L"] = np.nan
    assert np.degrees(np.abs(track(model, targets, time) - dials)).max() < 2


@pytest.mark.parametrize("axis", ["root_roll", "root_pitch"])
def test_a_cartwheel_and_a_somersault_have_no_flip(human, model, axis):
    time = np.arange(100) / 50
    _, targets = motion(human, time, **{axis: 200 * time, "root_turn": 30})
    found = track(model, targets, time)
    turns = found[:, [human.dial_index(name) for name in ROOT_TURNS]]
    assert np.degrees(np.abs(np.diff(turns, axis=0))).max() < 15
    halfway = Rotation.from_euler("ZYX", (turns[1:] + turns[:-1]) / 2)
    assert np.degrees((Rotation.from_euler("ZYX", turns[1:]).inv() * halfway).magnitude()).max() < 2.5
    assert np.abs(placed(human, found, BONES, targets.at) - targets.seen).max() < 0.005


def test_a_sweep_past_a_cone_and_its_twist_stays_inside_with_small_steps(human, model):
    time = np.arange(200) / 100
    plane = np.pi * time
    swing = {
        "hip_abduction.L": 65 * np.cos(plane),
        "hip_flexion.L": 65 * np.sin(plane),
        "hip_twist.L": 70 * np.sin(2 * plane),
    }
    dials, targets = motion(human, time, **swing)
    found = track(model, targets, time)
    assert np.abs(model.in_force(dials) - dials).max() > 0.5
    np.testing.assert_allclose(
        human.dials_in_force(human.inputs(dict(zip(human.dial_names, found.T, strict=True)))), found, atol=1e-9
    )
    assert np.degrees(np.abs(np.diff(found, axis=0))).max() < 6

    def cost(each):
        return np.square(placed(human, each, BONES, targets.at) - targets.seen).sum(axis=(1, 2))

    assert (cost(found) < cost(model.in_force(dials)) + 1e-4).all()


def test_few_keys_stay_within_their_tolerance():
    frames = np.arange(600)
    values = np.minimum(np.sin(frames / 20) + 0.3 * np.sin(frames / 7), 0.9)
    keys, slopes = few_keys(values, 0.01)
    assert len(keys) < 100
    assert np.abs(CubicHermiteSpline(keys, values[keys], slopes)(frames) - values).max() <= 0.01


def test_resampling_keeps_the_speed():
    dials = mocap.resample(Dials(np.arange(121) * 0.0083333, {"a": np.arange(121)}), 24)
    np.testing.assert_allclose(dials["a"], np.arange(25) * 5, atol=1e-3)

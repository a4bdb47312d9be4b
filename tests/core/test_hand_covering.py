"""The deformation on a hand of our own making: dense tubes and a sheet, with no Blender."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointmap import JointmapError
from jointmap.hands import Covering, Hand, Segment, Skin
from jointmap.hands.correctives import Gauge, channels_of, fit_correctives

RADIUS = 0.008
JOINTS = np.array([0.01, 0.09, 0.13, 0.155, 0.175])


def two_fingers(bent=0.0):
    """Along Y, 3 cm apart, with their pads towards +Z. `bent` models the middle joints flexed."""
    segments = []
    for finger, x in (("index", 0.0), ("middle", 0.03)):
        line = np.array([[x, y, 0] for y in JOINTS])
        line[3:] = line[2] + Rotation.from_rotvec([bent, 0, 0]).apply(line[3:] - line[2])
        segments += [Segment(finger, n, f"{finger}{n}", line[n], line[n + 1], np.eye(3)[0]) for n in range(4)]
    return Hand("wrist", np.zeros(3), segments, {})


def tube(along, around):
    y, turn = np.meshgrid(along, around, indexing="ij")
    return np.stack([RADIUS * np.cos(turn), y, RADIUS * np.sin(turn)], axis=-1).reshape(-1, 3)


def weighted(hand, points):
    """To the index finger's bones, blending over 8 mm about each joint."""
    passed = np.clip((points[:, 1:2] - JOINTS[1:4]) / 0.008 + 0.5, 0, 1)
    weights = -np.diff(np.pad(passed, ((0, 0), (1, 1)), constant_values=(1, 0)), axis=1)
    return Skin(points, np.empty((0, 3), int), hand.bones[:4], weights)


def posed(hand, skin, **degrees):
    angles = np.zeros((len(hand.segments), 3))
    for joint, value in degrees.items():
        angles[hand.index(joint), : np.size(value)] = np.radians(value)
    motions = hand.motions(angles)
    return Covering(hand, skin).deform(motions, skin.posed(motions[hand.parts_of(skin.bones)]))


def test_rest_and_rigid_motions_do_not_deform():
    hand = two_fingers(bent=0.5)
    skin = weighted(hand, np.random.default_rng(0).uniform((-0.02, 0, -0.02), (0.05, 0.19, 0.03), (500, 3)))
    assert np.abs(posed(hand, skin) - skin.points).max() < 1e-12
    motion = np.eye(4)
    motion[:3] = np.column_stack([2 * Rotation.from_rotvec([2, -1, 2]).as_matrix(), [1, 2, 3]])
    covering = Covering(hand, skin)
    expected = skin.points[covering.vertices] @ motion[:3, :3].T + motion[:3, 3]
    assert np.abs(covering.covered(np.tile(motion, (9, 1, 1))) - expected).max() < 1e-12


@pytest.mark.parametrize("bent", [0, 0.5])
def test_no_seam_opens_between_areas(bent):
    """A seam is a step that does not shrink with the spacing: here 0.05 mm, along and round the finger."""
    hand = two_fingers(bent)
    pose = {"index_1": (80, 10, 0), "index_2": 70, "index_3": 60, "middle_1": -20}
    lines = [tube(np.arange(0, 0.18, 5e-5), [turn]) for turn in np.arange(8) * np.pi / 4]
    lines += [tube([y], np.arange(0, 6.3, 5e-5 / RADIUS)) for y in (0.08, 0.095, 0.11, 0.128, 0.15)]
    lines += [np.array([[x, y, z] for x in np.arange(-0.01, 0.04, 5e-5)]) for y in (0.05, 0.084) for z in (-0.01, 0.01)]
    for line in lines:
        steps = np.linalg.norm(np.diff(posed(hand, weighted(hand, line), **pose), axis=0), axis=1)
        assert steps.max() < 3.5 * 5e-5


def test_a_knuckle_keeps_its_girth_where_linear_skinning_loses_it():
    hand = two_fingers().tuned("index_2", rounding=0)
    ring = weighted(hand, tube([JOINTS[2]], np.arange(12) * np.pi / 6))
    assert np.allclose(np.linalg.norm(posed(hand, ring, index_2=90) - [0, JOINTS[2], 0], axis=1), RADIUS)


def test_each_parameter_does_what_it_says():
    plain = two_fingers().tuned("index_2", rounding=0, inflation=0)
    along = np.linspace(JOINTS[1], JOINTS[3], 261)
    back, pad = (weighted(plain, tube(along, [turn])) for turn in (-np.pi / 2, np.pi / 2))

    def swelling(skin, degrees=105, **flesh):
        tuned = plain.tuned("index_2", **flesh)
        moved = posed(tuned, skin, index_2=degrees) - posed(
            plain.tuned("index_2", portion=tuned.segments[2].flesh.portion), skin, index_2=degrees
        )
        return np.linalg.norm(moved, axis=1) / RADIUS

    rounded = swelling(back, rounding=0.3, portion=0.2)
    assert (rounded.max(), along[rounded.argmax()]) == pytest.approx((0.3, JOINTS[2]))
    assert np.ptp(along[rounded > 1e-9]) == pytest.approx(0.2 * np.ptp(along), abs=6e-4)
    assert swelling(back, 52.5, rounding=0.3).max() == pytest.approx(0.15)
    assert swelling(pad, rounding=0.3).max() < 1e-9
    inflated = swelling(pad, inflation=0.5, peak=0.3)
    assert (inflated.max(), along[inflated.argmax()]) == pytest.approx((0.5, JOINTS[2] + 0.3 * 0.025), abs=3e-4)
    assert swelling(back, inflation=0.5).max() < 1e-9


def test_a_pivot_is_no_flexion_and_the_axis_says_which_is_which():
    hand = two_fingers()
    angles = np.zeros((8, 3))
    angles[1] = 0.7, 0.3, 0.2
    assert hand.flexions(hand.motions(angles)) == pytest.approx(angles[:, 0])
    skin = weighted(hand, tube(np.linspace(0.08, 0.13, 30), np.arange(8)))
    flat = hand.tuned("index_1", rounding=0, inflation=0)
    assert np.allclose(posed(hand, skin, index_1=(0, 25)), posed(flat, skin, index_1=(0, 25)))
    angles[1] = 0, 0.3, 0
    assert hand.tuned("index_1", axis=(0, 0, -1)).flexions(hand.motions(angles))[1] == pytest.approx(0.3)


def test_the_palm_stretches_with_its_virtual_segment():
    hand = two_fingers()
    across = np.array([[x, 0.05, 0.01] for x in np.linspace(0, 0.03, 11)])
    motions = np.tile(np.eye(4), (9, 1, 1))
    motions[4:8, 0, 3] = 0.01
    moved = Covering(hand, weighted(hand, across)).covered(motions) - across
    assert moved[[0, 5, 10], 0] == pytest.approx([0, 0.005, 0.01])
    assert (np.diff(moved[:, 0]) > 0).all()


@pytest.mark.parametrize("preserve_volume", [False, True])
def test_correctives_give_the_covering_through_either_skinning(preserve_volume):
    hand = two_fingers()
    skin = weighted(hand, tube(np.linspace(0.06, 0.175, 40), np.arange(8) * np.pi / 4))
    skin = Skin(skin.points, skin.triangles, skin.bones, skin.weights, preserve_volume)
    covering = Covering(hand, skin)
    angles = np.zeros((20, 8, 3))
    angles[:, 1:4, 0] = np.random.default_rng(5).uniform(0, 1.35, (20, 3))
    motions = hand.motions(angles)
    offsets = fit_correctives(covering).offsets(Gauge(channels_of(hand), hand.bones)(motions))
    wanted = covering.covered(motions)
    assert np.linalg.norm(skin.posed(motions[:, :4]) - wanted, axis=-1).max() > 2e-3
    assert np.linalg.norm(skin.posed(motions[:, :4], offsets) - wanted, axis=-1).max() < 6e-4


@pytest.mark.parametrize(
    ("joint", "change", "words"),
    [
        ("index_9", {}, "unknown hand joint"),
        ("index_1", {"roundness": 1}, "did you mean 'rounding'"),
        ("index_1", {"portion": float("nan")}, "portion must be from"),
        ("index_1", {"axis": (0, 1, 0)}, "lies along it"),
    ],
)
def test_bad_parameters_are_named(joint, change, words):
    with pytest.raises(JointmapError, match=words):
        two_fingers().tuned(joint, **change)

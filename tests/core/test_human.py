"""The human against published measurements, and over random dials."""

import csv

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointmap.arrays import transform
from jointmap.humanoid.roles import VERTEBRAE
from jointmap.rigfile.kinds import other_side
from support.data import data
from support.rigs import degrees, random_dials, turn_between

# Rows: forward, up and right, the axes of ISB and OpenSim.
TO_ISB = np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0]])
PLANES = {"elevationFrontal": 0, "elevationScapular": 40, "elevationSagittal": 90}


def table(name):
    return list(csv.DictReader(data(f"tables/{name}").read_text().splitlines()))


def isb_turn(pose, bone):
    return Rotation.from_matrix(TO_ISB @ pose.motion(bone)[..., :3, :3] @ TO_ISB.T)


def raised(human, elevation, plane):
    plane = np.radians(plane)
    return human.pose(
        degrees(**{"arm_abduction.R": elevation * np.cos(plane), "arm_flexion.R": elevation * np.sin(plane)})
    )


def test_the_scapula_turns_as_bone_pins_say(human):
    means = {
        (r["joint_angle"], r["motion"], float(r["humerothoracic_deg"])): r["value_deg"]
        for r in table("ludewig2009.csv")
    }
    elevations, errors, without_scapula = np.arange(30, 121, 15), [], []
    for motion, plane in PLANES.items():
        angles = [
            [float(means[f"ST_{a}", motion, e]) for a in ("protraction", "medRotation", "tilt")] for e in elevations
        ]
        pins, ours = (
            Rotation.from_euler("YXZ", angles, degrees=True),
            isb_turn(raised(human, elevations, plane), "scapula.R"),
        )
        pins, ours = pins[1:] * pins[0].inv(), ours[1:] * ours[0].inv()
        errors += list(np.degrees((ours * pins.inv()).magnitude()))
        without_scapula += list(np.degrees(pins.magnitude()))
    print(f"scapula: mean {np.mean(errors):.2f}, worst {max(errors):.2f} degrees")
    assert np.mean(without_scapula) == pytest.approx(18.9, abs=0.05)
    assert np.mean(errors) < 3


@pytest.mark.parametrize("plane", [0, 20, 40, 90])
def test_the_scapula_keeps_turning_upward_to_overhead(human, plane):
    pose = raised(human, np.arange(0, 181, 5), plane)
    _, downward, tilt = (
        (isb_turn(pose, "scapula.R") * Rotation.from_euler("Y", 36, degrees=True)).as_euler("YXZ", True).T
    )
    assert (np.diff(downward) < 0).all()
    assert 50 < -downward[-1] < 70
    assert tilt[-1] > tilt[24] > 0
    assert pose.point("R.scapula_root")[:, 0].max() < -0.02


def test_the_knee_follows_rajagopal(human):
    rows = np.array([[float(value) for value in row.values()] for row in table("knee_Rajagopal2016.csv")])
    pose = human.pose({"knee_flexion.R": np.radians(rows[:, 0])})
    axes = np.array([[0, -0.071, -0.997], [0.992, 0.124, -0.009], [-0.124, 0.99, -0.07]])
    first, second, third = (Rotation.from_rotvec(np.outer(rows[:, i], axes[i]), degrees=True) for i in range(3))
    hip, knee = (human.pose().matrix(bone)[:3, 3] for bone in ("femur.R", "tibia.R"))
    millimetres = 408.1 / np.linalg.norm(knee - hip)
    centre = (pose.matrix("tibia.R")[:, :3, 3] - knee) @ TO_ISB.T * millimetres
    origin = (
        (transform(pose.motion("tibia.R"), hip + rows[0, 9:] @ TO_ISB / millimetres) - hip) @ TO_ISB.T * millimetres
    )
    turn = np.degrees((isb_turn(pose, "tibia.R") * (first * second * third).inv()).magnitude()).max()
    shift = max(np.linalg.norm(centre - rows[:, 6:9], axis=1).max(), np.linalg.norm(origin - rows[:, 9:], axis=1).max())
    print(f"knee: {turn:.2f} degrees, {shift:.2f} mm")
    assert turn < 1
    assert shift < 1


def test_a_shrug_lifts_the_humerus_without_turning_it(human):
    arm = {"arm_flexion.L": 0.5, "arm_twist.L": 0.3}
    before, after = (human.pose({**arm, "shoulder_shrug.L": shrug}).matrix("humerus.L") for shrug in (0, 0.4))
    assert after[2, 3] - before[2, 3] > 0.04
    assert turn_between(before, after) < 1e-6


def test_dials_at_zero_are_the_rest_pose(human):
    assert human.pose().matrices == pytest.approx(human.skeleton.rest, abs=2e-5)


@pytest.mark.parametrize(
    ("region", "below", "top"), [("lumbar", "pelvis", "L1"), ("thoracic", "L1", "T1"), ("cervical", "T1", "head")]
)
@pytest.mark.parametrize(("way", "axis"), [("flexion", 0), ("bend", 1), ("twist", 2)])
def test_a_spine_dial_is_its_regions_total_angle(human, region, below, top, way, axis):
    pose = human.pose({f"{region}_{way}": np.radians(8)})
    assert turn_between(pose.motion(below), np.eye(4)) < 1e-6
    turn = Rotation.from_matrix(pose.motion(top)[:3, :3]).as_rotvec(degrees=True)
    assert turn[axis] == pytest.approx(8, abs=0.05)
    # The coupled turns sum to zero, but do not commute.
    assert np.abs(np.delete(turn, axis)).max() < 0.25


def test_turning_the_head_bends_the_lower_neck_the_same_way(human):
    lean = human.pose(degrees(cervical_twist=70)).motion("C2")[0, 2]
    assert 0.08 < lean < 0.2
    assert len(VERTEBRAE) == 24


@pytest.mark.parametrize(
    ("dial", "point", "way"),
    [
        ("arm_flexion.L", "L.middle_tip", (0, -1, 0)),
        ("arm_abduction.L", "L.middle_tip", (1, 0, 0)),
        ("arm_twist.L", "L.lateral_epicondyle", (0, -1, 0)),
        ("shoulder_reach.L", "L.acromion", (0, -1, 0)),
        ("elbow_flexion.L", "L.middle_tip", (0, -1, 0)),
        ("forearm_twist.L", "L.radial_styloid", (-1, 0, 0)),
        ("wrist_flexion.L", "L.middle_tip", (-1, 0, 0)),
        ("wrist_deviation.L", "L.middle_tip", (0, 1, 0)),
        ("fingers_curl.L", "L.index_tip", (-1, 0, 0)),
        ("fingers_spread.L", "L.little_tip", (0, 1, 0)),
        ("thumb_oppose.L", "L.thumb_tip", (-1, 1, 0)),
        ("hip_flexion.L", "L.heel", (0, -1, 0)),
        ("hip_abduction.L", "L.heel", (1, 0, 0)),
        ("hip_twist.L", "L.toe_tip", (-1, 0, 0)),
        ("knee_flexion.L", "L.heel", (0, 1, 0)),
        ("ankle_flexion.L", "L.toe_tip", (0, 0, 1)),
        ("ankle_inversion.L", "L.toe_tip", (-1, 0, 0)),
        ("toe_flexion.L", "L.toe_tip", (0, 0, -1)),
        ("breath", "xiphoid", (0, -1, 0)),
    ],
)
def test_dials_move_the_way_their_names_say(human, dial, point, way):
    step = human.pose({dial: 0.2}).point(point) - human.pose().point(point)
    assert step @ way / np.linalg.norm(step) / np.linalg.norm(way) > 0.75


def test_the_carrying_angle_fades_and_the_radius_turns_about_the_ulna(human):
    outward = np.degrees(np.arcsin(human.pose({"elbow_flexion.L": np.radians([0, 150])}).matrix("ulna.L")[:, 0, 1]))
    assert outward[0] == pytest.approx(11.6, abs=0.1)
    assert abs(outward[1]) < 2
    pose, ulna = human.pose({"forearm_twist.L": np.radians(80)}), human.graph.bones["ulna.L"]
    assert pose.motion("ulna.L") == pytest.approx(np.eye(4), abs=1e-6)
    assert transform(pose.motion("radius.L"), ulna.tail) == pytest.approx(ulna.tail, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_wild_dials_give_legal_mirrored_poses_with_the_blades_on_the_ribs(human, seed):
    dials = random_dials(human, 20_000, seed, beyond=(0.5, 1, 1.2, 3, 50))
    pose = human.pose(dials)
    assert np.isfinite(pose.matrices).all()
    for name, values in pose.dials.items():
        lower, upper = human.dial_range(name)
        assert lower - 1e-4 <= values.min() <= values.max() <= upper + 1e-4
    assert np.abs(human.dials_in_force(human.inputs(pose.dials)) - human.dials_in_force(pose.inputs)).max() < 1e-9

    signs = {dial.name: -1 if dial.flip == "negate" else 1 for dial in human.definition.dials}
    flipped = human.pose({other_side(name): values * signs[name] for name, values in dials.items()})
    across = np.outer([-1, 1, 1, 1], [-1, 1, 1, 1])
    for bone in human.bone_names:
        assert np.abs(flipped.matrix(other_side(bone)) * across - pose.matrix(bone)).max() < 1e-7

    for side in "LR":
        ribs = human.graph.ellipsoids[f"ribs.{side}"]
        on_sphere = transform(
            np.linalg.inv(pose.motion("thorax") @ ribs.rest_matrix())[:, None], pose.contacts(f"scapula.{side}")
        )
        assert np.abs(np.linalg.norm(on_sphere, axis=-1) - 1).max() * np.abs(ribs.radii).max() < 1e-3


def test_a_small_step_of_any_dial_is_a_small_step_of_every_bone(human):
    """About 100,000 settings in all, and most of them for the dials of the ball joints."""
    worst = 0
    for seed, name in enumerate(human.dial_names):
        count = 5000 if name.startswith(("arm", "shoulder", "hip")) else 300
        inputs = human.inputs(random_dials(human, count, seed, beyond=(0.1, 1, 1.2, 3)))
        before = human.bases(inputs)
        inputs[:, human.dial_index(name)] += np.radians(0.1)
        # No bone can turn by more than its own joint and all its ancestors' together.
        turns = np.degrees(2 * np.arccos(np.minimum(np.abs((before * human.bases(inputs))[..., 3:].sum(-1)), 1)))
        for bone, parent in enumerate(human.skeleton.parents):
            turns[:, bone] += turns[:, parent] * (parent >= 0)
        worst = max(worst, turns.max())
    print(f"largest step: {worst:.2f} degrees")
    assert worst < 2

"""The component: its field, its projection, and its place in the graph."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jointmap
from jointmap import JointmapError, ik, limits
from jointmap.kinematics import Kinematics
from jointmap.limits.chart import Ball, quaternions
from jointmap.limits.constraints import excess
from jointmap.limits.drawing import guides, outline, thin
from jointmap.overrides import overrides
from jointmap.rigfile.reshape import Stretch, reshape
from support.derivatives import assert_matches_differences
from support.learning import ARM, cmu
from support.rigs import degrees, random_dials, small_rig, turn_between

JOINTS = ("arm_twist.L", "hip_twist.R", "elbow_flexion.L", "knee_flexion.R")
ONE = '<learned name="one" dials="x, y" stiffness="0.1" iso="0.25" spheres="0 0 10"/>'
PAIR = """<learned name="up" dials="x" stiffness="0.1" iso="0.25" spheres="0 100"/>
<learned name="down" dials="y" stiffness="0.2" iso="0.25" parent="x" spacing="40">
<keyframe at="0" spheres="0 5"/><keyframe at="40" spheres="80 5"/></learned>"""


def anywhere(joint, count, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(-125, 125, (count, len(joint.learned.dials))), random.uniform(-120, 120, (count, 3))


def test_the_field_is_equation_2_of_the_paper():
    joint = cmu().graph.learned["arm_twist.L"]
    spheres, k = np.array(joint.learned.spheres), joint.learned.stiffness
    points = np.random.default_rng(0).uniform(-150, 150, (300, 3))
    d, e = np.linalg.norm(points[:, None] - spheres[:, :3], axis=-1), spheres[:, 3]
    printed = np.select([d <= e, d <= e + 2 / k], [-k * d + k * e + 1, (k * (d - e) - 2) ** 2 / 4]).sum(axis=1)
    assert 0.1 < (printed == 0).mean() < 0.9
    assert np.allclose(joint.field(None).value(points * joint.scale), printed)


def test_the_chart_is_the_rotation_vector_from_the_mean_of_the_real_humerus():
    def turn(dials):
        return Rotation.from_rotvec(dials * [1, 1, 0], degrees=True) * Rotation.from_rotvec(dials * [0, 0, 1], True)

    mean, dials = np.array([20.0, 40, -10]), np.random.default_rng(0).uniform(-70, 70, (50, 3))
    chart = Ball(mean)
    assert np.allclose(chart.points(dials), (turn(mean).inv() * turn(dials)).as_rotvec(degrees=True))
    assert np.allclose(chart.dials(chart.points(dials)), dials)
    assert np.allclose(np.abs((np.roll(quaternions(dials), -1, 1) * turn(dials).as_quat()).sum(axis=1)), 1)
    bones = (
        jointmap.load("human").pose(dict(zip(ARM, np.radians(dials).T, strict=True)), {"arm.L": 0}).matrix("humerus.L")
    )
    assert np.allclose(turn_between(bones[1:], bones[:-1]), chart.apart(dials[1:], dials[:-1]), atol=1e-4)


@pytest.mark.parametrize("dial", JOINTS)
def test_projection_is_valid_idempotent_and_continuous_from_any_distance(dial):
    joint = cmu().graph.learned[dial]
    dials, parents = anywhere(joint, 1500)
    once = joint.nearest(dials, parents)
    assert not joint.valid(dials, parents).all()
    assert joint.valid(once, parents).all()
    assert (joint.nearest(once, parents) == once).all()
    assert joint.chart.apart(joint.nearest(dials + 0.1, parents + 0.1), once).max() < 2


@pytest.mark.parametrize("dial", JOINTS[:2])
def test_no_valid_rotation_is_much_nearer_than_the_projection(dial):
    joint = cmu().graph.learned[dial]
    dials = anywhere(joint, 6000)[0]
    surface = joint.nearest(dials)
    moved = joint.chart.apart(dials, surface)
    some = np.flatnonzero((moved > 0) & (moved < 45))[:200]
    assert (moved[some] <= 1.1 * joint.chart.apart(dials[some, None], surface).min(axis=1) + 1).all()


def test_a_lone_sphere_has_its_surface_where_the_formula_says():
    pose = small_rig(ONE).pose(degrees(x=[3000, 0, 12], y=[4000, -21, 5]))
    assert np.allclose(np.degrees([pose.dials["x"], pose.dials["y"]]), [[12, 0, 12], [16, -20, 5]], atol=0.01)


def test_midway_between_two_islands_still_gives_a_valid_pose():
    rig = small_rig(ONE.replace("0 0 10", "-100 0 10, 100 0 10"))
    for x in (0.0, [0.0] * 20):
        assert np.allclose(np.abs(np.degrees(rig.pose({"x": x}).dials["x"])), 80, atol=0.01)


def test_keyframes_morph_and_an_unseen_parent_takes_the_nearest():
    x = np.arange(-100, 100.0, 0.25)
    y = np.degrees(small_rig(PAIR).pose(degrees(x=x, y=-170)).dials["y"])
    assert np.ptp(y[x <= 0]) < 0.01
    assert np.ptp(y[x >= 40]) < 0.01
    assert y[-1] - y[0] == pytest.approx(80, abs=0.01)
    assert 0 < np.diff(y[(x > 0) & (x < 40)]).min() < np.diff(y).max() < 1.2


def test_a_child_obeys_its_parent_as_that_is_in_force():
    rig = small_rig(PAIR.replace("0 100", "-10 0"))
    assert np.degrees(rig.pose(degrees(x=40, y=80)).dials["y"]) < 15


@pytest.mark.parametrize("dial", JOINTS)
def test_the_gradient_matches_differences_also_where_the_field_is_zero(dial):
    joint = cmu().graph.learned[dial]
    dials, parents = anywhere(joint, 12)
    for row in np.radians(np.hstack([dials, parents / 2]) if joint.parent else dials):
        if np.abs(gradient := excess(joint, row[None])[1][0]).max() > 0.01:
            assert_matches_differences(lambda x: excess(joint, x)[0], gradient, row, range(len(row)), tolerance=1e-4)
    dials, parents = anywhere(joint, 500)
    assert ((joint.excess(dials, parents)[0] <= 0) == joint.valid(dials, parents)).all()


def test_every_way_of_posing_agrees_and_honours_the_strength():
    rig = cmu()
    asked = random_dials(jointmap.load("human"), 60, beyond=(0.6, 1.4))
    strengths = {"arm.L": np.resize([1, 0.5, 0], 60), "knee.R": np.resize([0, 1, 0.3, 1], 60)}
    inputs = rig.inputs(asked, strengths)
    bases = rig.bases(inputs)
    assert np.allclose(bases, [rig.bases(row) for row in inputs], atol=1e-6)
    assert np.allclose(bases, rig.controls.bases(inputs, np.zeros((60, len(rig.controls.links))))[:, : bases.shape[1]])
    firm, soft = (rig.pose(asked, each).dials["arm_twist.L"] for each in (None, strengths))
    assert np.abs(firm - asked["arm_twist.L"]).max() > 0.3
    assert np.allclose(soft, firm + (asked["arm_twist.L"] - firm) * (1 - strengths["arm.L"]))


def test_derivatives_pass_through_a_limit_that_holds_the_arm():
    rig, names = cmu(), [*ARM, "elbow_flexion.L", "forearm_twist.L"]
    inputs = rig.inputs(dict(zip(names, np.radians([30, 20, 150, 120, 100]), strict=True)))
    assert set(overrides(rig, inputs)) >= {"arm_twist.L", "forearm_twist.L"}
    assert overrides(rig, inputs)["arm_twist.L"].cause == "the learned limit"
    kinematics = Kinematics(rig, ["hand.L"], names)
    motions, tip = kinematics(inputs), np.array([0.1, 0.1, 0, 1])
    slopes = motions.of_points([0], (motions.matrices @ tip)[:, :3])[0]
    columns = list(map(rig.dial_index, names))
    hand = lambda x: (kinematics(x).matrices[:, 0] @ tip)[:, :3]  # noqa: E731
    assert_matches_differences(hand, slopes, inputs, columns, step=1e-3, tolerance=2e-3)


def test_a_twist_sweep_has_bounded_steps():
    twist = np.radians(np.arange(-260, 260.0))
    for swing in ((0, 0), (90, 0), (0, 90), (60, 130)):
        arm = dict(zip(ARM, [*np.radians(swing), twist], strict=True))
        bones = cmu().pose(arm).matrix("humerus.L")
        assert turn_between(bones[1:], bones[:-1]).max() < 4


def test_limits_survive_reshaping_saving_and_pickling_and_come_off_again(tmp_path):
    asked = random_dials(cmu(), 30)
    tall = reshape(cmu(), {"pelvis": Stretch(linear=np.diag([1, 1.1, 1.3]))})
    tall.save(tmp_path / "tall.xml")
    for other in (jointmap.load(tmp_path / "tall.xml"), pickle.loads(pickle.dumps(tall))):
        assert np.allclose(other.dials_in_force(other.inputs(asked)), cmu().dials_in_force(cmu().inputs(asked)))
    assert np.allclose(limits.without_learned(cmu()).pose(asked).matrices, jointmap.load("human").pose(asked).matrices)
    assert "mocap.cs.cmu.edu" in tall.xml
    with pytest.raises(JointmapError, match=r"no dial 'arm_abduction\.L'"):
        limits.copy_learned(cmu(), jointmap.load("bird_leg"))


def test_as_cones_is_an_ordinary_rig_near_the_learned_one():
    cones, asked = limits.as_cones(cmu()), random_dials(jointmap.load("human"), 400)
    assert not cones.definition.learned
    assert not any(node.operation == "opaque" for node in cones.graph.recording.nodes)
    poses = [each.pose(asked).dials for each in (cones, jointmap.load("human"))]
    ours, authored = (np.degrees(limits.check(each, cmu()).beyond["arm.L"]).mean() for each in poses)
    assert ours < min(4, authored)
    valid = cmu().pose(asked).dials
    assert np.degrees(np.abs(cones.pose(valid).dials["hip_twist.R"] - valid["hip_twist.R"])).mean() < 8
    assert limits.as_cones(cones) is cones


@pytest.mark.parametrize("name", ["human_cmu", "human"])
def test_ik_reaches_inside_the_limits(name):
    rig, random = jointmap.load(name), np.random.default_rng(0)
    arm = {dial: random.normal(0.5, 0.5, 12) for dial in (*ARM, "elbow_flexion.L")}
    targets = np.vstack([cmu().pose(arm).matrix("hand.L")[:, :3, 3], [(0.1, 0.5, 1.8), (-0.3, 0.4, 1.2)]])
    tasks = [each for each in limits.tasks(cmu()) if each.subject in ("learned arm.L", "learned elbow.L")]
    assert tasks[0].priority < tasks[1].priority < 0
    result = ik.solve(rig, [ik.Position("hand.L", targets, reach="arm.L"), *tasks])
    assert result.met[:12, 0].mean() > 0.9
    assert np.degrees(max(each.max() for each in limits.check(result.dials, cmu()).beyond.values())) < 0.5


def test_the_drawing_lies_on_the_surface_and_marks_thin_sampling():
    arm = cmu().graph.learned["arm_twist.L"]
    ends = outline(arm)
    assert np.median(np.abs(arm.excess(ends)[0])) < 1
    # Everyone lets an arm hang, and only the dancer raises one high to the side.
    assert thin(arm, np.array([[10.0, 10, 0], [150, 0, -60]])).tolist() == [False, True]
    pose = cmu().pose(degrees(**{"arm_abduction.L": 70, "arm_twist.L": 170, "lumbar_flexion": 30}))
    drawn = {each.role: each.points for each in guides(pose, {"humerus.L"})}
    assert sum(each.role == "present" for each in guides(pose)) == 8
    assert set(drawn) == {"surface", "thin surface", "sample", "thin sample", "present", "asked"}
    along = np.linalg.solve(pose.matrix("humerus.L"), [*drawn["present"][0], 1])
    assert np.hypot(along[0], along[2]) < 0.005 < along[1]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (ONE.replace("0 0 10", "0 10"), "line 5.*rows of 3 numbers"),
        (ONE.replace("0 0 10", "0 0 -1"), "thickness below zero"),
        (ONE.replace("0.25", "7"), "iso of at most 1"),
        (ONE.replace("x, y", "x, w"), "unknown dial 'w'"),
        (ONE.replace("iso", 'mean="0 0 0" iso'), "three dials"),
        (ONE.replace("iso", 'stops="1 2, 1 2" iso'), "beyond the stops"),
        (ONE + ONE.replace("one", "two"), "'x' has two learned limits"),
        (ONE + '<cone swing="y, z"><edge plane="0" angle="9"/></cone>', "one swing angle"),
        (PAIR.replace('parent="x"', 'parent="y"'), "that has no parent"),
        (PAIR.replace('parent="x"', 'parent="z"'), "that has no parent"),
        (PAIR.replace(' spacing="40"', ""), "together"),
        (PAIR.replace('at="40"', 'at="40 0"'), "line 7.*needs 1 numbers"),
    ],
)
def test_a_faulty_element_is_named(body, message):
    with pytest.raises(JointmapError, match=message):
        small_rig(body)

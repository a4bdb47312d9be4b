import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import jointmap
from jointmap import ik
from jointmap.ik.problem import Problem
from jointmap.ik.support import bearing, outline
from support.derivatives import assert_matches_differences
from support.rigs import one_pose, random_dials

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7])


def ring(values):
    return (values**2).sum(axis=1) - 0.3, 2 * values


TASKS = [
    ik.Position("hand.L", (0.3, -0.4, 1.2)),
    ik.Position("R.scapula_tip", (0, 0, 1)),
    ik.Position("index_3.L", (0, 0, 1), at=(0.26, -0.03, 0.67)),
    ik.Orientation("hand.R", TURN.as_matrix()),
    ik.LookAt("head", (1, -2, 1)),
    ik.LookAt("tibia.L", (0, 2, 1), looks=(0, -1, 1), at=(0.1, 0, 0.3)),
    ik.CentreOfMass((0.1, 0)),
    ik.CentreOfMass((0.1, 0, 1)),
    ik.Balance([(0, 0, 0), (0.2, 0, 0), (0, 0.2, 0.1)], up=(0.2, 0, 1)),
    ik.Posture({"knee_flexion.L": 1, "root_z": 0}),
    ik.Inequality(["arm_twist.L", "arm_flexion.L"], ring),
]


def gentle(rig, seed):
    """Dials strictly inside every limit."""
    return {name: 0.6 * value for name, value in rig.pose(one_pose(rig, seed)).dials.items()}


@pytest.mark.parametrize("seed", range(3))
def test_derivatives_of_every_task_constraint_and_limit(human, seed):
    problem = Problem(human, TASKS, gentle(human, seed), (), True, None)
    dials = problem.starts[0, problem.model.columns]
    (sample,) = problem.evaluate(np.zeros(1, int), dials[None])
    rows = np.isfinite(sample.values)

    def values(poses):
        return np.array([each.values[rows] for each in problem.evaluate(np.zeros(len(poses), int), poses)])

    assert_matches_differences(values, sample.slopes[rows].T, dials, range(len(dials)))


@pytest.mark.parametrize("name", ["human", "bird_leg"])
def test_a_limit_has_no_room_left_exactly_where_the_rig_holds_a_dial_back(name):
    rig = jointmap.load(name)
    asked = random_dials(rig, 60, beyond=(0.3, 1.2))
    for dial in rig.dial_names[:: len(rig.dial_names) // 9]:
        problem = Problem(rig, [ik.Posture({dial: 0})], asked, (), True, None)
        state = problem.state(np.arange(60), asked[dial][:, None])
        excesses, _ = problem.model.limits(state.inputs)
        held = np.abs(rig.pose(asked).dials[dial] - asked[dial]) > 1e-9
        if dial not in rig.graph.cones:
            assert np.array_equal(excesses.max(axis=1, initial=-1) > -1e-7, held), dial


def test_errors_are_distances_and_angles(human):
    start, frozen = gentle(human, 4), {"reach": []}
    pose = human.pose(start)
    eye, line = pose.point("nasion"), pose.motion("head")[:3, :3] @ (0, -1, 0)
    tasks = [
        ik.Position("L.heel", (1, 2, 3), **frozen),
        ik.Orientation("l_wrist", TURN.as_quat()[[3, 0, 1, 2]], **frozen),
        ik.LookAt("head", (1, 2, 3), **frozen),
        ik.LookAt("head", eye - line, **frozen),
    ]
    assert ik.solve(human, tasks, start=start, root=False).errors == pytest.approx(
        [
            np.linalg.norm(pose.point("L.heel") - (1, 2, 3)),
            (TURN.inv() * Rotation.from_matrix(pose.matrix("hand.L")[:3, :3])).magnitude(),
            np.arccos(line @ ((1, 2, 3) - eye) / np.linalg.norm((1, 2, 3) - eye)),
            np.pi,
        ]
    )


def test_the_human_has_its_centre_of_mass_where_people_do(human):
    assert sum(mass.share for mass in human.definition.masses) == pytest.approx(100)
    x, y, z = ik.centre_of_mass(human.pose())
    assert x == pytest.approx(0)
    assert human.pose().point("L.inner_ball")[1] < y < human.pose().point("L.heel")[1]
    assert 0.54 < z / 1.7 < 0.58


def test_outlines_are_those_of_qhull():
    for seed in range(20):
        points = np.random.default_rng(seed).normal(size=(12, 2))
        ours, theirs = outline(points), list(ConvexHull(points).vertices)
        assert ours == list(np.roll(theirs, -theirs.index(ours[0])))


@pytest.mark.parametrize("support", [[(0.09, 0, 0)], [(0.09, 0, 0), (0.09, -0.1, 0)], [(0.09, 0, 0)] * 3])
def test_balance_on_a_point_or_a_line(human, support):
    result = ik.solve(human, [ik.Balance(support)], root=True)
    assert ik.centre_of_mass(human.pose(result.dials))[0] == pytest.approx(0.09, abs=1e-4)


def test_a_rising_foot_leaves_the_support_without_a_jump():
    sole = np.array([(0.05, 0, 0), (0.15, 0, 0), (0.1, -0.2, 0)])
    soles = np.array([[*sole, *(sole * (-1, 1, 1) + (0, 0, height))] for height in np.linspace(0, 0.12, 121)])
    leftmost = bearing(soles, np.array([0, 0, 1.0]), 0.1)[..., 0].min(axis=1)
    assert leftmost[[0, -1]] == pytest.approx([-0.15, 0.05])
    assert np.abs(np.diff(leftmost)).max() < 0.006


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ik.Position("hand.L", (1, 2)), r"needs \(3,\) or \(frames, 3\)"),
        (lambda: ik.Position("hand.L", (1, 2, np.nan)), "NaN"),
        (lambda: ik.Position("hand.L", "here"), "needs numbers"),
        (lambda: ik.Position("hand.L", np.empty((0, 3))), "empty"),
        (lambda: ik.Position("hand.l", (0, 0, 0)), "did you mean 'hand.L'"),
        (lambda: ik.Position(None, (0, 0, 0)), "needs a name"),
        (lambda: ik.Position("hand.L", (0, 0, 0), "high"), "number as its priority"),
        (lambda: ik.Position("hand.L", (0, 0, 0), weight=-1), "below zero"),
        (lambda: ik.Position("hand.L", (0, 0, 0), reach="hip.L"), "unknown reach 'hip.L'.*wrist.L, elbow.L"),
        (lambda: ik.Position("hand.L", (0, 0, 0), reach=["elbow"]), "unknown dial"),
        (lambda: ik.Position("hand.L", np.ones((4, 3)), weight=[1, 1]), "different numbers of frames"),
        (lambda: ik.Orientation("hand.L", -np.eye(3)), "no rotation"),
        (lambda: ik.Orientation("hand.L", (0, 0, 0, 0)), "zero length"),
        (lambda: ik.LookAt("head", (0, 0, 0), looks=(0, 0, 0)), "zero length"),
        (lambda: ik.Posture({"knee": 1}), "unknown dial"),
        (lambda: ik.Inequality(["breath"], lambda values: (values, values)), "returned the shapes"),
        (lambda: "hand.L", "expected a list of Task"),
    ],
)
def test_bad_tasks_are_explained(human, make, message):
    with pytest.raises(jointmap.JointmapError, match=message):
        ik.solve(human, [make()])


def test_a_rig_without_masses_has_no_balance():
    with pytest.raises(jointmap.JointmapError, match=r"bird_leg.xml has no <mass>"):
        ik.solve(jointmap.load("bird_leg"), [ik.CentreOfMass((0, 0))])

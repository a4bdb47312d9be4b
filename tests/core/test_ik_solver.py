import numpy as np
import pytest
from scipy.optimize import minimize
from threadpoolctl import threadpool_info, threadpool_limits

import jointmap
from jointmap import ik
from jointmap.ik.step import clamped_step
from support import experiments
from support.experiments import standing
from support.rigs import small_rig

FAR = (-3, 1, 2)
PLANAR = """<joint bone="a"><rotate axis="1 0 0" angle="x"/></joint>
<joint bone="b"><rotate axis="1 0 0" angle="y"/></joint>
<joint bone="c"><rotate axis="1 0 0" angle="z"/></joint>"""


def head_of(rig, result, bone):
    return rig.pose(result.dials).matrix(bone)[..., :3, 3]


def changed(result):
    return {name for name, value in result.dials.items() if np.abs(value).max() > 1e-9}


def test_reachable_hands_are_met_also_above_an_unreachable_task(human):
    targets = experiments.reachable_hands(human, 100)[:, :3, 3]
    alone = ik.solve(human, [ik.Position("hand.L", targets)])
    assert np.linalg.norm(head_of(human, alone, "hand.L") - targets, axis=1).max() < 1e-4
    assert not any(name.startswith("root") for name in changed(alone))
    both = ik.solve(human, [ik.Position("hand.R", FAR, priority=1), ik.Position("hand.L", targets[:10])])
    assert np.linalg.norm(head_of(human, both, "hand.L") - targets[:10], axis=1).max() < 1e-4
    assert both.met.tolist() == [[False, True]] * 10
    assert both.errors[:, 0] == pytest.approx(np.linalg.norm(head_of(human, both, "hand.R") - FAR, axis=1))
    in_force = human.pose(both.dials).dials
    assert max(np.abs(in_force[name] - both.dials[name]).max() for name in in_force) < 1e-9


def test_each_of_many_levels_keeps_what_it_had_alone(human):
    tasks = [
        ik.Position("hand.L", (0.3, -0.4, 1.3), -2),
        ik.Position("head", (2, 0, 1), 0.5),
        ik.Position("hand.R", FAR, 3),
        ik.LookAt("head", (0, 3, 0), 7),
        ik.Posture(),
    ]
    results = [ik.solve(human, tasks[:count]) for count in range(1, 6)]
    for level, result in enumerate(results):
        assert results[-1].errors[level] < result.errors[level] + 1e-4
    arm_alone = ik.solve(human, [ik.Position("hand.R", FAR, reach="shoulder.R")], start=results[1].dials)
    assert results[2].errors[2] < arm_alone.errors[0] + 5e-3


def test_the_nearest_pose_is_scipys_and_moves_smoothly(human):
    way = np.linspace((1.5, 0.1, 1.2), (1.5, -0.3, 1.3), 12)
    result = ik.solve(human, [ik.Position("hand.L", way, reach="shoulder.L")])
    names = result.moved

    def distance(values):
        return np.linalg.norm(human.pose(dict(zip(names, values, strict=True))).matrix("hand.L")[:3, 3] - way[0])

    best = minimize(distance, np.zeros(len(names)), bounds=list(map(human.dial_range, names)), options={"maxiter": 40})
    assert result.errors[0, 0] < best.fun + 1e-3
    elbow_steps = np.linalg.norm(np.diff(head_of(human, result, "ulna.L"), axis=0), axis=1)
    assert elbow_steps.max() < np.linalg.norm(way[1] - way[0])


def test_following_a_target_out_of_reach_has_no_jitter_and_rests_when_it_rests(human):
    turn = np.minimum(np.arange(50), 40) * 0.05
    circle = np.column_stack([0.2 + 0.4 * np.cos(turn), np.full(50, -1.5), 1.2 + 0.4 * np.sin(turn)])
    dials = np.array(list(ik.follow(human, [ik.Position("hand.L", circle)]).dials.values()))
    assert np.degrees(np.abs(np.diff(dials))).max() < 5
    assert np.ptp(dials[:, 40:], axis=1).max() < 1e-9


def test_weights_share_out_a_conflict_inside_a_level(human):
    first, second = np.array([0.2, -0.3, 1.1]), np.array([0.3, -0.3, 1.3])
    result = ik.solve(human, [ik.Position("hand.L", first, weight=[1, 3, 0]), ik.Position("hand.L", second)])
    wanted = [(first + second) / 2, (3 * first + second) / 4, second]
    assert head_of(human, result, "hand.L") == pytest.approx(np.array(wanted), abs=5e-4)


def test_straight_knees_fold_forward_and_a_dial_comes_back_from_its_limit(human):
    crouch = ik.solve(human, [*standing(human), ik.Position("pelvis", (0, 0.1, 0.7), 1)])
    assert crouch.met.all()
    assert crouch.dials["knee_flexion.L"] > 0.8
    pushed = {"elbow_flexion.L": 9, "arm_abduction.L": -3, "index_curl.L": 9, "fingers_curl.L": 9}
    tip = human.pose({"elbow_flexion.L": 1, "index_curl.L": 0.5}).point("L.index_tip")
    assert ik.solve(human, [ik.Position("L.index_tip", tip, reach="arm.L")], start=pushed).met
    tip = human.pose({"index_curl.L": -0.9, "fingers_curl.L": 1.7}).point("L.index_tip")
    finger = ik.Position("L.index_tip", tip, reach=["index_curl.L"])
    assert ik.solve(human, [finger], start={"index_curl.L": 1, "fingers_curl.L": 1.7}).met
    assert ik.solve(human, [ik.Posture({"knee_flexion.L": -0.05})]).met


@pytest.mark.parametrize(
    ("tasks", "options", "moves"),
    [
        ([("foot.L", 0)], {}, False),
        ([("hand.L", 0), ("foot.L", 1)], {}, False),
        ([("hand.L", 1), ("foot.L", 0)], {}, True),
        ([("hand.L", 1), ("foot.L", 0)], {"root": False}, False),
        ([("pelvis", 0)], {}, True),
        ([("hand.L", 0)], {"root": True}, True),
    ],
)
def test_when_the_root_moves(human, tasks, options, moves):
    rest = human.pose()
    wanted = [ik.Position(name, rest.matrix(name)[:3, 3] + (0, -0.1, 0.1), priority) for name, priority in tasks]
    assert ("root_y" in changed(ik.solve(human, wanted, **options))) == moves


def test_the_step_is_the_optimum_of_its_quadratic_program():
    for seed in range(20):
        random = np.random.default_rng(seed)
        slopes, values = random.normal(size=(15, 6)), np.append(random.normal(size=3) * 3, -random.random(12))
        give, one_sided = np.array([0.1] * 3 + [1e-11] * 12), np.arange(15) >= 3
        step, _ = clamped_step(values, slopes, slopes, give, one_sided, random.random(15) < 0.3)
        best = minimize(
            lambda x, a=slopes, b=values: x @ x + np.sum((b[:3] + a[:3] @ x) ** 2) / 0.1,
            np.zeros(6),
            constraints={"type": "ineq", "fun": lambda x, a=slopes, b=values: -(b[3:] + a[3:] @ x)},
            tol=1e-10,
        )
        assert step == pytest.approx(best.x, abs=1e-4)


def test_constraints_of_the_rig_and_of_a_solve_hold():
    rig = small_rig(PLANAR + '<constraint name="even" dials="x, y" factors="2 -1" equals="10"/>')
    target = rig.pose({"x": 0.2, "y": 0.4 - np.radians(10), "z": 0.5}).matrix("d")[:3, 3]
    result = ik.solve(rig, [ik.Position("d", target)])
    assert result.met
    assert 2 * result.dials["x"] - result.dials["y"] == pytest.approx(np.radians(10))
    result = ik.solve(rig, [ik.Position("d", target)], constraints=[ik.Constraint({"y": 1, "z": 1}, max=0.3)])
    assert not result.met
    assert result.dials["y"] + result.dials["z"] == pytest.approx(0.3)


def test_the_regions_of_the_spine_bend_together_and_a_drag_does_not_pull_a_pose_in(human):
    against = {"lumbar_flexion": 0.8, "thoracic_flexion": -0.3}
    dials = ik.solve(human, [ik.Posture(against)]).dials
    assert np.degrees(dials["thoracic_flexion"] - 0.55 * dials["lumbar_flexion"]) == pytest.approx(-12)
    there = ik.Position("head", human.pose(against).matrix("head")[:3, 3])
    assert ik.drag(human, [there], start=against).dials["thoracic_flexion"] == pytest.approx(-0.3)


def test_of_conflicting_constraints_the_first_counts_and_the_limits_come_before_all(human):
    elbow = {"elbow_flexion.L": 1}
    given = [ik.Constraint(elbow, max=0.5), ik.Constraint(elbow, equals=3), ik.Constraint(elbow, equals=1)]
    given += [ik.Constraint({"elbow_flexion.L": 2}, equals=2), ik.Constraint(elbow, equals=1.2)]
    result = ik.solve(human, [ik.Position("hand.L", (0.3, -0.4, 1.2))], constraints=given)
    assert result.met
    assert result.dials["elbow_flexion.L"] == pytest.approx(1)
    assert set(result.dropped) == {given[0], given[1], given[4]}


def test_recruiting_and_its_rules(human):
    left, right = ("hand.L", (0.3, -0.3, 1.3)), ("hand.R", (-0.3, -0.7, 1.3))
    arm = {f"arm_{motion}.L" for motion in ("flexion", "abduction", "twist")}
    assert changed(ik.solve(human, [ik.Position("ulna.L", FAR, reach="arm.L")])) == arm
    assert "arm_twist.L" not in changed(ik.solve(human, [ik.Position(*left)], locked=["arm_twist.L"]))
    assert ik.solve(human, [ik.Position(*left, reach="arm.L"), ik.Position(*right)]).met.all()
    lower = ik.solve(human, [ik.Position(*left), ik.Position("hand.R", FAR, 1, reach="arm.R")])
    assert lower.dials["lumbar_bend"] == pytest.approx(ik.solve(human, [ik.Position(*left)]).dials["lumbar_bend"])

    with pytest.raises(ik.RecruitingError, match=r"hand.R.* moves 'lumbar_flexion', which carries .*hand.L"):
        ik.solve(human, [ik.Position(*left, reach="arm.L"), ik.Position(*right, 1)])
    tied = [ik.Constraint({"elbow_flexion.R": 1, "shoulder_shrug.L": -4}, equals=0)]
    short = [ik.Position(*left, reach="arm.L"), ik.Position(*right, 1, reach="arm.R")]
    with pytest.raises(ik.RecruitingError, match=r"ties to 'shoulder_shrug.L', but no task may move that"):
        ik.solve(human, short, constraints=tied)
    with pytest.raises(ik.RecruitingError, match=r"through a constraint, 'shoulder_shrug.L'"):
        ik.solve(human, [*short, ik.Posture({"shoulder_shrug.L": 0}, 0)], constraints=tied)
    dials = ik.solve(human, [ik.Position("hand.R", (-0.2, -0.3, 1.2))], constraints=tied).dials
    assert dials["elbow_flexion.R"] == pytest.approx(4 * dials["shoulder_shrug.L"])
    assert dials["shoulder_shrug.L"] > 0.1


def test_an_inequality_task_wins_or_yields_by_its_priority():
    rig = small_rig(PLANAR)
    target = rig.pose({"x": 0.5, "y": 0.5, "z": 0.5}).matrix("d")[:3, 3]

    def ball(values):
        return (values**2).sum(axis=1) - 0.25, 2 * values

    for priority, met in ((-1, [True, False]), (1, [False, True])):
        result = ik.solve(rig, [ik.Inequality(["x", "y", "z"], ball, priority), ik.Position("d", target)])
        assert result.met.tolist() == met
        assert sum(value**2 for value in result.dials.values()) > 0.2499


def test_a_weak_limit_can_be_passed(human):
    for strength in (0, 0.6):
        result = ik.solve(human, [ik.Posture({"wrist_deviation.L": 1})], limits={"wrist.L": strength})
        assert human.pose(result.dials, {"wrist.L": strength}).dials["wrist_deviation.L"] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("name", "bone"), [("bird_leg", "toe_2.L"), ("human_cmu", "hand.L")])
def test_other_rigs(name, bone):
    rig = jointmap.load(name)
    dials = {dial: np.linspace(-0.2, 0.5, 6) for dial in rig.dial_names if dial.endswith(".L")}
    targets = rig.pose(dials).matrix(bone)[:, :3, 3]
    assert head_of(rig, ik.solve(rig, [ik.Position(bone, targets)]), bone) == pytest.approx(targets, abs=1e-3)


def test_with_nothing_to_do_or_nothing_to_move_the_start_stays(human):
    for tasks in ([], [ik.Posture()], [ik.Position("hand.L", FAR, reach=[])], [ik.Position("hand.L", FAR, weight=0)]):
        assert ik.solve(human, tasks, start={"breath": 0.5}).dials == dict.fromkeys(human.dial_names, 0) | {
            "breath": 0.5
        }


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<constraint name="c" dials="x, w" factors="1 1" max="1"/>', "line 5.*unknown dial 'w'"),
        ('<constraint name="c" dials="x, y" factors="1" max="1"/>', "1 factors for 2 dials"),
        ('<constraint name="c" dials="x" factors="1" max="1" equals="0"/>', "either equals"),
        ('<mass bone="a" share="0" at="0 0 0"/>', "greater than zero"),
        ('<effector name="e" bone="d" reach="al"/>', "did you mean 'all'"),
    ],
)
def test_mistakes_in_the_rig_file(body, message):
    with pytest.raises(jointmap.FileError, match=message):
        small_rig(body)


def test_a_solve_keeps_linear_algebra_on_one_thread_and_gives_the_threads_back(human):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]}

    def below(values):
        during.update(threads())
        return values[..., 0] - 1, np.ones_like(values)

    during = set()
    with threadpool_limits(2):
        if threads() != {2}:
            pytest.skip("this numpy's linear algebra has no threads to set")
        ik.solve(human, [ik.Inequality(["knee_flexion.L"], below)])
        assert (during, threads()) == ({1}, {2})

"""Learning, checking and mending, on real clips and on clouds whose shape is known."""

import json

import numpy as np
import pytest

import jointmap
from jointmap import JointmapError, limits, mocap
from jointmap.cli import main
from jointmap.limits.voxels import closed, spheres_of
from support.data import data
from support.learning import ARM, cmu, curves, fitted, steps
from support.rigs import small_rig

SUBJECTS = {
    "02": ("02_07_swordplay_asf", 15),
    "05": ("05_14_dance", 1),
    "07": ("07_01_walk", 1),
    "143": ("143_35", 10),
}


@pytest.fixture(scope="module")
def walk_rig():
    return limits.learn(fitted("07_01_walk", 1))


@pytest.mark.parametrize("left_out", ["07", "143"])
def test_a_subject_that_was_left_out_is_valid(left_out):
    rig = limits.learn([fitted(*clip) for subject, clip in SUBJECTS.items() if subject != left_out])
    assert limits.check(fitted(*SUBJECTS[left_out]), rig).valid_share >= 0.9


def test_a_walk_accepts_itself_and_rejects_most_of_a_dance(walk_rig):
    assert limits.check(fitted("07_01_walk", 1), walk_rig).valid_share > 0.99
    dance = limits.check(fitted("05_14_dance", 1), walk_rig)
    assert dance.valid_share < 0.5
    assert len(dance.impossible_frames) > 0.9 * len(dance.curves.time)


def test_mending_a_dance_to_a_walk_adds_no_jump(walk_rig):
    dance = fitted("05_14_dance", 1)
    mended = limits.mend(dance, walk_rig)
    assert limits.check(mended, walk_rig).valid_share == 1
    for joint in limits.joints_of(walk_rig):
        assert (steps(walk_rig, mended, joint) - steps(walk_rig, dance, joint)).max() < 3
    again = limits.mend(mended, walk_rig)
    assert all((again[name] == mended[name]).all() for name in mended)


@pytest.mark.parametrize(
    ("dial", "joint", "wrong"),
    [
        ("elbow_flexion.R", "elbow.R", -20),
        ("knee_flexion.L", "knee.L", -20),
        ("arm_twist.L", "arm.L", 180),
        ("arm_twist.R", "arm.R", -180),
    ],
)
def test_an_impossible_stretch_is_named_and_mended(dial, joint, wrong):
    walk = fitted("07_01_walk", 1)
    broken = jointmap.Dials(walk.time, walk)
    broken[dial][100:120] = np.radians(wrong)
    found = limits.check(broken, cmu())
    assert found.report()["joints"][joint]["impossible_frames"] == [[100, 119]]
    assert found.impossible_frames.tolist() == list(range(100, 120))
    mended = limits.mend(broken, cmu())
    assert limits.check(mended, cmu()).valid_share == 1
    assert all((mended[name][:80] == walk[name][:80]).all() for name in walk)


def test_a_fit_on_a_learned_rig_obeys_it(walk_rig):
    found = mocap.fit(data("bvh/cmu_02_03_run_asf.bvh"), walk_rig)
    assert limits.check(found, walk_rig).valid_share == 1
    assert len(found.limited["elbow_flexion.L"]) > 50


def test_a_cloud_about_half_a_turn_stays_whole_and_passes_the_authored_cone():
    cloud = np.random.default_rng(0).normal([30, 10, 180], 12, (2000, 3))
    rig = limits.learn(curves(ARM, cloud))
    assert limits.check(curves(ARM, cloud), rig).valid_share > 0.99
    assert np.degrees(rig.pose(curves(ARM, np.array([[30.0, 10, 185]]))).dials["arm_twist.L"]) == pytest.approx(185)
    assert limits.check(curves(ARM, np.array([[30.0, 10, 90]])), rig).valid_share == 0
    assert [each.name for each in limits.joints_of(rig)] == ["arm.L", "arm.R"]


def test_strays_are_ignored():
    random = np.random.default_rng(0)
    cloud, strays = random.normal(20, 10, (3000, 3)), random.uniform(-120, 120, (30, 3))
    glitch = random.normal([100, -60, 20], 0.5, (25, 3))
    rig = limits.learn(curves(ARM, np.vstack([cloud, strays, glitch])))
    far = np.vstack([strays[np.linalg.norm(strays - 20, axis=1) > 60], glitch])
    assert limits.check(curves(ARM, far), rig).valid_share == 0
    assert limits.check(curves(ARM, cloud), rig).valid_share > 0.99


def test_the_knee_depends_on_the_hip_and_sides_can_differ():
    names, random = ("hip_flexion.L", "knee_flexion.L"), np.random.default_rng(0)
    hip = random.uniform(0, 100, 3000)
    rig = limits.learn(curves(names, np.column_stack([hip, hip + random.uniform(0, 30, 3000)])), symmetric=False)
    found = limits.check(curves(names, np.array([[5.0, 15], [95, 110], [5, 110], [95, 15]])), rig)
    assert found.valid["knee.L"].tolist() == [True, True, False, False]
    assert set(rig.graph.learned).isdisjoint({"hip_flexion.R", "arm_twist.L"})


def test_voxels_are_large_inside_and_holes_and_gaps_are_filled():
    cells = np.array(list(np.ndindex(16, 16, 16)))
    spheres = spheres_of(closed(cells[(cells != 8).any(axis=1)], 3.2), 10)
    assert set(spheres[:, 3]) == {5, 10, 20}
    assert ((2 * spheres[:, 3]) ** 3).sum() == 160**3
    assert closed(np.array([[0], [20]]), 3.2).ravel().tolist() == list(range(21))


def test_any_part_of_any_rig_can_be_learned_and_learned_again():
    cloud = np.random.default_rng(0).uniform(0, 40, (500, 3))
    rig = limits.learn(curves("xyz", cloud), small_rig(""), parts=["all"], margin=3)
    again = limits.learn(curves("xyz", cloud - 90), rig, parts=["all"])
    assert 40 < np.degrees(rig.pose({"x": 2, "y": 0.3, "z": 0.3}).dials["x"]) < 52
    assert np.degrees(again.pose({}).dials["x"]) < -35
    assert again.xml.count("Learned limits") == 1


def test_the_commands(tmp_path, capsys):
    rig, report, mended, dance = (str(tmp_path / name) for name in ("walk.xml", "out.json", "mended.csv", "dance.csv"))
    jointmap.write_dials(dance, fitted("05_14_dance", 1), cmu())
    assert main(["limits", "learn", str(data("bvh/cmu_07_01_walk.bvh")), "-o", rig]) == 0
    assert main(["limits", "check", dance, "--rig", rig, "--report", report, "--mend", mended]) == 0
    assert "arm.L: frames" in capsys.readouterr().out
    assert 0 < json.loads((tmp_path / "out.json").read_text())["valid_share"] < 0.5
    assert main(["limits", "check", dance, "--rig", rig, "--strict"]) == 2
    assert main(["limits", "check", mended, "--rig", rig, "--strict"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("learn gone.bvh -o out.xml", "gone.bvh: cannot be read"),
        ("learn few.csv -o few.csv", "has to be a .xml"),
        ("learn few.csv -o out.xml", "nothing to learn from"),
        ("learn few.txt -o out.xml", "unknown file type"),
        ("learn few.csv -o out.xml --margin nan", "margin must be"),
        ("learn few.csv -o out.xml --part arms", "did you mean 'arm."),
        ("check few.csv --rig human --report out.json", "no learned limits"),
        ("check few.csv --report out.json --mend few.csv/out.csv", "cannot be written"),
        ("track . -o out.csv", "holds no .ply"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "few.csv").write_text("time,knee_flexion.L\n0,0\n1,-40\n")
    assert main(["limits", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert [each.name for each in tmp_path.iterdir()] == ["few.csv"]


@pytest.mark.parametrize("clips", [[], [3], {"knee_flexion.L": [0, np.nan]}, {"knee": [0, 1]}])
def test_what_is_no_clip_is_refused(clips):
    with pytest.raises(JointmapError):
        limits.learn(clips)

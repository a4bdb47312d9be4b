import struct

import numpy as np
import pytest

import jointmap
from jointmap import JointmapError, limits
from jointmap.cli import main
from jointmap.files.c3d import read_c3d
from jointmap.files.ply import read_ply
from jointmap.limits.flesh import Flesh
from support.data import data
from support.derivatives import assert_matches_differences
from support.learning import cmu, fitted, front_clouds

HEADER = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
LIMB_ENDS = [f"{bone}.{side}" for bone in ("ulna", "hand", "tibia", "talus") for side in "LR"]


def joint_error(found, truth):
    first, second = cmu().pose(found), cmu().pose(truth)
    return np.linalg.norm([(first.matrix(each) - second.matrix(each))[:, :3, 3] for each in LIMB_ENDS], axis=2).mean()


@pytest.fixture(scope="module")
def dance():
    return {name: values[20:32] for name, values in fitted("143_35", 10).items()} | {"root_turn": 0.5}


def test_the_distance_to_the_skin_has_the_right_derivative():
    flesh, random = Flesh(cmu()), np.random.default_rng(0)
    points = flesh.at[::3] + random.normal(0, 0.07, flesh.at[::3].shape)

    def distances(ends):
        return flesh.measure(ends.reshape(len(ends), -1, 3), points, np.zeros(3))[0][:, 0]

    slopes = flesh.measure(flesh.at[None], points, np.zeros(3))[1][0, 0].T
    assert_matches_differences(distances, slopes, flesh.at.ravel(), range(flesh.at.size), step=2e-4, tolerance=3e-3)


def test_ply_files_in_millimetres_with_y_up_are_tracked_unaided(tmp_path, dance):
    clouds = front_clouds(cmu(), dance)
    clouds[5] = clouds[5][:0]
    for number, cloud in enumerate(clouds):
        turned = cloud[:, [0, 2, 1]] * [1000, 1000, -1000]
        header = HEADER.format("binary_little_endian", len(cloud)).encode()
        (tmp_path / f"frame_{number}.ply").write_bytes(header + turned.astype("<f4").tobytes())
    assert main(["limits", "track", str(tmp_path), "--up", "Y", "--fps", "12", "-o", str(tmp_path / "out.csv")]) == 0
    found = jointmap.read_dials(tmp_path / "out.csv")
    assert found.time[-1] == pytest.approx(11 / 12)
    assert joint_error(found, dance) < 0.04
    assert limits.check(found, cmu()).valid_share == 1


@pytest.mark.parametrize("first", [14, 89])
def test_the_first_pose_is_found_behind_one_sided_points_and_not_before_them(first):
    truth = {name: values[first : first + 3] for name, values in fitted("143_35", 10).items()} | {"root_turn": 0.5}
    assert joint_error(limits.track(front_clouds(cmu(), truth), rate=12).dials, truth) < 0.04


def test_limits_keep_out_an_arm_that_fits_the_points_as_well():
    truth = {"arm_abduction.L": np.full(4, 0.6), "elbow_flexion.L": np.linspace(1, 1.3, 4)}
    wrong = {"arm_abduction.L": 0.6, "arm_twist.L": np.pi, "elbow_flexion.L": -1.0}
    clouds = front_clouds(cmu(), truth)
    free = limits.track(clouds, cmu(), start=wrong, unlimited=["arm.L", "elbow.L"])
    assert (free.dials["elbow_flexion.L"] < -0.5).all()
    held = limits.track(clouds, cmu(), start=wrong)
    assert held.dials["elbow_flexion.L"][-1] == pytest.approx(1.3, abs=0.25)


def test_a_real_walk_is_followed_without_its_labels():
    clip = read_c3d(data("c3d/cmu_02_01_walk.c3d"))
    found = limits.track(clip.positions[:120:4], rate=30)
    knees = fitted("02_01_walk_asf", 4)
    for name in ("knee_flexion.L", "knee_flexion.R"):
        assert np.corrcoef(found.dials[name], knees[name][:30])[0, 1] > 0.8
    assert found.explained.mean() > 0.85


def test_a_creature_without_flesh_of_its_own_gets_some():
    bird = jointmap.load("bird_leg")
    truth = {name: np.full(2, np.mean(bird.dial_range(name)) * 0.3) for name in bird.dial_names}
    assert limits.track(front_clouds(bird, truth, noise=0.001), bird, unit=1).explained.min() > 0.9


def test_ply_in_its_three_forms(tmp_path):
    head = (
        "ply\r\nformat {} 1.0\r\ncomment x\r\nelement face 2\r\nproperty list uchar int vertex_indices\r\n"
        "element vertex 3\r\nproperty uchar red\r\nproperty double z\r\nproperty float32 y\r\nproperty short x\r\n"
        "end_header\r\n"
    )
    rows = [(9, 3.5, 2, 1), (9, float("nan"), 0, 0), (0, -1, 0.25, -7)]
    bodies = {"ascii": ("3 0 1 2\n0\n" + "\n".join(" ".join(map(str, row)) for row in rows)).encode()}
    for name, order in (("binary_little_endian", "<"), ("binary_big_endian", ">")):
        bodies[name] = struct.pack(order + "B3iB", 3, 0, 1, 2, 0) + b"".join(
            struct.pack(order + "Bdfh", *r) for r in rows
        )
    for name, body in bodies.items():
        (tmp_path / "a.ply").write_bytes(head.format(name).encode() + body)
        assert read_ply(tmp_path / "a.ply").tolist() == [[1, 2, 3.5], [-7, 0.25, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not a PLY"),
        (HEADER.format("binary", 1), "line 2: unknown format"),
        (HEADER.format("ascii", -1), "line 3: .* is no line"),
        (HEADER.format("ascii", 1).replace("float z", "real z"), "line 6: unknown type"),
        (HEADER.format("ascii", 1).replace(" z", " w"), "x, y and z"),
        (HEADER.format("ascii", 2) + "1 2 3\n", "holds 1 of its 2"),
        (HEADER.format("ascii", 2) + "1 2 3\n1,5 2 3", "line 9: a vertex needs 3 numbers"),
        (HEADER.format("binary_big_endian", 10**11) + "x" * 30, "holds 2 of its"),
    ],
)
def test_a_damaged_ply_is_named(tmp_path, text, message):
    (tmp_path / "a.ply").write_text(text)
    with pytest.raises(JointmapError, match=rf"a\.ply.*{message}"):
        read_ply(tmp_path / "a.ply")


@pytest.mark.parametrize("points", [[], 3, [np.zeros((20, 2))], [np.zeros((3, 3))], "clip.bvh"])
def test_what_are_no_points_is_refused(points):
    with pytest.raises(JointmapError):
        limits.track(points, cmu())

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jointmap
from jointmap import JointmapError, cli, mocap
from jointmap.files.bvh import read_bvh
from jointmap.rigfile.reshape import Stretch, reshape
from support.commands import run
from support.data import data
from support.motions import FRAMES, SKELETON, STEPS, Z_UP, write_bvh

LIMB_JOINTS = {"ForeArm": "ulna", "Hand": "hand", "Leg": "tibia", "Foot": "talus"}


@pytest.fixture(scope="module")
def plain(tmp_path_factory, human):
    path = tmp_path_factory.mktemp("mocap") / "steps.bvh"
    joints = write_bvh(path)
    return path, joints, mocap.fit(path, human)


def largest_difference(first, second, skip=0):
    return max(np.degrees(np.abs(first.dials[name][skip:] - second.dials[name])).max() for name in first.dials)


def test_the_bones_lie_on_the_source_and_the_spine_shares_its_bend(plain):
    _, joints, fit = plain
    pose = fit.pose()
    for side in ("Left", "Right"):
        for joint, bone in LIMB_JOINTS.items():
            assert (
                np.linalg.norm(pose.matrix(f"{bone}.{side[0]}")[:, :3, 3] - joints[side + joint], axis=1).mean() < 0.01
            )
    assert np.ptp(fit.dials["thoracic_twist"]) > 0.2
    assert np.ptp(fit.dials["lumbar_flexion"]) > 0.05
    np.testing.assert_allclose(
        fit.dials["cervical_twist"] + fit.dials["head_twist"], -0.4 * np.sin(np.arange(FRAMES) / 7), atol=0.12
    )
    for name in ("shoulder_shrug.L", "shoulder_reach.R", "fingers_curl.L", "breath"):
        assert not fit.dials[name].any()
    assert np.ptp(pose.matrix("clavicle.L")[:, 2, 1] - pose.matrix("thorax")[:, 2, 0]) > 0.01


def test_names_axes_units_and_an_added_t_pose_change_nothing(plain, tmp_path, human):
    axes = dict(zip(SKELETON, Rotation.random(len(SKELETON), random_state=3), strict=True))
    write_bvh(
        tmp_path / "a.bvh", Z_UP, 1 / 0.0254, axes, lambda joint: f"a:b {list(SKELETON).index(joint)}", True, True
    )
    fit = mocap.fit(tmp_path / "a.bvh", human)
    assert largest_difference(fit, plain[2], skip=1) < 1.5
    assert all(abs(curve[0] - curve[1]) < 0.02 for curve in fit.dials.values())
    assert {"Z is up", "the unit is taken as in"} <= set(fit.guesses)


def test_a_zero_pose_that_lays_every_bone_along_one_axis_is_matched_by_the_motion(human):
    clip = read_bvh(data("bvh/cmu_02_01_walk_asf.bvh"))
    clip = replace(clip, **{name: getattr(clip, name)[40:60] for name in ("time", "positions", "rotations")})
    line = np.zeros_like(clip.rest_positions)
    for joint, parent in list(enumerate(clip.parents))[1:]:
        line[joint, 0] = line[parent, 0] + np.linalg.norm(clip.rest_positions[joint] - clip.rest_positions[parent])
    assert mocap.fit(replace(clip, rest_positions=line), human).mean_rms() < 0.01


def test_an_a_pose_changes_nothing(plain, tmp_path, human):
    lowered = {
        side + joint: Rotation.from_euler("Z", angle)
        for side, angle in (("Left", 0.8), ("Right", -0.8))
        for joint in ("Arm", "ForeArm", "Hand")
    }
    write_bvh(tmp_path / "a.bvh", axes=lowered)
    assert largest_difference(mocap.fit(tmp_path / "a.bvh", human), plain[2]) < 0.5


def test_any_limit_of_the_rig_is_obeyed_and_reported_unless_it_is_lifted(plain, human):
    stiff = '<dependency input="knee_flexion.L" output="elbow_flexion.L" upper="0 40"/></rig>'
    rig = jointmap.Rig(human.xml.replace("</rig>", stiff))
    held, free = (mocap.fit(plain[0], rig, unlimited=parts) for parts in ((), mocap.LIMB_PARTS))
    assert np.degrees(held.dials["elbow_flexion.L"].max()) == pytest.approx(40)
    assert held.report()["limits"]["elbow_flexion.L"]["frames"] > 20
    assert largest_difference(free, plain[2]) < 0.5
    assert "elbow_flexion.L" not in free.limited


@pytest.mark.parametrize(("legs", "feet"), [(0.8, 1.1), (1.2, 0.8)])
def test_planted_feet_stay_on_other_legs(plain, human, legs, feet):
    factors = {"femur": legs, "tibia": legs, "talus": feet}
    stretches = {f"{name}.{side}": Stretch(linear=np.eye(3) * each) for name, each in factors.items() for side in "LR"}
    rig = reshape(human, stretches)
    rig = reshape(rig, {"pelvis": Stretch(np.array([0, 0, 0.88 - rig.points["L.heel"].at[2]]))})
    fit = plain[2]
    pose, copied = rig.pose(mocap.retarget(fit.dials, fit.rig, rig)), rig.pose(fit.dials)
    for side, (lifts, lands) in STEPS.items():
        for point in (f"{side[0]}.heel", f"{side[0]}.inner_ball"):
            for planted in (slice(lifts + 1), slice(lands, None)):
                assert np.linalg.norm(np.ptp(pose.point(point)[planted], axis=0)) < 0.005
                assert np.abs(pose.point(point)[planted, 2]).max() < 0.01
    assert np.linalg.norm(np.ptp(copied.point("L.heel")[STEPS["Left"][1] :], axis=0)) > 0.02


@pytest.mark.parametrize("name", ["cmu_05_14_dance", "rokoko_jesse_dance", "pybvh_test3_mixed_orders"])
def test_real_clips(human, name):
    clip = read_bvh(data(f"bvh/{name}.bvh"))
    clip = replace(clip, time=clip.time[:360:2], positions=clip.positions[:360:2], rotations=clip.rotations[:360:2])
    fit = mocap.fit(clip, human)
    for bone in (f"{each}.{side}" for each in LIMB_JOINTS.values() for side in "LR"):
        source = clip.positions[1:, clip.names.index(fit.names[fit.bones.index(bone)])] @ fit.to_world.T
        assert np.linalg.norm(fit.pose().matrix(bone)[1:, :3, 3] - source, axis=1).mean() < 0.02
    assert 1.4 < fit.rig.points["vertex"].at[2] < 2


def test_cancelling_and_wrong_options(plain, human):
    shares = []

    def cancel(share):
        shares.append(share)
        if share > 0.5:
            raise mocap.CancelledError("stop")

    with pytest.raises(mocap.CancelledError):
        mocap.fit(plain[0], human, progress=cancel)
    assert shares == sorted(shares)
    for options, message in (
        ({"mapping": {"LeftLeg": "tibbia.L"}}, "did you mean 'tibia.L'"),
        ({"mapping": {"LeftLeg": "-"}}, "steps.bvh: no humanoid found"),
        ({"mapping": {"Tail": "head"}}, "unknown joint 'Tail'"),
        ({"static": plain[0]}, "a static trial goes with markers"),
        ({"up": "W"}, "unknown up axis"),
        ({"unit": 1e4}, "a unit of 10000 m"),
    ):
        with pytest.raises(JointmapError, match=message):
            mocap.fit(plain[0], human, **options)


def test_the_command_needs_no_blender(plain, tmp_path):
    without_bpy = "import sys; sys.modules['bpy'] = None; from jointmap import cli; sys.exit(cli.main())"
    outputs = ["-o", tmp_path / "a.csv", "--save-rig", tmp_path / "a.xml", "--report", tmp_path / "a.json"]
    assert "mean RMS" in run(sys.executable, "-c", without_bpy, "fit", plain[0], *outputs).stdout
    pose = jointmap.load(tmp_path / "a.xml").pose(jointmap.read_dials(tmp_path / "a.csv"))
    assert np.linalg.norm(pose.point("LeftHand") - plain[1]["LeftHand"], axis=1).max() < 0.01
    assert len(json.loads((tmp_path / "a.json").read_text())["per_frame"]["rms_mm"]) == FRAMES


def test_a_folder_goes_on_past_a_bad_clip_and_skips_what_is_done(tmp_path, capfd):
    (folder := tmp_path / "clips").mkdir()
    write_bvh(folder / "good.bvh")
    (folder / "bad.trc").write_text("nothing")
    command = ["fit", str(folder), "-o", str(tmp_path / "out"), "--report", str(tmp_path / "reports"), "-j", "1"]
    for summary in ("1 written, 0 up to date, 1 failed", "0 written, 1 up to date, 1 failed"):
        assert cli.main(command) == 1
        assert summary in capfd.readouterr().out
    assert (tmp_path / "reports/good.json").exists()
    assert (
        cli.main(["fit", str(folder / "good.bvh"), "-o", str(tmp_path / "a.csv"), "--report", str(folder / "good.bvh")])
        == 1
    )
    assert "would be overwritten" in capfd.readouterr().err


def test_someone_who_lies_is_retargeted_onto_the_floor_and_not_into_it(human):
    lying = jointmap.Dials([0, 0.1, 0.2], {"root_pitch": -np.pi / 2, "hip_flexion.L": 0.5, "hip_flexion.R": 0.5})
    hips = human.pose(mocap.retarget(lying, human, "human")).matrix("femur.L")[:, 2, 3]
    assert 0.05 < hips.min() <= hips.max() < 0.2


def test_many_fits_never_replace_the_character_that_they_go_onto(plain, tmp_path, capsys):
    (tmp_path / "steps.glb").write_text("the character")
    onto = ["--onto", str(tmp_path / "steps.glb")]
    pytest.importorskip("bpy")
    assert cli.main(["fit", str(plain[0]), *onto, "-o", str(tmp_path), "--format", "glb"]) == 1
    assert "is an input, and would be overwritten" in capsys.readouterr().err

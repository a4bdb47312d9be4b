import json
import math

import bpy
import numpy as np
import pytest

from jointmap import JointmapError, cli
from jointmap.mocap import fit
from jointmap.mocap.take import take
from jointmap_blender import attach, compat, mocap
from jointmap_blender.mocap import record
from jointmap_blender.mocap.keying import put
from jointmap_blender.mocap.panel import markers_and_places
from jointmap_blender.scene import editing_bones, select_only
from support import characters
from support.scenes import add_human, bone_matrices, snapshot, world_heads

pytest.importorskip("scipy", reason="the test clips are made with SciPy, which an installed Blender lacks")
from support.motions import FRAMES, RATE, STEPS, write_bvh


@pytest.fixture
def steps(tmp_path):
    bpy.context.scene.render.fps = RATE
    return tmp_path / "steps.bvh", write_bvh(tmp_path / "steps.bvh")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory, human):
    write_bvh(path := tmp_path_factory.mktemp("mocap") / "steps.bvh")
    return fit(path, human)


def play_on(character, fitted):
    rig = attach.attach(character)
    put(take(fitted, rig.jointmap.rig, RATE), rig, 1)


def paths_of(obj, names):
    scene, rows = bpy.context.scene, []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        heads = world_heads(obj)
        rows.append([heads[name] for name in names])
    return np.array(rows)


def imported_bvh(path):
    bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.01)
    return bpy.context.object


@pytest.mark.smoke
def test_import_makes_the_subject_with_few_keys_at_the_scenes_rate(steps, tmp_path):
    bpy.context.scene.render.fps = RATE // 2
    assert bpy.ops.jointmap.import_motion(filepath=str(steps[0]), reduce=math.radians(0.5)) == {"FINISHED"}
    obj = bpy.context.object
    assert (bpy.context.scene.frame_start, bpy.context.scene.frame_end) == (1, FRAMES // 2)
    expected = np.stack([steps[1][name][::2] for name in ("LeftHand", "RightLeg")], axis=1)
    assert np.linalg.norm(paths_of(obj, ["hand.L", "tibia.R"]) - expected, axis=2).max() < 0.015
    counts = [len(curve.keyframe_points) for curve in compat.fcurves(obj)]
    assert np.mean([count for count in counts if count > 2]) < FRAMES / 6

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    markers, places = markers_and_places(bpy.context.object, FRAMES // 2)
    assert np.linalg.norm(markers - steps[1]["LeftHand"][-2], axis=1).min() < 1e-4
    assert np.linalg.norm(markers - places, axis=1).max() < 0.03
    bpy.ops.jointmap.save_fit_report(filepath=str(tmp_path / "a.json"))
    assert "Y is up" in json.loads((tmp_path / "a.json").read_text())["guesses"]


@pytest.mark.parametrize("legs", [0.8, 1.2])
def test_a_planted_foot_stays_on_a_character_with_other_legs(fitted, legs):
    character = characters.stick_figure(legs=legs)
    play_on(character, fitted)
    for side, (lifts, lands) in STEPS.items():
        path = paths_of(character, [f"{side}Foot", f"{side}ToeBase"])
        for planted in (path[: lifts + 1], path[lands:]):
            assert np.linalg.norm(np.ptp(planted, axis=0), axis=1).max() < 0.005
        assert path[0, 0, 1] - path[-1, 0, 1] == pytest.approx(0.3 * legs, abs=0.02)


def test_scale_turn_and_rolls_of_a_character_change_nothing(fitted):
    plain, odd = characters.stick_figure(), characters.stick_figure()
    random = np.random.default_rng(0)
    with editing_bones(odd) as bones:
        for bone in bones:
            bone.roll = random.uniform(-3, 3)
    select_only([odd])
    odd.scale, odd.rotation_euler.x = (100,) * 3, -math.pi / 2
    bpy.ops.object.transform_apply()
    odd.scale, odd.rotation_euler.x = (0.01,) * 3, math.pi / 2
    bpy.context.view_layer.update()
    motions = []
    for character in (plain, odd):
        play_on(character, fitted)
        bpy.context.scene.frame_set(20)
        world, matrices = np.array(character.matrix_world), bone_matrices(character)
        motions.append(
            [world @ matrices[bone.name] @ np.linalg.inv(world @ bone.matrix_local) for bone in character.data.bones]
        )
    assert np.abs(motions[0] - np.eye(4)).max() > 0.5
    np.testing.assert_allclose(*motions, atol=2e-3)


def test_an_action_fits_as_its_file_does_and_is_left_alone(steps, fitted):
    source = imported_bvh(steps[0])
    action, rig = source.animation_data.action, add_human()
    source.animation_data.action = None
    source.hide_viewport = True
    assert bpy.ops.jointmap.fit_action(source=source.name, action=action.name) == {"FINISHED"}
    assert source.animation_data.action is None
    assert source.hide_viewport
    report = json.loads(record.of(rig)["report"])
    assert report["source"] == source.name
    assert report["mean_rms_mm"] == pytest.approx(fitted.mean_rms() * 1000, abs=0.2)


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_fbx_and_gltf_clips_leave_only_the_rig(steps, tmp_path, suffix):
    source, scene, path = imported_bvh(steps[0]), bpy.context.scene, tmp_path / f"clip{suffix}"
    scene.frame_end = FRAMES
    compat.prepare_gltf()
    (bpy.ops.export_scene.fbx if suffix == ".fbx" else bpy.ops.export_scene.gltf)(filepath=str(path))
    bpy.data.batch_remove([source, source.data, *bpy.data.actions])
    scene.render.fps = RATE // 2
    mocap.fit(path)
    assert (scene.render.fps, len(scene.objects), len(bpy.data.actions)) == (RATE // 2, 2, 1)
    assert len(bpy.data.armatures) == 1
    assert (
        np.linalg.norm(paths_of(bpy.context.object, ["hand.L"])[:, 0] - steps[1]["LeftHand"][::2], axis=1).max() < 0.01
    )


def test_a_failure_leaves_the_scene_as_it_was(steps, tmp_path):
    still = characters.stick_figure()
    rig = add_human()
    (tmp_path / "bad.fbx").write_text("nothing")
    (tmp_path / "bad.c3d").write_text("nothing")
    before = snapshot()
    for source, onto, message in (
        (tmp_path / "bad.c3d", rig, "not a C3D file"),
        (tmp_path / "bad.fbx", rig, "bad.fbx: cannot be read"),
        (still, rig, "has no animation"),
        (steps[0], still, "has no jointmap rig"),
    ):
        with pytest.raises(JointmapError, match=message):
            mocap.fit(source, onto)
        assert snapshot() == before
    with pytest.raises(JointmapError, match="unknown up axis"):
        rig.jointmap.fit(steps[0], up="W")


def test_the_command_writes_a_character_that_plays_the_clip(steps, tmp_path):
    characters.stick_figure(legs=1.1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"))
    assert (
        cli.main(["fit", str(steps[0]), "--onto", str(tmp_path / "hero.blend"), "-o", str(tmp_path / "out.bvh")]) == 0
    )
    played = characters.imported(tmp_path / "out.bvh")
    foot = paths_of(played, ["LeftFoot"])[:, 0]
    assert foot[0, 1] - foot[-1, 1] == pytest.approx(0.33, abs=0.02)


def test_a_rigged_character_takes_its_own_earlier_animation_onto_its_dials():
    character = characters.stick_figure()
    match = attach.fit(character)[0]
    arm = character.pose.bones[match["humerus.L"]]
    for frame, turn in ((1, (1, 0, 0, 0)), (8, (0.95, 0.2, 0, 0.2))):
        arm.rotation_quaternion = turn
        arm.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.scene.frame_end = 8
    wanted = paths_of(character, [match["hand.L"]])
    bpy.context.scene.frame_set(1)
    attach.attach(character).jointmap.fit(character)
    assert np.ptp(wanted, axis=0).max() > 0.15
    assert np.abs(paths_of(character, [match["hand.L"]]) - wanted).max() < 0.04


def test_one_of_several_takes_is_chosen_and_a_characters_own_take_stays_out_of_the_new_motion(tmp_path, capfd):
    character = characters.stick_figure()
    for name, x in (("Left", 1), ("Right", -1)):
        compat.assign_action(character, bpy.data.actions.new(name))
        for frame in (1, 5):
            character.location.x = x * (frame - 1) / 4
            character.keyframe_insert("location", frame=frame)
    bpy.ops.export_scene.fbx(filepath=(clip := str(tmp_path / "takes.fbx")), add_leaf_bones=False)
    assert cli.main(["fit", clip, "-o", str(tmp_path / "a.csv")]) == 0
    assert "is fitted; it also has" in capfd.readouterr().err
    assert cli.main(["fit", clip, "--action", "Right", "--onto", clip, "-o", str(tmp_path / "a.blend")]) == 0
    (character,) = (obj for obj in bpy.data.objects if attach.rig_driving(obj))
    pelvis = paths_of(character, [attach.match_of(character)["pelvis"]])
    assert pelvis[-1, 0, 0] - pelvis[0, 0, 0] == pytest.approx(-1, abs=0.05)


def test_a_motion_is_not_put_on_a_rig_without_its_dials(fitted):
    with pytest.raises(JointmapError, match="motion of another body"):
        take(fitted, add_human(rig="bird_leg").jointmap.rig)

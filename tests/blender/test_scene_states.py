"""Scenes as animators leave them: in the middle of an edit, linked, with transforms applied and things renamed."""

import bpy
import numpy as np
import pytest

from jointmap import Dials, JointmapError
from jointmap_blender import attach, commands, files, hands, health, limits
from jointmap_blender.character import upgrade
from jointmap_blender.scene import select_only, skins_of
from jointmap_blender.skeleton_object import skeleton_of
from support.characters import skin_points, stick_figure
from support.scenes import add_human, assert_posed, key_ramp, snapshot, world_heads

RAISE = {"arm_abduction.L": 0.2}, {"arm_abduction.L": 2.5}


def tweak(obj):
    animation = obj.animation_data
    track = animation.nla_tracks.active = animation.nla_tracks.new()
    track.select = track.strips.new("strip", 1, animation.action).select = True
    animation.action, animation.use_tweak_mode = None, True


def linked_collection(obj, path):
    collection = bpy.data.collections.new("hero")
    collection.objects.link(obj)
    bpy.context.scene.collection.children.link(collection)
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    files.empty_scene()
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.collections = ["hero"]
    return wanted.collections[0]


@pytest.mark.parametrize(
    "work",
    [
        lambda body, folder: body.bake(),
        lambda body, folder: body.bake(folder / "a.glb"),
        lambda body, folder: body.play(Dials([0, 1], {"breath": 0})),
        lambda body, folder: body.fit(folder / "a.bvh"),
    ],
)
def test_a_rig_in_tweak_mode_gets_no_other_action(work, tmp_path):
    obj = add_human()
    at = key_ramp(obj, *RAISE)
    tweak(obj)
    before = snapshot()
    with pytest.raises(JointmapError, match="tweaking an NLA strip"):
        work(obj.jointmap, tmp_path)
    assert snapshot() == before
    bpy.context.scene.frame_set(6)
    assert_posed(obj, at(6))


def test_the_command_line_bakes_a_file_that_was_saved_in_tweak_mode(tmp_path):
    at = key_ramp(obj := add_human(), *RAISE)
    tweak(obj)
    files.save_blend(tmp_path / "a.blend")
    assert commands.main(["bake", str(tmp_path / "a.blend"), "-o", str(tmp_path / "b.blend")]) == 0
    files.open_file(tmp_path / "b.blend")
    bpy.context.scene.frame_set(6)
    assert_posed(bpy.data.objects["human"], at(6))


def test_a_bake_plays_alike_under_time_stretching():
    at = key_ramp(obj := add_human(), *RAISE)
    bpy.context.scene.render.frame_map_new = 200
    obj.jointmap.bake(start=2, end=22)
    bpy.context.scene.frame_set(12)
    assert_posed(obj, at(6))


def test_a_bake_beyond_the_memory_of_a_workstation_is_refused():
    with pytest.raises(JointmapError, match="1,000,000 frames are more than"):
        add_human().jointmap.bake(start=1, end=1_000_000)


def test_an_instance_of_a_linked_rig_plays(tmp_path):
    at = key_ramp(obj := add_human(), *RAISE)
    collection = linked_collection(obj, tmp_path / "library.blend")
    instance = bpy.data.objects.new("instance", None)
    instance.instance_type, instance.instance_collection = "COLLECTION", collection
    bpy.context.scene.collection.objects.link(instance)
    for frame in (9, 3, 4):
        bpy.context.scene.frame_set(frame)
        assert_posed(collection.objects[0], at(frame))


def test_an_override_takes_a_skeleton_mesh_and_says_why_it_takes_no_keys(tmp_path):
    key_ramp(obj := add_human(), *RAISE)
    collection = linked_collection(obj, tmp_path / "library.blend")
    bpy.context.scene.collection.children.link(collection)
    select_only(collection.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer).objects)
    bpy.ops.jointmap.toggle_skeleton()
    assert skeleton_of(bpy.context.object).visible_get()
    with pytest.raises(RuntimeError, match="action of 'human' is linked"):
        bpy.ops.jointmap.key()


@pytest.mark.parametrize(("first_scale", "with_rig"), [(1, True), (2, True), (0.5, False)])
def test_an_applied_transform_is_noticed_and_repaired_without_moving_the_character(first_scale, with_rig):
    (character := stick_figure()).scale = [first_scale] * 3
    rig = attach.attach(character)
    select_only([rig])
    bpy.ops.jointmap.add_effectors()
    key_ramp(rig, *RAISE)
    character.location, character.rotation_euler, character.scale = (1, 2, 0), (0, 0, 1), (2, 2, 2)
    bpy.context.scene.frame_set(9)
    before = skin_points(character)
    select_only([character, *skins_of(character), *[rig] * with_rig])
    bpy.ops.object.transform_apply()
    with pytest.raises(JointmapError, match="a transform was applied"):
        rig.jointmap.bake()
    bpy.ops.jointmap.repair()
    for _ in ("live", "baked"):
        bpy.context.scene.frame_set(9)
        assert np.abs(skin_points(character) - before).max() < 1e-4
        rig.jointmap.unbake()
        rig.jointmap.bake()


def test_a_pose_applied_as_the_rest_pose_is_noticed_and_repaired():
    obj = add_human()
    obj.jointmap["knee_flexion.L"] = 1
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply()
    assert "no longer rests" in health.problem(obj, bpy.context.evaluated_depsgraph_get())
    bpy.ops.jointmap.repair()
    assert_posed(obj, {"knee_flexion.L": 1})


def test_the_skin_is_upgraded_and_restored_in_edit_mode_and_with_renamed_bones():
    character = stick_figure()
    connected = [bone.use_connect for bone in character.data.bones]
    attach.attach(character).jointmap.set(RAISE[1])
    (skin,), plain = skins_of(character), skin_points(character)
    match = attach.match_of(character)
    character.data.bones[match["humerus.L"]].name = "before"
    select_only([skin])
    bpy.ops.object.mode_set(mode="EDIT")
    upgrade.upgrade_skin(character)
    assert skin.mode == "EDIT"
    character.data.bones[match["ulna.L"]].name = "after"
    upgrade.restore_skin(character)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.abs(skin_points(character) - plain).max() < 1e-5
    assert attach.match_of(character) == match | {"humerus.L": "before", "ulna.L": "after"}
    bpy.ops.jointmap.detach()
    assert [bone.use_connect for bone in character.data.bones] == connected


def test_a_corrected_match_keeps_the_rig_with_all_that_was_added_to_it():
    rig = attach.attach(character := stick_figure())
    key_ramp(rig, *RAISE)
    select_only([rig])
    bpy.ops.jointmap.add_effectors()
    limits.use(rig)
    rig["mood"], rig.location.x = 3, 1
    bpy.context.scene.frame_set(9)
    before = world_heads(character)
    bpy.ops.jointmap.match_bone(role="toes.L", bone="")
    assert attach.rig_driving(character) == rig
    assert "toes.L" not in attach.match_of(character)
    assert (rig["mood"], "IK-hand.L" in rig.pose.bones, bool(rig.jointmap.rig.definition.learned)) == (3, True, True)
    hand = attach.match_of(character)["hand.L"]
    assert np.linalg.norm(world_heads(character)[hand] - before[hand]) < 1e-3
    assert health.problem(rig, bpy.context.evaluated_depsgraph_get()) is None


def test_a_corrected_match_on_a_copy_that_shares_its_rig_keeps_the_animation():
    rig = attach.attach(character := stick_figure())
    at = key_ramp(rig, *RAISE)
    copy = character.copy()
    copy.data = character.data.copy()
    bpy.context.scene.collection.objects.link(copy)
    select_only([copy])
    bpy.ops.jointmap.match_bone(role="toes.L", bone="")
    bpy.context.scene.frame_set(9)
    assert attach.rig_driving(character) == rig != attach.rig_driving(copy)
    assert copy.jointmap["arm_abduction.L"] == pytest.approx(at(9)["arm_abduction.L"], abs=1e-5)


def test_pins_hold_in_the_world_while_the_rig_object_moves():
    obj = add_human()
    bpy.ops.jointmap.add_effectors()
    for frame, place in ((1, (0, 0, 0)), (5, (0, 0.2, -0.1))):
        obj.location = place
        obj.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(1)
    before = world_heads(obj)["foot.L"]
    obj.jointmap.solve(start=1, end=5)
    bpy.context.scene.frame_set(5)
    assert np.linalg.norm(world_heads(obj)["foot.L"] - before) < 1e-3


@pytest.mark.parametrize("own", [False, True])
def test_an_effector_follows_the_hand_of_a_live_rig(own):
    leader = add_human()
    across = {"arm_flexion.R": 0.3, "arm_twist.R": 0.7, "elbow_flexion.R": 1.2}
    key_ramp(leader, across, across | {"arm_flexion.R": 0.9}, (1, 4))
    obj = leader if own else add_human()
    bpy.ops.jointmap.add_effectors()
    link = obj.pose.bones["IK-hand.L"].constraints.new("COPY_LOCATION")
    link.target, link.subtarget = leader, "hand.R"
    assert obj.jointmap.solve(start=1, end=4).met.all()
    for frame in (4, 1):
        bpy.context.scene.frame_set(frame)
        assert np.linalg.norm(world_heads(obj)["hand.L"] - world_heads(leader)["hand.R"]) < 3e-3


def test_a_handle_that_tracks_another_live_rig_bakes_as_it_plays():
    key_ramp(leader := add_human(), *RAISE)
    obj = add_human()
    obj.location = (0.3, -1, 0)
    link = obj.pose.bones["CTL-arm.L"].constraints.new("DAMPED_TRACK")
    link.target, link.subtarget = leader, "hand.L"
    bpy.context.scene.frame_set(10)
    live = world_heads(obj)["hand.L"]
    bpy.context.scene.frame_set(1)
    obj.jointmap.bake()
    bpy.context.scene.frame_set(10)
    assert np.linalg.norm(world_heads(obj)["hand.L"] - live) < 1e-3


def test_a_hold_keeps_the_unkeyed_pose_that_it_starts_from():
    key_ramp(obj := add_human(), *RAISE)
    bpy.context.scene.collection.objects.link(thing := bpy.data.objects.new("thing", None))
    bpy.context.scene.frame_set(4)
    obj.jointmap["arm_abduction.L"] = 0.1
    hands.hold(obj, thing)
    bpy.context.scene.frame_set(4)
    assert_posed(obj, {"arm_abduction.L": 0.1})
    obj.jointmap.key({"arm_abduction.L": 1.0}, frame=20)
    hands.hold(obj, thing)
    assert_posed(obj, {"arm_abduction.L": 0.1})


@pytest.mark.parametrize("operator", ["add_effectors", "make_portable", "export", "export_dials", "use_limits"])
def test_an_unkeyed_pose_outlives_work_that_is_not_about_it(operator, tmp_path):
    key_ramp(obj := add_human(), *RAISE, frames=(1, 3))
    handle = obj.pose.bones["CTL-knee.R"]
    handle.keyframe_insert("rotation_euler", frame=1)
    bpy.context.scene.frame_set(2)
    handle.rotation_euler.x = -0.4
    obj.jointmap["arm_abduction.L"] = 0.4
    options = {"filepath": str(tmp_path / "a.blend")} if "export" in operator else {}
    getattr(bpy.ops.jointmap, operator)(**options)
    assert_posed(obj, {"arm_abduction.L": 0.4, "knee_flexion.R": 0.4})


def test_two_rigs_cannot_hold_each_other():
    first, second = add_human(), add_human()
    hands.hold(first, second)
    with pytest.raises(JointmapError, match=r"holds 'human.*' already"):
        hands.hold(second, first)


def test_a_mirrored_character_is_not_written_as_a_broken_glb(tmp_path):
    (character := stick_figure()).scale.x = -1
    with pytest.raises(JointmapError, match="negative scale"):
        attach.attach(character).jointmap.bake(tmp_path / "a.glb")


def test_detaching_keeps_the_baked_action():
    rig = attach.attach(character := stick_figure())
    key_ramp(rig, *RAISE)
    rig.jointmap.bake()
    baked = character.animation_data.action
    select_only([character])
    bpy.ops.jointmap.detach()
    assert baked.users

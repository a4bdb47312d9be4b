"""A portable rig poses as the live one does, with no add-on."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion

import jointmap_blender
from jointmap import Dials, limits
from jointmap_blender import attach, files, hands, portable, studio
from support import characters
from support.plain_blender import worst_errors
from support.rigs import one_pose, small_xml
from support.scenes import add_human, assert_posed, bone_matrices, key_ramp, rendered, snapshot, world_heads

# Its one handle has listed axes, and moves the bone that it stands on. Its names would be trouble in a formula.
ODD_RIG = """<part name="p"><dial name="u&quot;]+1"/><dial name="v"/><dial name="w"/><dial name="frame" unit="metres"/>
<handle name="h" bone="c" order="listed"><turn dial="u&quot;]+1" axis="0 1 0"/><turn dial="v" axis="1 0 0"/>
<turn dial="w" axis="0 0 1"/><move dial="frame" along="1 0 0"/></handle></part>
<map input="v" to="m" keys="-90 10, -0.01 0, 0 0.2, 30 25, 90 -40"/>
<joint bone="a"><rotate axis="1 0 0" angle="m"/><translate along="0 1 0" distance="frame"/></joint>
<joint bone="c"><swing axes="1 0 0, 0 1 0" angles="u&quot;]+1, v"/><rotate axis="0 0 1" angle="w"/></joint>"""


def matrices(obj):
    return np.array(list(bone_matrices(obj).values()))


def driver_paths(obj):
    return [(each.data_path, each.array_index, each.mute) for each in obj.animation_data.drivers]


@pytest.mark.parametrize(("name", "count"), [("human", 60), ("bird_leg", 100)])
def test_it_equals_the_core_in_a_blender_without_the_add_on(name, count, tmp_path):
    obj = add_human(rig=name)
    bpy.ops.jointmap.make_portable()
    degrees, millimetres = worst_errors(obj, count, tmp_path)
    assert degrees < 0.1
    assert millimetres < 1


@pytest.mark.smoke
def test_it_plays_in_any_order_and_goes_back_to_what_it_was(human):
    obj = add_human()
    at = key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    obj.driver_add("location", 0).driver.expression = "frame"
    before = snapshot(), driver_paths(obj)
    bpy.ops.jointmap.make_portable()
    once = driver_paths(obj)
    bpy.ops.jointmap.make_portable()
    assert driver_paths(obj) == once
    assert all(each.driver.is_simple_expression for each in obj.animation_data.drivers)
    jointmap_blender.unregister()
    for frame in (7, 2, 11, 4.25, 1):
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        assert_posed(obj, at(frame))
    jointmap_blender.register()
    bpy.ops.jointmap.make_live()
    assert (snapshot(), driver_paths(obj)) == before
    assert {bone.rotation_mode for bone in obj.pose.bones if bone.name[:4] != "CTL-"} == {"QUATERNION"}
    assert not any(bone.keys() for bone in obj.pose.bones)
    bpy.context.scene.frame_set(9)
    assert_posed(obj, at(9))


@pytest.mark.smoke
@pytest.mark.parametrize(
    ("rig", "mode"), [("human", None), ("human", "ZXY"), ("odd", None), ("odd", "QUATERNION"), ("odd", "AXIS_ANGLE")]
)
def test_handles_pose_it_as_they_pose_a_live_rig(rig, mode, tmp_path):
    if rig == "odd":
        (rig := tmp_path / "odd.xml").write_text(small_xml(ODD_RIG))
    live, compiled = add_human(rig=str(rig)), add_human(rig=str(rig))
    handles = [name for name in bone_matrices(live) if name.startswith("CTL-")]
    for name in handles if mode else ():
        compiled.pose.bones[name].rotation_mode = mode
    bpy.ops.jointmap.make_portable()
    at_rest, random = matrices(live), np.random.default_rng(0)
    for seed in range(6):
        for name in handles:
            turn = Quaternion(random.uniform(-1.7, 1.7, 3).tolist())
            basis = Matrix.LocRotScale(random.uniform(-0.2, 0.2, 3).tolist(), turn, None)
            live.pose.bones[name].matrix_basis = compiled.pose.bones[name].matrix_basis = basis
        for obj in (live, compiled):
            obj.jointmap.set(one_pose(live.jointmap.rig, seed))
        assert np.abs(matrices(live) - at_rest).max() > 0.3
        assert np.abs(matrices(live) - matrices(compiled)).max() < 5e-4
        assert np.abs(live.jointmap.pose.matrices - compiled.jointmap.pose.matrices).max() < 5e-4


def test_a_constraint_on_a_handle_works_or_is_refused_by_name():
    obj = add_human()
    for name in ("CTL-knee.L", "CTL-arm.L"):
        limit = obj.pose.bones[name].constraints.new("LIMIT_ROTATION")
        limit.owner_space, limit.use_limit_x, limit.min_x, limit.max_x = "LOCAL", True, -0.5, -0.5
    before = snapshot(), driver_paths(obj)
    with pytest.raises(RuntimeError, match=r"CTL-arm\.L.*fold it"):
        bpy.ops.jointmap.make_portable()
    assert (snapshot(), driver_paths(obj)) == before
    obj.pose.bones["CTL-arm.L"].constraints.remove(limit)
    bpy.ops.jointmap.make_portable()
    assert_posed(obj, {"knee_flexion.L": 0.5})


def test_a_users_driver_on_a_bone_is_not_overwritten():
    obj = add_human()
    obj.pose.bones["tibia.L"].driver_add("location", 1)
    with pytest.raises(RuntimeError, match=r"tibia\.L.*has a driver"):
        bpy.ops.jointmap.make_portable()
    assert not portable.is_portable(obj)


def test_a_character_follows_and_bakes_and_exports(human, tmp_path):
    figure = characters.stick_figure()
    obj = attach.attach(figure)
    key_ramp(obj, one_pose(human, 1), one_pose(human, 2))

    def skin_on(frame):
        bpy.context.scene.frame_set(frame)
        return characters.skin_points(figure)

    live, heads = skin_on(4), world_heads(figure)
    portable.make_portable(obj)
    drivers = driver_paths(obj)
    for step in (lambda: None, obj.jointmap.bake, obj.jointmap.unbake):
        step()
        assert np.abs(skin_on(9) - live).max() > 0.1
        assert np.abs(skin_on(4) - live).max() < 1e-4
    obj.jointmap.bake(tmp_path / "out.glb")
    assert driver_paths(obj) == drivers
    files.empty_scene()
    imported = characters.imported(tmp_path / "out.glb")
    bpy.context.scene.frame_set(4)
    assert all(np.abs(head - heads[name]).max() < 1e-4 for name, head in world_heads(imported).items())


def test_baked_keys_replace_the_drivers():
    obj = add_human()
    key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    bpy.ops.jointmap.make_portable()
    obj.jointmap.bake()
    obj.jointmap.set({"elbow_flexion.L": 1})
    bpy.context.scene.frame_set(6)
    assert_posed(obj, {"knee_flexion.L": 1})
    obj.jointmap.unbake()
    assert_posed(obj, {"knee_flexion.L": 1, "elbow_flexion.L": 1})


def test_learned_limits_become_cones_in_the_pose_and_in_a_bake_and_come_back(human, tmp_path):
    swings = np.random.default_rng(0).uniform(0, 0.6, (3, 300))
    curves = dict(zip(("hip_flexion.L", "hip_abduction.L", "hip_twist.L"), swings, strict=True))
    learned = limits.learn([Dials(np.arange(300) / 30, curves)], human, parts=["hip.L"], symmetric=False)
    learned.save(tmp_path / "learned.xml")
    obj, far = add_human(rig=str(tmp_path / "learned.xml")), {"hip_flexion.L": 1.8, "hip_twist.L": -0.6}
    obj.jointmap.set(far)
    (note,) = portable.make_portable(obj)
    assert "cones" in note
    expected = limits.as_cones(learned).pose(far).matrix("tibia.L")
    assert min(np.abs(expected - rig.pose(far).matrix("tibia.L")).max() for rig in (human, learned)) > 5e-3
    assert np.abs(bone_matrices(obj)["tibia.L"] - expected).max() < 1e-4
    obj.jointmap.bake(start=1, end=2)
    assert np.abs(bone_matrices(obj)["tibia.L"] - expected).max() < 1e-4
    portable.make_live(obj)
    obj.jointmap.unbake()
    assert_posed(obj, far)


def test_keyed_effectors_are_solved_and_a_failed_solve_changes_nothing():
    obj = add_human()
    bpy.ops.jointmap.add_effectors()
    hand, bpy.context.scene.frame_end = obj.pose.bones["IK-hand.L"], 6
    hand.keyframe_insert("location", frame=1)
    hand.location.y, hand.location.z = hand.location.y - 0.15, hand.location.z + 0.15
    hand.keyframe_insert("location", frame=6)
    obj.animation_data.action_influence = 0.5
    before = driver_paths(obj)
    with pytest.raises(RuntimeError, match="plain action"):
        bpy.ops.jointmap.make_portable()
    assert (portable.is_portable(obj), driver_paths(obj)) == (False, before)
    obj.animation_data.action_influence, start = 1, world_heads(add_human())["hand.L"]
    assert "solved to keys on frames 1 to 6" in portable.make_portable(obj)[0]
    jointmap_blender.unregister()
    bpy.context.scene.frame_set(6)
    heads = world_heads(obj)
    assert np.linalg.norm(heads["hand.L"] - heads["IK-hand.L"]) < 2e-3 < 0.2 < np.linalg.norm(heads["hand.L"] - start)


def test_hand_deformation_becomes_shape_keys_here_and_in_an_export(tmp_path):
    character = characters.makehuman()
    (skin,) = character.children
    obj = attach.attach(character)
    obj.jointmap.set({"fingers_curl.R": 1.4})
    plain = characters.skin_points(character)
    hands.add_flesh(obj)
    live, modifiers = characters.skin_points(character), skin.modifiers.keys()
    assert portable.make_portable(obj) == ["The hands' deformation is now shape keys."]
    assert skin.modifiers.keys() == ["Armature"]
    assert np.abs(characters.skin_points(character) - live).max() < 1e-4 < 2e-3 < np.abs(plain - live).max()
    portable.make_live(obj)
    assert skin.modifiers.keys() == modifiers
    obj.jointmap.bake(tmp_path / "out.glb", 1, 2)
    assert b"index_2.R flexion" in (tmp_path / "out.glb").read_bytes()


def test_a_duplicate_and_an_override_follow_their_own_dials(tmp_path):
    first = add_human()
    bpy.ops.jointmap.make_portable()
    bpy.ops.object.duplicate()
    bpy.context.object.jointmap.set({"arm_abduction.L": 2})
    assert_posed(bpy.context.object, {"arm_abduction.L": 2})
    assert_posed(first, {})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    files.empty_scene()
    jointmap_blender.unregister()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["human"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    obj = wanted.objects[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    obj.pose.bones["CTL-knee.R"].rotation_euler.x = -0.4
    at = key_ramp(obj, {"arm_abduction.L": 0}, {"arm_abduction.L": 2})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.context.scene.frame_set(6)
    assert_posed(bpy.data.objects["human", None], {**at(6), "knee_flexion.R": 0.4})


def test_a_motion_blurred_render_equals_the_live_one(tmp_path):
    obj, scene = add_human(skeleton=True), bpy.context.scene
    key_ramp(obj, {"arm_abduction.L": 0, "hip_flexion.R": 0}, {"arm_abduction.L": 3, "hip_flexion.R": 2}, (1, 7))
    studio.set_up((0, 0, 1), 2.2, 30, (48, 48), samples=4)
    at_rest = rendered(tmp_path / "rest.png")
    scene.render.use_motion_blur = True
    scene.frame_set(4)
    live = rendered(tmp_path / "live.png")
    scene.frame_set(1)
    portable.make_portable(obj)
    jointmap_blender.unregister()
    scene.frame_current = 4
    assert np.abs(rendered(tmp_path / "portable.png") - live).sum() < 0.03 * np.abs(live - at_rest).sum()

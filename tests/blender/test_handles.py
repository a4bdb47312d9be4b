"""Handles add to the dials, and Blender's own posing tools work on them."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector

from jointmap.rigfile.kinds import other_side
from jointmap_blender import compat
from support.rigs import one_pose, turn_between
from support.scenes import add_human, assert_posed, bone_matrices, key_ramp, world_heads

pytestmark = pytest.mark.smoke
ACROSS = np.outer([-1, 1, 1, 1], [-1, 1, 1, 1])


def turn_in_world(obj, name, axis, degrees):
    """As pressing R does."""
    bpy.context.view_layer.update()
    bone = obj.pose.bones[f"CTL-{name}"]
    about = Matrix.Translation(bone.head) @ Matrix.Rotation(math.radians(degrees), 4, Vector(axis))
    bone.matrix = about @ Matrix.Translation(-bone.head) @ bone.matrix
    bpy.context.view_layer.update()


def turn_all_handles(obj, seed=0):
    random = np.random.default_rng(seed)
    for bone in (bone for bone in obj.pose.bones if bone.name.startswith("CTL-")):
        turn = Quaternion(random.uniform(-0.3, 0.3, 3) * ~np.array(bone.lock_rotation))
        bone.matrix_basis = Matrix.LocRotScale(random.uniform(-0.2, 0.2, 3) * ~np.array(bone.lock_location), turn, None)
    bpy.context.view_layer.update()


def anatomy(obj, mirrored=False):
    matrices = bone_matrices(obj)
    names = obj.jointmap.rig.bone_names
    return np.array([matrices[other_side(name)] * ACROSS if mirrored else matrices[name] for name in names])


@pytest.mark.parametrize(
    ("handle", "axis", "degrees", "bone"),
    [
        ("root", (1, 2, 3), 100, "pelvis"),
        ("lumbar", (1, 0, 0), 30, "L1"),
        ("thoracic", (0, 0, 1), 20, "T1"),
        ("head", (0, 0, 1), -25, "head"),
        ("arm.L", (-1, -1, 0), 160, "humerus.L"),
        ("arm.R", (-1, 0.6, 0.3), 90, "humerus.R"),
        ("hip.R", (-1, 0.3, 0), 80, "femur.R"),
    ],
)
def test_a_bone_turns_as_its_handle_is_turned(handle, axis, degrees, bone):
    obj = add_human()
    rest = bone_matrices(obj)[bone]
    turn_in_world(obj, handle, axis, degrees)
    wanted = np.array(Matrix.Rotation(math.radians(degrees), 4, Vector(axis))) @ rest
    assert turn_between(bone_matrices(obj)[bone], wanted) < 1


def test_every_handle_turns_its_bone_its_own_way():
    obj = add_human()
    controls = obj.jointmap.rig.controls
    for control, link in [(control, link) for control, link in controls.links if link.turns]:
        if link.dial.startswith("fingers_spread"):
            continue  # it fans the fingers about the middle one
        shown = control.handle.shown_on or control.handle.bone
        shown = {"ulna": f"radius{shown[-2:]}", "scapula": control.handle.bone}.get(shown[:-2], shown)
        before, axis = bone_matrices(obj)[shown], control.rest[:3, link.axis] * link.sign
        turn_in_world(obj, control.handle.name, axis, 4)
        turned = Matrix((bone_matrices(obj)[shown] @ np.linalg.inv(before)).tolist()).to_quaternion()
        assert np.dot(turned.to_exponential_map().normalized(), axis) > 0.7, link.dial
        bpy.ops.jointmap.reset()


def test_a_handle_lies_along_its_limb_and_turns_it_as_seen_whatever_the_dials():
    obj = add_human()
    obj.jointmap.set({"arm_abduction.L": math.pi / 2, "thoracic_twist": 0.3})
    matrices = bone_matrices(obj)
    assert turn_between(matrices["CTL-arm.L"], matrices["humerus.L"]) < 0.1
    turn_in_world(obj, "arm.L", (0, 0, 1), -20)
    assert obj.jointmap.pose.dials["arm_flexion.L"] == pytest.approx(math.radians(20), abs=0.02)


def test_limits_apply_to_the_sum_and_their_strength_can_be_keyed():
    obj = add_human()
    obj.jointmap["knee_flexion.L"] = math.radians(30)
    turn_in_world(obj, "knee.L", (1, 0, 0), -75)
    assert_posed(obj, {"knee_flexion.L": math.radians(-5)})
    key_ramp(obj, {"limits:knee.L": 1}, {"limits:knee.L": 0})
    bpy.context.scene.frame_set(6)
    assert math.degrees(obj.jointmap.pose.dials["knee_flexion.L"]) == pytest.approx(-25, abs=0.1)
    assert world_heads(obj)["talus.L"][1] < -0.12


def test_a_constraint_on_a_handle_is_never_a_frame_late():
    obj, target = add_human(), bpy.data.objects.new("target", None)
    bpy.context.scene.collection.objects.link(target)
    target.location = (2, -2, 1.5)
    obj.pose.bones["CTL-arm.L"].constraints.new("DAMPED_TRACK").target = target
    key_ramp(obj, {"lumbar_flexion": 0, "root_turn": 0}, {"lumbar_flexion": 0.8, "root_turn": 1})

    def check(frames):
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            humerus = bone_matrices(obj)["humerus.L"]
            assert Vector(humerus[:3, 1]).angle(target.location - Vector(humerus[:3, 3])) < math.radians(0.2)

    check((11, 1, 6))
    obj.jointmap.bake()
    check((11, 1, 6))


def test_paste_flipped_and_our_flip_both_give_the_mirror_image(human):
    obj = add_human()
    turn_all_handles(obj)
    wanted = anatomy(obj, mirrored=True)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.copy()
    bpy.ops.pose.paste(flipped=True)
    assert np.abs(anatomy(obj) - wanted).max() < 1e-4
    obj.jointmap.set(one_pose(human))
    wanted = anatomy(obj, mirrored=True)
    bpy.ops.jointmap.flip()
    assert np.abs(anatomy(obj) - wanted).max() < 1e-4


def test_a_pose_asset_brings_the_pose_back():
    obj = add_human()
    turn_all_handles(obj)
    wanted = anatomy(obj)
    bpy.ops.jointmap.key()
    action, obj.animation_data.action = obj.animation_data.action, None
    bpy.ops.jointmap.reset()
    assert_posed(obj, {})
    obj.pose.apply_pose_from_action(action)
    obj.update_tag()
    assert np.abs(anatomy(obj) - wanted).max() < 1e-4


def test_mirror_reset_and_auto_key_keep_to_their_part():
    obj = add_human()
    obj.jointmap.set({"elbow_flexion.L": 1.0, "knee_flexion.L": 0.5, "knee_flexion.R": 0.7})
    bpy.ops.jointmap.mirror(part="elbow.L")
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    bpy.ops.jointmap.reset(part="knee.L")
    assert_posed(obj, {"elbow_flexion.L": 1.0, "elbow_flexion.R": 1.0, "knee_flexion.R": 0.7})
    keyed = {curve.data_path for curve in compat.fcurves(obj)}
    assert keyed == {'["knee_flexion.L"]', 'pose.bones["CTL-knee.L"].rotation_euler'}


@pytest.mark.parametrize("keyed_handles", [False, True])
def test_folding_changes_no_frame(keyed_handles, human):
    obj, scene = add_human(), bpy.context.scene
    key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    for frame in (1, 11):
        scene.frame_set(frame)
        turn_all_handles(obj, frame)
        if keyed_handles:
            bpy.ops.jointmap.key()

    def frames():
        return np.array([scene.frame_set(frame) or anatomy(obj) for frame in (1, 5, 11)])

    before = frames()
    bpy.ops.jointmap.fold()
    assert np.abs(frames() - before).max() < 1e-4
    assert all(bone.matrix_basis == Matrix() for bone in obj.pose.bones if bone.name.startswith("CTL-"))

"""A rigger builds and edits joints in Blender."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

import jointmap
from jointmap.arrays import transform
from jointmap_blender import attach, compat
from jointmap_blender.rigging.markers import markers_of
from jointmap_blender.scene import editing_bones, select_only
from support.characters import stick_figure
from support.rigs import turn_between
from support.scenes import add_human, assert_posed, bone_matrices, key_ramp, snapshot, world_heads

pytestmark = pytest.mark.smoke


def select(obj, *names):
    for bone in obj.pose.bones:
        compat.select_bone(bone, bone.name in names)
    obj.data.bones.active = obj.data.bones[names[0]]


@pytest.fixture
def tail():
    """An ordinary armature in pose mode: b0 to b4 upward, one metre each."""
    obj = bpy.data.objects.new("tail", bpy.data.armatures.new("tail"))
    bpy.context.scene.collection.objects.link(obj)
    with editing_bones(obj) as bones:
        for index in range(5):
            bone = bones.new(f"b{index}")
            bone.head, bone.tail, bone.parent = (0, 0, index), (0, 0, index + 1), bones.get(f"b{index - 1}")
    select_only([obj])
    bpy.ops.object.mode_set(mode="POSE")
    return obj


def test_one_to_many_on_an_ordinary_armature_leaves_its_other_bones_free(tail):
    rest = bone_matrices(tail)
    select(tail, "b1", "b2", "b3")
    bpy.ops.jointmap.make_one_to_many(dial="curl", upper=math.radians(70), taper=4)
    tail.jointmap["curl"] = 3
    now = bone_matrices(tail)
    assert [turn_between(now[f"b{i}"], rest[f"b{i}"]) for i in range(5)] == pytest.approx([0, 10, 30, 70, 70], abs=0.01)
    tail.pose.bones["b0"].location.x = 2
    assert world_heads(tail)["b1"] == pytest.approx([2, 0, 1])
    assert world_heads(tail)["CTL-curl"] == pytest.approx([2, 0, 1])
    before = snapshot()
    with pytest.raises(RuntimeError, match="already has something named 'curl'"):
        bpy.ops.jointmap.make_one_to_many(dial="curl")
    assert snapshot() == before


def test_a_cone_is_made_and_reshaped_in_the_viewport(tail):
    rest = bone_matrices(tail)["b1"]
    select(tail, "b1")
    bpy.ops.jointmap.make_cone(angle=math.radians(40))
    tail.jointmap["b1_flexion"] = 3
    assert turn_between(bone_matrices(tail)["b1"], rest) == pytest.approx(40, abs=0.01)
    bpy.ops.jointmap.edit_points()
    marker = min(markers_of(tail), key=lambda each: each.location.y)
    marker.location = (0, -1, 1)
    bpy.ops.jointmap.finish_points()
    assert turn_between(bone_matrices(tail)["b1"], rest) == pytest.approx(90, abs=0.01)
    assert list(bpy.context.scene.objects) == [tail]


def test_a_dependency_from_samples_of_a_bone_and_of_a_dial(tail):
    for bone, dial in (("b0", "lift"), ("b1", "sway")):
        select(tail, bone)
        bpy.ops.jointmap.make_one_to_many(dial=dial)
    select(tail, "b3", "CTL-sway")
    wanted = {}
    for lift, turn, most in ((0, (0, 0, 0), 1.0), (1, (0.5, -0.3, 0.8), 0.2), (0.5, (0.1, 0.2, 0), 0.9)):
        tail.jointmap.set(lift=lift, sway=most)
        tail.pose.bones["b3"].matrix_basis = Matrix.LocRotScale((0, lift / 4, 0), Euler(turn), None)
        wanted[lift] = bone_matrices(tail)["b3"]
        bpy.ops.jointmap.add_sample(driver="lift")
    bpy.ops.jointmap.make_dependency(kind="upper")
    for lift, matrix in wanted.items():
        tail.jointmap.set(lift=lift, sway=1.5)
        assert np.abs(bone_matrices(tail)["b3"] - matrix).max() < 1e-4


def test_a_sliding_surface_is_made_and_resized(tail):
    select(tail, "b1")
    bpy.ops.jointmap.make_one_to_many(dial="lean")
    ball = bpy.data.objects.new("ball", None)
    bpy.context.scene.collection.objects.link(ball)
    ball.location, ball.scale = (1.3, 0, 2.6), (1.2, 1.5, 1.2)
    select(tail, "b2")
    bpy.ops.jointmap.make_slide(surface="ball")

    def levels():
        tail.jointmap["lean"] = 0.2
        return np.linalg.norm(
            transform(np.array(ball.matrix_world.inverted()), tail.jointmap.pose.contacts("b2")), axis=1
        )

    assert levels() == pytest.approx([1, 1], abs=1e-4)
    bpy.ops.jointmap.edit_points()
    next(marker for marker in markers_of(tail) if "surface" in marker.name).scale *= 0.95
    bpy.ops.jointmap.finish_points()
    assert levels() == pytest.approx([0.95, 0.95], abs=1e-4)


def test_editing_a_mirrored_centre_moves_both_sides_and_keeps_the_comments():
    obj = add_human(rig="bird_leg")
    obj.jointmap["leg_swing.L"] = 0.5
    bpy.ops.jointmap.edit_points()
    next(marker for marker in markers_of(obj) if "centre" in marker.name).location.y += 0.01
    bpy.ops.jointmap.finish_points()
    rig = obj.jointmap.rig
    assert [rig.graph.joints[f"shank.{side}"].steps[0].centres[0].at[1] for side in "LR"] == pytest.approx([-0.04] * 2)
    assert "<mirror>" in rig.xml
    assert "<!-- 5. A cone" in rig.xml


def test_unmoved_points_and_bones_change_nothing(human):
    obj = add_human()
    obj.jointmap["arm_abduction.L"] = 1
    bpy.ops.jointmap.edit_points()
    bpy.ops.jointmap.finish_points()
    bpy.ops.jointmap.use_edited_bones()
    assert obj.jointmap.rig.xml == human.xml


def test_a_bone_moved_in_edit_mode_moves_its_joint():
    obj = add_human(rig="bird_leg")
    with editing_bones(obj) as bones:
        bones["toe_2.L"].head.y -= 0.01
    bpy.ops.jointmap.use_edited_bones()
    assert obj.jointmap.rig.graph.bones["toe_2.L"].head[1] == pytest.approx(-0.055)
    obj.jointmap["grip.L"] = 1
    assert_posed(obj, {"grip.L": 1})


def test_export_edit_and_reload_keep_the_animation(tmp_path):
    obj, path = add_human(rig="bird_leg", skeleton=True), tmp_path / "bird.xml"
    at = key_ramp(obj, {"tail_lift": 0}, {"tail_lift": 1})
    bpy.ops.jointmap.export_rig(filepath=str(path))
    path.write_text(path.read_text().replace("0.2 0.3 0.5", "1 0 0").replace("tail_3", "tail_tip"))
    bpy.ops.jointmap.reload_rig()
    bpy.context.scene.frame_set(8)
    assert obj.jointmap.rig.xml == path.read_text()
    assert_posed(obj, at(8))
    assert "tail_3" not in obj.data.bones
    assert "tail_tip" in obj.children[0].vertex_groups
    path.write_text("<rig")
    with pytest.raises(RuntimeError, match=r"bird\.xml, line 1"):
        bpy.ops.jointmap.reload_rig()
    assert_posed(obj, at(8))


def test_a_characters_rig_refuses_a_file_that_would_not_drive_it(tmp_path):
    select_only([attach.attach(stick_figure())])
    jointmap.load("human").save(tmp_path / "human.xml")
    with pytest.raises(RuntimeError, match="no bone that drives 'Hips'"):
        bpy.ops.jointmap.import_rig(filepath=str(tmp_path / "human.xml"))


def test_a_new_joint_takes_over_no_property_of_the_users(tail):
    tail["wag"] = "the user's own"
    select(tail, "b1")
    with pytest.raises(RuntimeError, match="already has something named 'wag'"):
        bpy.ops.jointmap.make_one_to_many(dial="wag")
    assert tail["wag"] == "the user's own"

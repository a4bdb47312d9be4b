"""Baked files play the dials' motion without the add-on."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import jointmap
import jointmap_blender
from jointmap_blender import attach, compat, files
from support import characters
from support.rigs import one_pose
from support.scenes import add_human, assert_posed, bone_matrices, key_ramp, snapshot, world_heads


def over_frames(question, frames=(1, 4, 8, 11)):
    answers = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        answers.append(question())
    return answers


def small_turned_figure():
    """As from an FBX: in centimetres, lying down, and stood up by its object."""
    figure = characters.stick_figure()
    inside = Matrix.Rotation(-np.pi / 2, 4, "X") @ Matrix.Scale(100, 4)
    figure.data.transform(inside)
    figure.children[0].data.transform(inside)
    figure.children[0].data.update()
    figure.matrix_world = Matrix.Translation((1, 2, 0)) @ inside.inverted()
    return figure


@pytest.mark.smoke
def test_a_bake_plays_without_the_add_on_and_can_be_undone(human):
    obj = add_human()
    at = key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    action = obj.animation_data.action
    bpy.ops.jointmap.bake()
    jointmap_blender.unregister()
    for frame in (9, 2, 5):
        bpy.context.scene.frame_set(frame)
        assert_posed(obj, at(frame))
    jointmap_blender.register()
    bpy.ops.jointmap.unbake()
    assert obj.animation_data.action == action
    bpy.context.scene.frame_set(3, subframe=0.5)
    assert_posed(obj, at(3.5))


def test_no_limb_spins_the_long_way_between_keys():
    figure = characters.stick_figure()
    obj = attach.attach(figure)
    key_ramp(obj, {"root_turn": 0}, {"root_turn": 15}, (1, 31))
    obj.jointmap.bake()
    curves = [c for c in compat.fcurves(figure) if c.data_path == 'pose.bones["Hips"].rotation_quaternion']
    keys = np.array([[curve.evaluate(frame) for curve in curves] for frame in range(1, 32)])
    assert ((keys[1:] * keys[:-1]).sum(axis=1) > 0.9).all()
    for frame in range(1, 31):
        bpy.context.scene.frame_set(frame, subframe=0.5)
        heads = world_heads(figure)
        x, y, _ = heads["LeftUpLeg"] - heads["RightUpLeg"]
        assert (x + 1j * y) / 0.18 == pytest.approx(np.exp(0.5j * (frame - 0.5)), abs=1e-3)


@pytest.mark.parametrize(
    "make", [small_turned_figure, characters.mesh2motion, characters.makehuman, lambda: characters.rigify(full=False)]
)
def test_a_baked_character_has_the_live_skin(make, human):
    character = make()
    obj = attach.attach(character)
    key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    obj.keyframe_insert("location", frame=1)
    obj.location.x += 1
    obj.keyframe_insert("location", frame=11)
    live = np.array(over_frames(lambda: characters.skin_points(character)))
    obj.jointmap.bake()
    assert np.abs(over_frames(lambda: characters.skin_points(character)) - live).max() < 1e-4
    obj.jointmap.unbake()
    assert np.abs(over_frames(lambda: characters.skin_points(character)) - live).max() < 1e-4


@pytest.mark.smoke
@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".bvh"])
@pytest.mark.parametrize("on_character", [False, True])
def test_exports_come_back_with_their_own_skeleton_and_the_same_joints(suffix, on_character, human, tmp_path):
    if suffix == ".bvh" and bpy.app.version < (3, 5):
        pytest.skip("this Blender's own BVH importer fails on Python 3.11")
    armature = small_turned_figure() if on_character else add_human(skeleton=True)
    obj = attach.attach(armature) if on_character else armature
    key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    names = [bone.name for bone in armature.data.bones if bone.use_deform]
    expected = np.array(over_frames(lambda: list(map(world_heads(armature).get, names))))
    before = snapshot()
    obj.jointmap.bake(tmp_path / f"out{suffix}")
    assert snapshot() == before
    assert [path.name for path in tmp_path.iterdir()] == [f"out{suffix}"]

    jointmap_blender.unregister()
    files.empty_scene()
    imported = characters.imported(tmp_path / f"out{suffix}")
    assert sorted(bone_matrices(imported)) == sorted(names)
    found = np.array(over_frames(lambda: list(map(world_heads(imported).get, names))))
    assert np.abs(found - expected).max() < 1e-4


def test_a_failed_export_leaves_the_scene_and_the_earlier_file(tmp_path):
    obj = add_human()
    (tmp_path / "out.glb").mkdir()
    before = snapshot()
    for path, message in ((tmp_path / "out.glb", "cannot be written"), (tmp_path / "out.abc", "unknown file type")):
        with pytest.raises(jointmap.FileError, match=message):
            obj.jointmap.bake(path, 1, 2)
        assert snapshot() == before
    assert [path.name for path in tmp_path.iterdir()] == ["out.glb"]

"""The short cuts of playback and baking save work, and never change a pose."""

import bpy
import numpy as np
import pytest

from jointmap_blender import attach, bake, compat, dials, foresight, storage
from support import characters
from support.rigs import one_pose
from support.scenes import add_human, assert_posed, key_ramp

pytestmark = pytest.mark.smoke


def key_handles(obj):
    for frame, amount in ((1, 0.0), (11, 0.7)):
        knee, arm, root = (obj.pose.bones[f"CTL-{name}"] for name in ("knee.R", "arm.R", "root"))
        knee.rotation_euler.x, arm.rotation_quaternion = -amount, (1, amount, 0.2, -amount)
        root.location.x, root.rotation_euler = amount, (amount, 3 * amount, -amount)
        for bone, channel in ((knee, "rotation_euler"), (arm, "rotation_quaternion"), (root, "rotation_euler")):
            bone.keyframe_insert(channel, frame=frame)
        root.keyframe_insert("location", index=0, frame=frame)


def assert_follows_its_dials(obj):
    assert_posed(obj, obj.jointmap.pose.dials)


def second_evaluations(frames):
    """On how many of the frames a handler left something for Blender to evaluate again."""
    late = []

    def look(scene, depsgraph):
        rigs = [obj.evaluated_get(depsgraph) for obj in scene.objects if storage.is_rig(obj)]
        before = [bone.matrix.copy() for obj in rigs for bone in obj.pose.bones]
        depsgraph.update()
        late.append(before != [bone.matrix for obj in rigs for bone in obj.pose.bones])

    bpy.app.handlers.frame_change_post.append(look)
    try:
        for frame in frames:
            bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    finally:
        bpy.app.handlers.frame_change_post.remove(look)
    return sum(late)


@pytest.mark.parametrize(("count", "handles"), [(1, False), (1, True), (4, True)])
def test_a_playing_rig_is_evaluated_once_a_frame(count, handles, human):
    crowd = [add_human() for _ in range(count)]
    for seed, obj in enumerate(crowd):
        key_ramp(obj, one_pose(human, seed), one_pose(human, seed + 9))
        if handles:
            key_handles(obj)
    bpy.context.scene.frame_set(2)
    for frame in (3, 9, 4.5, 11, 1, 6, 7):
        assert second_evaluations([frame]) == 0
        for obj in crowd:
            assert_follows_its_dials(obj)


def test_another_action_with_as_many_curves_is_followed_at_once():
    obj, other = add_human(), add_human()
    key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    key_ramp(other, {"elbow_flexion.R": 0}, {"elbow_flexion.R": 1})
    for frame in range(1, 9):
        if frame == 5:
            compat.assign_action(obj, other.animation_data.action)
        bpy.context.scene.frame_set(frame)
        assert_follows_its_dials(obj)
    assert second_evaluations([9]) == 0


def drive_a_dial(obj):
    obj.driver_add('["elbow_flexion.L"]').driver.expression = "1 if frame == 5 else 0"


def constrain_a_handle(obj):
    limit = obj.pose.bones["CTL-knee.R"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x, limit.min_x = "LOCAL", True, -0.2


def add_a_strip(obj):
    obj.animation_data.nla_tracks.new().strips.new("again", 4, obj.animation_data.action)
    obj.animation_data.action_blend_type = "ADD"


def pass_the_hard_limit(obj):
    compat.fcurves(obj)[0].keyframe_points.insert(5, 40)


def remap_time(_obj):
    bpy.context.scene.render.frame_map_new = 150


def mute_a_curve(obj):
    compat.fcurves(obj)[0].mute = True


def add_noise(obj):
    compat.fcurves(obj)[0].modifiers.new("NOISE")


@pytest.mark.parametrize(
    "change", [drive_a_dial, constrain_a_handle, add_a_strip, pass_the_hard_limit, remap_time, mute_a_curve, add_noise]
)
def test_whatever_else_moves_the_dials_counts_in_playback_and_in_a_bake(change):
    obj = add_human()
    key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    key_handles(obj)
    change(obj)
    played = []
    for frame in range(1, 17):
        bpy.context.scene.frame_set(frame)
        assert_follows_its_dials(obj)
        played.append(np.hstack(dials.read(obj.evaluated_get(bpy.context.view_layer.depsgraph), obj.jointmap.rig)))
    assert np.abs(np.hstack(bake.sample(obj, range(1, 17))) - played).max() < 1e-5


@pytest.mark.parametrize("rig_moves", [False, True])
def test_a_character_is_baked_from_the_curves_unless_something_else_moves(rig_moves, human, monkeypatch):
    figure = characters.stick_figure()
    obj = attach.attach(figure)
    key_ramp(obj, one_pose(human, 1), one_pose(human, 2), (1, 30))
    key_handles(obj)
    for frame, x in ((14, 0), (15, 1), (16, 0)) if rig_moves else ():
        obj.location.x = x
        obj.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(15)
    live, calls, over_frames = characters.skin_points(figure), [], foresight.over_frames
    monkeypatch.setattr(foresight, "over_frames", lambda *given: calls.append(1) or over_frames(*given))
    obj.jointmap.bake()
    assert len(calls) == (not rig_moves)
    assert np.abs(characters.skin_points(figure) - live).max() < 1e-4


def test_a_rig_may_be_deleted_or_renamed_while_it_plays():
    gone, obj = add_human(), add_human()
    for each in (gone, obj):
        at = key_ramp(each, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    bpy.context.scene.frame_set(2)
    name = gone.name
    bpy.data.objects.remove(gone)
    obj.name = name
    bpy.context.scene.frame_set(8)
    assert_posed(obj, at(8))

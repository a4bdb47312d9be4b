"""Grasps, measured on the skin that Blender evaluates; and holds."""

import bpy
import numpy as np
import pytest

from jointmap import JointmapError
from jointmap.hands import contact_angle
from jointmap.hands.grips import GRIPS
from jointmap_blender import attach, compat, demo, files, hands, studio
from jointmap_blender.scene import select_only, skins_of
from support import characters
from support.hands import SIZES, before_the_chest, finger_vertices, grasp_gaps, signed_gaps, thing
from support.scenes import add_human, key_ramp, rendered, snapshot


def assert_grasped(armature, side, obj, grip="power", fingers=None):
    gaps, depth = grasp_gaps(armature, fingers or finger_vertices(armature, side), obj)
    assert max(gaps[finger] for finger in GRIPS[grip].fingers) < 2e-3, (obj.name, side, grip)
    assert depth < 1e-3, (obj.name, side, grip)


@pytest.mark.smoke
def test_the_bare_rig_grasps_wherever_it_stands_and_whatever_its_handles_add():
    rig = add_human(skeleton=True)
    rig.location, rig.rotation_euler.z = (2, 1, 0.5), 0.4
    for name in ("fingers.L", "elbow.L"):
        next(bone for bone in rig.pose.bones if bone.custom_shape and name in bone.name).rotation_euler.x = 0.3
    bpy.context.view_layer.update()
    ball = thing("ball", 0.07, before_the_chest(rig, "L"))
    assert bpy.ops.jointmap.grasp(side="L", target="Ball", reach=True, key=True) == {"FINISHED"}
    assert_grasped(rig, "L", ball)
    rig.jointmap.set({"index_curl.L": 0, "elbow_flexion.L": 0})
    bpy.context.scene.frame_set(9)
    assert_grasped(rig, "L", ball)


def test_a_character_grasps_every_kind_of_thing_with_its_deformed_skin():
    character = characters.makehuman()
    rig = attach.attach(character)
    hands.add_flesh(rig)
    fingers = {side: finger_vertices(character, side) for side in "LR"}
    cases = [(kind, "power") for kind in SIZES] + [("box", "pinch"), ("plate", "pinch"), ("ball", "tripod")]
    for (kind, grip), side in zip(cases, "LR" * 5, strict=False):
        obj = thing(kind, SIZES[kind][1], before_the_chest(rig, side))
        assert hands.grasp(character, obj, side, grip).missing == ()
        assert_grasped(character, side, obj, grip, fingers[side])
        bpy.data.objects.remove(obj)

    ball = thing("ball", 0.07, before_the_chest(rig, "L"))
    hands.grasp(rig, ball)
    tip = int(
        fingers["L"]["index"][signed_gaps(characters.skin_points(character)[fingers["L"]["index"]], ball).argmin()]
    )
    rig.jointmap["index_knuckle.L"] -= 0.3
    skin, surface = hands.rigged_skin(rig, skins_of(character)[0]), hands.surface_of(ball, rig)
    rig.jointmap["index_knuckle.L"] = contact_angle(
        skin, rig.jointmap.pose, "index_knuckle.L", tip, surface, None, 0.002
    )
    assert signed_gaps(characters.skin_points(character)[[tip]], ball)[0] == pytest.approx(0.002, abs=2e-5)


def test_a_character_at_scale_grasps_and_without_reach_only_fingers_move():
    character = characters.mesh2motion()
    character.scale, character.rotation_euler.z = (0.9,) * 3, 0.3
    rig = attach.attach(character)
    can = thing("cylinder", 0.045, before_the_chest(rig, "R"))
    can.data.flip_normals()
    hands.grasp(rig, can, "R")
    can.data.flip_normals()
    wrist = rig.jointmap.pose.matrix("hand.R")
    rig.jointmap.set({f"{finger}_curl.R": 0 for finger in GRIPS["power"].fingers})
    hands.grasp(rig, can, "R", reach=False)
    assert_grasped(character, "R", can)
    assert rig.jointmap.pose.matrix("hand.R") == pytest.approx(wrist)


def test_the_hand_keeps_out_of_the_table():
    rig = add_human(skeleton=True)
    at = before_the_chest(rig, "L")
    can, table = thing("mug", 0.07, at), thing("plate", 0.4, at - (0, 0, 0.044))
    select_only([can, rig])
    bpy.ops.jointmap.grasp(grip="TRIPOD")
    assert_grasped(rig, "L", can, "tripod")
    assert signed_gaps(characters.skin_points(rig), table).min() > -1e-3


def test_a_grasp_that_fails_says_why_and_changes_nothing():
    rig = add_human(skeleton=True)
    thing("ball", 0.07, (0, -2, 1))
    thing("ball", 0.3, (0.2, -0.5, 1.2)).name = "Boulder"
    before, dials = snapshot(), rig.jointmap.pose.inputs
    reasons = {"Ball": "out of reach", "Boulder": "too large", "Bal": "did you mean 'Ball'", "human": "no surface"}
    for target, words in (reasons | {"human skeleton": "own skin", "": "choose the object"}).items():
        with pytest.raises(RuntimeError, match=words):
            bpy.ops.jointmap.grasp(target=target)
    assert snapshot() == before
    assert (rig.jointmap.pose.inputs == dials).all()


@pytest.fixture
def passing():
    """The left hand has the box from frame 3, hands it over on 7, and the right leaves it on 10."""
    rig = add_human(skeleton=True)
    moving = {"arm_flexion.L": 1.2, "forearm_twist.L": 1, "elbow_flexion.R": 1.8, "root_x": 0.3}
    key_ramp(rig, dict.fromkeys(moving, 0), moving, (1, 12))
    box = thing("box", 0.1, (0.2, -0.2, 0.9), (0.1, 0.2, 0.3))
    box.parent = thing("ball", 0.01, (0.1, 0, 0))
    bpy.ops.jointmap.hold(target="Box", side="L", start=3)
    hands.hold(rig, box, "R", start=7, bone="index_2")
    bpy.context.scene.frame_set(10)
    bpy.ops.jointmap.release(target="Box")
    return rig, box


def places(frames, name="Box"):
    found = {}
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        found[frame] = np.array(
            bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world
        )
    return np.array([found[frame] for frame in sorted(found)])


def expected_places(rig, box, frames):
    def joint(name, frame):
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        return rig.jointmap.pose.matrix(name)

    def carried(name, start, end, frame):
        return joint(name, np.clip(frame, start, end)) @ np.linalg.inv(joint(name, start))

    own = np.array(box.parent.matrix_world @ box.matrix_basis)
    return np.array([carried("index_2.R", 7, 10, f) @ carried("hand.L", 3, 7, f) @ own for f in sorted(frames)])


@pytest.mark.smoke
def test_a_hold_is_right_in_any_order_baked_and_reopened(passing, tmp_path):
    rig, box = passing
    frames = np.random.default_rng(0).permutation([*range(1, 13), 2.9, 3.1, 6.9, 7.1, 9.9, 10.1]).tolist()
    assert np.abs(places(frames) - expected_places(rig, box, frames)).max() < 1e-5
    rig.jointmap.key({"elbow_flexion.L": 1}, frame=6)
    rig.jointmap.key({"elbow_flexion.L": 0}, frame=1)
    hands.refresh_holds(box)
    assert np.abs(places(frames) - expected_places(rig, box, frames)).max() < 1e-5
    wanted = expected_places(rig, box, range(1, 13))
    files.export([rig], tmp_path / "baked.blend")
    hands.clear_holds(box)
    assert (len(box.constraints), [obj for obj in bpy.data.objects if obj.type == "EMPTY"]) == (0, [])
    files.open_file(tmp_path / "baked.blend")
    assert np.abs(places(range(12, 0, -1)) - wanted).max() < 1e-5


def test_holds_go_by_their_keys_when_those_are_moved(passing):
    rig, box = passing
    wanted = places(range(1, 13))
    for curve in (*compat.fcurves(rig), *compat.fcurves(box)):
        for key in curve.keyframe_points:
            for place in (key.co, key.handle_left, key.handle_right):
                place.x += 50
    hands.refresh_holds(box)
    assert hands.holds_of(box)[0].start == 53
    assert np.abs(places(range(51, 63)) - wanted).max() < 1e-5


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_exports_carry_a_held_object(passing, tmp_path, suffix):
    rig, _ = passing
    wanted, before = places(range(1, 13)), snapshot()
    files.export([rig], tmp_path / f"held{suffix}")
    assert snapshot() == before
    assert np.abs(places(range(1, 13)) - wanted).max() < 1e-6
    files.empty_scene()
    characters.imported(tmp_path / f"held{suffix}")
    assert np.abs(places(range(1, 13)) - wanted)[:, :3, 3].max() < 1e-4


def test_a_held_object_is_right_in_a_render(passing, tmp_path):
    rig, _ = passing
    scene = bpy.context.scene
    studio.set_up((0.2, 0, 1), 1.2, 60, (48, 48), 2)
    scene.frame_set(1)
    scene.frame_current = 9
    live = rendered(tmp_path / "live.png")
    rig.jointmap.bake()
    assert np.abs(live - rendered(tmp_path / "baked.png")).mean() < 1e-4


def test_holds_that_make_no_sense_are_refused(passing):
    rig, box = passing
    before = hands.holds_of(box)
    for options, words in (
        ({"start": 5, "end": 5}, "not after its start"),
        ({"start": 1, "end": 5}, "taken hold of again on frame 3"),
        ({"start": 1.5}, "whole frames"),
        ({"bone": "paw"}, "unknown bone"),
    ):
        with pytest.raises(JointmapError, match=words):
            hands.hold(rig, box, **options)
    with pytest.raises(JointmapError, match="part of the body"):
        hands.hold(rig, rig)
    with pytest.raises(JointmapError, match="not being held on frame 11"):
        hands.release(box, 11)
    assert hands.holds_of(box) == before


def test_the_demo_picks_its_ball_up_and_puts_it_down():
    human = demo.build_scene()
    start, high, end, last = places([1, 47, 74, 97], "Ball")[:, :3, 3]
    assert high[2] > start[2] + 0.7
    assert end[2] < start[2] - 0.3
    assert last == pytest.approx(end, abs=1e-5)
    for frame in (22, 47, 74):
        bpy.context.scene.frame_set(frame)
        assert_grasped(human, "L", bpy.data.objects["Ball"])

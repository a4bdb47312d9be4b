import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

import jointmap
from jointmap import ik
from jointmap_blender import bake, compat, dials, files
from jointmap_blender.ik.status import Status
from jointmap_blender.scene import select_only
from support import characters
from support.rigs import turn_between
from support.scenes import add_human, assert_posed, bone_matrices, key_ramp, snapshot, world_heads

FEET = ("foot.L", "foot.R", "toes.L", "toes.R")


@pytest.fixture
def obj():
    human = add_human()
    bpy.ops.jointmap.add_effectors()
    return human


def effector(obj, name):
    return obj.pose.bones[f"IK-{name}"]


def drag(obj, name, by, steps=8):
    start = effector(obj, name).location.copy()
    for step in range(1, steps + 1):
        effector(obj, name).location = start + Vector(by) * (step / steps)
        bpy.context.view_layer.update()


def gap(obj, name, bone=None):
    heads = world_heads(obj)
    return np.linalg.norm(heads[f"IK-{name}"] - heads[bone or name])


def moved(before, after, names):
    return max(np.linalg.norm(before[name] - after[name]) for name in names)


def values(obj):
    return {name: obj[name] for name in obj.jointmap.rig.dial_names}


def all_keys(obj):
    return {(c.data_path, c.array_index): [tuple(p.co) for p in c.keyframe_points] for c in compat.fcurves(obj)}


@pytest.mark.smoke
def test_the_body_follows_a_dragged_hand_and_the_feet_stay(obj):
    before = world_heads(obj)
    drag(obj, "hand.L", (0, -0.55, -0.4))
    after = world_heads(obj)
    assert after["hand.L"] == pytest.approx(before["hand.L"] + (0, -0.55, -0.4), abs=1e-4)
    assert moved(before, after, FEET) < 1e-4
    assert moved(before, after, ["head"]) > 0.2
    assert gap(obj, "elbow.L", "ulna.L") < 1e-5
    assert_posed(obj, values(obj))


@pytest.mark.parametrize(
    ("name", "bone", "by"),
    [
        ("foot.R", "foot.R", (0, -0.2, 0.3)),
        ("pelvis", "pelvis", (0.03, 0.1, -0.17)),
        ("hand.R", "hand.R", (0, -0.5, 1)),
    ],
)
def test_dragging_and_typing_both_arrive(obj, name, bone, by):
    for steps in (12, 1):
        bpy.ops.jointmap.reset()
        before = world_heads(obj)
        drag(obj, name, by, steps)
        assert world_heads(obj)[bone] == pytest.approx(before[bone] + by, abs=1e-3)
        assert moved(before, world_heads(obj), ["foot.L", "toes.L"]) < 1e-4


def test_a_foot_out_of_reach_does_not_drag_the_other(obj):
    before = world_heads(obj)
    drag(obj, "foot.L", (2, 0, 0))
    assert moved(before, world_heads(obj), ["foot.R"]) < 1e-4
    assert list(Status(obj).gaps.values()) == pytest.approx([gap(obj, "foot.L")], abs=1e-5)
    bpy.ops.jointmap.snap_effectors()
    assert gap(obj, "foot.L") < 1e-5


def test_an_elbow_swings_round_a_pinned_hand(obj):
    obj.jointmap.set({"elbow_flexion.L": 1.5})
    effector(obj, "hand.L").jointmap_pin = True
    before = world_heads(obj)
    drag(obj, "elbow.L", (0.15, 0, 0.05))
    assert moved(before, world_heads(obj), ["hand.L"]) < 1e-4
    assert moved(before, world_heads(obj), ["ulna.L"]) > 0.12


def test_the_gaze_is_met_and_stays_where_it_was_put(obj):
    drag(obj, "gaze", (1, -1, 0.3))
    place = world_heads(obj)["IK-gaze"]
    effector(obj, "gaze").jointmap_pin = True
    assert obj["lumbar_twist"] == obj["thoracic_twist"] == 0
    drag(obj, "pelvis", (0, 0, -0.15))
    pose = obj.jointmap.pose
    towards = place - pose.point("nasion")
    assert pose.motion("head")[:3, :3] @ (0, -1, 0) == pytest.approx(towards / np.linalg.norm(towards), abs=2e-3)


def test_turning_an_effector_turns_the_hand_from_where_it_is(obj):
    drag(obj, "hand.L", (0, -0.3, 0.3))
    before, turn = bone_matrices(obj)["hand.L"], Euler((0, 0.1, 0)).to_quaternion()
    for _ in range(3):
        effector(obj, "hand.L").rotation_quaternion = turn @ effector(obj, "hand.L").rotation_quaternion
        bpy.context.view_layer.update()
    assert turn_between(before, bone_matrices(obj)["hand.L"]) == pytest.approx(np.degrees(0.3), abs=0.1)
    assert gap(obj, "hand.L") < 1e-4


def test_reach_bounds_what_moves_and_a_conflict_is_explained(obj):
    own = effector(obj, "hand.L")
    own.jointmap_reach = "arm.L"
    drag(obj, "hand.L", (0, -1, 0.4))
    assert {name for name, value in values(obj).items() if value} <= {n for n in values(obj) if n.endswith(".L")}
    assert obj["shoulder_reach.L"] == 0
    own.jointmap_pin, own.jointmap_priority = True, 1
    effector(obj, "hand.R").jointmap_pin = True
    assert "beyond its reach" in Status(obj).reach_conflict()
    before = world_heads(obj)
    drag(obj, "hand.R", (0, -0.3, -0.1))
    assert moved(before, world_heads(obj), ["hand.L"]) < 1e-4


def test_effectors_snap_to_fk_and_the_first_touch_does_not_pop(obj):
    obj.jointmap.set({"lumbar_flexion": 0.7, "thoracic_flexion": -0.3, "knee_flexion.R": 1.0, "arm_flexion.L": 1.0})
    obj.pose.bones["CTL-elbow.L"].rotation_euler.x = 0.8
    obj.pose.bones["CTL-root"].location.x = 0.4
    obj["limits:knee.L"], obj["knee_flexion.L"] = 0.5, -0.6
    bpy.context.view_layer.update()
    assert max(gap(obj, name) for name in ("hand.L", "foot.L", "foot.R", "pelvis")) < 1e-5
    before = world_heads(obj)
    drag(obj, "hand.L", (0.001, 0, 0), steps=1)
    assert moved(before, world_heads(obj), before) < 0.003
    drag(obj, "hand.L", (0.1, 0, 0.2))
    assert gap(obj, "hand.L") < 1e-4
    assert moved(before, world_heads(obj), FEET) < 1e-4


def test_a_dial_with_a_driver_is_left_to_it(obj):
    obj.driver_add(dials.path_of("elbow_flexion.L")).driver.expression = "0.5"
    bpy.context.view_layer.update()
    drag(obj, "hand.L", (0.1, -0.2, 0.3))
    assert gap(obj, "hand.L") < 1e-4
    assert obj.jointmap.pose.dials["elbow_flexion.L"] == pytest.approx(0.5)


@pytest.mark.parametrize("auto_key", [False, True])
def test_a_cancelled_drag_leaves_no_trace(obj, auto_key):
    key_ramp(obj, {"elbow_flexion.L": 0.2, "arm_flexion.L": 0}, {"elbow_flexion.L": 1.0, "arm_flexion.L": 1})
    bpy.context.scene.frame_set(5)
    obj.jointmap.key({"arm_flexion.L": 0.3})
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = auto_key
    before, keys, place = values(obj), all_keys(obj), effector(obj, "hand.L").location.copy()
    drag(obj, "hand.L", (0.1, -0.3, 0.2))
    assert gap(obj, "hand.L") < 1e-4
    effector(obj, "hand.L").location = place
    bpy.context.view_layer.update()
    assert values(obj) == pytest.approx(before, abs=1e-7)
    assert_posed(obj, before)
    assert all_keys(obj).keys() == keys.keys()
    assert all(np.allclose(points, keys[curve]) for curve, points in all_keys(obj).items())


def test_auto_key_keeps_each_frames_pose(obj):
    scene, poses = bpy.context.scene, {}
    scene.tool_settings.use_keyframe_insert_auto = True
    for frame, name, by in [
        (1, "hand.L", (0, -0.3, 0.3)),
        (10, "hand.L", (0.2, 0, 0.4)),
        (10, "hand.R", (0, -0.3, 0)),
        (10, "pelvis", (0, 0.05, -0.1)),
    ]:
        if frame != scene.frame_current:
            scene.frame_set(frame)
        drag(obj, name, by)
        assert gap(obj, name) < 1e-4
        poses[frame] = world_heads(obj)
    for frame in (1, 10):
        scene.frame_set(frame)
        assert moved(poses[frame], world_heads(obj), ["hand.L", *FEET]) < 1e-4


def test_balance_draws_the_body_over_a_single_foot(obj):
    obj.jointmap_balance = True
    obj.rotation_euler = (0, 0.05, 1)
    drag(obj, "foot.R", (0, 0.2, 0.25))
    heads = world_heads(obj)
    centre = obj.matrix_world @ Vector(ik.centre_of_mass(obj.jointmap.pose))
    sideways = (centre - Vector(heads["foot.L"])).xy.dot(Vector((np.cos(1), np.sin(1))))
    assert abs(sideways) < 0.035
    assert Status(obj).balanced
    obj.jointmap_balance = False
    obj.jointmap.set(root_roll=-0.3)
    assert not Status(obj).balanced
    obj.jointmap_balance = True
    bpy.context.view_layer.update()
    assert Status(obj).balanced


def key_hand(obj, places):
    for frame, place in places.items():
        effector(obj, "hand.L").location = place
        effector(obj, "hand.L").keyframe_insert("location", frame=frame)


@pytest.mark.smoke
def test_animated_effectors_solve_to_keys_that_play_in_any_order(obj):
    scene, before = bpy.context.scene, world_heads(obj)
    key_ramp(obj, {"cervical_twist": 0, "lumbar_bend": 0}, {"cervical_twist": 1, "lumbar_bend": 0.1}, (1, 30))
    key_hand(obj, {1: (0, 0, 0), 10: (0, -0.4, 0.4), 20: (0.1, -0.5, -0.3)})
    for frame in (3, 15, 7):
        scene.frame_set(frame)
        assert obj["elbow_flexion.L"] == 0
    bpy.ops.jointmap.solve_to_keys(start=1, end=20)
    assert scene.frame_current == 7
    assert all_keys(obj)[dials.path_of("lumbar_bend"), 0][-1] == pytest.approx((30, 0.1))
    assert len(all_keys(obj)[dials.path_of("cervical_twist"), 0]) == 2
    seen, dial_values = {}, {}
    for frame in [*range(1, 21), *np.random.default_rng(0).permutation(20) + 1]:
        scene.frame_set(int(frame))
        bpy.context.view_layer.update()
        heads = world_heads(obj)
        assert moved(seen.setdefault(frame, heads), heads, obj.jointmap.rig.bone_names) < 1e-6
        assert dial_values.setdefault(frame, values(obj)) == values(obj)
        assert gap(obj, "hand.L") < 1e-4
        assert moved(before, heads, FEET) < 1e-4


def test_a_hand_constrained_to_a_prop_and_a_pin_that_lets_go(obj):
    prop, scene = bpy.data.objects.new("prop", None), bpy.context.scene
    scene.collection.objects.link(prop)
    for frame, prop.location in ((1, (0.25, -0.2, 1)), (8, (0.3, -0.4, 1.3))):
        prop.keyframe_insert("location", frame=frame)
    effector(obj, "hand.L").constraints.new("COPY_LOCATION").target = prop
    key_ramp(obj, {"arm_flexion.R": 0}, {"arm_flexion.R": 1}, (1, 8))
    for frame, effector(obj, "hand.R").jointmap_pin in ((1, True), (5, False)):
        effector(obj, "hand.R").keyframe_insert("jointmap_pin", frame=frame)
    obj.jointmap.solve()
    hands = []
    for frame in range(1, 9):
        scene.frame_set(frame)
        assert world_heads(obj)["hand.L"] == pytest.approx(np.array(prop.location), abs=1e-4)
        hands.append(world_heads(obj)["hand.R"])
    assert np.ptp(hands[:4], axis=0).max() < 1e-4 < 0.1 < np.ptp(hands[4:], axis=0).max()


def test_the_console_solves_in_the_world_on_a_placed_character():
    figure = characters.stick_figure(legs=1.2)
    figure.location, figure.rotation_euler = (2, 1, 0), (0, 0, 1.2)
    select_only([figure])
    bpy.ops.jointmap.attach()
    figure.location.x += 1
    bpy.context.view_layer.update()
    before, target = world_heads(figure), figure.matrix_world @ Vector((0.3, -0.5, 0.8))
    assert figure.jointmap.solve({"hand.L": target}).met.all()
    assert world_heads(figure)["LeftHand"] == pytest.approx(np.array(target), abs=1e-3)
    bpy.ops.jointmap.add_effectors()
    drag(figure.jointmap.object, "pelvis", (0, 0.05, -0.2))
    assert moved(before, world_heads(figure), ["LeftFoot", "RightFoot"]) < 1e-3
    assert moved(before, world_heads(figure), ["Hips"]) > 0.1


def test_the_console_takes_tasks_and_keys_those_with_frames(obj):
    assert obj.jointmap.solve([ik.Position("L.index_tip", (0.2, -0.5, 1.2))], key=True).met.all()
    assert obj.jointmap.pose.point("L.index_tip") == pytest.approx([0.2, -0.5, 1.2], abs=1e-4)
    path = np.linspace((-0.2, -0.3, 1), (-0.3, -0.3, 1.4), 5)
    obj.jointmap.solve({"hand.R": path}, start=11)
    bpy.context.scene.frame_set(13)
    assert world_heads(obj)["hand.R"] == pytest.approx(path[2], abs=1e-4)


def test_mistakes_change_nothing(obj):
    before, pose = snapshot(), values(obj)
    for targets, message in [({"hand": (0, 0, 0)}, "did you mean"), ({"hand.L": (0, 0)}, "target"), ([3], "Task")]:
        with pytest.raises(jointmap.JointmapError, match=message):
            obj.jointmap.solve(targets)
    with pytest.raises(jointmap.JointmapError, match="different numbers of frames"):
        obj.jointmap.solve({"hand.L": np.ones((3, 3))}, start=1, end=5)
    assert (snapshot(), values(obj)) == (before, pose)
    bake.bake(obj, 1, 2)
    drag(obj, "hand.L", (0, -0.2, 0.2), steps=1)
    assert values(obj) == pose
    with pytest.raises(RuntimeError, match="is baked"):
        bpy.ops.jointmap.solve_to_keys()


def test_effectors_work_after_reopening_and_can_be_removed(obj, tmp_path):
    drag(obj, "hand.L", (0, -0.3, 0.3))
    effector(obj, "hand.L").jointmap_pin = True
    files.save_blend(tmp_path / "posed.blend")
    files.open_file(tmp_path / "posed.blend")
    obj = bpy.data.objects["human"]
    before = world_heads(obj)
    drag(obj, "pelvis", (0, 0, -0.1))
    assert moved(before, world_heads(obj), ["hand.L"]) < 1e-4 < moved(before, world_heads(obj), ["head"])
    key_hand(obj, {1: effector(obj, "hand.L").location})
    obj.jointmap.bake(tmp_path / "posed.bvh", 1, 2)
    assert "IK-" not in (tmp_path / "posed.bvh").read_text()
    pose = values(obj)
    bpy.ops.jointmap.remove_effectors()
    assert not [name for name in bone_matrices(obj) if name.startswith("IK-")]
    assert not all_keys(obj)
    assert_posed(obj, pose)

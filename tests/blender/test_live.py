"""Blender's bones equal the core's, whatever the user does."""

import math

import bpy
import numpy as np
import pytest

import jointmap
import jointmap_blender
from jointmap_blender import compat, health, storage, studio
from jointmap_blender.files import empty_scene
from jointmap_blender.scene import editing_bones
from support.rigs import one_pose
from support.scenes import add_human, assert_posed, bone_matrices, gap_to_core, key_ramp, rendered, snapshot

pytestmark = pytest.mark.smoke


def problem(obj):
    return health.problem(obj, bpy.context.evaluated_depsgraph_get())


def test_a_changed_dial_moves_the_bones(human):
    obj = add_human()
    assert_posed(obj, {})
    for seed in range(3):
        values = one_pose(human, seed)
        for name, value in values.items():
            obj[name] = value
        obj.update_tag()
        assert_posed(obj, values)
    assert gap_to_core(obj, {}) > 0.1


def test_dials_have_limits_units_and_tooltips(human):
    obj = add_human()
    ui = obj.id_properties_ui("knee_flexion.L").as_dict()
    assert (ui["subtype"], ui["soft_min"], ui["soft_max"]) == ("ANGLE", math.radians(-5), math.radians(150))
    assert all(obj.id_properties_ui(name).as_dict()["description"] for name in human.dial_names)


def test_scrubbing_in_any_order_and_between_frames(human):
    obj = add_human()
    at = key_ramp(obj, one_pose(human, 1), one_pose(human, 2))
    for frame in (7, 2, 11, 11, 4.25, 1, 9.5):
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        assert_posed(obj, at(frame))


def test_nla_strips():
    obj = add_human()
    at = key_ramp(obj, {"arm_abduction.L": 0}, {"arm_abduction.L": 2.5})
    action = obj.animation_data.action
    obj.animation_data.action = None
    obj.animation_data.nla_tracks.new().strips.new("raise", 21, action)
    for frame in (28, 23):
        bpy.context.scene.frame_set(frame)
        assert_posed(obj, at(frame - 20))


def test_a_driven_dial_is_not_a_frame_late():
    obj = add_human()
    obj.driver_add('["knee_flexion.L"]').driver.expression = "frame / 10"
    for frame in (3, 15, 8):
        bpy.context.scene.frame_set(frame)
        assert_posed(obj, {"knee_flexion.L": frame / 10})


def test_several_rigs_renamed_and_duplicated(human):
    first, bird = add_human(), add_human(rig="bird_leg")
    bird.select_set(False)
    first.select_set(True)
    bpy.context.view_layer.objects.active = first
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    bpy.ops.object.duplicate(linked=True)
    twin = bpy.context.object
    first.name = first.data.name = 'Zoë ["1"]'
    poses = {first: one_pose(human, 1), copy: one_pose(human, 2), twin: one_pose(human, 3), bird: {"crouch.L": 0.6}}
    for obj, values in poses.items():
        obj.jointmap.set(values)
    first.pose.bones["CTL-knee.L"].rotation_euler.x = 0.2
    poses[first]["knee_flexion.L"] -= 0.2
    for obj, values in poses.items():
        assert_posed(obj, values)


def test_save_and_reopen_needs_no_rig_file(tmp_path):
    jointmap.load("bird_leg").save(tmp_path / "bird.xml")
    at = key_ramp(add_human(rig=str(tmp_path / "bird.xml")), {"crouch.L": 0}, {"crouch.L": 0.8})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    (tmp_path / "bird.xml").unlink()
    storage.forget()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.context.scene.frame_set(6)
    assert_posed(bpy.data.objects["bird_leg"], at(6))


def test_undo_and_redo():
    bpy.ops.ed.undo_push(message="empty")
    bpy.ops.jointmap.add_rig()
    for angle in (0.5, 1.5):
        bpy.data.objects["human"].jointmap["knee_flexion.L"] = angle
        bpy.ops.ed.undo_push(message="bend")
    bpy.ops.ed.undo()
    assert_posed(bpy.data.objects["human"], {"knee_flexion.L": 0.5})
    bpy.ops.ed.redo()
    assert_posed(bpy.data.objects["human"], {"knee_flexion.L": 1.5})


def test_a_linked_rig_is_posed_through_an_override(tmp_path):
    add_human()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    empty_scene()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["human"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    obj = wanted.objects[0].override_create(remap_local_usages=True)
    obj["elbow_flexion.R"] = 1.2
    obj.pose.bones["CTL-knee.R"].rotation_euler.x = -0.4
    at = key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.context.scene.frame_set(6)
    assert_posed(bpy.data.objects["human", None], {**at(6), "elbow_flexion.R": 1.2, "knee_flexion.R": 0.4})


def test_a_motion_blurred_render_sees_the_right_bones_and_equals_the_baked_one(tmp_path):
    obj, scene = add_human(skeleton=True), bpy.context.scene
    at = key_ramp(obj, {"arm_abduction.L": 0, "hip_flexion.R": 0}, {"arm_abduction.L": 3, "hip_flexion.R": 2}, (1, 7))
    studio.set_up((0, 0, 1), 2.2, 30, (64, 64), samples=8)
    scene.frame_set(1)
    at_rest = rendered(tmp_path / "rest.png")
    scene.render.use_motion_blur = True
    seen, dial = {}, {}

    def watch(scene, depsgraph):
        depsgraph.update()
        seen[scene.frame_current_final] = bone_matrices(obj, depsgraph)
        dial[scene.frame_current_final] = obj.evaluated_get(depsgraph)["arm_abduction.L"]

    def render_frame_four(name):
        """As part of an animation, so that the viewport's pose is that of another frame."""
        scene.frame_start, scene.frame_end, scene.render.filepath = 3, 4, str(tmp_path / name)
        bpy.ops.render.render(animation=True)
        return np.array(bpy.data.images.load(str(tmp_path / f"{name}0004.png")).pixels).reshape(-1, 4)

    live = render_frame_four("live")
    bpy.app.handlers.frame_change_post.append(watch)
    try:
        render_frame_four("watched")
    finally:
        bpy.app.handlers.frame_change_post.remove(watch)
    assert {3.75, 4, 4.25} <= set(seen)
    for frame, matrices in seen.items():
        assert_posed(obj, at(frame), matrices)
        assert dial[frame] == pytest.approx(at(frame)["arm_abduction.L"], abs=1e-6)
    obj.jointmap.bake(start=1, end=7)
    baked = render_frame_four("baked")
    assert np.abs(live - baked).sum() < 0.03 * np.abs(live - at_rest).sum()


def traces():
    handlers = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
    ours = [f for each in handlers if isinstance(each, list) for f in each if "jointmap" in f.__module__]
    ours += [name for name in dir(bpy.types) if "JOINTMAP" in name]
    ours += [f for f in bpy.types.VIEW3D_MT_armature_add._dyn_ui_initialize() if "jointmap" in f.__module__]
    return ours + [
        name
        for kind in ("Object", "PoseBone", "WindowManager", "Scene")
        for name in dir(getattr(bpy.types, kind))
        if "jointmap" in name
    ]


def test_unregistering_leaves_nothing_behind():
    obj, registered = add_human(), traces()
    jointmap_blender.register()
    assert traces() == registered
    jointmap_blender.unregister()
    assert traces() == []
    obj["knee_flexion.L"] = 1.0
    obj.update_tag()
    assert_posed(obj, {})


def test_a_failed_registration_leaves_nothing_behind(monkeypatch):
    jointmap_blender.unregister()
    with monkeypatch.context() as patch:
        patch.setattr(jointmap_blender.portable, "install", lambda into: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            jointmap_blender.register()
    assert traces() == []


def test_every_operator_has_a_tooltip():
    assert all(getattr(bpy.ops.jointmap, name).get_rna_type().description for name in dir(bpy.ops.jointmap))


def test_a_bad_rig_file_adds_nothing(tmp_path):
    (tmp_path / "bad.xml").write_text("<rig")
    before = snapshot()
    with pytest.raises(RuntimeError, match=r"bad\.xml, line 1"):
        bpy.ops.jointmap.add_rig(rig=str(tmp_path / "bad.xml"))
    assert snapshot() == before


def delete_bone(obj):
    with editing_bones(obj) as bones:
        bones.remove(bones["tibia.L"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (delete_bone, "'tibia.L' was deleted or renamed"),
        (lambda obj: setattr(obj.data.bones["tibia.L"], "name", "shin"), "'tibia.L' was deleted or renamed"),
        (lambda obj: setattr(obj.data.bones["CTL-knee.L"], "name", "knee"), "'CTL-knee.L' was deleted or renamed"),
        (lambda obj: obj.pop("breath"), "lost its dial 'breath'"),
        (lambda obj: obj.__setitem__("breath", math.nan), "'breath' .* not a usable number"),
    ],
)
def test_a_damaged_rig_says_why_spares_the_others_and_can_be_repaired(damage, message):
    other, obj = add_human(), add_human()
    at = key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    key_ramp(other, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    damage(obj)
    obj.update_tag()
    bpy.context.scene.frame_set(6)
    assert_posed(other, at(6))
    with pytest.raises(jointmap.JointmapError, match=message):
        raise jointmap.JointmapError(problem(obj))
    bpy.ops.jointmap.repair()
    assert problem(obj) is None
    assert len(obj.data.bones) == len(other.data.bones)
    assert len(compat.fcurves(obj)) == 1
    assert_posed(obj, at(6))


def test_data_from_a_newer_version_is_left_alone():
    obj = add_human()
    obj.data["jointmap"]["format"] = 2
    assert "newer jointmap" in problem(obj)
    assert not health.can_repair(obj)


def test_the_console_object_sets_keys_and_reads_back():
    body = add_human().jointmap
    body.key({"knee_flexion.L": 0.0}, frame=1)
    body.key({"knee_flexion.L": 9.0}, lumbar_bend=0.1, frame=5)
    with pytest.raises(jointmap.UnknownNameError):
        body.set(breath=1, lumbar_bent=0.2)
    assert body["breath"] == 0
    bpy.context.scene.frame_set(1)
    assert body.curves(1, 5)["knee_flexion.L"][[0, -1]] == pytest.approx([0, math.radians(150)], abs=1e-6)
    assert_posed(body.object, {"lumbar_bend": 0.1})

import bpy
import numpy as np
import pytest

from jointmap import limits as core
from jointmap.files.ply import read_ply
from jointmap_blender import limits
from support import characters
from support.data import data
from support.learning import cmu, front_clouds
from support.scenes import add_human, assert_posed, key_ramp, snapshot


def test_live_posing_obeys_learned_limits_and_their_strength_after_reopening(tmp_path):
    add_human()
    bpy.ops.jointmap.use_limits()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    obj, asked = bpy.data.objects["human"], {"hip_flexion.L": 1.9, "knee_flexion.L": 0.0}
    obj.jointmap.set(asked)
    assert_posed(obj, cmu().pose(asked).dials)
    assert obj.jointmap.pose.dials["knee_flexion.L"] > 0.1
    obj["limits:knee.L"] = 0.0
    obj.jointmap.set(asked)
    assert obj.jointmap.pose.dials["knee_flexion.L"] == 0
    bpy.ops.jointmap.remove_limits()
    assert_posed(obj, asked)


def test_an_action_is_checked_and_mended_in_a_copy():
    obj = add_human()
    limits.use(obj)
    key_ramp(obj, {"knee_flexion.R": 0.5, "arm_twist.L": 0}, {"knee_flexion.R": -0.5, "arm_twist.L": 0.2}, (11, 21))
    source, before = obj.animation_data.action, snapshot()
    bpy.ops.jointmap.check_limits()
    assert snapshot() == before
    shown = bpy.context.window_manager.jointmap_limits
    assert [(each.name, each.first, each.last, each.worst) for each in shown.findings] == [("knee.R", 17, 21, 21)]
    bpy.ops.jointmap.mend_limits()
    assert not shown.findings
    assert obj.animation_data.action != source
    assert source.use_fake_user
    bpy.context.scene.frame_set(21)
    assert obj["knee_flexion.R"] == pytest.approx(np.radians(-5), abs=0.02)
    assert obj["arm_twist.L"] == pytest.approx(0.2)


def test_a_character_learns_from_its_own_action_and_from_files():
    figure = characters.stick_figure()
    bpy.context.view_layer.objects.active = figure
    bpy.ops.jointmap.attach()
    obj = figure.jointmap.object
    key_ramp(obj, {"hip_flexion.L": 0, "knee_flexion.L": 0.2}, {"hip_flexion.L": 0.5, "knee_flexion.L": 0.6}, (1, 30))
    bpy.ops.jointmap.learn_limits_from_action()
    assert {each.name for each in core.joints_of(obj.jointmap.rig)} == {"hip.L", "hip.R", "knee.L", "knee.R"}
    assert limits.check(figure).valid["knee.L"].all()
    assert obj.jointmap.rig.pose({"knee_flexion.R": 2}).dials["knee_flexion.R"] < 0.9
    run = data("bvh/cmu_02_03_run_asf.bvh")
    bpy.ops.jointmap.learn_limits(directory=str(run.parent), files=[{"name": run.name}])
    assert len(core.joints_of(obj.jointmap.rig)) == 8


def test_a_failure_changes_nothing(tmp_path):
    obj = add_human()
    before, xml = snapshot(), obj.jointmap.rig.xml
    for operator, options, message in (
        (bpy.ops.jointmap.learn_limits, {"filepath": str(tmp_path / "gone.bvh")}, "cannot be read"),
        (bpy.ops.jointmap.learn_limits_from_action, {}, "nothing to learn"),
        (bpy.ops.jointmap.mend_limits, {}, "no learned limits"),
        (bpy.ops.jointmap.track_points, {"filepath": str(tmp_path)}, "no .ply"),
    ):
        with pytest.raises(RuntimeError, match=message):
            operator(**options)
    assert (snapshot(), obj.jointmap.rig.xml) == (before, xml)


@pytest.mark.skipif(bpy.app.version < (4, 2), reason="the exporter came later")
def test_points_that_blender_exports_are_tracked(tmp_path):
    for number, cloud in enumerate(front_clouds(cmu(), {"elbow_flexion.R": [0.4, 0.6]})):
        mesh = bpy.data.meshes.new("points")
        cloud[:, 0] += 1
        mesh.from_pydata(cloud.tolist(), [], [])
        bpy.context.scene.collection.objects.link(points := bpy.data.objects.new("points", mesh))
        bpy.ops.wm.ply_export(filepath=str(tmp_path / f"{number}.ply"), ascii_format=bool(number))
        assert np.allclose(read_ply(tmp_path / f"{number}.ply"), cloud, atol=1e-5)
        bpy.data.objects.remove(points)
    (obj := add_human()).location.x = 1
    bpy.ops.jointmap.track_points(filepath=str(tmp_path), from_pose=True)
    assert obj.jointmap.curves(0, 1)["elbow_flexion.R"] == pytest.approx([0.4, 0.6], abs=0.2)
    assert obj["root_x"] == pytest.approx(0, abs=0.05)


def test_limits_learned_from_an_action_accept_it_with_the_dials_that_stood_still():
    obj = add_human()
    obj.jointmap.set({"arm_abduction.L": 1.5, "arm_abduction.R": 1.2, "elbow_flexion.L": 1.5})
    at = key_ramp(
        obj, {"arm_flexion.L": 0, "forearm_twist.L": 0}, {"arm_flexion.L": 0.6, "forearm_twist.L": 1}, (1, 40)
    )
    asked = obj.jointmap.rig.pose({**obj.jointmap.pose.dials, **at(20)}).dials
    assert set(limits.learn(obj).graph.learned).isdisjoint({"hip_flexion.L", "knee_flexion.R"})
    bpy.context.scene.frame_set(20)
    assert obj.jointmap.pose.dials == pytest.approx(asked, abs=1e-4)

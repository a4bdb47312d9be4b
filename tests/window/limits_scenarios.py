import bpy
import numpy as np

from jointmap_blender import compat, limits, posing
from support.scenes import add_human, key_ramp


def colours(path):
    return np.array(bpy.data.images.load(str(path)).pixels).reshape(-1, 4)[:, :3]


def count(pixels, colour):
    return (np.abs(pixels - colour).max(axis=1) < 0.2).sum()


def overlay_and_findings(window):
    yield from window.open_sidebar()
    yield from window.only_panels("JOINTMAP_PT_limits")
    with window.context():
        obj = add_human(skeleton=True)
        bpy.ops.jointmap.use_limits()
        start = {"arm_abduction.L": 0.3, "arm_twist.L": 0, "elbow_flexion.L": 0.4, "knee_flexion.R": -0.5}
        key_ramp(obj, start, {"arm_abduction.L": 1.3, "arm_twist.L": 2.6, "elbow_flexion.L": 1.2, "knee_flexion.R": 1})
        obj.jointmap.set({"hip_flexion.R": 0.8, "arm_flexion.R": 0.3, "elbow_flexion.R": 1.0})
        bpy.ops.jointmap.check_limits()
        bpy.ops.jointmap.go_to_finding(frame=10)
        bpy.ops.object.mode_set(mode="POSE")
        chosen = posing.handles_of(obj, [p for p in obj.jointmap.rig.definition.parts if p.name in ("arm.L", "hip.R")])
        for bone in obj.pose.bones:
            compat.select_bone(bone, bone in chosen)
        assert posing.selected_joints(obj).isdisjoint({"humerus.R", "tibia.L"})
    window.area.spaces[0].overlay.show_bones = window.area.spaces[0].overlay.show_cursor = False
    yield from window.look((0.2, 0, 0.92), 1.9, 20)
    before = colours((yield from window.screenshot("plain")))
    settings = bpy.context.window_manager.jointmap_limits
    settings.overlay = True
    after = colours((yield from window.screenshot("limits_overlay")))
    for colour, least in (((0.25, 0.75, 0.9), 500), ((0.9, 0.5, 0.1), 500), ((0.35, 0.95, 0.45), 300)):
        assert count(after, colour) > count(before, colour) + least, colour
    assert {"arm.L", "knee.R"} <= {each.name for each in settings.findings}
    assert "JOINTMAP_PT_limits" in window.drawn

    with window.context():
        bpy.ops.jointmap.mend_limits()
        assert not settings.findings
        limits.learn(obj, parts=["knee.R"])
    yield from window.redraw()
    with window.context():
        bpy.ops.jointmap.remove_limits()
    yield from window.redraw()

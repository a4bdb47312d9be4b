import bpy
import numpy as np
from mathutils import Vector

from jointmap_blender import compat
from jointmap_blender.skeleton_object import build_skeleton
from support.scenes import add_human, world_heads

FEET = ("foot.L", "foot.R", "toes.L", "toes.R")


def human():
    """Looked up afresh, since undo replaces objects."""
    return bpy.data.objects["human"]


def apart(heads, names=None):
    now = world_heads(human())
    return max(np.linalg.norm(now[name] - heads[name]) for name in names or heads)


def grab(window, start, by):
    """Starts to move the selected effector, and leaves the drag open."""
    here, there = window.on_screen(start), window.on_screen(start + np.array(by))
    yield from window.move(*here)
    yield from window.send("key", "g")
    yield from window.glide(here, there, steps=3)
    yield from window.until(lambda: np.linalg.norm(world_heads(human())["IK-hand.L"] - start - by) < 0.02)


def drag_a_hand(window):
    yield from window.open_sidebar()
    yield from window.only_panels("JOINTMAP_PT_ik")
    with window.context():
        add_human()
        bpy.ops.jointmap.add_effectors("INVOKE_DEFAULT")
        human().jointmap_balance = True
        human().jointmap.set({"elbow_flexion.L": 0.9})
        bpy.ops.ed.undo_push(message="ready")
    assert human().mode == "POSE"
    yield from window.look((-0.1, 0.1, 0.85), 3.2, 90)
    rest = world_heads(human())
    for _ in range(4):
        # Each click on the same spot takes the next bone under it.
        yield from window.click(*window.on_screen(rest["hand.L"] + [0, 0, 0.065]) + Vector((0, -2)))
        if compat.is_selected(human().pose.bones["IK-hand.L"]):
            break
    assert human().data.bones.active.name == "IK-hand.L"

    yield from grab(window, rest["hand.L"], (0, -0.5, -0.3))
    assert apart(rest, ["head"]) > 0.2
    assert apart(rest, FEET) < 1e-4
    yield from window.send("key", "Escape")
    assert apart(rest) < 1e-5

    yield from grab(window, rest["hand.L"], (0, -0.5, -0.3))
    yield from window.send("click", 1)
    reached = world_heads(human())
    assert np.linalg.norm(reached["hand.L"] - reached["IK-hand.L"]) < 1e-3
    assert apart(rest, FEET) < 1e-4
    yield from window.send("key", "ctrl+z")
    assert apart(rest) < 1e-5
    yield from window.send("key", "ctrl+shift+z")
    assert apart(reached) < 1e-5

    scene = bpy.context.scene
    scene.tool_settings.use_keyframe_insert_auto = True
    poses = {}
    for frame in (1, 20):
        scene.frame_set(frame)
        start = world_heads(human())
        keys = sum(len(curve.keyframe_points) for curve in compat.fcurves(human()))
        if keys:
            yield from grab(window, start["hand.L"], (0, 0.1, 0.3))
            yield from window.send("key", "Escape")
            assert apart(start) < 1e-5
            assert sum(len(curve.keyframe_points) for curve in compat.fcurves(human())) == keys
        yield from grab(window, start["hand.L"], (0, 0.1, 0.3))
        yield from window.send("click", 1)
        poses[frame] = world_heads(human())
        assert apart(start, ["hand.L"]) > 0.28
    yield from window.send("key", "ctrl+z")
    yield from window.send("key", "ctrl+shift+z")
    for frame in (1, 20):
        bpy.context.scene.frame_set(frame)
        assert apart(poses[frame], ["hand.L", "IK-hand.L", "head"]) < 1e-4
        assert apart(rest, FEET) < 1e-4

    build_skeleton(human())
    yield from window.look((-0.15, 0.1, 0.8), 2.9, 55)
    yield from window.screenshot("effectors")

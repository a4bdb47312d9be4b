import math

import bpy
import numpy as np
from mathutils import Vector

from jointmap_blender import compat, studio
from jointmap_blender.scene import select_only
from support import characters
from support.scenes import add_human, assert_posed, key_ramp, world_heads


def human():
    """Looked up afresh, since undo replaces objects."""
    return bpy.data.objects["human"]


def mouse_and_undo(window):
    yield from window.open_sidebar()
    yield from window.look((0.3, 0, 1), 3.3, 0)
    yield from window.move(300, 400)
    yield from window.send("key", "F3")
    yield from window.send("type", "Human (jointmap)")
    yield from window.send("key", "Return")
    yield from window.until(lambda: "human" in bpy.data.objects)
    yield from window.send("key", "ctrl+z")
    assert not bpy.data.objects
    yield from window.send("key", "ctrl+shift+z")
    yield from window.until(lambda: "human" in bpy.data.objects)

    x, y = yield from window.find_field('["lumbar_bend"]')
    yield from window.move(x, y)
    yield from window.send("mousedown", 1)
    yield from window.glide((x, y), (x + 60, y))
    bend = human()["lumbar_bend"]
    assert bend > 0.05
    assert_posed(human(), {"lumbar_bend": bend})
    yield from window.send("mouseup", 1)
    bend = human()["lumbar_bend"]
    yield from window.move(300, 400)
    yield from window.send("key", "ctrl+z")
    assert_posed(human(), {})
    yield from window.send("key", "ctrl+shift+z")
    assert_posed(human(), {"lumbar_bend": bend})
    yield from window.send("key", "ctrl+z")

    yield from window.send("key", "ctrl+Tab")
    assert human().mode == "POSE"
    heads = world_heads(human())
    yield from window.click(*window.on_screen((heads["humerus.L"] + heads["ulna.L"]) / 2 + [0.05, 0, 0]))
    assert human().data.bones.active.name == "CTL-arm.L"
    pivot = window.on_screen(heads["humerus.L"])
    yield from window.move(*(pivot + Vector((0, -200))))
    yield from window.send("key", "r")
    yield from window.glide(pivot + Vector((0, -200)), pivot + Vector((200, 0)))
    yield from window.send("click", 1)
    turned = human().jointmap.pose.dials["arm_abduction.L"]
    assert abs(math.degrees(turned) - 90) < 1.5
    assert_posed(human(), {"arm_abduction.L": turned})
    yield from window.send("key", "ctrl+z")
    assert_posed(human(), {})
    yield from window.send("key", "ctrl+shift+z")
    assert_posed(human(), {"arm_abduction.L": turned})

    human().jointmap.set({"arm_abduction.L": 1.2, "arm_twist.L": 0.5, "elbow_flexion.L": 0.5, "thoracic_bend": -0.2})
    compat.select_bone(human().pose.bones["CTL-elbow.L"], True)
    yield from window.look((0.2, 0, 1.08), 2.25, 20)
    yield from window.screenshot("posing")


def pixels(path):
    return np.array(bpy.data.images.load(str(path)).pixels).reshape(-1, 4)


def panels_and_overlays(window):
    yield from window.only_panels()
    yield from window.open_sidebar()
    with window.context():
        obj = add_human(skeleton=True)
    obj.jointmap.set({"arm_abduction.L": 1.9, "arm_flexion.L": 0.6, "hip_flexion.R": 0.9, "knee_flexion.R": 1.3})
    yield from window.look((-0.25, 0, 1.15), 2.2, 160)
    settings = bpy.context.window_manager.jointmap
    before = pixels((yield from window.screenshot("plain")))
    for overlay in ("axes", "surfaces", "cones"):
        setattr(settings, overlay, True)
        after = pixels((yield from window.screenshot("plain")))
        assert (np.abs(after - before).max(axis=1) > 0.1).sum() > 3000, overlay
        before = after
    settings.strengths = True
    for group in {part.group for part in obj.jointmap.rig.definition.parts}:
        settings.group = group
        yield from window.redraw()

    for operator in (
        bpy.ops.jointmap.edit_points,
        bpy.ops.jointmap.finish_points,
        bpy.ops.jointmap.bake,
        bpy.ops.jointmap.unbake,
    ):
        with window.context():
            operator()
        yield from window.redraw()
    obj.data.bones["L3"].name = "lost"
    yield from window.redraw()
    with window.context():
        bpy.ops.jointmap.repair()
        figure = characters.stick_figure()
        select_only([figure])
    yield from window.redraw()
    with window.context():
        bpy.ops.jointmap.attach()
    yield from window.redraw()
    # Blender skips panels that are scrolled out of sight, so each gets the sidebar to itself.
    for panel in window.panels:
        if panel.__name__ not in window.drawn:
            yield from window.only_panels(panel.__name__, getattr(panel, "bl_parent_id", ""))
    # That one shows only after a fit, and the mocap scenario asserts it.
    assert {panel.__name__ for panel in window.panels} - window.drawn == {"JOINTMAP_PT_mocap_report"}

    yield from window.only_panels("JOINTMAP_PT_character", "JOINTMAP_PT_body_match", "JOINTMAP_PT_rigging")
    settings.axes = settings.surfaces = settings.cones = False
    obj.location.x = 9
    yield from window.look((0.25, 0, 0.95), 2.6, 0)
    yield from window.screenshot("character")
    yield from window.only_panels("JOINTMAP_PT_dials", "JOINTMAP_PT_overlays")
    with window.context():
        bpy.data.batch_remove([bpy.context.object, *figure.children, figure])
        select_only([obj])
    obj.location.x, window.area.spaces[0].overlay.show_bones = 0, False
    settings.group, settings.strengths, settings.surfaces, settings.cones = "Arm.L", False, True, True
    yield from window.look((-0.15, 0, 1.15), 2.0, 160)
    yield from window.screenshot("overlays")


def render_from_the_interface(window):
    with window.context():
        obj, scene = add_human(skeleton=True), bpy.context.scene
        at = key_ramp(obj, {"arm_abduction.L": 0}, {"arm_abduction.L": 3}, (1, 6))
        studio.set_up((0, 0, 1), 2.2, 0, (48, 48), samples=2)
    assert scene.render.use_lock_interface
    scene.render.filepath, scene.render.use_motion_blur = "./frame", True
    bpy.context.preferences.view.render_display_type = "NONE"
    finished = []
    bpy.app.handlers.render_complete.append(lambda *_: finished.append(True))
    with window.context():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    yield from window.until(lambda: finished, seconds=120)
    yield from window.redraw()
    assert_posed(obj, at(scene.frame_current))
    first, last = pixels("./frame0001.png"), pixels("./frame0006.png")
    upper_right = (slice(38, 48), slice(24, 32))
    assert last.reshape(48, 48, 4)[upper_right].sum() > first.reshape(48, 48, 4)[upper_right].sum() + 2

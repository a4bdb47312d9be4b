import bpy

import jointmap_blender
from jointmap_blender import portable
from support.scenes import add_human, assert_posed, gap_to_core, key_ramp


def play_convert_and_turn_a_handle(window):
    with window.context():
        obj = add_human(skeleton=True)
    at = key_ramp(obj, {"knee_flexion.L": 0}, {"knee_flexion.L": 2}, (1, 200))
    yield from window.only_panels("JOINTMAP_PT_portable")
    yield from window.open_sidebar()
    yield from window.look((0.3, 0, 1), 3.3, 20)
    yield from window.move(300, 400)
    yield from window.send("key", "space")
    yield from window.until(lambda: bpy.context.scene.frame_current > 8)
    assert_posed(obj, at(bpy.context.scene.frame_current))
    yield from window.send("key", "space")

    with window.context():
        bpy.ops.jointmap.make_portable()
    yield from window.screenshot("portable")
    assert portable.is_portable(obj)
    assert "JOINTMAP_PT_portable" in window.drawn

    yield from window.only_panels()
    jointmap_blender.unregister()
    yield from window.move(300, 400)
    yield from window.send("key", "ctrl+Tab")
    obj.data.bones.active = obj.data.bones["CTL-arm.L"]
    obj.data.bones.active.select = True
    for keys in (("key", "r"), ("type", "y-100"), ("key", "Return")):
        yield from window.send(*keys)
    pose = at(bpy.context.scene.frame_current)
    yield from window.screenshot("portable_without_add_on")
    assert gap_to_core(obj, pose) > 0.5 > gap_to_core(obj, pose | {"arm_abduction.L": 1.745})

import bpy

from jointmap_blender import hands
from jointmap_blender.scene import select_only
from support.characters import skin_points
from support.hands import before_the_chest, finger_vertices, grasp_gaps, thing
from support.scenes import add_human


def grasp_hold_and_undo(window):
    yield from window.only_panels("JOINTMAP_PT_hands")
    with window.context():
        rig = add_human(skeleton=True)
        # Without its mark, the skeleton mesh is a skin like any other.
        del rig.children[0]["jointmap:skeleton"]
        ball = thing("ball", 0.07, before_the_chest(rig, "L"))
        select_only([rig])
    yield from window.open_sidebar()
    bpy.context.window_manager.jointmap_hands.target = "Ball"
    with window.context():
        bpy.ops.jointmap.add_flesh("EXEC_DEFAULT", True)
        bpy.ops.jointmap.grasp("EXEC_DEFAULT", True, target="Ball")
        bpy.ops.jointmap.hold("EXEC_DEFAULT", True, target="Ball", end=20)
    gaps, depth = grasp_gaps(rig, finger_vertices(rig, "L"), ball)
    assert max(gaps.values()) < 0.002
    assert depth < 0.001
    grasping = skin_points(rig)
    yield from window.look(ball.location, 0.6, 0)
    yield from window.find_field('["hand_flesh"]')
    yield from window.screenshot("hands")

    with window.context():
        bpy.ops.wm.call_menu(name="JOINTMAP_MT_flesh_joints")
    yield from window.redraw()
    yield from window.send("key", "Escape")
    with window.context():
        bpy.ops.jointmap.tune_flesh("INVOKE_DEFAULT", joint="index_2.L")
    yield from window.redraw()
    yield from window.send("key", "Escape")

    yield from window.send("key", "ctrl+z")
    yield from window.until(lambda: not hands.holds_of(bpy.data.objects["Ball"]))
    assert abs(skin_points(bpy.data.objects["human"]) - grasping).max() < 1e-5
    yield from window.send("key", "ctrl+z")
    yield from window.until(lambda: bpy.data.objects["human"]["index_curl.L"] == 0)

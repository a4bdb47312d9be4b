"""Files of format 1, as users have them. These must open with the same poses in every later release."""

import bpy
import numpy as np
import pytest

import jointmap
from jointmap_blender import health
from support.data import ROOT
from support.scenes import world_heads

FIXTURES = ROOT / "tests/fixtures/format1"


def test_the_rig_file_and_the_dials():
    rig = jointmap.load(FIXTURES / "rig.xml")
    claw = rig.pose(jointmap.read_dials(FIXTURES / "dials.csv", rig)).point("claw.R")
    expected = [[-0.035, -0.075, 0.003], [-0.035, -0.257186, 0.157164], [-0.035, 0.032309, -0.011581]]
    assert claw == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.skipif(bpy.app.version < (4, 2), reason="Blender 4.5 saved it")
def test_the_blend_with_a_creature_and_a_rigged_character():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene.blend"))
    bpy.context.scene.frame_set(12)
    bird, figure = bpy.data.objects["bird_leg"], bpy.data.objects["Figure"]
    for rig in (bird, figure.jointmap.object):
        assert health.problem(rig, bpy.context.evaluated_depsgraph_get()) is None
    assert world_heads(bird)["toe_2.L"] == pytest.approx([0.03497, -0.04423, 0.14035], abs=1e-4)
    assert world_heads(bird)["tail_3"] == pytest.approx([0, 0.11679, 0.31769], abs=1e-4)
    assert world_heads(figure)["LeftHand"] == pytest.approx([0.70987, 0.00928, 1.35072], abs=1e-4)
    assert world_heads(figure)["RightFoot"] == pytest.approx([-0.08921, 0.3332, 0.26485], abs=1e-4)
    bpy.context.view_layer.objects.active = figure
    bpy.ops.jointmap.detach()
    assert world_heads(figure)["LeftHand"] == pytest.approx([0.71, 0.01, 1.39], abs=1e-4)

"""The features on one character at once."""

import bpy
import numpy as np
import pytest

from jointmap_blender import hands
from jointmap_blender.scene import select_only, skins_of
from support.characters import mesh2motion, skin_points
from support.scenes import key_ramp, snapshot


def test_upgraded_skin_flesh_and_effectors_go_portable_and_come_off_again():
    character = mesh2motion()
    (skin,), as_it_came = skins_of(character), skin_points(character)
    before = len(character.data.bones), len(skin.modifiers), sorted(character.keys()), skin.vertex_groups.keys()
    select_only([character])
    bpy.ops.jointmap.attach(upgrade_skin=True)
    obj = bpy.context.object
    hands.add_flesh(obj)
    bpy.ops.jointmap.add_effectors()
    select_only([obj])
    key_ramp(obj, {"arm_abduction.L": 0, "fingers_curl.L": 0}, {"arm_abduction.L": 2.8, "fingers_curl.L": 1.2})
    bpy.context.scene.frame_set(9)
    live = skin_points(character)

    bpy.ops.jointmap.make_portable()
    bpy.context.scene.frame_set(9)
    assert np.abs(skin_points(character) - live).max() < 1e-3
    portable = snapshot()
    for operator in (bpy.ops.jointmap.restore_skin, bpy.ops.jointmap.use_edited_bones):
        with pytest.raises(RuntimeError, match="Back to Live first"):
            operator()
    assert snapshot() == portable

    bpy.ops.jointmap.detach()
    assert (
        len(character.data.bones),
        len(skin.modifiers),
        sorted(character.keys()),
        skin.vertex_groups.keys(),
    ) == before
    assert skin.data.shape_keys is None
    assert np.abs(skin_points(character) - as_it_came).max() < 1e-5

"""The hand deformation in Blender: live, as shape keys, in renders and in exports."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from jointmap import JointmapError
from jointmap.hands import Covering
from jointmap_blender import attach, files, hands, studio
from jointmap_blender.scene import select_only, skins_of
from support import characters
from support.characters import skin_points
from support.hands import FIST, bend, knuckle_thickness, right_hand, set_strength, webxr
from support.scenes import add_human, key_ramp, rendered, snapshot


def apart(first, second):
    return np.linalg.norm(first - second, axis=1).max()


@pytest.mark.parametrize("make", [characters.makehuman, webxr])
def test_rest_is_unmoved_knuckles_stay_thick_and_the_screen_shows_the_cores_covering(make):
    armature = make()
    rest, (hand, skin) = skin_points(armature), right_hand(armature)
    hands.add_flesh(armature)
    assert apart(skin_points(armature), rest) < 1e-6
    for joint in [f"{finger}_{number}" for finger in ("index", "middle", "ring", "little") for number in (1, 2)]:
        straight = knuckle_thickness(armature, hand, joint, bend(armature, hand, {}))
        assert knuckle_thickness(armature, hand, joint, bend(armature, hand, {joint: 90})) > 0.9 * straight, joint

    motions = bend(armature, hand, FIST)
    live = skin_points(armature)
    set_strength(armature, 0)
    plain = skin_points(armature)
    assert apart(plain, skin.posed(motions[np.minimum(hand.parts_of(skin.bones), len(hand.segments))])) < 1e-5
    covering = Covering(hand, skin)
    errors = np.linalg.norm(live - covering.deform(motions, plain), axis=1)[covering.vertices]
    assert errors.mean() < 0.1 * np.linalg.norm(live - plain, axis=1)[covering.vertices].mean()
    assert apart(np.delete(live, covering.vertices, 0), np.delete(plain, covering.vertices, 0)) < 1e-6
    set_strength(armature, 0.5)
    assert apart(skin_points(armature), (live + plain) / 2) < 1e-6


def test_preserve_volume_skinning_is_blenders_and_is_corrected_to_the_same_shape():
    armature = webxr()
    hands.add_flesh(armature)
    motions = bend(armature, right_hand(armature)[0], FIST)
    over_linear = skin_points(armature)
    skins_of(armature)[0].modifiers[-1].use_deform_preserve_volume = True
    hands.add_flesh(armature)
    assert np.linalg.norm(skin_points(armature) - over_linear, axis=1).mean() < 2e-4
    set_strength(armature, 0)
    hand, skin = right_hand(armature)
    assert apart(skin_points(armature), skin.posed(motions[hand.parts_of(skin.bones)])) < 1e-5


@pytest.mark.smoke
@pytest.mark.parametrize(
    "placed", [Matrix(), Matrix.Rotation(2, 4, (1, 2, 3)) @ Matrix.Diagonal((-0.01, 0.01, 0.01, 1))]
)
def test_shape_keys_equal_the_live_skin_and_removal_leaves_nothing(placed):
    armature = webxr()
    hand, _ = right_hand(armature)
    armature.matrix_world = placed
    (mesh,), size = skins_of(armature), placed.median_scale
    select_only([armature])
    before, attributes = snapshot(), mesh.data.attributes.keys()
    bend(armature, hand, FIST | {"thumb_1": (20, -15, 25), "index_1": (40, 15)})
    plain = skin_points(armature)
    bpy.ops.jointmap.add_flesh()
    set_strength(armature, 0.8)
    live = skin_points(armature)
    assert apart(live, plain) > 3e-3 * size

    assert hands.to_shape_keys(armature) == [mesh]
    assert [each.type for each in mesh.modifiers] == ["ARMATURE"]
    assert apart(skin_points(armature), live) < 1e-5 * size
    drivers = [curve.driver for owner in (mesh, mesh.data.shape_keys) for curve in owner.animation_data.drivers]
    assert all(driver.is_simple_expression and driver.is_valid for driver in drivers)
    hands.to_live(armature)
    assert apart(skin_points(armature), live) < 1e-6 * size
    bpy.ops.jointmap.remove_flesh()
    assert snapshot() == before
    assert (mesh.data.attributes.keys(), mesh.data.shape_keys, len(bpy.data.node_groups)) == (attributes, None, 0)


def test_a_joint_is_tuned_alone_and_the_file_plays_on_after_reopening(tmp_path):
    armature = webxr()
    hand, skin = right_hand(armature)
    select_only([armature])
    hands.add_flesh(armature)
    bend(armature, hand, FIST)
    usual = skin_points(armature)
    bpy.ops.jointmap.tune_flesh(joint="index_2", rounding=0.5)
    hands.add_flesh(armature)
    tuned = skin_points(armature)
    changed = np.linalg.norm(tuned - usual, axis=1) > 5e-4
    assert changed.any()
    assert np.linalg.norm(skin.points[changed] - hand.segments[hand.index("index_2")].head, axis=1).max() < 0.025

    before, name = snapshot(), armature.name
    for joints, words in (({"toe_1": {}}, "unknown hand joint"), ({"index_2": {"peak": 7}}, "peak must be")):
        with pytest.raises(JointmapError, match=words):
            hands.add_flesh(armature, joints)
    assert snapshot() == before
    files.save_blend(tmp_path / "hand.blend")
    files.open_file(tmp_path / "hand.blend")
    assert apart(skin_points(bpy.data.objects[name]), tuned) < 1e-6


def test_what_has_no_flesh_to_bind_says_so():
    rig = add_human(skeleton=True)
    assert hands.to_shape_keys(rig) == []
    with pytest.raises(JointmapError, match="deforms no skin"):
        hands.add_flesh(rig)
    with pytest.raises(JointmapError, match="no finger bones"):
        hands.add_flesh(characters.stick_figure())
    armature = webxr()
    modifiers = skins_of(armature)[0].modifiers
    modifiers.clear()
    modifiers.new("Mirror", "MIRROR")
    modifiers.new("Armature", "ARMATURE").object = armature
    with pytest.raises(JointmapError, match="apply its Mirror modifier"):
        hands.add_flesh(armature)


@pytest.fixture
def clenching():
    character = characters.mesh2motion()
    rig = attach.attach(character)
    hands.add_flesh(rig)
    key_ramp(rig, {"fingers_curl.L": 0, "thumb_oppose.L": 0}, {"fingers_curl.L": 1.6, "thumb_oppose.L": 0.6}, (1, 5))
    return character, rig


def test_a_render_of_the_live_flesh_equals_the_baked_keys(clenching, tmp_path):
    character, rig = clenching
    scene = bpy.context.scene
    scene.frame_set(4)
    studio.set_up((np.array(rig.matrix_world) @ rig.jointmap.pose.matrix("index_1.L"))[:3, 3], 0.14, 0, (64, 64), 4)
    scene.render.use_motion_blur = True

    def picture(name):
        """Of frame 4, while the viewport is left on another."""
        scene.frame_set(1)
        scene.frame_current = 4
        return rendered(tmp_path / f"{name}.png")

    live = picture("live")
    hands.to_shape_keys(rig)
    rig.jointmap.bake()
    baked = picture("baked")
    set_strength(character, 0)
    assert np.abs(live - baked).mean() < 0.05 * np.abs(picture("plain") - baked).mean()


def test_exports_carry_the_keys_animation(clenching, tmp_path):
    spatial = pytest.importorskip("scipy.spatial")
    character, rig = clenching
    shapes = {}
    for frame in (5, 2):
        bpy.context.scene.frame_set(frame)
        shapes[frame] = skin_points(character)
    before = snapshot()
    paths = [tmp_path / "hand.glb", tmp_path / "hand.fbx"]
    for path in paths:
        files.export([rig], path)
    assert snapshot() == before
    assert apart(skin_points(character), shapes[2]) < 1e-5
    for path in paths:
        files.empty_scene()
        imported = characters.imported(path)
        for frame, shape in shapes.items():
            bpy.context.scene.frame_set(frame)
            assert spatial.KDTree(skin_points(imported)).query(shape)[0].max() < 3e-4, path.suffix

"""Any character attaches unaided, without its skin moving, and comes off as it came."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Quaternion

import jointmap
from jointmap.humanoid.roles import BODY, ROLES
from jointmap_blender import attach, files
from jointmap_blender.character.upgrade import read_weights
from jointmap_blender.scene import editing_bones, select_only, skins_of
from support.characters import imported, makehuman, mesh2motion, rigify, skin_points, stick_figure
from support.data import data
from support.rigs import degrees
from support.scenes import key_ramp, snapshot, world_heads

EXPECTED = {
    mesh2motion: "pelvis head clavicle_l upperarm_l lowerarm_l hand_l thigh_l calf_l foot_l thumb_01_l pinky_03_l",
    makehuman: "root head clavicle.L upperarm01.L lowerarm01.L wrist.L upperleg01.L lowerleg01.L foot.L finger1-1.L "
    "finger5-3.L",
    rigify: "DEF-spine DEF-spine.006 DEF-shoulder.L DEF-upper_arm.L DEF-forearm.L DEF-hand.L DEF-thigh.L DEF-shin.L "
    "DEF-foot.L DEF-thumb.01.L DEF-f_pinky.03.L",
}
CHECKED = "pelvis head clavicle.L humerus.L ulna.L hand.L femur.L tibia.L foot.L thumb_1.L little_3.L".split()  # noqa: SIM905
ACTION = degrees(
    **{"arm_abduction.L": 150, "arm_flexion.R": 80, "elbow_flexion.R": 90, "forearm_twist.R": 50}
) | degrees(
    **{"lumbar_flexion": 30, "thoracic_twist": 20, "hip_flexion.L": 70, "knee_flexion.L": 90, "fingers_curl.L": 60}
)


def act(rig):
    rig.jointmap.set(dict.fromkeys(rig.jointmap.rig.dial_names, 0) | ACTION)


def disguise(armature, gently):
    """Nameless, in centimetres, lying along another axis, with random rolls. Returns the new names by the old.

    `gently` is for Rigify, whose own constraints change its pose with other rolls or at a tiny scale.
    """
    random, names = np.random.default_rng(0), {}
    deforming = [bone for bone in armature.data.bones if bone.use_deform]
    for number, bone in zip(random.permutation(len(deforming)), deforming, strict=True):
        old, bone.name = bone.name, f"j{number}"
        names[old] = bone.name
    if not gently:
        with editing_bones(armature) as bones:
            for bone in bones:
                bone.roll = random.uniform(-3, 3)
    armature.matrix_world = (
        Matrix.LocRotScale((3, -1, 2), Euler((np.pi / 2, 0, 2)), [3 if gently else 0.01] * 3) @ armature.matrix_world
    )
    bpy.context.view_layer.update()
    return names


@pytest.mark.parametrize("make", EXPECTED)
def test_a_character_and_its_disguised_copy_attach_unaided_and_move_alike(make):
    results = []
    for disguised in (False, True):
        files.empty_scene()
        character = make()
        bpy.context.view_layer.update()
        as_made = character.matrix_world.copy()
        names = disguise(character, gently=make is rigify) if disguised else {}
        back = np.array(as_made @ character.matrix_world.inverted())

        def points(character=character, back=back):
            return skin_points(character) @ back[:3, :3].T + back[:3, 3]

        before = points()
        rig = attach.attach(character)
        match = character[attach.RECORD]["match"]
        assert [match[role] for role in CHECKED] == [names.get(name, name) for name in EXPECTED[make].split()]
        assert set(match.keys()) == set(ROLES)
        assert np.abs(points() - before).max() < 1e-3
        act(rig)
        ours, theirs = world_heads(rig), world_heads(character)
        for role in ("humerus.L", "ulna.L", "hand.R", "tibia.L", "index_3.L"):
            assert np.linalg.norm(back[:3, :3] @ (ours[role] - theirs[match[role]])) < 0.002
        results.append(points())
    assert np.abs(results[0] - before).max() > 0.5
    assert np.abs(results[0] - results[1]).max() < 0.002


@pytest.mark.parametrize("make", [mesh2motion, makehuman])
def test_a_posed_character_keeps_its_pose_and_gets_it_as_dials(make):
    character = make()
    _, _, _, humerus, ulna, _, femur, *_ = EXPECTED[make].split()
    for name, turn in ((humerus, (-0.3, 0.4, -0.2)), (ulna, (-0.3, 0, -0.4)), (femur, (-0.5, -0.1, 0))):
        bone = character.pose.bones[name]
        in_world = (character.matrix_world @ bone.bone.matrix_local).to_quaternion()
        bone.matrix_basis = (in_world.inverted() @ Quaternion(turn) @ in_world).to_matrix().to_4x4()
    before = skin_points(character)
    rig = attach.attach(character)
    assert np.abs(skin_points(character) - before).max() < 1e-3
    assert np.linalg.norm(world_heads(rig)["ulna.L"] - world_heads(character)[ulna]) < 0.03
    assert abs(rig["hip_flexion.L"] - rig["hip_flexion.R"]) > 0.25


def test_an_a_pose_and_a_t_pose_give_the_same_limbs():
    heads = []
    for lowered in (0, 0.8):
        files.empty_scene()
        figure = stick_figure()
        with editing_bones(figure) as bones:
            for side, sign in (("Left", 1), ("Right", -1)):
                arm = [bones[side + name] for name in ("Arm", "ForeArm", "Hand")]
                turn, pivot = Matrix.Rotation(lowered * sign, 3, "Y"), arm[0].head.copy()
                for bone, tail in [(bone, pivot + turn @ (bone.tail - pivot)) for bone in arm]:
                    bone.tail = tail
        act(attach.attach(figure))
        heads.append(world_heads(figure))
    for side in ("Left", "Right"):
        t_pose, a_pose = (each[f"{side}Hand"] - each[f"{side}Arm"] for each in heads)
        assert np.linalg.norm(t_pose - a_pose) < 0.003


@pytest.mark.smoke
@pytest.mark.parametrize(("spine_bones", "legs", "arms"), [(1, 1, 1), (10, 1.4, 1.3), (2, 0.4, 0.55)])
def test_any_spine_and_proportions(spine_bones, legs, arms):
    figure = stick_figure(spine_bones, legs, arms)
    (skin,) = skins_of(figure)
    skin.shape_key_add()
    skin.shape_key_add().data[0].co.x += 0.1
    skin.data.shape_keys.key_blocks[1].value = 1
    bpy.context.scene.collection.objects.link(skin.copy())
    before = skin_points(figure)
    select_only([skin])
    bpy.ops.jointmap.attach(upgrade_skin=True)
    assert set(figure[attach.RECORD]["match"].keys()) == set(BODY)
    assert np.abs(skin_points(figure) - before).max() < 1e-3
    act(bpy.context.object)
    heads = world_heads(figure)
    assert heads["LeftHand"][2] > heads["Head"][2]


def as_it_is(character):
    bones = {b.name: (b.use_connect, b.bbone_segments, b.parent and b.parent.name) for b in character.data.bones}
    constraints = {bone.name: [(c.name, c.mute) for c in bone.constraints] for bone in character.pose.bones}
    weights = [{n: w.tolist() for n, w in read_weights(s, s.vertex_groups.keys()).items()} for s in skins_of(character)]
    return bones, constraints, weights, sorted(character.keys()), sorted(bpy.data.armatures.keys())


@pytest.mark.parametrize("make", [stick_figure, mesh2motion, lambda: rigify(full=False)])
def test_detaching_gives_the_character_back(make):
    character = make()
    before, points = as_it_is(character), skin_points(character)
    select_only([character])
    bpy.ops.jointmap.attach(upgrade_skin=True)
    assert np.abs(skin_points(character) - points).max() < 1e-3
    key_ramp(bpy.context.object, dict.fromkeys(ACTION, 0), ACTION)
    bpy.context.scene.frame_set(9)
    live = skin_points(character)
    bpy.ops.jointmap.bake()
    assert np.abs(skin_points(character) - live).max() < 1e-4
    bpy.ops.jointmap.detach()
    assert as_it_is(character) == before
    assert np.abs(skin_points(character) - points).max() < 1e-5


def test_the_upgraded_back_slides_with_the_blade_and_the_forearm_keeps_its_girth():
    character = makehuman()
    body, rest = attach.attach(character).jointmap, skin_points(character)
    world = np.array(body.object.matrix_world)
    tip, wrist = world[:3, 3] + body.pose.point("L.scapula_tip"), world_heads(character)["wrist.L"]
    over_the_blade = np.linalg.norm(rest - tip, axis=1).argmin()
    cuff = np.linalg.norm(rest - wrist, axis=1) < 0.045

    def measure():
        body.set({"arm_abduction.L": 2.8})
        slide = skin_points(character)[over_the_blade] - rest[over_the_blade]
        bpy.ops.jointmap.reset(as_attached=True)
        body.set({"forearm_twist.L": -1.45})
        girth = skin_points(character)[cuff].std(axis=0).prod() / rest[cuff].std(axis=0).prod()
        bpy.ops.jointmap.reset(as_attached=True)
        return slide[0], girth

    select_only([body.object])
    plain = measure()
    bpy.ops.jointmap.upgrade_skin()
    slide, girth = measure()
    assert slide > 3 * plain[0] > 0
    assert girth > max(plain[1], 0.9)


def test_a_wrong_match_can_be_corrected_and_the_animation_stays():
    figure = stick_figure()
    select_only([attach.attach(figure)])
    key_ramp(bpy.context.object, {"knee_flexion.L": 0}, {"knee_flexion.L": 2})
    bpy.ops.jointmap.match_bone(role="head", bone="Neck")
    assert figure[attach.RECORD]["match"]["head"] == "Neck"
    bpy.context.scene.frame_set(11)
    assert world_heads(figure)["LeftFoot"][2] > 0.5
    before = snapshot()
    with pytest.raises(RuntimeError, match=r"no bone matches.* hand\.L"):
        bpy.ops.jointmap.match_bone(role="hand.L", bone="")
    assert snapshot() == before


def test_what_cannot_be_rigged_is_named_and_left_alone():
    hand, figure = imported(data("mesh/webxr_hand_right.glb")), stick_figure()
    figure.scale.z = 2
    before = snapshot()
    for armature, message in ((hand, "no humanoid found: no bone matches pelvis, humerus.L"), (figure, "unevenly")):
        with pytest.raises(jointmap.JointmapError, match=message):
            attach.attach(armature)
    assert snapshot() == before


@pytest.mark.parametrize("make", [makehuman, mesh2motion])
def test_a_bare_mesh_gets_landmarks_near_its_joints_and_weights(make):
    original = make()
    (mesh,), joints, before = skins_of(original), world_heads(original), skin_points(original)
    mesh.modifiers.clear()
    mesh.vertex_groups.clear()
    bpy.data.objects.remove(original)
    select_only([mesh])
    bpy.ops.jointmap.add_landmarks()
    bpy.ops.jointmap.attach()
    skeleton = mesh.find_armature()
    guessed, match = world_heads(skeleton), skeleton[attach.RECORD]["match"]
    for role, name in list(zip(CHECKED, EXPECTED[make].split(), strict=True))[3:9]:
        assert np.linalg.norm(guessed[match[role]] - joints[name]) < 0.08, role
    assert np.abs(skin_points(skeleton) - before).max() < 1e-3
    mesh.jointmap.set(root_z=1)
    assert np.abs(skin_points(skeleton) - before - [0, 0, 1]).max() < 1e-3

"""The humanoid is found under each tool's names, and under none."""

import numpy as np
import pytest

from jointmap import JointmapError
from jointmap.humanoid.match import check_match, match_humanoid
from jointmap.humanoid.tree import Tree

ROLES = ("clavicle", "humerus", "ulna", "hand", "femur", "tibia", "foot", "toes")
PLACES = [(0.03, 0, 1.42), (0.18, 0, 1.4), (0.46, 0, 1.4), (0.71, 0, 1.4)]
PLACES += [(0.09, 0, 0.92), (0.09, 0, 0.5), (0.09, 0, 0.08), (0.09, -0.13, 0.02)]
# The pattern of a name, the words for left and right, and the names in the order of ROLES.
CONVENTIONS = {
    "mixamo": ("mixamorig:{0}{1}", "Left Right", "Shoulder Arm ForeArm Hand UpLeg Leg Foot ToeBase"),
    "unreal": ("{1}_{0}", "l r", "clavicle upperarm lowerarm hand thigh calf foot ball"),
    "vrm": ("J_Bip_{0}_{1}", "L R", "Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot ToeBase"),
    "daz": ("{0}{1}", "l r", "Collar ShldrBend ForearmBend Hand ThighBend Shin Foot Toe"),
    "biped": ("Bip01 {0} {1}", "L R", "Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe0"),
    "joints": ("{0}{1}", "Left Right", "Collar Shoulder Elbow Wrist Hip Knee Ankle Toe"),
    "nameless": ("{0}{1}", "p q", "1 2 3 4 5 6 7 8"),
}


def skeleton(convention, twist_bones=False, extras=False):
    pattern, sides, names = CONVENTIONS[convention]
    joints = {"world": (None, (0, 0, 0)), "s0": ("world", (0, 0, 0.96)), "s1": ("s0", (0, 0, 1.1))}
    joints |= {
        "s2": ("s1", (0, 0, 1.3)),
        "s3": ("s2", (0, 0, 1.48)),
        "s4": ("s3", (0, 0, 1.58)),
        "top": ("s4", (0, 0, 1.78)),
    }
    expected = {"pelvis": "s0", "head": "s4"}
    for side, word, flip in zip("LR", sides.split(), (1, -1), strict=True):
        for role, name, place in zip(ROLES, names.split(), PLACES, strict=True):
            parent = {"clavicle": "s2", "femur": "s0"}.get(role, list(joints)[-1])
            place = np.multiply(place, (flip, 1, 1))
            if twist_bones and role in ("ulna", "hand", "tibia"):
                joints[parent + "Twist"] = (parent, (joints[parent][1] + place) / 2)
                parent += "Twist"
            joints[expected.setdefault(f"{role}.{side}", pattern.format(word, name))] = (parent, place)
            if role in ("hand", "toes"):
                joints[f"{side}{len(joints)}"] = (
                    expected[f"{role}.{side}"],
                    place + ((0.17 * flip, 0, 0) if role == "hand" else (0, -0.07, 0)),
                )
        for chain, parent, step in (("hair", "s4", (0.02, 0.02, -0.13)), ("skirt", "s0", (0.05, 0, -0.14))) * extras:
            for index in range(5):
                joints[name := f"{chain}{side}{index}"] = (parent, joints[parent][1] + np.multiply(step, (flip, 1, 1)))
                parent = name
    parents = {name: parent for name, (parent, _) in joints.items()}
    tree = Tree(
        parents,
        {name: np.array(place, float) for name, (_, place) in joints.items()},
        set(parents) - set(parents.values()),
    )
    return tree, expected


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(("twist_bones", "extras"), [(False, False), (True, False), (True, True)])
def test_conventions(convention, twist_bones, extras):
    tree, expected = skeleton(convention, twist_bones, extras)
    assert match_humanoid(tree) == expected


def test_left_is_found_from_the_feet_whichever_way_the_figure_faces():
    tree, expected = skeleton("nameless")
    turned = Tree(
        tree.parents, {name: head[[2, 0, 1]] * [100, -100, -100] for name, head in tree.heads.items()}, tree.tips
    )
    assert match_humanoid(turned) == expected


def test_corrections_win_and_are_checked():
    tree, _ = skeleton("unreal")
    match = match_humanoid(tree, {"head": "s3", "toes.L": ""})
    assert (match["head"], "toes.L" in match) == ("s3", False)
    with pytest.raises(JointmapError, match="did you mean 'hand_l'"):
        match_humanoid(tree, {"hand.L": "hand_L"})
    with pytest.raises(JointmapError, match="matched to both"):
        check_match(match_humanoid(tree, {"hand.L": "lowerarm_l"}))

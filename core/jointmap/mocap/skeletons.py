"""From someone else's animated skeleton to a rig of its proportions, and targets for that rig."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, length, transform, unit
from ..errors import JointmapError, unknown
from ..files.clips import SkeletonClip
from ..humanoid.match import check_match, match_humanoid
from ..humanoid.proportions import fit_proportions
from ..humanoid.roles import ARM, FINGERS, LEG, PHALANGES, REQUIRED, ROLES, SIDES, sided
from ..humanoid.tree import Tree
from ..rig import Rig
from .mapping import LEAVE_OUT
from .model import Targets, moving_dials
from .options import Options
from .stance import UPRIGHT, Stance, against_parents, level_feet, middle, stand_up, uprightness
from .subject import Subject
from .world import UP_AXES, choose_unit, choose_up

# How the guess that lists the matched joints begins.
MATCHED = "joints: "
_MOST_FRAMES_STUDIED = 400
# A joint's weight, and the metres of error that a radian in its bone's direction is worth.
_WEIGHTS = {
    "pelvis": (0.0, 0.07),
    "chest": (0.0, 0.05),
    "head": (0.2, 0.08),
    "humerus": (0.4, 0.02),
    "ulna": (1.0, 0.0),
    "hand": (1.0, 0.05),
    "femur": (0.7, 0.02),
    "tibia": (2.0, 0.0),
    "foot": (2.5, 0.11),
    "toes": (0.25, 0.03),
    **{f"{finger}_{joint}": (0.0, 0.008) for finger in FINGERS for joint in (1, 2, 3)},
}
_STILL = np.radians(1.0)


def skeleton_subject(clip: SkeletonClip, human: Rig, options: Options) -> Subject:
    guesses: list[str] = []
    first = int(_starts_with_added_pose(clip))
    if first:
        guesses.append("the first frame is an added reference pose; the curves hold the second frame there")
    frames = np.unique(np.linspace(first, len(clip.time) - 1, _MOST_FRAMES_STUDIED).astype(int))
    tree, match = _match(clip, frames, options)
    if missing := [role for role in REQUIRED if role not in human.bone_names]:
        raise JointmapError(f"a skeleton can be fitted only to a humanoid rig; {human.source} has no {missing[0]!r}")
    guesses.append(MATCHED + ", ".join(f"{role} = {name}" for role, name in match.items()))
    roles = {role: clip.names.index(name) for role, name in match.items()}
    roles["chest"] = clip.names.index(tree.fork(match["humerus.L"], match["humerus.R"]) or match["pelvis"])
    to_world = _to_world(clip, roles, frames, human, options, guesses)
    stance, words = stand_up(clip, roles, frames)
    guesses.append(f"the neutral pose is {words}")
    if level_feet(stance, clip, roles, frames, unit(to_world[2])):
        guesses.append("the soles are flat as they are when the feet rest on the floor")
    still = _still_dials(clip, roles, frames, human, guesses)
    _put_on_floor(stance, clip, roles, frames, to_world)

    joints = {role: stance.positions[index] for role, index in roles.items() if role in ROLES}
    rig, dials = fit_proportions(human, joints)
    names, targets = _targets(clip, roles, stance, rig, dials, to_world)
    targets.seen[:first] = np.nan
    if held := set(options.hold_out):
        if strange := held - set(names):
            raise JointmapError(unknown("fitted joint", min(strange), names))
        targets.weights[[names.index(name) for name in held]] = 0
    free = [name for name in moving_dials(rig, targets.bones) if name not in still]
    points = dict(zip(names, zip(targets.bones, targets.at, strict=False), strict=False))
    return Subject(clip.source, rig, clip.time, names, targets, free, to_world, points, guesses)


def _starts_with_added_pose(clip: SkeletonClip) -> bool:
    if len(clip.time) < 3:
        return False
    steps = np.linalg.norm(np.diff(clip.rotations[:12], axis=0), axis=(2, 3)).mean(axis=1)
    return bool(steps[0] > 0.1 and steps[0] > 5 * np.median(steps[1:]))


def _match(clip: SkeletonClip, frames: Array, options: Options) -> tuple[Tree, dict[str, str]]:
    """In the zero pose if a humanoid shows there, else in a frame of the motion."""
    parents = {name: clip.names[at] if at >= 0 else None for name, at in zip(clip.names, clip.parents, strict=True)}
    for name in options.mapping:
        if name not in parents:
            raise JointmapError(f"the mapping names an {unknown('joint', name, parents)}")
    corrections = {role: name for name, role in options.mapping.items() if role != LEAVE_OUT}

    def matched(heads: Array) -> tuple[Tree, dict[str, str]]:
        tree = Tree(parents, dict(zip(clip.names, heads, strict=True)), clip.tips)
        found = match_humanoid(tree, corrections)
        return tree, {role: name for role, name in found.items() if options.mapping.get(name, role) == role}

    poses = np.concatenate([clip.rest_positions[None], clip.positions[np.union1d(0, frames)]])
    tries = {pose: matched(poses[pose]) for pose in (0, 1, len(poses) // 2)}
    limbs = {pose: {match.get(role) for role in REQUIRED} for pose, (_, match) in tries.items()}
    # A zero pose that lays all bones along one axis can show limbs that are none, so the others may outvote it.
    pose = max(tries, key=lambda each: 0 if None in limbs[each] else list(limbs.values()).count(limbs[each]))
    tree, match = tries[pose]
    if None not in limbs[pose]:
        # Limbs show in any pose, but left, right and the head only in one that stands.
        upright = uprightness(poses, {role: clip.names.index(name) for role, name in match.items()})
        if upright[pose] < UPRIGHT and set(REQUIRED) <= set((better := matched(poses[upright.argmax()]))[1]):
            tree, match = better
    try:
        check_match(match)
    except JointmapError as error:
        raise JointmapError(f"{error}; a mapping file can name them, with lines like 'LeftArm = humerus.L'") from None
    for side in SIDES:
        for limb in (ARM, LEG):
            top, hinge, end = (match[f"{role}.{side}"] for role in limb)
            if min(tree.distance(top, hinge), tree.distance(hinge, end)) < 1e-9:
                raise JointmapError(f"two of the joints {top!r}, {hinge!r} and {end!r} are in one place")
    return tree, match


def _to_world(
    clip: SkeletonClip, roles: dict[str, int], frames: Array, human: Rig, options: Options, guesses: list[str]
) -> Array:
    positions = clip.positions[frames]
    pairs = [(f"{a}.{side}", f"{b}.{side}") for side in SIDES for limb in (ARM, LEG) for a, b in (limb[:2], limb[1:])]
    theirs = sum(np.median(np.linalg.norm(positions[:, roles[a]] - positions[:, roles[b]], axis=1)) for a, b in pairs)
    ours = sum(length(np.subtract(human.graph.bones[a].head, human.graph.bones[b].head)) for a, b in pairs)
    metres, words = choose_unit(float(theirs / ours), clip.unit, options.unit)
    headward = middle(positions, roles, "humerus") - middle(positions, roles, "foot")
    up, why = choose_up(headward, positions[:, list(roles.values())] * metres, clip.up, options.up)
    guesses += filter(None, [words, why])
    return UP_AXES[up] * metres


def _still_dials(clip: SkeletonClip, roles: dict[str, int], frames: Array, human: Rig, guesses: list[str]) -> set[str]:
    """The dials that the source says nothing about. Fingers that were not captured are taken out of `roles`."""
    turns = against_parents(clip, clip.positions[frames], clip.rotations[frames])[1]
    moves = np.linalg.norm(turns - turns[0], axis=(2, 3)).max(axis=0) > _STILL * np.sqrt(2)
    parts = []
    for side in SIDES:
        girdle, joint = [], clip.parents[roles[f"humerus.{side}"]]
        while joint not in (roles["chest"], -1):
            girdle.append(joint)
            joint = clip.parents[joint]
        if not moves[girdle].any():
            parts.append(f"shoulder.{side}")
            guesses.append(f"clavicle.{side} does not move in the source; the shoulder follows the arm by its rhythm")
        # A stub of a thumb and one finger, as in CMU's clips, holds only noise.
        moving = [
            finger
            for finger in FINGERS
            if any(moves[roles[r]] for r in roles if r.startswith(finger) and r[-1] == side)
        ]
        if len(moving) < 3:
            parts += [f"{part}.{side}" for part in ("fingers", *FINGERS)]
            guesses.append(f"the fingers of hand.{side} were not captured; they stay at ease")
            if sum(f"{finger}_1.{side}" in roles for finger in FINGERS) < 3:
                for role in [role for role in PHALANGES if role.endswith(side)]:
                    roles.pop(role, None)
    return {"breath"} | {dial.name for part in human.definition.parts if part.name in parts for dial in part.dials}


def _put_on_floor(stance: Stance, clip: SkeletonClip, roles: dict[str, int], frames: Array, to_world: Array) -> None:
    """In metres, over the origin. The ankles are as high as they are at their lowest in the clip, if that can be."""
    positions = stance.positions * length(to_world[0])
    hips, ankles = middle(positions, roles, "femur"), middle(positions, roles, "foot")
    leg = hips[2] - ankles[2]
    lowest = np.percentile(
        (clip.positions[frames][:, [roles[role] for role in sided("foot")]] @ to_world[2]).min(axis=1), 20
    )
    stance.positions = positions - [*hips[:2], ankles[2] - (lowest if 0.06 < lowest / leg < 0.13 else 0.094 * leg)]


def _targets(
    clip: SkeletonClip, roles: dict[str, int], stance: Stance, rig: Rig, dials: dict[str, float], to_world: Array
) -> tuple[tuple[str, ...], Targets]:
    """The joints' places, and the directions of their bones' three axes."""
    pose, axes = rig.pose(dials), to_world / length(to_world[0])
    names, joints, ways = [], [], []
    for role, index in roles.items():
        weight, turning = _WEIGHTS.get(role.partition(".")[0], (0.0, 0.0))
        bone = {"chest": "thorax"}.get(role, role)
        back = np.linalg.inv(pose.motion(bone))
        if weight:
            names.append(clip.names[index])
            carrier = bone.replace("foot", "talus")
            at = transform(np.linalg.inv(pose.motion(carrier)), stance.positions[index])
            joints.append((carrier, at, clip.positions[:, index] @ to_world.T, weight))
        if turning:
            turner = _last_in_place(clip, stance, index) if role.startswith("hand") else index
            for axis in range(3):
                at = back[:3, :3] @ stance.rotations[turner][:, axis]
                ways.append((bone, at, clip.rotations[:, turner, :, axis] @ axes.T, turning / np.sqrt(2)))
    bones, at, seen, weights = zip(*joints, *ways, strict=True)
    directions = np.arange(len(bones)) >= len(joints)
    return tuple(names), Targets(bones, np.array(at), np.stack(seen, axis=1), np.array(weights), directions)


def _last_in_place(clip: SkeletonClip, stance: Stance, joint: int) -> int:
    """Some skeletons split the wrist in two joints at one place: one twists, and the next bends."""
    for index, parent in enumerate(clip.parents):
        further = index in clip.parents and "thumb" not in clip.names[index].lower()
        if parent == joint and further and length(stance.positions[index] - stance.positions[joint]) < 0.003:
            return _last_in_place(clip, stance, index)
    return joint

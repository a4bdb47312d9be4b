"""From a character's bones to a rig that drives them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Array, frame, length, transform, unit
from ..blas import one_thread
from ..errors import JointmapError
from ..pose import Pose
from ..rig import Rig
from .followers import Follower, plan_followers, with_followers
from .match import check_match
from .posing import closest_dials
from .proportions import fit_proportions
from .roles import ARM, LEG, SIDES, sided
from .tree import Tree, deforming_tree


@dataclass(frozen=True)
class Character:
    """An armature in the world, by bone name. `rest` and `posed` are (4, 4) frames without scale.

    `constrained` bones do not simply go with their parents. `skin` is (vertices, 3) at rest, and `weights` each
    bone's total on it; both may be empty. The rows of `axes` are the armature's own axes.
    """

    parents: Mapping[str, str | None]
    rest: Mapping[str, Array]
    tails: Mapping[str, Array]
    posed: Mapping[str, Array]
    deforming: Collection[str]
    weights: Mapping[str, float]
    constrained: Collection[str]
    skin: Array
    axes: Array

    @cached_property
    def tree(self) -> Tree:
        heads = {name: matrix[:3, 3] for name, matrix in self.rest.items()}
        return deforming_tree(self.parents, heads, self.tails, self.deforming, self.weights)


@dataclass(frozen=True)
class Fitting:
    """With `dials` set and the rig placed at `stance` (4, 4), its followers lie on the character's posed bones.

    `rest_dials` give the pose that the character was modelled in.
    """

    rig: Rig
    dials: dict[str, float]
    rest_dials: dict[str, float]
    stance: Array


@one_thread()
def fit_character(human: Rig, character: Character, match: Mapping[str, str]) -> Fitting:
    check_match(match)
    stance = standing_frame(
        {role: character.tree.heads[name] for role, name in match.items()}, character.skin, character.axes
    )
    to_rig = np.linalg.inv(stance)
    rest = {name: to_rig @ matrix for name, matrix in character.rest.items()}
    posed = {name: to_rig @ matrix for name, matrix in character.posed.items()}
    tree = Tree(character.tree.parents, {name: matrix[:3, 3] for name, matrix in rest.items()}, character.tree.tips)
    rig, dials = fit_proportions(human, {role: tree.heads[name] for role, name in match.items()})
    rest_dials, plan = dials, plan_followers(rig, tree, match)
    matched = list(plan)
    plan |= _strays(character, plan)
    if not all(np.allclose(rest[name], posed[name], atol=1e-4) for name in matched):
        dials = _take_pose(with_followers(rig, dials, plan, rest), dials, {name: posed[name] for name in matched})
    return Fitting(with_followers(rig, dials, plan, posed), dials, rest_dials, stance)


def standing_frame(joints: Mapping[str, Array], skin: Array, axes: Array) -> Array:
    """(4, 4): on the floor below the hips, with Z up and the figure facing -Y."""
    for side in SIDES:
        for roles in (ARM, LEG):
            for start, end in pairwise(roles):
                if length(joints[f"{start}.{side}"] - joints[f"{end}.{side}"]) < 1e-6:
                    raise JointmapError(f"the joints matched to {start}.{side} and {end}.{side} are in one place")
    hips, shoulders, ankles = (sum(joints[name] for name in sided(role)) / 2 for role in ("femur", "humerus", "foot"))
    up = _snapped(unit(shoulders - ankles), axes)
    across = sum(joints[f"{role}.L"] - joints[f"{role}.R"] for role in ("femur", "humerus"))
    if min(length(np.cross(up, joints[f"{role}.L"] - joints[f"{role}.R"])) for role in ("femur", "humerus")) < 1e-6:
        raise JointmapError("the left and right hips or shoulders are in one place")
    stance = frame(hips, np.cross(up, across), up)
    leg = float((hips - ankles) @ up)
    floor = -1.09 * leg
    if len(skin):
        lowest = transform(np.linalg.inv(stance), skin)[:, 2].min()
        floor = lowest if abs(lowest - floor) < 0.15 * abs(leg) + 1e-9 else floor
    stance[:3, 3] += up * floor
    return stance


def _snapped(direction: Array, axes: Array) -> Array:
    """The axis within 20 degrees of a direction, if there is one: a figure's lean belongs to its shape."""
    nearest = max((*axes, *-axes), key=lambda axis: axis @ direction)
    return nearest if nearest @ direction > np.cos(np.radians(20)) else direction


def _strays(character: Character, plan: Mapping[str, Follower]) -> dict[str, Follower]:
    """Followers for deforming bones that a control rig would otherwise hold back."""
    strays = {}
    for name, parent in character.tree.parents.items():
        free = name in character.constrained or parent != character.parents[name]
        driven = [each for each in character.tree.lineage(name) if each in plan]
        if free and driven and name not in plan and name in character.deforming:
            strays[name] = Follower(plan[driven[-1]].carrier)
    return strays


def _take_pose(rig: Rig, start: dict[str, float], frames: Mapping[str, Array]) -> dict[str, float]:
    """The dials that bring the followers nearest to the frames."""
    followers = {bone.drives: index for index, bone in enumerate(rig.skeleton.bones) if bone.drives}
    wanted = np.array(list(frames.values()))[:, :3]
    size = float(np.ptp(rig.skeleton.rest[:, 2, 3]))
    first = rig.inputs(start)

    def errors(pose: Pose) -> Array:
        gaps = (pose.matrices[:, [followers[name] for name in frames], :3] - wanted) * [1, 1, 1, 5 / size]
        return np.concatenate([gaps.reshape(len(gaps), -1), (pose.inputs - first) * 0.01], axis=1)

    return closest_dials(rig, errors, rig.dial_names, start)

"""Matches a skeleton's joints to the human's roles, by its shape and, where they help, by its names."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ..arrays import length, unit
from ..errors import JointmapError, unknown
from .fingers import match_fingers
from .names import side_of, suggests
from .roles import ARM, LEG, REQUIRED, ROLES, SIDES
from .tree import Tree

_LONGEST_LIMB_CHAIN = 14
_NAME_BONUS = 1.5
# Of the typical limb: upper over lower length, half the girdle's width over upper, hand or foot over lower.
_PROPORTIONS = {ARM: (1.1, 0.62, 0.8), LEG: (1.03, 0.22, 0.55)}


@dataclass(frozen=True)
class _Limbs:
    """Two chains from one fork, and which three joints of each are the limb's."""

    fork: str
    joints: tuple[list[str], list[str]]
    branches: tuple[str, str]
    cost: float


def match_humanoid(tree: Tree, corrections: Mapping[str, str] | None = None) -> dict[str, str]:
    """The joint for each role that has one. A correction names a role's joint, or with "" says that it has none."""
    corrections = dict(corrections or {})
    for role, name in corrections.items():
        if role not in ROLES:
            raise JointmapError(unknown("role", role, ROLES))
        if name and name not in tree.parents:
            raise JointmapError(f"{role}: {unknown('deforming bone', name, tree.parents)}")
    match = _match_limbs(tree) | corrections
    if all(match.get(role) for role in REQUIRED[1:]):
        match = _match_the_rest(tree, match) | corrections
    return {role: match[role] for role in ROLES if match.get(role)}


def check_match(match: Mapping[str, str]) -> None:
    if missing := [role for role in REQUIRED if role not in match]:
        raise JointmapError(f"no humanoid found: no bone matches {', '.join(missing)}")
    for first, second in combinations(match, 2):
        if match[first] == match[second]:
            raise JointmapError(f"the bone {match[first]!r} is matched to both {first} and {second}")


def _match_limbs(tree: Tree) -> dict[str, str]:
    pairs = list(_mirrored_chains(tree))
    arms, legs = ([_as_limbs(tree, *pair, roles) for pair in pairs] for roles in (ARM, LEG))
    bodies = [(arm, leg) for arm, leg in product(arms, legs) if _can_be_one_body(tree, arm, leg)]
    if not bodies:
        return {}
    arm, leg = min(bodies, key=lambda body: body[0].cost + body[1].cost)
    if max(arm.cost, leg.cost) > 6:
        return {}
    left = _leftward(tree, arm, leg)
    match: dict[str, str] = {}
    for limbs, roles in ((arm, ARM), (leg, LEG)):
        for side, joints in zip(SIDES, sorted(limbs.joints, key=lambda j: -tree.heads[j[0]] @ left), strict=True):
            match |= {f"{role}.{side}": joint for role, joint in zip(roles, joints, strict=True)}
    return match


def _mirrored_chains(tree: Tree) -> Iterator[tuple[str, list[str], list[str], float]]:
    """Sibling chains long enough to be limbs, with how unlike they are."""
    least = max(tree.reach.values(), default=0) * 0.12
    for fork, children in tree.children.items():
        chains = [tree.longest_chain(child) for child in children if tree.reach[child] > least]
        for first, second in combinations([chain for chain in chains if len(chain) >= 3], 2):
            count = min(len(first), len(second), 5)
            a, b = (np.array(list(map(tree.distance, [fork, *chain], chain[:count]))) for chain in (first, second))
            unlike = np.abs(a - b).sum() / (a + b).sum()
            if unlike < 0.15:
                yield fork, first, second, unlike


def _as_limbs(tree: Tree, fork: str, first: list[str], second: list[str], unlike: float, roles: tuple) -> _Limbs:
    named = [next((index for index, name in enumerate(first) if suggests(name, role)), None) for role in roles]
    tiny = tree.reach[first[0]] * 1e-3

    def cost(chosen: tuple[int, ...]) -> float:
        root, middle, end = (first[index] for index in chosen)
        upper, lower = tree.distance(root, middle) + tiny, tree.distance(middle, end) + tiny
        half_width = tree.distance(root, second[chosen[0]]) / 2 + tiny
        ratios = (upper / lower, half_width / upper, tree.reach[end] / lower + 0.2)
        shape = sum(
            w * math.log(r / typical) ** 2
            for w, r, typical in zip((5, 1.5, 1), ratios, _PROPORTIONS[roles], strict=True)
        )
        unused = 1 - (upper + lower) / (tree.reach[first[0]] + tiny)
        # Joints that are passed over are twist bones, which lie on the straight line and carry no fingers.
        detour = (tree.reach[root] - tree.reach[end]) / (upper + lower) - 1
        fans = [sum(bool(tree.children[child]) for child in tree.children[name]) >= 2 for name in first]
        fingers = 2 * fans[chosen[2]] if roles == ARM else 0
        return shape + 2 * unused + 40 * detour - fingers - _NAME_BONUS * sum(map(operator.eq, chosen, named))

    chosen = min(combinations(range(min(len(first), len(second), _LONGEST_LIMB_CHAIN)), 3), key=cost)
    joints = ([first[index] for index in chosen], [second[index] for index in chosen])
    size = tree.reach[first[0]] / max(tree.reach.values())
    return _Limbs(fork, joints, (first[0], second[0]), cost(chosen) + 20 * unlike - 2 * size)


def _can_be_one_body(tree: Tree, arm: _Limbs, leg: _Limbs) -> bool:
    if set(arm.branches) & set(tree.lineage(leg.branches[0]) + tree.lineage(leg.branches[1])):
        return False
    if set(leg.branches) & set(tree.lineage(arm.fork)) or tree.fork(arm.fork, leg.fork) is None:
        return False
    return arm.fork == leg.fork or arm.fork not in tree.lineage(leg.fork) or suggests(arm.joints[0][2], "hand")


def _leftward(tree: Tree, arm: _Limbs, leg: _Limbs) -> np.ndarray:
    """By the names, unless both feet clearly say otherwise; else by the feet; else the figure faces -Y."""
    heads = tree.heads
    across = unit(heads[leg.joints[0][0]] - heads[leg.joints[1][0]])
    up = unit(sum(heads[joints[0]] for joints in arm.joints) - sum(heads[joints[0]] for joints in leg.joints))
    feet = [heads[tree.longest_chain(joints[2])[-1]] - heads[joints[2]] for joints in leg.joints]
    by_feet = float(sum(np.cross(up, unit(foot)) @ across for foot in feet)) / 2
    by_name = {"L": 0.6, "R": -0.6, None: 0.0}[side_of(leg.joints[0][0])]
    return across * math.copysign(1, by_feet + by_name + 0.01 * across[0])


def _match_the_rest(tree: Tree, limbs: dict[str, str]) -> dict[str, str]:
    match = dict(limbs)
    chest = tree.fork(limbs["humerus.L"], limbs["humerus.R"])
    pelvis = tree.fork(limbs["femur.L"], limbs["femur.R"], limbs["humerus.L"])
    if chest is None or pelvis is None:
        return match
    match.setdefault("pelvis", pelvis)
    match.setdefault("head", _head(tree, chest, limbs))
    for side in SIDES:
        girdle = tree.between(chest, limbs[f"humerus.{side}"])
        match.setdefault(f"clavicle.{side}", girdle[0] if girdle else "")
        match.setdefault(f"toes.{side}", _toes(tree, limbs[f"foot.{side}"]))
        forward = np.cross(
            tree.heads[limbs["femur.L"]] - tree.heads[limbs["femur.R"]], tree.heads[chest] - tree.heads[pelvis]
        )
        for role, name in match_fingers(tree, limbs[f"hand.{side}"], forward).items():
            match.setdefault(f"{role}.{side}", name)
    return match


def _head(tree: Tree, chest: str, limbs: dict[str, str]) -> str:
    in_limbs = {name for joint in limbs.values() if joint for name in tree.lineage(joint)}
    others = [name for child in tree.children[chest] if child not in in_limbs for name in tree.below(child)]
    if named := [name for name in others if suggests(name, "head") and name not in tree.tips]:
        return named[0]
    shoulders, hips = ((tree.heads[limbs[f"{r}.L"]] + tree.heads[limbs[f"{r}.R"]]) / 2 for r in ("humerus", "femur"))
    above = [name for name in others if (tree.heads[name] - shoulders) @ (shoulders - hips) > 0]
    if not above:
        return ""
    top = max(above, key=lambda name: (tree.heads[name] - shoulders) @ (shoulders - hips))
    neck = [name for name in [*tree.between(chest, top), top] if name not in tree.tips]
    # The face, the jaw and the hair fan out from the head; a joint far above the shoulders only marks its top.
    fanning = [name for name in neck if len(tree.children[name]) > 1]
    low = [name for name in neck if length(tree.heads[name] - shoulders) < 0.6 * length(shoulders - hips)]
    if not fanning and any(name in tree.weights for name in neck):
        most = max(tree.weights.get(name, 0) for name in neck[1:] or neck)
        return next(name for name in neck[1:] or neck if tree.weights.get(name, 0) >= 0.35 * most)
    return fanning[0] if fanning else (low or neck or [""])[-1]


def _toes(tree: Tree, foot: str) -> str:
    chain = tree.longest_chain(foot)
    moving = [name for name in chain[1:] if name not in tree.tips]
    far = [name for name in moving if tree.distance(foot, name) > 0.45 * tree.distance(foot, chain[-1])]
    return ([name for name in moving if suggests(name, "toes")] or far or [""])[0]

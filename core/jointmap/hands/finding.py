"""Finds a hand among someone else's bones."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ..arrays import Array, length, unit
from ..errors import JointmapError
from ..humanoid.fingers import match_fingers
from ..humanoid.names import suggests
from ..humanoid.roles import FINGERS
from ..humanoid.tree import Tree
from .hand import Hand, Segment
from .skin import Skin

_END_WORDS = ("tip", "end", "leaf", "nub")


def lone_hand(tree: Tree, skin: Skin) -> Hand:
    """The hand of an armature that has no body. Its joints may be a flat list, if their names tell the fingers."""
    tree = _chained(tree)
    ends = {name for name in tree.parents if name.lower().endswith(_END_WORDS) and not tree.children[name]}
    tree = Tree(tree.parents, tree.heads, tree.tips | {name for name in ends if len(tree.lineage(name)) > 4})
    leaves = [name for name in tree.parents if not tree.children[name] and len(tree.lineage(name)) > 2]
    named = [name for name in leaves if any(suggests(name, finger) for finger in FINGERS)]
    wrist = tree.fork(*(named or leaves)) if len(named or leaves) > 2 else None
    match = match_fingers(tree, wrist, np.zeros(3)) if wrist else {}
    if wrist is None or "thumb_2" not in match:
        raise JointmapError("found no hand: a wrist from which a thumb and two or more fingers branch")
    return hand_from(tree, skin, wrist, match)


def _chained(tree: Tree) -> Tree:
    """Where a finger's joints are siblings, each is hung on the next one towards the wrist."""
    wrists = [name for name in tree.parents if suggests(name, "hand") and not any(suggests(name, f) for f in FINGERS)]
    parents = dict(tree.parents)
    for finger in FINGERS if wrists else ():
        joints = [name for name in tree.parents if suggests(name, finger)]
        if len(joints) > 1 and len({tree.parents[name] for name in joints}) == 1:
            last = wrists[-1]
            while joints:
                nearest = min(joints, key=lambda name: tree.distance(wrists[-1], name))
                parents[nearest], last = last, nearest
                joints.remove(nearest)
    return Tree(parents, tree.heads, tree.tips)


def hand_from(
    tree: Tree, skin: Skin, wrist: str, match: Mapping[str, str], axes: Mapping[str, Array] | None = None
) -> Hand:
    """`match` gives the bones of roles such as "index_1". Flexion axes not in `axes` come from the hand's shape."""
    chains = {finger: [match[role] for n in (1, 2, 3) if (role := f"{finger}_{n}") in match] for finger in FINGERS}
    chains = {finger: chain for finger, chain in chains.items() if chain}
    if not set(chains) - {"thumb"}:
        raise JointmapError(f"the hand {wrist!r} has no finger bones")
    origin = tree.heads[wrist]
    lines = {finger: [tree.heads[bone] for bone in chain] for finger, chain in chains.items()}
    for finger, line in lines.items():
        line.append(_fingertip(skin, tree.below(chains[finger][-1]), [origin, *line]))
    palmar, ulnar = _directions(origin, lines)
    segments = []
    for finger, chain in chains.items():
        line, numbers = lines[finger], [1, 2, 3]
        if finger == "thumb":
            guess = np.cross(line[-1] - line[0], 0.65 * palmar + 0.75 * ulnar)
        else:
            guess = ulnar * np.sign(np.cross(line[0] - origin, palmar) @ ulnar)
            own = [bone for bone in tree.between(wrist, chain[0])[-1:] if len(tree.children[bone]) == 1]
            base = origin + 0.15 * (line[0] - origin) + 0.35 * ulnar * ((line[0] - origin) @ ulnar)
            usable = own and tree.distance(own[0], chain[0]) > 0.3 * length(line[0] - origin)
            chain, line, numbers = (
                [*(own or [wrist]), *chain],
                [tree.heads[own[0]] if usable else base, *line],
                [0, 1, 2, 3],
            )
        for number, bone, (head, tail) in zip(numbers, chain, pairwise(line), strict=False):
            axis = (axes or {}).get(f"{finger}_{max(number, 1)}", guess)
            segments.append(Segment(finger, number, bone, head, tail, unit(axis)))
    own_bones = {wrist, *(segment.bone for segment in segments)}
    riders = {name: [each for each in tree.lineage(name) if each in own_bones][-1] for name in tree.below(wrist)}
    return Hand(wrist, origin, segments, riders)


def _fingertip(skin: Skin, bones: list[str], line: list[Array]) -> Array:
    """The far end of the skin on these bones, which start at the line's last point. Bones' own tails are arbitrary."""
    points = skin.points[skin.weights[:, [name in bones for name in skin.bones]].sum(axis=1) > 0.5]
    distances = np.linalg.norm(points - line[-1], axis=1)
    if len(points) > 3:
        tip = points[distances >= 0.85 * distances.max()].mean(axis=0)
        if unit(tip - line[-1]) @ unit(line[-1] - line[-2]) > 0.2:
            return tip
    return line[-1] + 0.8 * (line[-1] - line[-2])


def _directions(origin: Array, lines: Mapping[str, list[Array]]) -> tuple[Array, Array]:
    """The way that the palm faces, and the way across it from the thumb's side."""
    fingers = [line for finger, line in lines.items() if finger != "thumb"]
    along = unit(sum(line[0] for line in fingers) / len(fingers) - origin)
    thumb = lines.get("thumb", [origin])
    across = fingers[-1][0] - (fingers[0][0] if len(fingers) > 1 else thumb[-1])
    ulnar = unit(across - along * (across @ along))
    normal = np.cross(along, ulnar)
    # Fingers are modelled curling towards the palm, and the thumb lies on its side.
    curl = sum(unit(line[-1] - line[-2]) - along for line in fingers) / len(fingers)
    return normal * (1 if (curl + unit(thumb[-1] - origin)) @ normal > 0 else -1), ulnar

"""Matches the chains that leave a hand to its fingers."""

from __future__ import annotations

from ..arrays import Array, unit
from .names import suggests
from .roles import FINGERS
from .tree import Tree


def match_fingers(tree: Tree, hand: str, forward: Array) -> dict[str, str]:
    """Roles without their side, such as "index_2". `forward` is the way that the body faces."""
    chains = _chains(tree, hand)
    fingers = {}
    for finger in FINGERS:
        if named := [chain for chain in chains if any(suggests(name, finger) for name in chain[-3:])]:
            fingers[finger] = max(named, key=len)
            chains = [chain for chain in chains if chain not in named]
    if not set(fingers) - {"thumb"}:
        fingers = _by_place(tree, hand, [chain for chain in chains if len(chain) > 1], fingers.get("thumb"), forward)
    match: dict[str, str] = {}
    for finger, chain in fingers.items():
        joints = [name for name in _from_knuckle(tree, hand, chain, finger) if name not in tree.tips]
        match |= {f"{finger}_{number}": name for number, name in enumerate(joints[:3], 1)}
    return match


def _chains(tree: Tree, hand: str) -> list[list[str]]:
    """Each unbranched run of joints that ends in a leaf."""
    chains = []
    for leaf in tree.below(hand)[1:]:
        if not tree.children[leaf]:
            chain = [leaf]
            while (parent := tree.parents[chain[0]]) and parent != hand and len(tree.children[parent]) == 1:
                chain.insert(0, parent)
            chains.append(chain)
    return chains


def _by_place(tree: Tree, hand: str, chains: list[list[str]], thumb: list[str] | None, forward: Array) -> dict:
    """The thumb is the chain that starts nearest to the wrist and ends apart from the rest; the others follow."""
    heads = tree.heads
    if thumb is None and len(chains) > 1:
        middle = sum(heads[chain[-1]] for chain in chains) / len(chains) - heads[hand]

        def likeness_to_a_finger(chain: list[str]) -> float:
            out = tree.distance(hand, _from_knuckle(tree, hand, chain, "index")[0]) / (tree.reach[hand] + 1e-12)
            return float(unit(heads[chain[-1]] - heads[hand]) @ unit(middle)) + out

        thumb = min(chains, key=likeness_to_a_finger)
        chains = [chain for chain in chains if chain is not thumb]
    if thumb is None:
        return {"middle": chains[0]} if chains else {}
    knuckles = {chain[0]: heads[_from_knuckle(tree, hand, chain, "index")[0]] for chain in chains}
    if len(chains) > 1:
        along = unit(sum(knuckles.values()) / len(chains) - heads[hand])
        thumbward = heads[thumb[-1]] - heads[hand] + 1e-3 * unit(forward) * tree.reach[hand]
        chains = sorted(chains, key=lambda chain: -knuckles[chain[0]] @ (thumbward - along * (thumbward @ along)))
    others = {1: ["middle"], 2: ["index", "ring"], 3: ["index", "middle", "little"]}.get(len(chains), FINGERS[1:])
    return {"thumb": thumb, **dict(zip(others, chains, strict=False))}


def _from_knuckle(tree: Tree, hand: str, chain: list[str], finger: str) -> list[str]:
    """The chain without a finger's metacarpal, which starts near the wrist and is longer than any phalanx."""
    if finger == "thumb" or len(chain) < 2 or chain[1] in tree.tips:
        return chain
    if tree.distance(hand, chain[0]) < 1.2 * tree.distance(*chain[:2]):
        return chain[1:]
    return chain

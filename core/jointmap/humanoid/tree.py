"""Someone else's skeleton, reduced to what matching needs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from ..arrays import Array, length, unit


class Tree:
    """Joints by name: `parents` (None for a root) and `heads`, each (3,), in any one frame and unit.

    `tips` are the joints that only mark the end of their parent and move nothing themselves. `weights`, where
    there is a skin, says how much of it each joint moves.
    """

    def __init__(self, parents: Mapping[str, str | None], heads: Mapping[str, Array], tips: Collection[str] = ()):
        self.weights: Mapping[str, float] = {}
        self.parents, self.heads, self.tips = dict(parents), dict(heads), set(tips)
        self.children: dict[str, list[str]] = {name: [] for name in parents}
        for name, parent in parents.items():
            if parent is not None:
                self.children[parent].append(name)

    def lineage(self, name: str | None) -> list[str]:
        """From the root down to this joint."""
        names = []
        while name is not None:
            names.append(name)
            name = self.parents[name]
        return names[::-1]

    def below(self, name: str) -> list[str]:
        """This joint and its descendants, parents first."""
        names = [name]
        for each in names:
            names += self.children[each]
        return names

    def between(self, ancestor: str, name: str) -> list[str]:
        """The joints strictly between the two; none if the first is no ancestor."""
        lineage = self.lineage(name)
        return lineage[lineage.index(ancestor) + 1 : -1] if ancestor in lineage else []

    def fork(self, *names: str) -> str | None:
        """The deepest joint that all of these descend from."""
        shared = [step[0] for step in zip(*map(self.lineage, names), strict=False) if len(set(step)) == 1]
        return shared[-1] if shared else None

    def distance(self, first: str, second: str) -> float:
        return length(self.heads[first] - self.heads[second])

    @cached_property
    def reach(self) -> dict[str, float]:
        """The length of the longest chain from each joint."""
        reach: dict[str, float] = {}
        for name in sorted(self.parents, key=lambda each: -len(self.lineage(each))):
            reach[name] = max((reach[each] + self.distance(name, each) for each in self.children[name]), default=0.0)
        return reach

    def longest_chain(self, name: str) -> list[str]:
        chain = [name]
        while children := self.children[chain[-1]]:
            chain.append(max(children, key=lambda each: self.reach[each] + self.distance(chain[-1], each)))
        return chain


def deforming_tree(
    parents: Mapping[str, str | None],
    heads: Mapping[str, Array],
    tails: Mapping[str, Array],
    deforming: Collection[str],
    weights: Mapping[str, float],
) -> Tree:
    """The tree of the bones that deform, without a control rig's other bones.

    Control rigs hang deforming bones on stand-ins that lie where another deforming bone lies, so that one is taken
    as the parent. `weights` is how much skin each bone moves, and empty if there is no skin.
    """
    whole = Tree(parents, heads)
    names = [name for name in parents if name in deforming]
    starts = np.array([heads[name] for name in names]).reshape(-1, 3)
    ways = unit(np.array([tails[name] for name in names]).reshape(-1, 3) - starts)
    kept = Tree(parents, heads)

    def stand_ins(name: str) -> list[str]:
        span = tails[name] - heads[name]
        same = (np.linalg.norm(starts - heads[name], axis=1) < 1e-3 * length(span)) & (ways @ unit(span) > 0.999)
        return [names[index] for index in np.flatnonzero(same)]

    for name in names:
        for ancestor in whole.lineage(name)[-2::-1]:
            found = [ancestor] if ancestor in deforming else stand_ins(ancestor)
            if found := [each for each in found if name not in kept.lineage(each)]:
                kept.parents[name] = found[0]
                break
    used = {each for name in names for each in kept.lineage(name)}
    tree = Tree({name: parent for name, parent in kept.parents.items() if name in used}, heads)
    tree.weights = weights
    if weights:
        leaves = [name for name in used if not tree.children[name]]
        tree.tips = {name for name in leaves if weights.get(name, 0) <= 0.02 * weights.get(tree.parents[name] or "", 0)}
    return tree

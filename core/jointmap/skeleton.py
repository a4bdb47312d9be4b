"""A rig's tree of bones, and forward kinematics through it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement

import numpy as np

from .arrays import Array, rotation_of
from .components.bone import Bone
from .errors import UnknownNameError, unknown

_MATRICES_IN_CACHE = 2048
_MOST_FRAMES_BY_LEAPS = 4


class Skeleton:
    """Bones with parents first. `parents` holds indices, -1 for a root; `rest` is (bones, 4, 4) in the world."""

    def __init__(self, bones: Iterable[Bone]) -> None:
        self.bones = tuple(bones)
        self.names = tuple(bone.name for bone in self.bones)
        self._indices = {name: index for index, bone in enumerate(self.bones) for name in (bone.name, *bone.alias)}
        self.parents = tuple(self._indices[bone.parent] if bone.parent else -1 for bone in self.bones)
        self.rest = np.array([bone.rest_matrix() for bone in self.bones])
        self.rest_inverse = np.linalg.inv(self.rest)
        in_parent = np.concatenate([self.rest_inverse, [np.eye(4)]])[list(self.parents)] @ self.rest
        self._from_terms = (in_parent[:, None] @ _TERMS).reshape(-1, 14, 16)
        self._leaps = list(_leaps(np.array(self.parents)))

    def index(self, name: str) -> int:
        """By name or alias."""
        if name not in self._indices:
            raise UnknownNameError(unknown("bone", name, self.names))
        return self._indices[name]

    def matrices(self, bases: Array, out: Array | None = None) -> Array:
        """(..., bones, 7) locations and quaternions in the bones' rest frames, to (..., bones, 4, 4) in the world.

        `out`, if given, is the (bones, frames, 4, 4) array to fill.
        """
        count = len(self.names)
        planar = bases.reshape(-1, count, 7).transpose(1, 2, 0)
        frames = planar.shape[-1]
        world = np.empty((count, frames, 4, 4)) if out is None else out
        few = frames <= _MOST_FRAMES_BY_LEAPS
        at_once = count if few else max(1, _MATRICES_IN_CACHE // frames)
        for start in range(0, count, at_once):
            some = slice(start, start + at_once)
            local = self._in_parents(planar[some], some)
            if few:
                world[:] = self._chained_by_leaps(local)
                break
            for index, matrix in enumerate(local, start):
                if self.parents[index] < 0:
                    world[index] = matrix
                else:
                    np.matmul(world[self.parents[index]], matrix, out=world[index])
        return world.swapaxes(0, 1).reshape(*bases.shape[:-1], 4, 4)

    def _in_parents(self, planar: Array, bones: slice) -> Array:
        """(bones, 7, frames) to (bones, frames, 4, 4), as one matrix product a bone."""
        terms = np.empty((len(planar), 14, planar.shape[-1]))
        for first, start in enumerate((0, 4, 7, 9), 3):
            np.multiply(planar[:, first, None], planar[:, first:], out=terms[:, start : start + 7 - first])
        terms[:, 10:13], terms[:, 13] = planar[:, :3], 1
        return (terms.swapaxes(1, 2) @ self._from_terms[bones]).reshape(*planar.shape[::2], 4, 4)

    def _chained_by_leaps(self, local: Array) -> Array:
        """Each round doubles how many of its ancestors a bone has taken in: more arithmetic, in far fewer calls."""
        for bones, ancestors in self._leaps:
            local[bones] = local.take(ancestors, 0) @ local.take(bones, 0)
        return local


def _leaps(parents: Array) -> Iterator[tuple[Array, Array]]:
    """For 1, 2, 4... generations up: the bones that have such an ancestor, and those ancestors."""
    while len(bones := np.flatnonzero(parents >= 0)):
        yield bones, parents[bones]
        parents = np.where(parents >= 0, parents[parents], -1)


def _terms() -> Array:
    """(14, 4, 4). A basis matrix is their sum, weighted by ww, wx, wy, wz, xx, ... zz, the location, and 1."""
    terms, units = np.zeros((14, 4, 4)), np.eye(4)
    for term, (i, j) in zip(terms, combinations_with_replacement(range(4), 2), strict=False):
        first, second = rotation_of(units[i]), rotation_of(units[j])
        term[:3, :3] = first if i == j else rotation_of(units[i] + units[j]) - first - second
    terms[10:, :, 3] = units
    return terms


_TERMS = _terms()

"""Points on bones that should lie where they were seen: the error, and its derivatives by the dials."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, transform
from ..kinematics import Kinematics
from ..rig import Rig
from ..symbolic.derivative import derivatives
from ..symbolic.program import Program, needed_nodes

_FRAMES_AT_ONCE = 2048


@dataclass(frozen=True)
class Targets:
    """Points that lie `at` (points, 3) on `bones` in the rest pose, and were `seen` (frames, points, 3), or NaN.

    Those marked as `directions` are unit vectors, which turn with their bone and have no place.
    Each error is multiplied by its point's weight. Beyond `outlier` metres a point pulls less and less.
    """

    bones: tuple[str, ...]
    at: Array
    seen: Array
    weights: Array
    directions: Array
    outlier: float = 1e3

    def frames(self, which: Any) -> Targets:
        return replace(self, seen=self.seen[which])

    def points(self, which: Any) -> Targets:
        bones = tuple(np.array(self.bones, dtype=object)[which])
        return Targets(
            bones, self.at[which], self.seen[:, which], self.weights[which], self.directions[which], self.outlier
        )

    def losses(self, points: Array) -> tuple[Array, Array, Array]:
        """For (frames, points, 3): the way to where each was seen, its squared weight now, and its Cauchy loss."""
        gaps = self.seen - points
        visible = ~np.isnan(gaps[..., 0])
        gaps[~visible] = 0
        far = np.square(gaps).sum(axis=-1) / self.outlier**2
        return gaps, visible * self.weights**2 / (1 + far), np.log1p(far) * (self.weights * self.outlier) ** 2


def as_inputs(rig: Rig, dials: Array, strengths: Array | float = 0.0) -> Array:
    """(frames, inputs) for (frames, dials). The solvers keep to the limits themselves, so they pose without."""
    return np.column_stack([dials, np.broadcast_to(strengths, (len(dials), len(rig.part_names)))])


def bone_motions(rig: Rig, dials: Array, bones: Sequence[str]) -> Array:
    """(frames, bones, 4, 4): as `Pose.motion`."""
    skeleton = rig.skeleton
    indices = [skeleton.index(name) for name in bones]
    return skeleton.matrices(rig.bases(as_inputs(rig, dials)))[:, indices] @ skeleton.rest_inverse[indices]


def placed(rig: Rig, dials: Array, bones: Sequence[str], at: Array) -> Array:
    """(frames, points, 3): where points on these bones are, in bounded memory."""
    pieces = np.array_split(dials, -(-len(dials) // _FRAMES_AT_ONCE))
    return np.concatenate([transform(bone_motions(rig, piece, bones), at) for piece in pieces])


def moving_dials(rig: Rig, bones: Collection[str]) -> list[str]:
    """The dials that can move any of the bones."""
    graph = rig.graph
    lineages = dict.fromkeys(each for name in bones for each in graph.lineage(name))
    used = set(needed_nodes(value for name in lineages for value in graph.basis(name)))
    return [name for name, node in zip(rig.dial_names, graph.inputs, strict=False) if node in used]


@dataclass(frozen=True)
class Linear:
    """A point moves by levers (frames, points, 3, 6) @ twists (frames, bones, 6, dials) for each unit of a dial."""

    points: Array
    levers: Array
    twists: Array
    carriers: Array

    def jacobian(self) -> Array:
        """(frames, points, 3, dials)"""
        return self.levers @ self.twists[:, self.carriers]

    def normal_equations(self, gaps: Array, weights: Array) -> tuple[Array, Array]:
        """J'WJ and J'W gaps. The points of a bone are summed first, like masses into an inertia, so J is never made."""
        frames, bones, _, dials = self.twists.shape
        members = np.eye(bones)[self.carriers].T
        weighted = self.levers.swapaxes(2, 3) * weights[..., None, None]
        inertias = (members @ (weighted @ self.levers).reshape(frames, -1, 36)).reshape(frames, bones, 6, 6)
        wrenches = members @ (weighted @ gaps[..., None])[..., 0]
        rows = self.twists.reshape(frames, -1, dials).swapaxes(1, 2)
        matrices = rows @ (inertias @ self.twists).reshape(frames, -1, dials)
        return matrices, (rows @ wrenches.reshape(frames, -1, 1))[..., 0]


class Model:
    """A rig, the bones that carry targets and the dials that are free. `unlimited` parts may leave their limits.

    Arrays of dials are (frames, all the rig's dials); `columns` picks the free ones.
    """

    def __init__(self, rig: Rig, bones: Sequence[str], dials: Sequence[str], unlimited: Collection[str] = ()) -> None:
        self.rig, self.dials = rig, list(dials)
        self.columns = np.array([rig.dial_index(name) for name in dials], dtype=int)
        self.strengths = rig.inputs(None, dict.fromkeys(unlimited, 0.0))[len(rig.dial_names) :]
        self._bones = {name: index for index, name in enumerate(dict.fromkeys(bones))}
        self._kinematics = Kinematics(rig, list(self._bones), dials)
        self._rest_inverse = rig.skeleton.rest_inverse[[rig.skeleton.index(name) for name in self._bones]]

        nodes = [rig.graph.inputs[column] for column in self.columns]
        in_force = [rig.graph.channel(name) * rig.definition.dials[rig.dial_index(name)].scale for name in dials]
        slopes = derivatives(in_force, nodes)
        entries = [
            (row, column) for row, each in enumerate(slopes) for column, node in enumerate(nodes) if node in each
        ]
        self._limits = Program(rig.graph.inputs, in_force + [slopes[row][nodes[column]] for row, column in entries])
        self._entries = np.array(entries, dtype=int).reshape(-1, 2).T

    def linearise(self, dials: Array, targets: Targets) -> Linear:
        motions = self._kinematics(as_inputs(self.rig, dials))
        carriers = np.array([self._bones[name] for name in targets.bones])
        local = self._rest_inverse[carriers] @ np.column_stack([targets.at, ~targets.directions])[..., None]
        points = np.einsum("fpij,pj->fpi", motions.matrices[:, carriers, :3], local[..., 0])
        levers = np.zeros((*points.shape, 6))
        for axis in range(3):
            first, second = (axis + 1) % 3, (axis + 2) % 3
            levers[..., axis, first], levers[..., axis, second] = points[..., second], -points[..., first]
            levers[..., axis, 3 + axis] = ~targets.directions
        twists = np.empty((len(dials), len(self._bones), 6, len(self.dials)))
        twists[:, :, :3], twists[:, :, 3:] = motions.spins.swapaxes(2, 3), motions.drifts.swapaxes(2, 3)
        return Linear(points, levers, twists, carriers)

    def excess(self, dials: Array) -> tuple[Array, Array]:
        """How far the free dials are past whatever limits the graph applies, and its (frames, free, free) slopes."""
        results, count = self._limits(as_inputs(self.rig, dials, self.strengths)), len(self.dials)
        slopes = np.tile(np.eye(count), (len(dials), 1, 1))
        slopes[:, self._entries[0], self._entries[1]] -= results[:, count:]
        return dials[:, self.columns] - results[:, :count], slopes

    def in_force(self, dials: Array) -> Array:
        return self.rig.dials_in_force(as_inputs(self.rig, dials, self.strengths))

"""Where bones are, and exactly how fast each dial moves them: what every solver stands on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, rotation_of
from .rig import Rig
from .skeleton import Skeleton
from .symbolic.derivative import derivatives, substituted
from .symbolic.expression import Node, Scalar
from .symbolic.program import Program

_CROSS = np.cross(np.eye(3)[None, :], np.eye(3)[:, None]).reshape(3, 9)


def _spin_table() -> Array:
    """(4, 12): takes a quaternion q to the (4, 3) matrix that takes its rate to its spin, 2 dq q*."""
    table = np.zeros((4, 4, 3))
    table[0, 1:], table[1:, 0], table[1:, 1:] = np.eye(3), -np.eye(3), -_CROSS.reshape(3, 3, 3)
    return 2 * table.reshape(4, 12)


_SPINS = _spin_table()


def crossing(vector: Array) -> Array:
    """(..., 3, 3): a row vector w times this is w x vector. On small arrays that is far quicker than np.cross."""
    return (vector @ _CROSS).reshape(*vector.shape, 3)


def without_limits(rig: Rig, expressions: Sequence[Scalar], dials: Sequence[str]) -> list[Scalar]:
    """Expressions of the rig's graph, with these dials taken as they are asked whatever their limits."""
    replacements: dict[Node, Scalar] = {}
    for name in dials:
        column, in_force = rig.dial_index(name), rig.graph.channel(name)
        if isinstance(in_force, Node):
            replacements[in_force] = rig.graph.inputs[column] / rig.definition.dials[column].scale
    return substituted(expressions, {old: new for old, new in replacements.items() if old is not new})


@dataclass(frozen=True)
class Motions:
    """In the world, with a leading axis of frames if the inputs had one.

    `matrices` is (..., bones, 4, 4). `spins` and `drifts` are (..., bones, dials, 3): for each unit of a dial, a
    point p on the bone moves by spin x p + drift.
    """

    matrices: Array
    spins: Array
    drifts: Array

    def of_points(self, bones: Array | Sequence[int], points: Array) -> Array:
        """(..., points, dials, 3): the derivatives of world points (..., points, 3) that ride on these bones."""
        return self.spins[..., bones, :, :] @ crossing(points) + self.drifts[..., bones, :, :]


class Kinematics:
    """Some bones and their derivatives by some dials. Make it once and call it often.

    A limit that holds a dial back makes its derivative zero. A solver that handles limits itself passes the dials in
    force with every limits strength at 0: the pose is the same, and a dial at its limit can be seen to come back.
    With `limited=False` the limits of `dials` are left out altogether, which does the same and is quicker.
    """

    def __init__(self, rig: Rig, bones: Sequence[str], dials: Sequence[str], limited: bool = True) -> None:
        graph, skeleton = rig.graph, rig.skeleton
        wanted = [skeleton.names[skeleton.index(name)] for name in bones]
        needed = {each for name in wanted for each in graph.lineage(name)}
        self._skeleton = Skeleton(bone for bone in skeleton.bones if bone.name in needed)
        self._wanted = [self._skeleton.index(name) for name in wanted]
        nodes = [graph.inputs[rig.dial_index(name)] for name in dials]
        values = [value for name in self._skeleton.names for value in graph.basis(name)]
        values = values if limited else without_limits(rig, values, dials)
        slopes = derivatives(values, nodes)

        # One entry for each dial that moves a bone against its parent, sorted by dial.
        entries = [
            (bone, column)
            for column, node in enumerate(nodes)
            for bone in range(len(needed))
            if any(node in each for each in slopes[7 * bone : 7 * bone + 7])
        ]
        rates = [each.get(nodes[column], 0.0) for bone, column in entries for each in slopes[7 * bone : 7 * bone + 7]]
        self._program = Program(graph.inputs, values + rates)
        self._entry_bones = np.array([bone for bone, _ in entries], dtype=int)
        columns = [column for _, column in entries]
        lineages = [set(graph.lineage(name)) for name in wanted]
        carries = np.array([[self._skeleton.names[bone] in each for bone, _ in entries] for each in lineages], float)
        self._sums = _distinct_sums(carries.reshape(len(wanted), -1), np.eye(len(dials))[columns].T)

    def matrices(self, inputs: Array) -> Array:
        """(..., bones, 4, 4), without their derivatives."""
        results = self._program(inputs).reshape(*inputs.shape[:-1], -1, 7)
        return self._skeleton.matrices(results[..., : len(self._skeleton.names), :])[..., self._wanted, :, :]

    def __call__(self, inputs: Array) -> Motions:
        """`inputs` is (inputs,) or (frames, inputs), as from `Rig.inputs`."""
        count, frames = len(self._skeleton.names), inputs.shape[:-1]
        results = self._program(inputs).reshape(*frames, count + len(self._entry_bones), 7)
        bases, rates = results[..., :count, :], results[..., count:, :]
        matrices = self._skeleton.matrices(bases)

        before_joint = matrices[..., :3, :3] @ rotation_of(bases[..., 3:]).swapaxes(-1, -2)
        # For each bone, what takes the rates of its seven values to a spin and a drift in the world.
        to_world = before_joint.swapaxes(-1, -2)
        to_twist = np.zeros((*frames, count, 7, 6))
        to_twist[..., 3:, :3] = spins = (bases[..., 3:] @ _SPINS).reshape(*frames, count, 4, 3) @ to_world
        to_twist[..., 3:, 3:] = spins @ crossing(-matrices[..., :3, 3])
        to_twist[..., :3, 3:] = to_world
        sums, places = self._sums
        twists = (sums @ (rates[..., None, :] @ to_twist[..., self._entry_bones, :, :])[..., 0, :])[..., places, :]
        return Motions(matrices[..., self._wanted, :, :], twists[..., :3], twists[..., 3:])


def _distinct_sums(carries: Array, moves: Array) -> tuple[Array, Array]:
    """Which entries add up for each bone and dial: the few distinct (sums, entries), and (bones, dials) into them."""
    rows = (carries[:, None, :] * moves[None, :, :]).reshape(len(carries) * len(moves), carries.shape[1])
    known: dict[bytes, int] = {}
    places = np.array([known.setdefault(row.tobytes(), len(known)) for row in rows], dtype=int)
    return rows[np.unique(places, return_index=True)[1]], places.reshape(len(carries), len(moves))

"""Where bones are, and exactly how fast each dial moves them: what every solver stands on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, rotation_of
from .rig import Rig
from .skeleton import Skeleton
from .symbolic.derivative import derivatives
from .symbolic.program import Program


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
        return np.cross(self.spins[..., bones, :, :], points[..., None, :]) + self.drifts[..., bones, :, :]


class Kinematics:
    """Some bones and their derivatives by some dials. Make it once and call it often.

    A limit that holds a dial back makes its derivative zero. A solver that handles limits itself passes the dials in
    force with every limits strength at 0: the pose is the same, and a dial at its limit can be seen to come back.
    """

    def __init__(self, rig: Rig, bones: Sequence[str], dials: Sequence[str]) -> None:
        graph, skeleton = rig.graph, rig.skeleton
        wanted = [skeleton.names[skeleton.index(name)] for name in bones]
        needed = {each for name in wanted for each in graph.lineage(name)}
        self._skeleton = Skeleton(bone for bone in skeleton.bones if bone.name in needed)
        self._wanted = [self._skeleton.index(name) for name in wanted]
        nodes = [graph.inputs[rig.dial_index(name)] for name in dials]
        values = [value for name in self._skeleton.names for value in graph.basis(name)]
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

    def __call__(self, inputs: Array) -> Motions:
        """`inputs` is (inputs,) or (frames, inputs), as from `Rig.inputs`."""
        count, frames = len(self._skeleton.names), inputs.shape[:-1]
        results = self._program(inputs).reshape(*frames, count + len(self._entry_bones), 7)
        bases, rates = results[..., :count, :], results[..., count:, :]
        matrices = self._skeleton.matrices(bases)

        before_joint = matrices[..., :3, :3] @ rotation_of(bases[..., 3:]).swapaxes(-1, -2)
        q, dq = bases[..., self._entry_bones, 3:], rates[..., 3:]
        spin = 2 * (q[..., :1] * dq[..., 1:] - dq[..., :1] * q[..., 1:] + np.cross(q[..., 1:], dq[..., 1:]))
        spin, velocity = np.moveaxis(
            before_joint[..., self._entry_bones, :, :] @ np.stack([spin, rates[..., :3]], axis=-1), -1, 0
        )
        drift = velocity - np.cross(spin, matrices[..., :3, 3][..., self._entry_bones, :])
        sums, places = self._sums
        twists = (sums @ np.concatenate([spin, drift], axis=-1))[..., places, :]
        return Motions(matrices[..., self._wanted, :, :], twists[..., :3], twists[..., 3:])


def _distinct_sums(carries: Array, moves: Array) -> tuple[Array, Array]:
    """Which entries add up for each bone and dial: the few distinct (sums, entries), and (bones, dials) into them."""
    rows = (carries[:, None, :] * moves[None, :, :]).reshape(len(carries) * len(moves), carries.shape[1])
    known: dict[bytes, int] = {}
    places = np.array([known.setdefault(row.tobytes(), len(known)) for row in rows], dtype=int)
    return rows[np.unique(places, return_index=True)[1]], places.reshape(len(carries), len(moves))

"""Damped least squares from a cloud of points to the dials, for several trial poses at once, inside the limits."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Array, length, unit
from ..kinematics import Kinematics, without_limits
from ..rig import Rig
from ..symbolic.program import needed_nodes
from .flesh import Flesh

# What a radian costs, in mean radii of the flesh at every point: away from the default, and from the last frame.
_EASE, _DRAG = 0.035, 0.035
_LONGEST_STEP = 0.6
# The mean normal's length for points all round and for points on one side; and the weight of lying behind an axis.
_ONE_SIDED, _BEHIND = (0.2, 0.35), 1.0


class Matcher:
    """Poses are (poses, dials) of all the rig's dials; `columns` are those that move any flesh."""

    def __init__(self, rig: Rig, unlimited: Collection[str]) -> None:
        self.rig, self.flesh = rig, Flesh(rig)
        self.unit = float(self.flesh.radii.mean())
        count, skeleton = len(rig.dial_names), rig.skeleton
        self.defaults = rig.default_inputs[:count]
        self._strengths = rig.inputs(None, dict.fromkeys(unlimited, 0.0))[count:]
        bones = list(dict.fromkeys(self.flesh.bones))
        self.columns = _moving(rig, bones)
        self._kinematics = Kinematics(rig, bones, [rig.dial_names[each] for each in self.columns], limited=False)
        self._rows = np.array([bones.index(name) for name in self.flesh.bones])
        rests = skeleton.rest_inverse[[skeleton.index(name) for name in self.flesh.bones]]
        self._local = rests @ np.column_stack([self.flesh.at, np.ones(len(self._rows))])[..., None]
        owners = np.repeat(np.arange(len(rig.part_names)), [len(part.dials) for part in rig.definition.parts])
        self._parts = (np.unique(owners[self.columns])[:, None] == owners[self.columns]).astype(float)
        # The dials that carry the whole body have no pose of ease.
        self.carriers = _moving(rig, [skeleton.names[0]]) if skeleton.parents.count(-1) == 1 else self.columns[:0]
        stiffness = {name: each.cost for each in rig.definition.stiffnesses for name in each.dials}
        costs = np.array([stiffness.get(rig.dial_names[each], 1.0) for each in self.columns])
        self._ease = np.square(_EASE * self.unit * costs) * ~np.isin(self.columns, self.carriers)
        self._drag = (_DRAG * self.unit) ** 2
        self.facing, self._mean_normal = np.zeros(3), np.zeros(3)

    def note_side(self, pose: Array, points: Array) -> None:
        """Learns from a fitted pose which side the points are seen from, if any: that of the skin's mean normal.

        Without it a body sinks into a noisy cloud, as its back explains the deeper points as well as its front does.
        """
        slopes = self.flesh.measure(self.ends(pose[None])[0], points, self.facing)[1][0, 0]
        normal = -slopes.reshape(len(points), -1, 3).sum(axis=1).mean(axis=0)
        self._mean_normal += (normal - self._mean_normal) * (0.1 if self._mean_normal.any() else 1)
        size = length(self._mean_normal)
        self.facing = unit(self._mean_normal) * np.interp(size, _ONE_SIDED, (0, _BEHIND))

    def _inputs(self, poses: Array) -> Array:
        return np.column_stack([poses, np.tile(self._strengths, (len(poses), 1))])

    def legal(self, poses: Array) -> Array:
        return self.rig.dials_in_force(self._inputs(poses))

    def ends(self, poses: Array) -> tuple[Array, Array]:
        """The capsules' (poses, ends, 3) ends, and their (poses, ends, dials, 3) derivatives."""
        motions = self._kinematics(self._inputs(poses))
        ends = (motions.matrices[:, self._rows, :3] @ self._local)[..., 0]
        return ends, motions.of_points(self._rows, ends)

    def _linearised(self, poses: Array, points: Array, last: Array | None, reach: float) -> list[Array]:
        """The cost, its Gauss-Newton matrix, the way downhill, and the points' distances to the skin."""
        ends, moves = self.ends(poses)
        errors, slopes = self.flesh.measure(ends, points, self.facing)
        moves = moves.swapaxes(2, 3).reshape(len(poses), -1, len(self.columns))
        slopes = slopes.reshape(len(poses), -1, slopes.shape[-1])
        # Cauchy's loss: a point beyond `reach` pulls less and less.
        far = np.square(errors / reach).sum(axis=1)
        weighted = slopes.swapaxes(1, 2) / np.tile((1 + far) * len(points), 2)[:, None]
        cost = np.log1p(far).mean(axis=1, dtype=float) * reach**2
        matrices = moves.swapaxes(1, 2) @ (weighted @ slopes) @ moves
        downhill = -(moves.swapaxes(1, 2) @ (weighted @ errors.reshape(len(poses), -1, 1)))[..., 0]
        for home, firmness in ((self.defaults, self._ease), (last, self._drag)):
            if home is not None:
                away = (poses - home)[:, self.columns]
                cost, downhill = cost + (firmness * away * away).sum(axis=1), downhill - firmness * away
                matrices += firmness * np.eye(len(self.columns))
        return [cost, matrices, downhill, errors[:, 0]]

    def _stepped(self, poses: Array, matrices: Array, downhill: Array) -> Array:
        """The paper's step: a limit that it would break is met, and the rest is solved in that limit's null space.

        A limit's row holds its own part's dials alone, so a child never moves its parent to make room for itself.
        """
        inverse = np.linalg.inv(matrices)
        step = (inverse @ downhill[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        tried = poses.copy()
        tried[:, self.columns] += step
        legal = self.legal(tried)
        beyond = (tried - legal)[:, None, self.columns] * self._parts
        depths = np.linalg.norm(beyond, axis=-1, keepdims=True)
        broken = depths > 1e-6
        if not broken.any():
            return legal
        normals = beyond * broken / (depths + ~broken)
        yields = inverse @ normals.swapaxes(1, 2)
        back = (yields @ np.linalg.solve(normals @ yields + ~broken * np.eye(len(self._parts)), depths * broken))[
            ..., 0
        ]
        tried[:, self.columns] -= back / np.maximum(np.abs(back).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return self.legal(tried)

    def descend(
        self, poses: Array, points: Array, steps: int, last: Array | None = None, reach: float = 0.6
    ) -> tuple[Array, Array, Array]:
        """The poses, their costs, and their (poses, points) distances. `reach` is in mean radii of the flesh."""
        poses, reach = self.legal(poses), reach * self.unit
        now, damping = self._linearised(poses, points, last, reach), np.full(len(poses), 0.01 * self.unit**2)
        for _ in range(steps):
            tried = self._stepped(poses, now[1] + damping[:, None, None] * np.eye(len(self.columns)), now[2])
            then = self._linearised(tried, points, last, reach)
            better, settled = then[0] < now[0], np.abs(then[0] / now[0] - 1).max() < 2e-3
            for old, new in zip([poses, *now], [tried, *then], strict=True):
                old[better] = new[better]
            damping *= np.where(better, 0.3, 6)
            if settled:
                break
        return poses, now[0], now[3]


def _moving(rig: Rig, bones: list[str]) -> Array:
    """The columns of the dials that move these bones, and not merely their limits."""
    graph, lineages = rig.graph, {each for name in bones for each in rig.graph.lineage(name)}
    values = [value for name in lineages for value in graph.basis(name)]
    needed = set(needed_nodes(without_limits(rig, values, rig.dial_names)))
    return np.flatnonzero([node in needed for node in graph.inputs[: len(rig.dial_names)]])

"""Keep the centre of mass anywhere over a support."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, unit
from ..support import level_axes, outline
from .centre_of_mass import MassTask
from .task import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State

# Each point is given a little area, so that one point or a line still has sides.
_AREA = 1e-5 * np.array([[1, 0], [-0.5, 0.87], [-0.5, -0.87]])


class Balance(MassTask):
    """Keeps the centre of mass over the convex hull of `support`: (points, 3) or (frames, points, 3).

    The hull is first shrunk about its middle by the share `margin`. `up` is against gravity, (3,) or (frames, 3).
    The error is how far the centre is outside each side.
    """

    one_sided = True

    def __init__(
        self,
        support: ArrayLike,
        priority: float = 0,
        *,
        margin: float = 0.25,
        up: ArrayLike = (0, 0, 1),
        **options: Unpack[Options],
    ) -> None:
        super().__init__("", priority, **options)
        points = self.numbers("support", support)
        self.require(points.ndim in (2, 3), "needs (points, 3) or (frames, points, 3) as its support")
        self.require(0 <= self._number("margin", margin) < 1, "needs a margin from 0 to below 1")
        points, ups = self.per_frame("support", points, (points.shape[-2], 3)), self.per_frame("'up'", up, (3,))
        self.require(np.abs(ups).max(axis=1).min() > 1e-9, "has an 'up' of zero length")
        self.require(len(self.frame_counts) < 2, "has different numbers of frames in its arguments")
        count = max(len(points), len(ups))
        sides = [_sides(points[frame % len(points)], ups[frame % len(ups)], margin) for frame in range(count)]
        # Sides that a frame lacks are far away.
        self._sides = np.tile([0.0, 0.0, 0.0, 1.0], (count, max(map(len, sides)), 1))
        for frame, each in enumerate(sides):
            self._sides[frame, : len(each)] = each

    def evaluate(self, state: State) -> tuple[Array, Array]:
        (centre, slopes), sides = self.centre(state), state.now(self._sides)
        normals = sides[..., :3].swapaxes(1, 2)
        return (centre[:, None] @ normals)[:, 0] - sides[..., 3], slopes @ normals


def _sides(points: Array, up: Array, margin: float) -> Array:
    """(sides, 4): each side's outward normal, and its distance along that."""
    axes = level_axes(up)
    flat = points @ axes.T
    corners = flat[outline(flat)]
    if len(corners) < 3:
        flat = (corners[:, None] + _AREA).reshape(-1, 2)
        corners = flat[outline(flat)]
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(*edges.T)
    # The middle of the perimeter does not jump when a corner comes or goes.
    middle = lengths @ (corners + edges / 2) / lengths.sum()
    normals = unit(edges[:, ::-1] * (1, -1))
    return np.column_stack([normals @ axes, (normals * (corners + (middle - corners) * margin)).sum(axis=1)])

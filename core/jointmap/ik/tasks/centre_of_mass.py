"""Put the centre of mass somewhere, or over somewhere."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, transform
from ...errors import JointmapError
from ...pose import Pose
from ...rig import Rig
from .task import Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State


@lru_cache(maxsize=32)
def _masses(rig: Rig) -> tuple[tuple[str, ...], Array, Array]:
    """The bones with a mass, its place in each one's frame, and the shares, which sum to 1."""
    masses = rig.definition.masses
    if not masses:
        raise JointmapError(f"{rig.source} has no <mass> elements, so its body has no centre of mass")
    bones, shares = tuple(mass.bone for mass in masses), np.array([mass.share for mass in masses])
    places = transform(rig.skeleton.rest_inverse[list(map(rig.skeleton.index, bones))], [mass.at for mass in masses])
    return bones, places, shares / shares.sum()


def centre_of_mass(pose: Pose) -> Array:
    """(3,) or (frames, 3), in metres."""
    bones, places, shares = _masses(pose.rig)
    return shares @ transform(pose.matrices[..., list(map(pose.rig.skeleton.index, bones)), :, :], places)


class MassTask(Task):
    def bones(self, rig: Rig) -> tuple[str, ...]:
        return _masses(rig)[0]

    def centre(self, state: State) -> tuple[Array, Array]:
        """(frames, 3), and its derivative (frames, free dials, 3)."""
        bones, places, shares = _masses(state.rig)
        rows = [state.model.rows[bone] for bone in bones]
        points = transform(state.motions.matrices[:, rows], places)
        return shares @ points, np.einsum("m,fmdx->fdx", shares, state.motions.of_points(rows, points))


class CentreOfMass(MassTask):
    """Takes the centre of mass over the place (x, y), or to the point (x, y, z); either may be given for each frame."""

    def __init__(self, target: ArrayLike, priority: float = 0, **options: Unpack[Options]) -> None:
        super().__init__("", priority, **options)
        values = self.numbers("target", target)
        self.target = self.per_frame("target", values, (2,) if values.shape[-1:] == (2,) else (3,))

    def evaluate(self, state: State) -> tuple[Array, Array]:
        (centre, slopes), count = self.centre(state), self.target.shape[1]
        return centre[:, :count] - state.now(self.target), slopes[..., :count]

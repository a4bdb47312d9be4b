"""The surfaces that bones slide on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, unit
from ..rigfile import kinds
from ..rigfile.element import Element, attribute
from ..rigfile.kinds import Triple


@dataclass(frozen=True, kw_only=True, eq=False)
class Solid(Element):
    """An ellipsoid on a bone: its centre plus any unit combination of its three radius vectors."""

    bone: str = attribute(kinds.BONE)
    centre: Triple = attribute(kinds.POSITION)
    radii: tuple[Triple, Triple, Triple] = attribute(kinds.DIRECTIONS)

    def check(self) -> None:
        self.require(len(self.radii) == 3, "radii needs three vectors, such as '0.1 0 0, 0 0.1 0, 0 0 0.2'")
        self.require(abs(np.linalg.det(unit(self.radii))) > 1e-3, "has its three radii in one plane")

    def rest_matrix(self) -> Array:
        """(4, 4): takes the unit sphere to the ellipsoid."""
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([*self.radii, self.centre])
        return matrix


@dataclass(frozen=True, kw_only=True, eq=False)
class Ellipsoid(Solid):
    tag = "ellipsoid"
    name: str = attribute(kinds.NAME)

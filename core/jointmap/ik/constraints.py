"""Linear constraints between dials, those of one solve and those of the rig."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from numbers import Real

import numpy as np

from ..errors import JointmapError
from ..rig import Rig


class Constraint:
    """The sum of factor * dial, in radians and metres, `equals` a value or lies between `min` and `max`."""

    def __init__(
        self,
        factors: Mapping[str, float],
        *,
        equals: float | None = None,
        min: float | None = None,
        max: float | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(factors, Mapping):
            raise JointmapError(f"a constraint needs a mapping from dials to factors, not {factors!r:.40}")
        self.name = name or ", ".join(map(str, factors))
        bounds = [each for each in (equals, min, max) if each is not None]
        if not all(isinstance(each, Real) and math.isfinite(each) for each in (*factors.values(), *bounds)):
            raise JointmapError(f"{self} needs finite numbers")
        self.factors = {dial: float(factor) for dial, factor in factors.items() if factor}
        if not self.factors:
            raise JointmapError(f"{self} needs a factor that is not zero")
        if not bounds or (equals is not None and len(bounds) > 1):
            raise JointmapError(f"{self} needs either equals, or min and/or max")
        self.min = equals if equals is not None else -math.inf if min is None else min
        self.max = equals if equals is not None else math.inf if max is None else max
        if self.min > self.max:
            raise JointmapError(f"{self} has its min {min:g} above its max {max:g}")

    def __repr__(self) -> str:
        return f"Constraint({self.name!r})"

    @property
    def is_equality(self) -> bool:
        return self.min == self.max


@lru_cache(maxsize=32)
def declared(rig: Rig) -> tuple[Constraint, ...]:
    """The rig's own."""
    scales = {dial.name: dial.scale for dial in rig.definition.dials}
    return tuple(
        Constraint(
            {name: factor / scales[name] for name, factor in zip(each.dials, each.factors, strict=True)},
            equals=each.equals,
            min=each.min if math.isfinite(each.min) else None,
            max=each.max if math.isfinite(each.max) else None,
            name=each.name,
        )
        for each in rig.definition.constraints
    )


class ConstraintRows:
    """Constraints as rows `matrix @ dials - bounds`, each zero or, if `one_sided`, at most zero.

    They stand in the order in which they win a conflict: equalities first, and otherwise as given. `owners` names
    each row's constraint.
    """

    def __init__(self, rig: Rig, constraints: Sequence[Constraint]) -> None:
        self.owners: list[Constraint] = []
        rows = []
        for each in sorted(constraints, key=lambda each: not each.is_equality):
            row, size = np.zeros(len(rig.dial_names) + 1), math.hypot(*each.factors.values())
            row[list(map(rig.dial_index, each.factors))] = list(each.factors.values())
            for sign, bound in [(1, each.max)] if each.is_equality else [(1, each.max), (-1, each.min)]:
                if math.isfinite(bound):
                    row[-1] = bound
                    rows.append(row * (sign / size))
                    self.owners.append(each)
        table = np.array(rows).reshape(-1, len(rig.dial_names) + 1)
        self.matrix, self.bounds = table[:, :-1], table[:, -1]
        self.one_sided = np.array([not each.is_equality for each in self.owners], dtype=bool)

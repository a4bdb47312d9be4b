"""What all tasks share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, ClassVar, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import JointmapError
from ...rig import LARGEST_INPUT, Rig

if TYPE_CHECKING:
    from ..model import State

MILLIMETRE = 1e-3
TENTH_OF_A_DEGREE = math.radians(0.1)
# Metres that a radian counts for, where a turn and a distance share a level.
LEVER = 0.2


class Options(TypedDict, total=False):
    weight: ArrayLike
    reach: str | Sequence[str] | None
    tolerance: float | None


class Task:
    """A lower `priority` wins outright. Inside a level, the sum of weight * error squared is made least.

    `weight` is a number or one a frame, and 0 switches the task off. `reach` is the highest part or bone that the
    task may move, or a list of dials. The task counts as met within `tolerance`.
    """

    # Whether an error below zero is as good as none.
    one_sided: ClassVar[bool] = False
    usual_tolerance: ClassVar[float] = MILLIMETRE

    def __init__(
        self,
        subject: str,
        priority: float,
        *,
        weight: ArrayLike = 1.0,
        reach: str | Sequence[str] | None = None,
        tolerance: float | None = None,
    ) -> None:
        self.subject = subject
        self.frame_counts: set[int] = set()
        self.priority = self._number("priority", priority)
        self.tolerance = self._number("tolerance", self.usual_tolerance if tolerance is None else tolerance)
        self.weight = self.per_frame("weight", weight, ())
        self.require(isinstance(subject, str), "needs a name as text")
        self.require(self.tolerance > 0, "needs a tolerance above zero")
        self.require(self.weight.min() >= 0, "has a weight below zero")
        listed = isinstance(reach, (list, tuple, set)) and all(isinstance(name, str) for name in reach)
        self.require(listed or isinstance(reach, str | None), "needs a part, a bone or a list of dials as its reach")
        self.reach = reach if isinstance(reach, str | None) else tuple(reach)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.subject!r})" if self.subject else type(self).__name__

    def bones(self, rig: Rig) -> tuple[str, ...]:
        """The bones that the error depends on."""
        return ()

    def dials(self, rig: Rig) -> tuple[str, ...]:
        """The dials that the error reads directly."""
        return ()

    def scale(self, state: State) -> Array | float:
        """Metres for each unit of the error, in all its rows or in each."""
        return 1.0

    def evaluate(self, state: State) -> tuple[Array, Array]:
        """The error (frames, rows), and its derivative (frames, free dials, rows)."""
        raise NotImplementedError

    def require(self, holds: object, cause: str) -> None:
        if not holds:
            raise JointmapError(f"{self} {cause}")

    def numbers(self, label: str, value: ArrayLike) -> Array:
        try:
            values = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise JointmapError(f"{self} needs numbers as its {label}, not {value!r:.40}") from None
        self.require(values.size, f"has an empty {label}")
        self.require(np.abs(values).max() < LARGEST_INPUT, f"has a {label} that is NaN, infinite or absurdly large")
        return values

    def per_frame(self, label: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
        """(1 or frames, *shape), from one value or from one a frame."""
        values = self.numbers(label, value)
        if values.shape == shape:
            return values[None]
        wanted = f"{shape or 'a number'} or ({', '.join(['frames', *map(str, shape)])})"
        self.require(values.ndim and values.shape[1:] == shape, f"needs {wanted} as its {label}, not {values.shape}")
        self.frame_counts.add(len(values))
        return values

    def vector(self, label: str, value: ArrayLike) -> Array:
        values = self.numbers(label, value)
        self.require(values.shape == (3,), f"needs three numbers as its {label}")
        return values

    def _number(self, label: str, value: float) -> float:
        self.require(isinstance(value, Real) and math.isfinite(value), f"needs a number as its {label}")
        return float(value)

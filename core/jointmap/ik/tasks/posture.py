"""Keep dials near chosen values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...rig import Rig
from .task import LEVER, TENTH_OF_A_DEGREE, Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State


class Posture(Task):
    """Takes dials to `values`, each a number or one a frame; stiffer dials come nearer.

    Without `values`, it takes the dials that the other tasks recruit to their defaults.
    """

    usual_tolerance = TENTH_OF_A_DEGREE

    def __init__(
        self, values: Mapping[str, ArrayLike] | None = None, priority: float = 100, **options: Unpack[Options]
    ) -> None:
        super().__init__("", priority, **options)
        self.require(values is None or isinstance(values, Mapping), "needs a mapping from dials to their values")
        self.values = {name: self.per_frame(f"value of {name!r}", value, ()) for name, value in (values or {}).items()}
        self.require(len(self.frame_counts) < 2, "has different numbers of frames in its values")
        self._target = np.column_stack(np.broadcast_arrays(*self.values.values())) if self.values else None

    def dials(self, rig: Rig) -> tuple[str, ...]:
        return tuple(self.values)

    def _columns(self, state: State) -> Array:
        return np.array(list(map(state.rig.dial_index, self.values))) if self.values else state.model.columns

    def scale(self, state: State) -> Array:
        return LEVER * state.model.costs[self._columns(state)]

    def evaluate(self, state: State) -> tuple[Array, Array]:
        columns = self._columns(state)
        target = state.rig.default_inputs[columns] if self._target is None else state.now(self._target)
        slopes = (state.model.columns[:, None] == columns).astype(float)
        return state.dials[:, columns] - target, np.broadcast_to(slopes, (len(state.dials), *slopes.shape))

"""Keep any function of the dials at or below zero."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...rig import Rig
from .task import Options, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..model import State


class Inequality(Task):
    """`function` takes (poses, dials) values of the named dials, and returns an error and its derivative.

    These are (poses,) and (poses, dials), or (poses, rows) and (poses, rows, dials). The task is met where the error
    is not above zero. An error of about the size of a distance in radians or metres converges best.
    """

    one_sided = True

    def __init__(
        self,
        dials: Sequence[str],
        function: Callable[[Array], tuple[ArrayLike, ArrayLike]],
        priority: float = 0,
        *,
        name: str = "",
        **options: Unpack[Options],
    ) -> None:
        super().__init__(name, priority, **options)
        self.require(not isinstance(dials, str) and len(set(dials)) == len(dials) > 0, "needs a list of distinct dials")
        self.require(callable(function), "needs a function")
        self._dials, self.function = tuple(dials), function

    def dials(self, rig: Rig) -> tuple[str, ...]:
        return self._dials

    def evaluate(self, state: State) -> tuple[Array, Array]:
        columns = list(map(state.rig.dial_index, self._dials))
        returned = self.function(state.dials[:, columns])
        self.require(isinstance(returned, tuple | list) and len(returned) == 2, "must return an error and a derivative")
        error, slopes = self.numbers("returned error", returned[0]), self.numbers("returned derivative", returned[1])
        poses = len(state.dials)
        fits = error.ndim in (1, 2) and len(error) == poses and slopes.shape == (*error.shape, len(columns))
        self.require(fits, f"returned the shapes {error.shape} and {slopes.shape} for {(poses, len(columns))} values")
        slopes = slopes.reshape(poses, -1, len(columns)).swapaxes(1, 2)
        return error.reshape(poses, -1), (state.model.columns[:, None] == np.array(columns)) @ slopes

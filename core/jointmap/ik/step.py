"""One linearised step, and the clamping loop that finds which inequalities bind it."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_MOST_ROUNDS = 80


def clamped_step(
    values: Array, slopes: Array, moves: Array, give: Array, one_sided: Array, clamped: Array
) -> tuple[Array, Array]:
    """The cheapest step that takes each row `values + slopes @ step` to zero, or if one-sided to at most zero.

    A row is met but for `give` times its force: none for a hard one, the damping for a task. `moves` (rows, dials) is
    the step that a unit force on each row causes. Returns the step (dials,) and the forces (rows,).

    A violated inequality is clamped, that is, made an equality, and the step is found again. Unlike in the paper, a
    clamp that would have to pull is let go again, so the step is the true optimum. `clamped` is the first guess.
    """
    working = np.isfinite(values) & (~one_sided | clamped)
    forces, step = np.zeros(len(values)), np.zeros(slopes.shape[1])
    for _ in range(_MOST_ROUNDS):
        rows = working.nonzero()[0]
        moving = moves[rows]
        system = slopes[rows] @ moving.T
        system.flat[:: len(rows) + 1] += give[rows] + 1e-13 * system.diagonal()
        found = np.linalg.solve(system, values[rows])
        pulling = one_sided[rows] & (found < 0)
        if pulling.any():
            # Go only as far as the first force to vanish, as Lawson and Hanson do: then the loop cannot cycle.
            before = forces[rows]
            shares = before[pulling] / (before[pulling] - found[pulling])
            forces[rows] = before + shares.min() * (found - before)
            released = rows[pulling][shares <= shares.min()]
            working[released], forces[released] = False, 0.0
            continue
        forces[rows], step = found, -found @ moving
        violated = (values + slopes @ step > 1e-9) & ~working
        if not violated.any():
            break
        working |= violated
    return step, forces

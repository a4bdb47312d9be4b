"""Solves for all frames at once when each is tied only to its neighbours."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def solve_chain(blocks: Array, links: Array, right: Array) -> Array:
    """x (frames, n) for a symmetric positive definite, block tridiagonal matrix, in time linear in the frames.

    `blocks` (frames, n, n) is its diagonal, and `links` (frames - 1, n, n) the blocks to the right of them. Cyclic
    reduction eliminates every other frame in one batch, so Python sees only log2(frames) steps.
    """
    count, size = right.shape
    if count == 1:
        return np.linalg.solve(blocks, right[..., None])[..., 0]
    odd, inner = count // 2, (count - 1) // 2
    before, after = links[0::2], links[1::2]
    sides = np.zeros((odd, size, 2 * size + 1))
    sides[:, :, :size] = before.swapaxes(1, 2)
    sides[:inner, :, size:-1] = after
    sides[:, :, -1] = right[1::2]
    solved = np.linalg.inv(blocks[1::2]) @ sides
    onto_earlier, onto_later = before @ solved, after.swapaxes(1, 2) @ solved[:inner, :, size:]

    even_blocks, even_right = blocks[0::2].copy(), right[0::2].copy()
    even_blocks[:odd] -= onto_earlier[:, :, :size]
    even_right[:odd] -= onto_earlier[:, :, -1]
    even_blocks[1:] -= onto_later[:, :, :-1]
    even_right[1:] -= onto_later[:, :, -1]
    even = solve_chain(even_blocks, -onto_earlier[:inner, :, size:-1], even_right)

    neighbours = np.zeros((odd, 2 * size))
    neighbours[:, :size], neighbours[:inner, size:] = even[:odd], even[1:]
    x = np.empty_like(right)
    x[0::2] = even
    x[1::2] = solved[:, :, -1] - (solved[:, :, :-1] @ neighbours[..., None])[..., 0]
    return x


def solve_tied(blocks: Array, ties: Array, right: Array) -> Array:
    """As `solve_chain`, with the cost ties * (x[t + 1] - x[t])² added. `ties` is (frames - 1, n)."""
    diagonal = np.arange(right.shape[1])
    blocks, links = blocks.copy(), np.zeros_like(blocks[1:])
    blocks[1:, diagonal, diagonal] += ties
    blocks[:-1, diagonal, diagonal] += ties
    links[:, diagonal, diagonal] = -ties
    return solve_chain(blocks, links, right)


def pull_of(ties: Array, stretch: Array) -> Array:
    """(frames, n): minus half the gradient of the cost ties * stretch², where stretch is a difference of frames."""
    return np.diff(ties * stretch, axis=0, prepend=0, append=0)

"""Mends marker trajectories before any rig is involved. Positions are (frames, markers, 3) metres, NaN in gaps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from .result import ranges
from .tracking import interpolated

# Metres: less than this is noise, or skin that slides.
_JUMP = 0.02
_STRAY = 0.04
_NEIGHBOURS = 4
_RANGES_SHOWN = 6


def clean(positions: Array, names: Sequence[str], related: Array) -> list[str]:
    """Swaps back what was swapped and blanks what is out of place, and returns that in words.

    `related` (markers, markers) tells which pairs may keep their distance: those on one segment or on adjoining ones.
    """
    notes = [
        f"{names[first]} and {names[second]} are swapped in frames {_spelled(frames)}; they are swapped back"
        for first, second, frames in _swap_back(positions)
    ]
    for marker in np.flatnonzero((~np.isnan(positions[..., 0])).sum(axis=0) >= 5):
        spikes = _spikes(positions[:, marker])
        positions[spikes, marker] = np.nan
        if len(spikes):
            notes.append(f"{names[marker]} has spikes in frames {_spelled(spikes)}; they are treated as gaps")
    strays = [_strays(positions, marker, np.flatnonzero(others)) for marker, others in enumerate(related)]
    for marker, frames in enumerate(strays):
        positions[frames, marker] = np.nan
        if len(frames):
            notes.append(f"{names[marker]} is off its segment in frames {_spelled(frames)}; that is treated as a gap")
    return notes


def _spelled(frames: Array) -> str:
    runs = [str(first) if first == last else f"{first}-{last}" for first, last in ranges(frames)]
    return ", ".join(runs[:_RANGES_SHOWN]) + (
        f" and {len(runs) - _RANGES_SHOWN} more places" * (len(runs) > _RANGES_SHOWN)
    )


def _size(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def _turns_round(before: Array, after: Array) -> Array:
    """Where two markers swap, the vector between them turns into its opposite, however fast both move."""
    return (_size(after + before) < 0.3 * _size(after - before)) & (_size(after) > _JUMP)


def _swap_back(positions: Array) -> list[tuple[int, int, Array]]:
    steps, swaps = _size(np.diff(positions, axis=0)), []
    for first in range(positions.shape[1]):
        moved = np.flatnonzero(steps[:, first] > _JUMP / 2)
        before, after = (positions[at, first + 1 :] - positions[at, first, None] for at in (moved, moved + 1))
        both_jump = np.minimum(steps[moved, first + 1 :], steps[moved, first, None]) > _size(after) / 3
        for second in first + 1 + np.flatnonzero((_turns_round(before, after) & both_jump).any(axis=0)):
            between = positions[:, second] - positions[:, first]
            seen = np.flatnonzero(~np.isnan(between[:, 0]))
            swapped = np.append(0, np.cumsum(_turns_round(between[seen[:-1]], between[seen[1:]])) % 2) == 1
            # The labelling that holds for longer is taken as the true one.
            frames = seen[swapped if swapped.mean() <= 0.5 else ~swapped]
            positions[frames, first], positions[frames, second] = positions[frames, second], positions[frames, first]
            swaps.append((first, int(second), frames))
    return swaps


def _running_median(values: Array, width: int) -> Array:
    padded = np.pad(values, [(width // 2, width // 2)] + [(0, 0)] * (values.ndim - 1), mode="reflect")
    return np.median(sliding_window_view(padded, width, axis=0), axis=-1)


def _filled(path: Array) -> tuple[Array, Array]:
    """The (frames, 3) path with lines across its gaps, and how far it usually moves in a frame around each frame."""
    seen = np.flatnonzero(~np.isnan(path[:, 0]))
    path = interpolated(np.arange(len(path)), seen, path[seen])
    steps = _size(np.diff(path, axis=0))
    return path, _running_median(np.append(steps, steps[-1]), 11)


def _spikes(path: Array) -> Array:
    filled, pace = _filled(path)
    return np.flatnonzero(_size(path - _running_median(filled, 5)) > _JUMP + 1.5 * pace)


def _strays(positions: Array, marker: int, others: Array) -> Array:
    """The frames of each stretch, between jumps or gaps, in which a marker is at the wrong distance from most of its
    steadiest neighbours. Real movement has no jump before it, so it is never taken for this."""
    distances = _size(positions[:, others[others != marker]] - positions[:, marker, None])
    distances = distances[:, (~np.isnan(distances)).sum(axis=0) >= 5]
    if distances.shape[1] < 2:
        return np.empty(0, int)
    changes = np.abs(distances - np.nanmedian(distances, axis=0))
    usual = np.nanmedian(changes, axis=0)
    steadiest = np.argsort(usual)[:_NEIGHBOURS]
    changes = changes[:, steadiest]
    wrong = (changes > _STRAY + 5 * usual[steadiest]).sum(axis=1) >= np.maximum((~np.isnan(changes)).sum(axis=1) / 2, 2)
    path = positions[:, marker]
    smooth = _size(np.diff(path, axis=0)) < _JUMP + 2 * _filled(path)[1][1:]
    stretch = np.append(0, np.cumsum(~smooth))
    return np.flatnonzero((np.bincount(stretch, wrong) > 0.6 * np.bincount(stretch))[stretch])

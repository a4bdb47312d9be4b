"""Dial curves at another frame rate, and with fewer keys."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import JointmapError
from ..files.dials_csv import Dials

_MOST_FRAMES = 2_000_000


def resample(dials: Dials, rate: float) -> Dials:
    """At `rate` frames a second from the same first time, without going past the last."""
    count = (dials.time[-1] - dials.time[0]) * rate
    if not (rate > 0 and count < _MOST_FRAMES):
        raise JointmapError(f"the frame rate must be above zero and give at most {_MOST_FRAMES:,} frames, not {rate:g}")
    # A frame time is stored rounded, so a last frame that is all but reached counts.
    time = dials.time[0] + np.arange(int(count + 0.05) + 1) / rate
    return Dials(time, {name: np.interp(time, dials.time, values) for name, values in dials.items()})


def few_keys(values: Array, tolerance: float) -> tuple[Array, Array]:
    """The frames to key, and the slope a frame at each, for a cubic curve that is within `tolerance` on every frame."""
    if len(values) < 2:
        return np.arange(len(values)), np.zeros(len(values))
    frames, slopes, keys = np.arange(len(values)), np.gradient(values), np.array([0, len(values) - 1])
    # A key on a peak is flat, so that a curve which rests on a limit does not swing past it.
    slopes[1:-1] *= np.diff(values)[:-1] * np.diff(values)[1:] > 0
    while True:
        spans = np.minimum(np.searchsorted(keys, frames, side="right") - 1, len(keys) - 2)
        start, end = keys[spans], keys[spans + 1]
        u, rise = (frames - start) / (end - start), values[end] - values[start]
        bulge = (slopes[start] * (end - start) - rise) * (1 - u) - (slopes[end] * (end - start) - rise) * u
        errors = np.abs(values[start] + rise * u + u * (1 - u) * bulge - values)
        if errors.max() <= max(tolerance, 1e-9):
            return keys, slopes[keys]
        order = np.lexsort((-errors, spans))
        worst = order[np.unique(spans[order], return_index=True)[1]]
        keys = np.union1d(keys, worst[errors[worst] > max(tolerance, 1e-9)])

"""A whole motion: poses from nothing ten times a second, then every frame, tied to its neighbours."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..blas import one_thread
from .descent import Ease, descend
from .model import Model, Targets, placed
from .progress import SILENT, Progress
from .start import ROOT_TURNS, continuous, find_poses, has_root

_SECONDS_BETWEEN_SEEDS = 0.1
_SEEDS_AT_ONCE = 256
# Metres of error that one radian a second is worth. It damps a dial the more, the less the data says about it.
_DRAG = 0.0008
_USUAL_ERROR, _MOST_DOUBT = 0.007, 8
# A window bounds the memory. Its two end frames are held as they are, and the next one overlaps it.
_WINDOW, _OVERLAP = 160, 10


def interpolated(time: Array, known_time: Array, values: Array) -> Array:
    """(frames, columns), on straight lines between the known rows."""
    return np.column_stack([np.interp(time, known_time, column) for column in values.T])


@one_thread()
def track(model: Model, targets: Targets, time: Array, smoothing: float = 1.0, progress: Progress = SILENT) -> Array:
    """(frames, dials), inside the limits. `time` is in seconds."""
    seeds = _seeds(targets, time)
    pieces = np.array_split(seeds, -(-len(seeds) // _SEEDS_AT_ONCE))
    found = []
    for index, piece in enumerate(pieces):
        progress(0.4 * index / len(pieces))
        found.append(find_poses(model, targets.frames(piece), in_order=True))
    dials = np.concatenate(found)
    if has_root(model.rig):
        turns = [model.rig.dial_index(name) for name in ROOT_TURNS]
        dials[:, turns] = continuous(dials[:, turns])
    ease, some = _ease_through_gaps(model, targets, dials[:1]), targets.frames(seeds)
    # Where the rig cannot match the data, the data is noisy or out of reach, and the curves should trust it less.
    places = some.points(~some.directions)
    losses = places.losses(placed(model.rig, dials, places.bones, places.at))[2]
    doubt = np.clip(np.sqrt(losses.sum(axis=1) / np.square(places.weights).sum()) / _USUAL_ERROR, 1, _MOST_DOUBT)
    drags = smoothing * np.interp(time, time[seeds], doubt)
    dials = follow(model, some, time[seeds], dials, ease.frames(seeds), drags[seeds], progress.part(0.4, 0.5), 5, 0.01)
    return follow(model, targets, time, interpolated(time, time[seeds], dials), ease, drags, progress.part(0.5, 1))


def _ease_through_gaps(model: Model, targets: Targets, pose: Array) -> Ease:
    """While the markers that show a dial are hidden, it should bridge the gap and not sink back to ease."""
    ease = Ease.of(model)
    shows = np.abs(model.linearise(pose, targets).jacobian()[0]).sum(axis=1) > 1e-9
    counts = ~np.isnan(targets.seen[..., 0]) @ shows.astype(float)
    return Ease(ease.dials, ease.firmness * (counts / np.maximum(counts.max(axis=0), 1)) ** 4)


def _seeds(targets: Targets, time: Array) -> Array:
    """In each tenth of a second the frame that shows most, unless it shows less than half of what others do."""
    counts = (~np.isnan(targets.seen[..., 0])).sum(axis=1)
    slots = np.floor((time - time[0]) / _SECONDS_BETWEEN_SEEDS + 1e-6)
    order = np.lexsort((-counts, slots))
    best = np.union1d(order[np.unique(slots[order], return_index=True)[1]], [len(time) - 1])
    return best[counts[best] >= counts.max() / 2]


def follow(
    model: Model,
    targets: Targets,
    time: Array,
    start: Array,
    ease: Ease,
    smoothing: Array,
    progress: Progress,
    steps: int = 8,
    enough: float = 0.004,
) -> Array:
    """Improves (frames, dials) that are already near, as `descend` does, with each frame tied to the next."""
    dials, first = start.copy(), 0
    while True:
        progress(first / len(time))
        is_last = len(time) - first < 1.6 * _WINDOW
        frames = slice(first, len(time) if is_last else first + _WINDOW)
        ties = np.square(_DRAG * smoothing[frames][1:] / np.diff(time[frames]))[:, None] * np.ones(len(model.dials))
        held = [0] * (first > 0) + [-1] * (not is_last)
        found = descend(
            model, targets.frames(frames), dials[frames], steps, ease.frames(frames), ties, 3e-6, enough, held
        )
        dials[frames] = found.dials
        if is_last:
            progress(1)
            return dials
        first += _WINDOW - _OVERLAP

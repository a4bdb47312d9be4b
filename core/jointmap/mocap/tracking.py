"""A whole motion: poses from nothing ten times a second, then every frame, tied to its neighbours."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .descent import Ease, descend
from .model import Model, Targets
from .progress import SILENT, Progress
from .start import ROOT_TURNS, continuous, find_poses, has_root

_SECONDS_BETWEEN_SEEDS = 0.1
_SEEDS_AT_ONCE = 256
# Metres of error that one radian a second is worth. It damps a dial the more, the less the data says about it.
_DRAG = 0.0008
# A window bounds the memory. It starts on the last frame of the one before, and its own last frames are solved again.
_WINDOW, _OVERLAP = 400, 24


def interpolated(time: Array, known_time: Array, values: Array) -> Array:
    """(frames, columns), on straight lines between the known rows."""
    return np.column_stack([np.interp(time, known_time, column) for column in values.T])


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
    dials = follow(model, targets.frames(seeds), time[seeds], dials, 5, smoothing, progress.part(0.4, 0.5), enough=0.01)
    return follow(model, targets, time, interpolated(time, time[seeds], dials), 8, smoothing, progress.part(0.5, 1))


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
    steps: int,
    smoothing: float = 1.0,
    progress: Progress = SILENT,
    ease: Ease | None = None,
    enough: float = 0.004,
) -> Array:
    """Improves (frames, dials) that are already near. `ease` may have a row of dials for each frame."""
    ease = ease or Ease.of(model)
    dials, done = start.copy(), 0
    while done < len(time):
        progress(done / len(time))
        held = min(done, 1)
        end = len(time) if len(time) - done < 1.3 * _WINDOW else done + _WINDOW
        frames = slice(done - held, end)
        ties = np.square(_DRAG * smoothing / np.diff(time[frames]))[:, None] * np.ones(len(model.dials))
        here = Ease(ease.dials[frames], ease.firmness) if ease.dials.ndim == 2 else ease
        dials[frames] = descend(
            model, targets.frames(frames), dials[frames], steps, here, ties, 1e-4, enough, held
        ).dials
        done = end if end == len(time) else end - _OVERLAP
    progress(1)
    return dials

"""Marker trials in metres with Z up, side by side under one list of names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import FileError
from ..files.clips import MarkerClip
from ..humanoid.roles import sided
from ..rig import Rig
from .calibration import Samples
from .cleaning import clean
from .marker_names import Site
from .options import Options
from .start import in_limb, rigid_fit, trunk_weights
from .world import UP_AXES, choose_unit, choose_up

# How many frames of a trial are used for calibration, and how many independent observations they are worth.
_MOTION, _STATIC = (48, 12.0), (4, 4.0)
_FRAMES_STUDIED = 200
_MIRRORED = "its axes are left-handed, or its left and right are exchanged; it is mirrored in X"


@dataclass(frozen=True)
class Trial:
    """`positions` is (frames, names, 3), mended; `size` is the subject's against the rig."""

    source: str
    positions: Array
    to_world: Array
    size: float
    static: bool


def _related(rig: Rig, sites: list[Site]) -> Array:
    """(markers, markers): the pairs that are near each other, and both on the trunk or both on one limb."""
    bones, at = tuple(site.bone for site in sites), np.array([site.at for site in sites])
    regions = sum(number * in_limb(rig, bones, limb) for number, limb in enumerate(sided("humerus", "femur"), 1))
    return np.equal.outer(regions, regions) & (np.linalg.norm(at - at[:, None], axis=-1) < 0.5)


def _size(seen: Array, sites: list[Site], related: Array) -> float:
    at, spreads = np.array([site.at for site in sites]), np.array([site.spread for site in sites])
    first, second = np.nonzero(np.triu(related, 1))
    ours, theirs = (
        np.linalg.norm(at[first] - at[second], axis=-1),
        np.linalg.norm(seen[:, first] - seen[:, second], axis=-1),
    )
    usable = ~np.isnan(theirs).all(axis=0) & (ours > 2 * (spreads[first] + spreads[second]))
    return float(np.median(np.nanmedian(theirs[:, usable], axis=0) / ours[usable])) if usable.any() else 0.0


def _is_mirrored(at: Array, seen: Array, weights: Array) -> bool:
    """Whether the trunk's markers, at the rig's size, lie as the mirror image of their sites does, beyond doubt."""

    def misfit(sites: Array) -> float:
        turns, shifts = rigid_fit(sites, seen, weights)
        squares = ((sites @ turns.swapaxes(1, 2) + shifts[:, None] - seen) ** 2).sum(axis=-1)
        return float(np.sqrt(np.nansum(squares * weights) / (~np.isnan(squares) * weights).sum().clip(1e-30)))

    return misfit(at) > 1.3 * misfit(at * [-1, 1, 1]) + 0.03


def prepare(
    clip: MarkerClip,
    columns: Mapping[str, int | None],
    sites: Mapping[str, Site],
    rig: Rig,
    options: Options,
    guesses: list[str],
    static: bool,
) -> Trial:
    """`columns` gives each name's place in the clip, if it has one. Those with `sites` come first."""
    positions = np.full((len(clip.time), len(columns), 3), np.nan)
    for index, column in enumerate(columns.values()):
        if column is not None:
            positions[:, index] = clip.positions[:, column]
    known, count = list(sites.values()), len(sites)
    some = positions[best_frames(positions[:, :count], _FRAMES_STUDIED), :count]
    related = np.zeros((len(columns), len(columns)), bool)
    related[:count, :count] = _related(rig, known)
    size = _size(some, known, related[:count, :count])
    if not size > 1e-9 or (~np.isnan(some[..., 0])).sum(axis=1).max() < 3:
        raise FileError(
            f"{clip.source}: too few known markers are seen together, and apart, to tell the subject's size"
        )
    metres, words = choose_unit(size, clip.unit, options.unit)
    at, weights = np.array([site.at for site in known]), trunk_weights(rig, tuple(site.bone for site in known))
    mirrored = _is_mirrored(at, some / size, weights)
    headward = rigid_fit(at * [-1 if mirrored else 1, 1, 1], some, weights)[0][:, :, 2]
    up, why = choose_up(headward, some * metres, clip.up, options.up)
    to_world = UP_AXES[up] * metres * [[-1 if mirrored else 1], [1], [1]]
    positions = positions @ to_world.T
    notes = [words, why, _MIRRORED if mirrored else None, *clean(positions, list(columns), related)]
    guesses += [f"static trial: {note}" if static else note for note in notes if note]
    return Trial(clip.source, positions, to_world, size * metres, static)


def best_frames(positions: Array, count: int) -> Array:
    """Spread over the trial: in each stretch the frame that shows most, unless it shows less than half of the best."""
    shown = (~np.isnan(positions[..., 0])).sum(axis=1)
    stretches = np.array_split(np.arange(len(shown)), min(count, len(shown)))
    best = np.array([stretch[shown[stretch].argmax()] for stretch in stretches])
    return best[shown[best] >= shown.max() / 2]


def sample(trials: list[Trial], names: list[str]) -> Samples:
    """The trials may have more markers than `names`, after them."""
    parts = []
    for trial in trials:
        count, worth = _STATIC if trial.static else _MOTION
        positions = trial.positions[:, : len(names)]
        frames = best_frames(positions, count)
        # A marker that shows only briefly still needs a frame.
        missed = np.isnan(positions[frames, :, 0]).all(axis=0) & ~np.isnan(positions[..., 0]).all(axis=0)
        frames = np.union1d(frames, np.argmax(~np.isnan(positions[:, missed, 0]), axis=0)).astype(int)
        parts.append((positions[frames], np.full(len(frames), worth / len(frames)), np.full(len(frames), trial.static)))
    seen, worths, static = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Samples(names, seen, worths, static)

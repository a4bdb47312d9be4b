"""Segment lengths and marker offsets, by least squares together with the poses of a few dozen frames.

The poses are eliminated frame by frame (a Schur complement), which leaves one small system for what they all share.
Each offset is drawn to its site and each length to the rig's, which settles what the data leaves open.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import JointmapError
from ..humanoid.roles import sided
from ..rig import Rig
from .descent import Ease, State, descend
from .marker_names import Site
from .model import Model, Targets, bone_motions, moving_dials
from .progress import SILENT, Progress
from .shape import Shape
from .start import ROOT_MOVES, find_poses, has_root

# Metres that a marker is usually off a rigid segment, and beyond which it starts to count as an outlier.
_SKIN, OUTLIER = 0.01, 0.06
_FLAT_FOOT = 0.15
_STEPS = 4
# Memory grows with the square of their number.
MOST_MARKERS_FITTED = 250
_POSTURE, _STANDING = ("lumbar_", "thoracic_", "hip_flexion", "shoulder_"), 0.06


@dataclass(frozen=True)
class Samples:
    """Frames to calibrate on: (frames, markers, 3), in the order of `names`.

    `worth` is each frame's share in independent observations: a hundred frames of one walk are not a hundred.
    """

    names: list[str]
    seen: Array
    worth: Array
    static: Array

    def of(self, names: list[str]) -> Array:
        return self.seen[:, [self.names.index(name) for name in names]]

    def shows(self, name: str) -> bool:
        return not np.isnan(self.of([name])).all()

    def frames(self, which: Array) -> Samples:
        return Samples(self.names, self.seen[which], self.worth[which], self.static[which])


@dataclass(frozen=True)
class Calibration:
    """`at` (markers, 3) is where the markers are on `rig` at rest, and `homes` where their sites are on it."""

    rig: Rig
    values: Array
    names: list[str]
    bones: tuple[str, ...]
    at: Array
    homes: Array
    dials: Array


def observed_dials(rig: Rig, bones: tuple[str, ...]) -> list[str]:
    """Markers show the shoulder girdle if one is on it, or three fix the upper arm. Else its rhythm moves it."""
    unseen = {"breath"} | {
        f"{dial}.{side}"
        for side in "LR"
        for dial in ("shoulder_shrug", "shoulder_reach")
        if not {f"scapula.{side}", f"clavicle.{side}"} & set(bones) and bones.count(f"humerus.{side}") < 3
    }
    return [name for name in moving_dials(rig, bones) if name not in unseen]


def _with_flat_feet(targets: Targets, samples: Samples) -> Targets:
    """A foot whose markers are all as low as they get is flat. That tells its pitch from the markers' heights."""
    for foot in sided("foot"):
        heights = targets.seen[:, np.array(targets.bones) == foot, 2]
        upward = np.full((len(heights), 1, 3), np.nan)
        for trial in (samples.static, ~samples.static):
            some = heights[trial][:, ~np.isnan(heights[trial]).all(axis=0)]
            if some.shape[1] >= 2:
                low = (np.abs(some - np.nanpercentile(some, 15, axis=0)) < 0.008).all(axis=1) & (some < 0.15).all(
                    axis=1
                )
                upward[np.flatnonzero(trial)[low]] = (0, 0, 1)
        if not np.isnan(upward).all():
            targets = Targets(
                (*targets.bones, foot),
                np.vstack([targets.at, (0, 0, 1)]),
                np.hstack([targets.seen, upward]),
                np.append(targets.weights, _FLAT_FOOT),
                np.append(targets.directions, True),
                targets.outlier,
            )
    return targets


class Calibrator:
    """Holds the unknowns while they are improved. Building a rig is slow, so between builds the lengths' effect on the
    markers is taken off their seen positions instead."""

    def __init__(
        self, base: Rig, sites: Mapping[str, Site], samples: Samples, start: Calibration | Array, posed: bool = False
    ) -> None:
        """`start` is a shape's values, or an earlier result to go on from: with `posed`, from its poses too."""
        if len(sites) > MOST_MARKERS_FITTED:
            raise JointmapError(
                f"{len(sites)} markers are on the body; a mapping file must leave {MOST_MARKERS_FITTED}"
            )
        self.shape, self.samples, self.names = Shape(base), samples, list(sites)
        self.values, self.offsets = start.values if isinstance(start, Calibration) else start, np.zeros((len(sites), 3))
        self.bones = tuple(site.bone for site in sites.values())
        self.spreads = np.array([site.spread for site in sites.values()])
        self.spans = self.shape.spans(self.bones, np.array([site.at for site in sites.values()]))
        self.seen = samples.of(self.names)
        self._free = observed_dials(base, self.bones)
        self._build(start.rig if isinstance(start, Calibration) else None)
        if posed and isinstance(start, Calibration):
            self.dials = start.dials.copy()
        else:
            self.dials = find_poses(self.model, self._targets(_SKIN / np.maximum(self.spreads, _SKIN)), in_order=False)

    def _build(self, rig: Rig | None = None) -> None:
        self.rig = rig or (self.shape.reshaped(self.values) if self.values.any() else self.shape.rig)
        self.model, self._built = Model(self.rig, self.bones, self._free), self.shape.factors(self.values)
        self.homes = self.rig.skeleton.rest[0, :3, 3] + (self.spans * self._built).sum(axis=1)

    def _targets(self, weights: Array | float = 1.0) -> Targets:
        every = np.ones(len(self.bones))
        return Targets(self.bones, self.homes + self.offsets, self.seen, every * weights, every == 0, OUTLIER)

    def result(self) -> Calibration:
        return Calibration(
            self.rig, self.values, self.names, self.bones, self.homes + self.offsets, self.homes, self.dials
        )

    def refine(self, builds: int, progress: Progress = SILENT) -> Calibration:
        for build in range(builds):
            for step in range(_STEPS):
                progress((build + step / _STEPS) / builds)
                self._step()
            before = self.rig.skeleton.rest[0, :3, 3]
            self._build()
            if has_root(self.rig):
                self.dials[:, [self.rig.dial_index(name) for name in ROOT_MOVES]] += (
                    before - self.rig.skeleton.rest[0, :3, 3]
                )
            self.dials = descend(self.model, _with_flat_feet(self._targets(), self.samples), self.dials, 2).dials
        return self.result()

    def _ease(self, turns: Array) -> Ease:
        """Someone who stands on two straight legs is near the anatomical position, however the markers sit."""
        ease, rig = Ease.of(self.model), self.rig
        legs = sided("femur", "tibia")
        if not {*legs, "thorax"} <= set(rig.bone_names) or not set(sided("knee_flexion")) <= set(self.model.dials):
            return ease
        upright = (turns[:, [rig.skeleton.index(name) for name in legs], 2, 2] > np.cos(np.radians(14))).all(axis=1)
        upright &= turns[:, rig.skeleton.index("thorax"), 2, 2] > np.cos(np.radians(25))
        posture = np.array([name.startswith(_POSTURE) for name in self.model.dials])
        return Ease(ease.dials, np.where(upright[:, None] & posture, _STANDING, ease.firmness))

    def _step(self) -> None:
        model, count, frames = self.model, len(self.bones), len(self.dials)
        turns = bone_motions(self.rig, self.dials, self.rig.bone_names)[..., :3, :3]
        grown = np.einsum(
            "fbij,mbj->fmi", turns, self.spans * (self.shape.factors(self.values) - self._built), optimize=True
        )
        targets = _with_flat_feet(replace(self._targets(), seen=self.seen - grown), self.samples)
        state = State.at(model, targets, self._ease(turns), self.dials)
        matrices, downhill = state.with_limits(model)
        matrices += 1e-4 * np.eye(len(model.dials))

        linear = model.linearise(self.dials, targets)
        gaps, weights, _ = targets.losses(linear.points)
        roots = np.sqrt(weights[:, :count, None, None])
        by_offsets = np.einsum(
            "fmij,mn->fminj", turns[:, [self.rig.skeleton.index(name) for name in self.bones]], np.eye(count)
        )
        by_values = np.einsum("fbij,mbjv->fmiv", turns, self.shape.slopes(self.spans, self.values), optimize=True)
        shared = (np.concatenate([by_values, by_offsets.reshape(frames, count, 3, -1)], axis=3) * roots).reshape(
            frames, 3 * count, -1
        )
        own = (linear.jacobian()[:, :count] * roots).reshape(frames, 3 * count, -1)
        coupling = own.swapaxes(1, 2) @ shared
        follows = np.linalg.solve(matrices, np.concatenate([coupling, downhill[..., None]], axis=2))

        def summed(first: Array, second: Array) -> Array:
            return np.tensordot(first * self.samples.worth[:, None, None], second, axes=([0, 1], [0, 1]))

        errors = (gaps[:, :count, :, None] * roots).reshape(frames, -1, 1)
        system = summed(shared, np.concatenate([shared, errors], axis=2)) - summed(coupling, follows)
        firmness = np.square(_SKIN / np.concatenate([self.shape.deviations, np.repeat(self.spreads, 3)]))
        now = np.concatenate([self.values, self.offsets.ravel()])
        change = np.linalg.solve(system[:, :-1] + np.diag(firmness), system[:, -1] - firmness * now)
        step = follows[..., -1] - follows[..., :-1] @ change
        self.dials[:, model.columns] += step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 0.4, 1)
        self.dials = model.in_force(self.dials)
        self.values = np.clip(self.values + change[: len(self.values)], -1.5, 1.5)
        self.offsets += change[len(self.values) :].reshape(-1, 3)

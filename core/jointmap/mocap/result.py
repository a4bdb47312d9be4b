"""The result of a fit, and its report."""

from __future__ import annotations

import json
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..files.dials_csv import Dials
from ..files.output import write_text
from ..files.text import PathLike
from ..pose import Pose
from .model import placed
from .subject import Subject

# Radians. A dial that cannot be turned by this much is at a limit.
_NUDGE = 1e-3


class Fit:
    """`rig` has the subject's proportions, and `dials` its motion, with a row for every frame of the source.

    `names` are the source's markers or joints. `measured` and `fitted` are (frames, names, 3), in metres in our world,
    and `errors` is their distance: NaN where a marker was hidden or rejected. `limits` goes with `dials` to `Rig.pose`.
    """

    def __init__(self, subject: Subject, in_force: Array, unlimited: Collection[str]) -> None:
        self.source, self.rig, self.names = subject.source, subject.rig_with_points(), subject.names
        self.measured, self.to_world = subject.targets.seen[:, : len(self.names)], subject.to_world
        self.warnings: list[str] = []
        self.guesses, self.left_out, self.observed = subject.guesses, subject.left_out, tuple(subject.dials)
        self.dials = Dials(subject.time, dict(zip(self.rig.dial_names, in_force.T, strict=True)))
        self.limits = dict.fromkeys(unlimited, 0.0)
        count = len(self.names)
        self.bones, self.at = subject.targets.bones[:count], subject.targets.at[:count]
        self._in_fit = subject.targets.weights[:count] > 0
        self._in_force = in_force

    def __repr__(self) -> str:
        return f"<Fit of {self.source}: {self.summary()}>"

    def pose(self) -> Pose:
        return self.rig.pose(self.dials, self.limits)

    @cached_property
    def fitted(self) -> Array:
        return placed(self.rig, self._in_force, self.bones, self.at)

    @cached_property
    def errors(self) -> Array:
        return np.linalg.norm(self.fitted - self.measured, axis=-1)

    def rms(self, names: Collection[str] | None = None) -> Array:
        """(frames,): the root mean square error of these markers, or of all that are in the fit."""
        return np.sqrt(
            _mean(self.errors[:, self._in_fit if names is None else np.isin(self.names, list(names))] ** 2, 1)
        )

    def mean_rms(self, names: Collection[str] | None = None) -> float:
        """Metres: `rms` averaged over the frames, which is the figure that OpenSim's users quote."""
        return float(_mean(self.rms(names), 0))

    @cached_property
    def limited(self) -> dict[str, Array]:
        """For each dial that reaches a limit, the frames in which it is at one."""
        inputs, found = self.rig.inputs(self.dials, self.limits), {}
        for name in self.observed:
            column, stopped = self.rig.dial_index(name), np.zeros(len(inputs), bool)
            for nudge in (-_NUDGE, _NUDGE):
                inputs[:, column] = self.dials[name] + nudge
                stopped |= np.abs(self.rig.dials_in_force(inputs)[:, column] - inputs[:, column]) > _NUDGE / 10
            inputs[:, column] = self.dials[name]
            if stopped.any():
                found[name] = np.flatnonzero(stopped)
        return found

    def summary(self) -> str:
        worst = int(np.nanargmax(_mean(self.errors, 0)))
        return (
            f"{len(self.errors)} frames, {self._in_fit.sum()} points, mean RMS {self.mean_rms() * 1000:.1f} mm, "
            f"worst {self.names[worst]} at {_mean(self.errors, 0)[worst] * 1000:.1f} mm"
        )

    def omissions(self) -> list[str]:
        """What is left out, a line for each reason."""
        reasons: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            reasons.setdefault(reason, []).append(name)
        return [
            f"left out, {reason}: {', '.join(names[:6])}" + f" and {len(names) - 6} more" * (len(names) > 6)
            for reason, names in reasons.items()
        ]

    def report(self) -> dict[str, Any]:
        """Plain data, ready for JSON. Frames count from 0."""
        markers = {
            name: {
                "bone": bone,
                "in_fit": bool(in_fit),
                "frames_seen": int((~np.isnan(errors)).sum()),
                "mean_mm": _millimetres(_mean(errors, 0)),
                "rms_mm": _millimetres(np.sqrt(_mean(errors**2, 0))),
                "max_mm": _millimetres(np.fmax.reduce(errors)),
            }
            for name, bone, in_fit, errors in zip(self.names, self.bones, self._in_fit, self.errors.T, strict=True)
        }
        return {
            "format": 1,
            "source": self.source,
            "frames": len(self.errors),
            "mean_rms_mm": _millimetres(self.mean_rms()),
            "warnings": self.warnings,
            "guesses": self.guesses,
            "left_out": self.left_out,
            "file_to_world": self.to_world.tolist(),
            "dials_at_ease": [name for name in self.rig.dial_names if name not in self.observed],
            "markers": markers,
            "limits": {name: {"frames": len(at), "ranges": ranges(at)} for name, at in self.limited.items()},
            "per_frame": {
                "time": self.dials.time.round(6).tolist(),
                "rms_mm": list(map(_millimetres, self.rms())),
                "max_mm": list(map(_millimetres, np.fmax.reduce(self.errors[:, self._in_fit], axis=1))),
            },
        }

    def save_report(self, path: PathLike) -> None:
        write_text(path, json.dumps(self.report(), indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def ranges(frames: Array) -> list[list[int]]:
    """Rising frame numbers as [first, last] of each run."""
    return [
        [int(run[0]), int(run[-1])] for run in np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1) if len(run)
    ]


def _mean(values: Array, axis: int) -> Array:
    """Of what is not NaN; NaN, without a warning, where all is."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def _millimetres(metres: Any) -> float | None:
    return None if np.isnan(metres) else round(float(metres) * 1000, 2)

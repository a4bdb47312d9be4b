"""Which way is up in a clip, and how long its unit is."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, unit
from ..errors import JointmapError
from ..files.clips import UNITS

# Each takes a file's axes to ours by the shortest turn, as Blender's importers do.
UP_AXES = {
    "Z": np.eye(3),
    "Y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "X": np.array([[0.0, 0, -1], [0, 1, 0], [1, 0, 0]]),
    "-Z": np.diag([1.0, -1, -1]),
    "-Y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "-X": np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]]),
}
_LIKELY_UNITS = {name: UNITS[name] for name in ("m", "dm", "cm", "mm", "in")} | {"CMU's 1/0.45 in": 0.0254 / 0.45}
_SMALLEST_BODY, _LARGEST_BODY = 0.6, 1.35


def choose_up(headward: Array, points: Array, usual: str, given: str | None) -> tuple[str, str | None]:
    """The axis, and the guess in words.

    It is found from the trunk's direction (frames, 3) and all points (frames, points, 3) in metres, NaN where unseen.
    People are mostly upright, and they touch a floor near zero. The second tells someone lying from someone standing.
    """
    if given:
        return given, None

    def on_floor(name: str) -> float:
        return float(np.mean(np.abs(np.fmin.reduce(points @ UP_AXES[name][2], axis=1) - 0.03) < 0.15))

    def evidence(name: str) -> float:
        return float(unit(headward).mean(axis=0) @ UP_AXES[name][2] + 0.6 * on_floor(name) + 0.45 * (name == usual))

    up = max(UP_AXES, key=evidence)
    doubt = f", unless the subject lies or swims and {usual} is" if up != usual and on_floor(up) < 0.1 else ""
    return up, f"{up} is up{doubt}"


def choose_unit(size: float, stated: float | None, given: float | None) -> tuple[float, str | None]:
    """Metres in the unit of a body that is `size` times as large in numbers as the rig, and the guess in words."""
    if not size > 1e-9:
        raise JointmapError("its joints are all in one place")
    if given:
        if not 0.05 < size * given < 20:
            raise JointmapError(f"a unit of {given:g} m makes the subject {size * given:.3g} times the rig's size")
        return given, None
    if stated and 0.3 < size * stated < 2:
        return stated, None
    name, metres = min(_LIKELY_UNITS.items(), key=lambda each: abs(math.log(size * each[1])))
    if not _SMALLEST_BODY < size * metres < _LARGEST_BODY:
        name, metres = f"{1 / size:.4g} m, which gives the body the rig's size", 1 / size
    return metres, f"the unit is taken as {name}" + (
        f", since the stated {stated:g} m fits no person" if stated else ""
    )

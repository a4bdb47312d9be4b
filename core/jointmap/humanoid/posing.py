"""Finds the dials with which the rig takes a character's pose."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..pose import Pose
from ..rig import Rig

_STEP = 1e-4
_DAMPINGS = 10.0 ** np.arange(-5, 3)


def closest_dials(
    rig: Rig, errors: Callable[[Pose], Array], free: Sequence[str], start: Mapping[str, float]
) -> dict[str, float]:
    """Least squares over the free dials. `errors` takes a pose of many frames to (frames, errors)."""
    columns = [rig.dial_index(name) for name in free]
    nudges = np.eye(len(rig.default_inputs))[columns]
    inputs = rig.inputs(start)
    for _ in range(30):
        inputs[: len(rig.dial_names)] = rig.dials_in_force(inputs)
        found = errors(Pose(rig, inputs + np.vstack([0 * nudges[:1], nudges, -nudges]) * _STEP))
        now, (ahead, behind) = found[0], np.split(found[1:], 2)
        slopes = (ahead - behind) / (2 * _STEP)
        steps = [np.linalg.solve(slopes @ slopes.T + each * np.eye(len(free)), -slopes @ now) for each in _DAMPINGS]
        tried = inputs + np.array(steps) @ nudges
        costs = np.square(errors(Pose(rig, tried))).sum(axis=1)
        if costs.min() > now @ now * (1 - 1e-4) - 1e-12:
            break
        inputs = tried[costs.argmin()]
    return dict(zip(rig.dial_names, rig.dials_in_force(inputs).tolist(), strict=True))


def asked(pose: Pose, name: str) -> Array:
    """(frames, 1): a dial as it was set, before any limit."""
    return pose.inputs[:, [pose.rig.dial_index(name)]]

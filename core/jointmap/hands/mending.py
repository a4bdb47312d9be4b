"""A second chance for fingers that missed: they look about them, sideways too, while the others stay put."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .closing import Closed
from .field import Field
from .gripper import Gripper
from .grips import FINGER_ROOM, THUMB_ROOM
from .planning import Plan

_TRIED = 500
# The new path runs this far to either side of the posture that touches.
_RUN_UP = np.radians([[0, -20, 12, 12], *[[0, 10, 12, 8]] * 4])


def mended(gripper: Gripper, field: Field, inputs: Array, plan: Plan, closed: Closed, missed: Array) -> Plan | None:
    """The plan with new paths for those of the (5,) `missed` fingers that can touch at all; None if none can."""
    lower, upper = np.radians([THUMB_ROOM, *[FINGER_ROOM] * 4]).swapaxes(0, 1)
    tried = lower + (upper - lower) * np.random.default_rng(0).uniform(size=(_TRIED, 5, 4))
    tried[:, 1:, 3] = tried[:, 1:, 2] * 2 / 3
    tried[:, 2, 0] = closed.postures[2, 0]
    balls = gripper.balls(gripper.pose(inputs, np.where(missed[:, None], tried, closed.postures)).matrices)
    placed, paths, hits = gripper.balls(closed.pose.matrices), plan.paths.copy(), plan.hits.copy()
    for finger in np.flatnonzero(missed):
        gaps = (field.at(np.eye(4)[None], balls[:, finger])[0] - gripper.radii[finger]) / gripper.mm
        rows = np.flatnonzero((gaps[:, 2:].min(axis=1) < 0) & (gaps.min(axis=1) > -4))
        others = np.repeat(placed[None], len(rows), axis=0)
        others[:, finger] = balls[rows, finger]
        rows = rows[gripper.crowding(others)[:, finger].min(axis=1) > gripper.mm]
        if len(rows):
            best = rows[np.abs(tried[rows, finger] - closed.postures[finger]).sum(axis=1).argmin()]
            paths[finger] = tried[best, finger] + np.outer([-2, 1], _RUN_UP[finger])
            hits[finger], placed[finger] = 0.6, balls[best, finger]
    changed = (paths != plan.paths).any(axis=(1, 2))
    return replace(plan, paths=paths, hits=hits, free=plan.free * ~changed) if changed.any() else None

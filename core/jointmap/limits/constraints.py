"""Learned limits as tasks for the prioritized solver."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import ik
from ..arrays import Array
from ..rig import Rig
from .checking import joints_of
from .joint import JointLimit

# Degrees, for the slope of a child's limit along its parent's dials.
_NUDGE = 1e-3


def tasks(rig: Rig, priority: float = -2) -> list[ik.Inequality]:
    """One inequality a joint: parents at `priority`, children one level below, and both above tasks at 0.

    A solve obeys its own rig's learned limits anyway. These are for a solve on another rig with the same dials.
    """
    found = []
    for joint in joints_of(rig):
        dials = joint.learned.dials + (joint.parent.learned.dials if joint.parent else ())
        level = priority + bool(joint.parent)
        found.append(ik.Inequality(dials, partial(excess, joint), level, name=f"learned {joint.name}"))
    return found


def excess(joint: JointLimit, dials: Array) -> tuple[Array, Array]:
    """For (n, the joint's dials and then its parent's) in radians: the (n,) excess in radians, and its gradient."""
    own, parents = np.split(np.degrees(dials), [len(joint.learned.dials)], axis=1)
    count, width = parents.shape
    nudges = np.vstack([np.zeros(width), np.eye(width), -np.eye(width)])[:, None] * _NUDGE
    nudged = (parents + nudges).reshape(len(nudges) * count, width)
    values, gradient = joint.excess(np.tile(own, (len(nudges), 1)), nudged)
    values = values.reshape(-1, count)
    by_parent = (values[1 : 1 + width] - values[1 + width :]).T / (2 * _NUDGE)
    return np.radians(values[0]), np.hstack([gradient[:count], by_parent])

"""Brings a motion inside the learned limits, without making it jump."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..files.dials_csv import Dials
from ..files.text import PathLike
from ..rig import Rig, as_rig
from .checking import TOLERANCE, parts_of, shown_joints
from .clips import Clip, Tell, curves_of, degrees_of
from .joint import JointLimit

# Degrees a frame by which a mended joint may outrun its source.
_SLACK = 2.0
_TRIES, _ROUNDS = 12, 3


def mend(clip: Clip, rig: Rig | PathLike, *, progress: Tell = None, **fitting: Any) -> Dials:
    """The clip's curves with each joint at its nearest valid pose, parents first. Valid stretches stay as they are.

    Where the nearest pose would outrun the source, as across a hollow, the joint takes some frames over the way.
    """
    rig = as_rig(rig)
    curves = curves_of(clip, rig, parts_of(rig), progress, **fitting)
    mended = Dials(curves.time, curves)
    for joint in shown_joints(rig, curves):
        source = degrees_of(curves, rig, joint.learned.dials)
        parents = degrees_of(mended, rig, joint.parent.learned.dials) if joint.parent else None
        nearest = joint.nearest(source, parents)
        if np.abs(nearest - source).max() > TOLERANCE:
            path = _Pace(joint, source, parents).kept_by(nearest, (nearest == source).all(axis=1))
            for name, new, old in zip(joint.learned.dials, path.T, source.T, strict=True):
                mended[name] = np.where(new == old, curves.get(name, np.radians(old)), np.radians(new))
    return mended


class _Pace:
    """The longest step that each frame may take to the next: as a turn of the joint, and on each dial."""

    def __init__(self, joint: JointLimit, source: Array, parents: Array | None) -> None:
        self.joint = joint
        self._above = joint.parent.chart.points(parents) if joint.parent and parents is not None else None
        self._allowed = self._steps(source[:-1], source[1:]) + _SLACK

    def _steps(self, before: Array, after: Array) -> Array:
        return np.concatenate([self.joint.chart.apart(before, after)[..., None], np.abs(after - before)], axis=-1)

    def kept_by(self, nearest: Array, valid: Array) -> Array:
        """Frames that were `valid` change only where the stretch beside them is too short for the way."""
        path = self._followed(nearest, 1)
        if (path == nearest).all():
            return path
        path = self._followed(np.where(valid[:, None], nearest, path), -1)
        # A child's limit moves with its parent and may push it. The passes backward make it give way in time.
        for way in (1, -1) * _ROUNDS:
            path = self._followed(path, way)
        return path

    def _followed(self, goals: Array, way: int) -> Array:
        """Goes through the frames forward (1) or backward (-1), each as near to its goal as the pace allows."""
        path, behind = goals.copy(), False
        hasty = (self._steps(goals[:-1], goals[1:]) > self._allowed).any(axis=1).tolist()
        for gap in range(len(hasty))[::way]:
            if hasty[gap] or behind:
                start, end = (gap, gap + 1)[::way]
                path[end] = self._towards(path[start], goals[end], end, self._allowed[gap])
                behind = bool((path[end] != goals[end]).any())
        return path

    def _towards(self, start: Array, goal: Array, frame: int, allowed: Array) -> Array:
        share, reached = 1.0, goal
        for attempt in range(_TRIES):
            if (haste := float((self._steps(start, reached) / allowed).max())) <= 1:
                break
            share *= 0.0 if attempt == _TRIES - 1 else 0.9 / haste
            above = [] if self._above is None else self._above[frame].tolist()
            reached = np.array(self.joint.nearest_to_one((start + (goal - start) * share).tolist(), above)[0])
        return reached

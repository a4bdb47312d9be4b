"""A limb's learned limits as one function of the rig's inputs, which the graph holds as an opaque operation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..symbolic.expression import Opaque
from .joint import JointLimit

if TYPE_CHECKING:
    from ..rigfile.definition import Definition

# Degrees: large against the error of a projection, and small against the curvature of a surface.
_NUDGE = 0.05


def steps_of(definition: Definition) -> list[LearnedStep]:
    """One for each joint without a parent, so that in the graph a limb depends on its own dials alone."""
    families = [[JointLimit(each, None)] for each in definition.learned if not each.parent]
    by_dial = {name: family for family in families for name in family[0].learned.dials}
    for learned in definition.learned:
        if learned.parent:
            learned.require(learned.parent in by_dial, "parent: needs a dial of a <learned> that has no parent")
            family = by_dial[learned.parent]
            count = len(family[0].learned.dials)
            for keyframe in learned.keyframes:
                keyframe.require(len(keyframe.at) == count, f"at: needs {count} numbers, one a dial of the parent")
            family.append(JointLimit(learned, family[0]))
    return list(map(LearnedStep, families))


class LearnedStep:
    """`joints` is a parent and then its children, and `dials` all their dials in that order.

    `function` takes those dials in radians, then the limits strength of each, and gives the limited dials in degrees.
    A child obeys its parent as that is in force, limits strength included.
    """

    def __init__(self, joints: list[JointLimit]) -> None:
        self.joints = joints
        self.of_dial = {name: joint for joint in joints for name in joint.learned.dials}
        self.dials = list(self.of_dial)
        self._spans: dict[JointLimit, slice] = {}
        for joint in self.joints:
            start = self.dials.index(joint.learned.dials[0])
            self._spans[joint] = slice(start, start + len(joint.learned.dials))
        self._entries = [
            (row, column) for each in self.joints for column in self._sources(each) for row in self._own(each)
        ]
        self.function = Opaque(self._limited, Opaque(self._slopes), self._entries)

    def _own(self, joint: JointLimit | None) -> list[int]:
        return list(range(len(self.dials))[self._spans[joint]]) if joint else []

    def _sources(self, joint: JointLimit) -> list[int]:
        return [*self._own(joint), *self._own(joint.parent)]

    def _split(self, arguments: Array) -> tuple[Array, Array]:
        return np.degrees(arguments[..., : len(self.dials)]), arguments[..., len(self.dials) :]

    def _limited(self, arguments: Array) -> Array:
        if arguments.ndim == 1:
            return self._one_pose(*self._split(arguments))
        if len(arguments) <= 4:
            return np.array([self._limited(row) for row in arguments]).reshape(len(arguments), len(self.dials))
        return self._many_poses(*self._split(arguments))[0]

    def _one_pose(self, asked: Array, strengths: Array) -> Array:
        limited, firmness = asked.tolist(), strengths.tolist()
        points: dict[JointLimit | None, list[float]] = {None: []}
        for joint, span in self._spans.items():
            if any(firmness[span]):
                limited[span], points[joint] = joint.nearest_to_one(limited[span], points[joint.parent])
            if min(firmness[span]) < 1:
                points[joint] = joint.chart.points(
                    _blend(asked[span], np.array(limited[span]), strengths[span])
                ).tolist()
        return np.array(limited)

    def _many_poses(self, asked: Array, strengths: Array) -> tuple[Array, Array]:
        """The limited dials, and those in force."""
        limited, in_force = asked.copy(), asked.copy()
        for joint, span in self._spans.items():
            if len(rows := np.flatnonzero(strengths[:, span].any(axis=1))):
                parents = in_force[rows, self._spans[joint.parent]] if joint.parent else None
                limited[rows, span] = joint.nearest(asked[rows, span], parents)
                in_force[:, span] = _blend(asked[:, span], limited[:, span], strengths[:, span])
        return limited, in_force

    def _slopes(self, arguments: Array) -> Array:
        """Degrees a radian, for each of the entries: central differences, in the frames that a limit holds back."""
        asked, strengths = self._split(np.atleast_2d(arguments))
        limited, in_force = self._many_poses(asked, strengths)
        slopes = np.tile(np.eye(len(self.dials)), (len(asked), 1, 1))
        for joint, span in self._spans.items():
            if not len(rows := np.flatnonzero((limited[:, span] != asked[:, span]).any(axis=1))):
                continue
            own, above = (np.array(self._own(each), dtype=int) for each in (joint, joint.parent))
            values = np.hstack([asked[rows][:, own], in_force[rows][:, above]])
            on_surface = (limited[rows, span] != joint.stopped(asked[rows, span])).any(axis=1)
            block = _differences(joint, values, on_surface)
            slopes[np.ix_(rows, own, own)] = block[..., : len(own)]
            if joint.parent:
                firm = strengths[rows][:, above, None]
                carried = firm * slopes[np.ix_(rows, above, above)] + (1 - firm) * np.eye(len(above))
                slopes[np.ix_(rows, own, above)] = block[..., len(own) :] @ carried
        results, sources = np.array(self._entries).T
        return np.degrees(slopes[:, results, sources]).reshape(*arguments.shape[:-1], len(results))


def _blend(asked: Array, limited: Array, strengths: Array) -> Array:
    return limited + (asked - limited) * (1 - strengths)


def _differences(joint: JointLimit, values: Array, on_surface: Array) -> Array:
    """(n, dials, dials + parent's dials). Nudged poses stay on their side of a limit, however near they are to it."""
    count, width = len(joint.learned.dials), values.shape[1]
    nudges = np.eye(width) * np.ones((len(values), 1, 1))
    stopped = joint.stopped(values[:, :count])
    nudges[:, :count] *= (stopped == values[:, :count])[..., None]
    middle = np.hstack([stopped, values[:, count:]])[:, None]
    nudged = np.stack([middle + nudges * _NUDGE, middle - nudges * _NUDGE]).reshape(-1, width)
    outside = np.tile(np.repeat(on_surface, width), 2)
    ahead, behind = joint.nearest(nudged[:, :count], nudged[:, count:], outside).reshape(2, -1, width, count)
    return (ahead - behind).swapaxes(1, 2) / (2 * _NUDGE)

"""What a learned limit looks like on the body: its surface, its samples and the present pose, as lines and dots.

A pose is drawn in the direction that it points the bone, and its twist is its distance from the joint.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np

from ..arrays import Array, length, perpendicular, rotation_of, transform, unit
from ..components.bone import Bone
from ..components.rotate import Rotate, Swing, Turn
from ..guides import Guide, Guides
from ..pose import Pose
from ..rig import Rig
from ..rigfile.kinds import Triple
from ..symbolic.program import needed_nodes
from .checking import joints_of
from .joint import JointLimit

# Sampling is thin where the nearest samples add up to less than this many seconds.
THIN_SECONDS = 0.3
_SLICES, _GRID = 11, 40


class _Dome:
    """Takes a joint's (n, dials) in degrees to points round its bone's head, in rest coordinates."""

    def __init__(self, rig: Rig, joint: JointLimit) -> None:
        dials, graph = joint.learned.dials, rig.graph
        self.turn: Turn | None = None
        axes: dict[str, Triple] = {}
        for name, each in graph.joints.items():
            for step in each.steps:
                own = dict(zip(step.angles, step.axes, strict=True)) if isinstance(step, Swing) else {}
                own = {step.angle: step.axis} if isinstance(step, Rotate) else own
                if dials[0] in own and not self.turn and isinstance(step, Turn):
                    self.bone, self.turn, axes = graph.bones[name], step, own
        if not self.turn:
            moved = (each for each in graph.joints if graph.channel(dials[0]) in needed_nodes(graph.basis(each)))
            self.bone = graph.bones[next(moved, rig.bone_names[0])]
        self._pole = unit(self.bone.span)
        first = np.array(axes.get(dials[0], perpendicular(self._pole)))
        second = axes.get(dials[1], np.cross(self._pole, first)) if len(dials) == 3 else np.zeros(3)
        self._axes = np.array([first, second, np.zeros(3)])[: len(dials)]
        self._size = max(length(self.bone.span), 0.07 * length(np.ptp(rig.skeleton.rest[:, :3, 3], axis=0)))
        self._twists = joint.extent[-1] if len(dials) > 1 else None

    def __call__(self, dials: Array) -> Array:
        vector = np.radians(dials) @ self._axes
        half = np.linalg.norm(vector, axis=-1, keepdims=True) / 2
        ways = rotation_of(np.concatenate([np.cos(half), np.sin(half) * unit(vector)], axis=-1)) @ self._pole
        out = 0.5 if self._twists is None else (dials[:, -1:] - self._twists[0]) / (np.ptp(self._twists) + 1e-9)
        return self.bone.head + ways * self._size * np.maximum(0.3 + 0.55 * out, 0.05)


_dome = lru_cache(maxsize=64)(_Dome)


def _contour(grid: Array, values: Array) -> Array:
    """Marching triangles: the (ends, dims) of the segments along which (rows, columns) values pass zero."""
    corners = np.concatenate([grid, values[..., None]], axis=-1)
    a, b, c, d = corners[:-1, :-1], corners[1:, :-1], corners[:-1, 1:], corners[1:, 1:]
    starts = np.stack([np.stack([a, b, d], axis=2), np.stack([a, c, d], axis=2)]).reshape(-1, 3, corners.shape[-1])
    ends = np.roll(starts, 1, axis=1)
    crossed = (starts[..., -1] > 0) != (ends[..., -1] > 0)
    starts, ends = starts[crossed], ends[crossed]
    return (starts + (ends - starts) * starts[:, -1:] / (starts[:, -1:] - ends[:, -1:]))[:, :-1]


@lru_cache(maxsize=64)
def outline(joint: JointLimit, parent: tuple[float, ...] = ()) -> Array:
    """(ends, dials): the surface as segments, in slices of equal twist; for one angle, the valid stretch."""
    field = joint.field(joint.parent.chart.points(np.array(parent)) if joint.parent else None)
    lines = [np.linspace(lower - 8, upper + 8, _GRID) for lower, upper in joint.extent]

    def inside(dials: Array) -> Array:
        flat = dials.reshape(-1, dials.shape[-1])
        values = np.sqrt(field.value(joint.chart.points(flat) * joint.scale)) - field.iso**0.5
        for axis, (lower, upper) in enumerate(joint.learned.stops):
            values = np.minimum(values, np.minimum(flat[:, axis] - lower, upper - flat[:, axis]) * joint.scale)
        return values.reshape(dials.shape[:-1])

    if len(lines) == 1:
        angles = np.arange(lines[0][0], lines[0][-1])[:, None]
        valid = inside(angles) >= 0
        return np.stack([angles[:-1], angles[1:]], axis=1)[valid[:-1] & valid[1:]].reshape(-1, 1)
    plane = np.stack(np.meshgrid(*lines[:2], indexing="ij"), axis=-1)
    if len(lines) == 2:
        return _contour(plane, inside(plane))
    twists = joint.chart.dials(np.array(joint.learned.spheres or joint.learned.keyframes[0].spheres)[:, :3])[:, 2]
    levels = np.linspace(twists.min() - 0.5 / joint.scale, twists.max() + 0.5 / joint.scale, _SLICES)
    slices = (np.concatenate([plane, np.full((_GRID, _GRID, 1), level)], axis=-1) for level in levels)
    return np.concatenate([_contour(each, inside(each)) for each in slices])


def thin(joint: JointLimit, dials: Array) -> Array:
    """(n,): whether the samples nearest to each pose are few, so that the limit there rests on little evidence."""
    if not joint.learned.seen:
        return np.zeros(len(dials), dtype=bool)
    seen = np.array(joint.learned.seen)
    distances = np.linalg.norm(joint.chart.points(dials)[:, None] - seen[:, :-1], axis=-1)
    return (distances <= distances.min(axis=1, keepdims=True) + 0.25 / joint.scale) @ seen[:, -1] < THIN_SECONDS


@lru_cache(maxsize=64)
def _shapes(rig: Rig, joint: JointLimit, parent: tuple[float, ...]) -> list[Guide]:
    dome, ends = _dome(rig, joint), outline(joint, parent)
    sparse = np.repeat(thin(joint, ends[::2]), 2)
    guides = [Guide("surface", dome(ends[~sparse])), Guide("thin surface", dome(ends[sparse]))]
    if joint.learned.seen:
        samples = joint.chart.dials(np.array(joint.learned.seen)[:, :-1])
        sparse = thin(joint, samples)
        # Those of a single angle would hide its arc.
        dots = dome.bone.head + (dome(samples) - dome.bone.head) * (0.9 if samples.shape[1] == 1 else 1)
        guides += [Guide("sample", dots[~sparse], dots=True), Guide("thin sample", dots[sparse], dots=True)]
    return guides


def _frame(pose: Pose, turns: dict, bone: Bone, turn: Turn | None) -> Array:
    if turn in turns:
        return turns[turn].frame
    return pose.motion(bone.parent) if bone.parent else np.eye(4)


def guides(pose: Pose, bones: Collection[str] | None = None) -> Iterator[Guide]:
    """In the world, for the joints of these bones or for all. "asked" shows a pose that a limit holds back."""
    rig, turns = pose.rig, Guides(pose, None).turns
    for joint in joints_of(rig):
        dome = _dome(rig, joint)
        if bones is not None and dome.bone.name not in bones:
            continue
        frame, names = _frame(pose, turns, dome.bone, dome.turn), joint.learned.dials
        parent = np.degrees([pose.dials[name] for name in joint.parent.learned.dials]) if joint.parent else np.empty(0)
        for each in _shapes(rig, joint, tuple(parent.round().tolist())):
            yield Guide(each.role, transform(frame, each.points), each.dots)
        both = np.degrees([[pose.dials[name], pose.inputs[rig.dial_index(name)]] for name in names]).T
        now, asked = transform(frame, dome(both))
        if np.abs(both[0] - both[1]).max() > 0.1:
            yield Guide("asked", np.array([now, asked]))
            yield Guide("asked", asked[None], dots=True)
        yield Guide("present", now[None], dots=True)

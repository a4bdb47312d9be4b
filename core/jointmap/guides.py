"""What a rig's joints look like in one pose: cones, sliding surfaces, axes and centres, as lines and dots."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .arrays import Array, length, rotation_of, transform, unit
from .components.bone import Bone
from .components.cone import Cone
from .components.rotate import Swing, Turn
from .components.slide import Slide
from .pose import Pose
from .rig import Rig
from .symbolic.expression import Scalar
from .symbolic.program import Program


@dataclass(frozen=True)
class Guide:
    """`points` is (n, 3): the ends of line segments in pairs, or single dots. `role` says what they show."""

    role: str
    points: Array
    dots: bool = False


@dataclass(frozen=True)
class TurnState:
    """`frame` (4, 4) takes the turn's axis and centres from rest coordinates to the world; `angle` is in degrees."""

    bone: Bone
    frame: Array
    axis: Array
    angle: float


@lru_cache(maxsize=8)
def _probes(rig: Rig) -> tuple[list[tuple[Bone, Turn]], list[tuple[str, Slide]], Program]:
    graph = rig.graph
    steps = [(graph.bones[name], step) for name, joint in graph.joints.items() for step in joint.steps]
    turns = [(bone, step) for bone, step in steps if isinstance(step, Turn) and not bone.drives]
    slides = [(bone.name, step) for bone, step in steps if isinstance(step, Slide)]
    outputs: list[Scalar] = []
    for _, turn in turns:
        before, (axis, angle) = graph.motion_before(turn), turn.axis_and_angle(graph)
        outputs += [before.rotation.w, *before.rotation.v, *before.shift, *axis, angle]
    outputs += [value for _, slide in slides for point in slide.contacts(graph) for value in point]
    return turns, slides, Program(graph.inputs, outputs)


def segments(path: Array) -> Array:
    """A path's (n, 3) points as the ends of its segments."""
    return np.stack([path[:-1], path[1:]], axis=1).reshape(-1, 3)


def swung(swing: Swing, bone: Bone, angles: Array) -> Array:
    """(..., 3): the bone's direction at (..., 2) swing angles in degrees, in rest coordinates."""
    vector = np.radians(angles) @ np.array(swing.axes)
    half = np.linalg.norm(vector, axis=-1, keepdims=True) / 2
    return rotation_of(np.concatenate([np.cos(half), np.sin(half) * unit(vector)], axis=-1)) @ swing_pole(swing, bone)


def swing_pole(swing: Swing, bone: Bone) -> Array:
    """The rest direction: at a right angle to both axes, on the side of the bone."""
    pole = unit(np.cross(*swing.axes))
    return pole if pole @ bone.span >= 0 else -pole


def cone_radius(bone: Bone) -> float:
    return 0.42 * length(bone.span)


class Guides:
    """For one pose. `bones` keeps to the joints of those bones; all are shown without it."""

    def __init__(self, pose: Pose, bones: Collection[str] | None = None) -> None:
        self.pose = pose
        turns, slides, program = _probes(pose.rig)
        turn_values, contact_values = np.split(program(pose.inputs), [11 * len(turns)])
        self.turns: dict[Turn, TurnState] = {}
        for (bone, turn), values in zip(turns, turn_values.reshape(-1, 11), strict=True):
            if bones is None or bone.name in bones:
                frame = np.eye(4)
                frame[:3, :3] = rotation_of(values[:4])
                frame[:3, 3] = values[4:7] + bone.head - frame[:3, :3] @ bone.head
                carried = pose.motion(bone.parent) @ frame if bone.parent else frame
                self.turns[turn] = TurnState(bone, carried, values[7:10], values[10])
        pairs = zip(slides, contact_values.reshape(-1, 2, 3), strict=True)
        self._slides = [(name, slide, contacts) for (name, slide), contacts in pairs if bones is None or name in bones]

    def _carried(self, bone: Bone, point: Array) -> Array:
        return transform(self.pose.motion(bone.parent), point) if bone.parent else point

    def swing_of(self, cone: Cone) -> Swing | None:
        """None if the cone is not shown, or if learned limits have taken its place."""
        if cone.swing[0] not in self.pose.rig.graph.cones:
            return None
        return next((turn for turn in self.turns if isinstance(turn, Swing) and turn.angles == cone.swing), None)

    def cones(self) -> Iterator[Guide]:
        for cone in self.pose.rig.definition.cones:
            if swing := self.swing_of(cone):
                yield from self.cone(cone, swing)

    def cone(self, cone: Cone, swing: Swing) -> Iterator[Guide]:
        """The allowed cap of the sphere as a net with a bright rim, and the limb's place on it."""
        state, outline = self.turns[swing], cone.outline(96)

        def placed(angles: Array) -> Array:
            return transform(state.frame, state.bone.head + swung(swing, state.bone, angles) * cone_radius(state.bone))

        closed = np.vstack([outline, outline[:1]])
        net = [closed * share for share in (0.25, 0.5, 0.75)] + [np.linspace(0 * end, end, 20) for end in outline[::6]]
        yield Guide("cone net", np.concatenate([segments(placed(path)) for path in net]))
        yield Guide("cone rim", segments(placed(closed)))
        now = np.linalg.lstsq(np.array(swing.axes).T, state.axis * state.angle, rcond=None)[0]
        yield Guide("present", np.array([transform(state.frame, state.bone.head), placed(now)]))
        yield Guide("present", placed(now)[None], dots=True)

    def surfaces(self) -> Iterator[Guide]:
        round_, up = np.meshgrid(np.linspace(0, 2 * np.pi, 37), np.linspace(-np.pi / 2, np.pi / 2, 25))
        sphere = np.stack([np.cos(round_) * np.cos(up), np.sin(round_) * np.cos(up), np.sin(up)], axis=-1)
        net = np.concatenate([segments(path) for path in (*sphere[3:-1:3], *sphere.swapaxes(0, 1)[:-1:3])])
        for name, slide, contacts in self._slides:
            ellipsoid = self.pose.rig.graph.ellipsoids[slide.on]
            yield Guide("surface", transform(self.pose.motion(ellipsoid.bone) @ ellipsoid.rest_matrix(), net))
            yield Guide("contact", transform(self.pose.motion(name), contacts), dots=True)

    def axes(self) -> Iterator[Guide]:
        ends, centres, present = [], [], []
        for turn, state in self.turns.items():
            centre = np.array(turn.centre_at(state.angle, state.bone))
            reach = 0.02 * length(state.bone.span) ** 0.5 + 0.15 * length(state.bone.span)
            for axis in np.array(turn.axes) if isinstance(turn, Swing) else [state.axis]:
                ends += [transform(state.frame, centre + axis * side * reach) for side in (-1, 1)]
            centres += [transform(state.frame, each.at) for each in turn.centres]
            if turn.centres or length(transform(state.frame, centre) - self._carried(state.bone, centre)) > 1e-5:
                present.append(transform(state.frame, centre))
        yield Guide("axis", np.reshape(ends, (-1, 3)))
        yield Guide("centre", np.reshape(centres, (-1, 3)), dots=True)
        yield Guide("present centre", np.reshape(present, (-1, 3)), dots=True)

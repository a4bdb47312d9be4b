"""A rig as an animator holds it: dials, plus handles whose turns add to them.

Each handle stands on a mount, which has the swing of the handle's dials without any handle's part in them. So a
handle at rest lies along its limb whatever the dials say, and turning it does not move the ground under it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, length
from .components.bone import Bone
from .components.compensate import Compensate
from .components.handle import Handle, HandleMove, HandleTurn
from .graph import Graph
from .symbolic.expression import Node, Scalar, magnitude
from .symbolic.geometry import Motion, Rotation, Vector
from .symbolic.program import Program


@dataclass(frozen=True)
class Link:
    """The handle's turn about, or move along, its own `axis` (0 to 2) adds `sign` times itself to a dial."""

    dial: str
    turns: bool
    axis: int
    sign: float


class Control:
    """A handle in its place: `rest` is its (4, 4) frame, and that of its mount, a child of `parent`."""

    def __init__(self, handle: Handle, graph: Graph) -> None:
        self.handle = handle
        bone = graph.bones[handle.bone]
        self.parent = bone.parent
        self.size = handle.size or length(bone.span) / 3
        if handle.along:
            bone = Bone(place=handle.place, name="", head=bone.head, tail=tuple(np.add(bone.head, handle.along)))
        self.rest = bone.rest_matrix()
        self.links: list[Link] = []
        for turn in handle.turns:
            self._link(turn, turn.axis)
        for move in handle.moves:
            self._link(move, move.along)

    def _link(self, element: HandleTurn | HandleMove, direction: tuple[float, ...]) -> None:
        local = np.array(direction) @ self.rest[:3, :3]
        turns = isinstance(element, HandleTurn)
        free = [axis for axis in range(3) if not any((link.turns, link.axis) == (turns, axis) for link in self.links)]
        element.require(free, "is a fourth of its kind; a handle has three axes")
        axis = max(free, key=lambda each: abs(local[each]))
        element.require(abs(local[axis]) > 0.1 * length(local), "uses the same axis of its handle as another")
        self.links.append(Link(element.dial, turns, axis, float(np.sign(local[axis]))))

    def mount(self, graph: Graph, dials: dict[str, Node]) -> list[Scalar]:
        """The mount's location and quaternion in its rest frame, for dials in radians and metres."""
        shift, swing = Vector(), Vector()
        for link in self.links:
            amount = Vector(*np.eye(3)[link.axis]) * (dials[link.dial] * link.sign)
            if not link.turns:
                shift += amount
            elif link.axis != 1 and not self.handle.moves:
                swing += amount
        angle = magnitude(*swing)
        rotation = Rotation.about(swing * (1 / angle), angle)
        joint = graph.joints.get(self.handle.bone)
        for step in joint.steps if joint else ():
            if isinstance(step, Compensate):
                undone = step.apply(Motion(), graph.bones[self.handle.bone], graph).rotation
                rotation = Rotation(undone.w, undone.v.along(self.rest[:3, :3].T.tolist())) @ rotation
        return [*shift, rotation.w, *rotation.v]


class Controls:
    """All handles of a rig. `links` lists what they add, and `dial_columns` to which inputs."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.all = [Control(handle, graph) for part in graph.definition.parts for handle in part.handles]
        self.links = [(control, link) for control in self.all for link in control.links]
        self._names = [dial.name for dial in graph.definition.dials]
        self.dial_columns = np.array([self._names.index(link.dial) for _, link in self.links], dtype=int)

    def summed(self, inputs: Array, added: Array) -> Array:
        """(..., inputs) with the handles' (..., links) added. The limits then apply to the sum."""
        total = inputs.copy()
        np.add.at(total.T, self.dial_columns, added.T)
        return total

    @cached_property
    def expressions(self) -> tuple[list[Node], list[Scalar]]:
        """The dials without handles as further inputs, and seven values for each bone and then for each mount."""
        alone = {name: self.graph.recording.input() for name in self._names}
        bones = [value for name in self.graph.bones for value in self.graph.basis(name)]
        return list(alone.values()), bones + [value for each in self.all for value in each.mount(self.graph, alone)]

    @cached_property
    def _program(self) -> Program:
        alone, outputs = self.expressions
        return Program([*self.graph.inputs, *alone], outputs)

    def bases(self, inputs: Array, added: Array) -> Array:
        """(..., bones + mounts, 7) locations and quaternions, each in its rest frame."""
        both = np.concatenate([self.summed(inputs, added), inputs[..., : len(self._names)]], axis=-1)
        return self._program(both).reshape(*inputs.shape[:-1], -1, 7)

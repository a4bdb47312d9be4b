"""A rig's ranges, dependencies, cones and learned limits as inequalities: excesses that must stay at or below zero."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..components.cone import Cone
from ..graph import Graph
from ..kinematics import without_limits
from ..rig import Rig
from ..symbolic.derivative import derivatives
from ..symbolic.expression import Node, Opaque, Scalar, clamp, magnitude
from ..symbolic.program import Program, needed_nodes

if TYPE_CHECKING:
    from ..limits.joint import JointLimit

# Passing a value this far out through a limit gives the limit itself.
_FAR = 1e7
# In the file's units: how far short of an inner clamp to stay, and from how far beyond it to come back.
_SHORT, _NEAR = 1e-4, 1.0


class Limits:
    """One row for each limit of the `free` dials, then one for each clamp between them and the bones.

    Past such an inner clamp a dial does nothing and has no derivative, so the solver stays just short of it.
    `parts` gives the column of the limits strength that each of the first rows belongs to.
    """

    def __init__(self, rig: Rig, bones: Sequence[str], free: Sequence[str]) -> None:
        graph = rig.graph
        nodes = [graph.inputs[rig.dial_index(name)] for name in free]
        strengths = enumerate(rig.definition.parts, len(rig.dial_names))
        part_of = {dial.name: column for column, part in strengths for dial in part.dials}
        own = [(name, excess) for name in free for excess in _of_dial(rig, name, free)]
        self.parts = np.array([part_of[name] for name, _ in own], dtype=int)
        self._keys = {key: row for row, key in enumerate(own)}
        self._rig = rig

        inner = [(value, excess * (math.pi / 180)) for value, excess in _inner(graph, bones)]
        movable = derivatives(without_limits(rig, [value for value, _ in inner], free), nodes)
        excesses = [excess for _, excess in own] + [each[1] for each, by in zip(inner, movable, strict=True) if by]
        excesses = without_limits(rig, excesses, free)
        entries = [
            (row, column, slopes[node])
            for row, slopes in enumerate(derivatives(excesses, nodes))
            for column, node in enumerate(nodes)
            if node in slopes
        ]
        self.count, self._width = len(excesses), len(free)
        self._places = np.array([row * len(free) + column for row, column, _ in entries], dtype=int)
        self._program = Program(graph.inputs, [*excesses, *(slope for *_, slope in entries)])

    def range_row(self, dial: str, upper: bool) -> int:
        """The row of one end of a dial's range, which must be finite."""
        return self._keys[dial, _range_excess(self._rig, dial, upper)]

    def __call__(self, inputs: Array) -> tuple[Array, Array]:
        """The excesses (frames, rows) and their derivatives (frames, rows, free dials), for legal poses."""
        results = self._program(inputs)
        excesses, slopes = results[:, : self.count], np.zeros((len(inputs), self.count * self._width))
        slopes[:, self._places] = results[:, self.count :]
        own, inner = excesses[:, : len(self.parts)], excesses[:, len(self.parts) :]
        np.minimum(own, 0, out=own)
        inner[inner > math.radians(_NEAR)] = -np.inf
        return excesses, slopes.reshape(len(inputs), self.count, self._width)


def _range_excess(rig: Rig, name: str, upper: bool) -> Scalar:
    value = rig.graph.channel(name) * rig.definition.dials[rig.dial_index(name)].scale
    return value - ends_of(rig, name)[1] if upper else ends_of(rig, name)[0] - value


def ends_of(rig: Rig, name: str) -> tuple[float, float]:
    """A dial's own range in radians or metres, or that of the learned limit which takes its place."""
    dial = rig.definition.dials[rig.dial_index(name)]
    return rig.dial_range(name) if name in rig.graph.learned else (dial.min * dial.scale, dial.max * dial.scale)


def _of_dial(rig: Rig, name: str, free: Sequence[str]) -> Iterator[Scalar]:
    graph, dial = rig.graph, rig.definition.dials[rig.dial_index(name)]
    value = graph.channel(name)
    yield from (_range_excess(rig, name, bool(side)) for side in (0, 1) if math.isfinite(ends_of(rig, name)[side]))
    if (joint := graph.learned.get(name)) and name == next(each for each in joint.learned.dials if each in free):
        yield _learned_excess(graph, joint)
    for dependency in graph.dependencies[name]:
        if dependency.lower:
            yield (dependency.apply(graph.channel(dependency.input), -_FAR) - value) * dial.scale
        if dependency.upper:
            yield (value - dependency.apply(graph.channel(dependency.input), _FAR)) * dial.scale
    if cone := graph.cones.get(name):
        first, second = map(graph.channel, cone.swing)
        if name == cone.twist:
            yield (cone.limit_twist(first, second, -_FAR) - value) * dial.scale
            yield (value - cone.limit_twist(first, second, _FAR)) * dial.scale
        elif name == next(each for each in cone.swing if each in free):
            yield _way_out(cone, first, second) - 1.0


def _learned_excess(graph: Graph, joint: JointLimit) -> Scalar:
    from ..limits.constraints import excess  # That module makes tasks, so it imports this package.

    @lru_cache(maxsize=1)
    def both(degrees: bytes) -> tuple[Array, Array]:
        return excess(joint, np.radians(np.frombuffer(degrees).reshape(-1, len(names))))

    names = joint.learned.dials + (joint.parent.learned.dials if joint.parent else ())
    slopes = Opaque(lambda degrees: np.radians(both(degrees.tobytes())[1]).reshape(degrees.shape))
    entries = [(0, column) for column in range(len(names))]
    function = Opaque(lambda degrees: both(degrees.tobytes())[0].reshape(*degrees.shape[:-1], 1), slopes, entries)
    return function.result(0, list(map(graph.channel, names)))


def _way_out(cone: Cone, first: Scalar, second: Scalar) -> Scalar:
    """0 at rest and 1 on the boundary. Unlike the distance to the boundary, it has a bounded slope near rest."""
    first = first + 1e-6
    elevation = magnitude(first, second)
    return elevation / magnitude(*cone.limit_swing(first * (_FAR / elevation), second * (_FAR / elevation)))


def _inner(graph: Graph, bones: Sequence[str]) -> Iterator[tuple[Scalar, Scalar]]:
    """The value and the excess at each clamp of a map or of a channel that is no dial, if the bones depend on it."""
    definition = graph.definition
    carriers = {name for bone in bones for name in graph.lineage(bone)}
    needed = set(needed_nodes(value for name in carriers for value in graph.basis(name)))
    clamped = [graph.channel(name) for name in definition.channel_names[len(definition.dials) :]]
    for each in definition.maps:
        bare = replace(each, shares=(), min=-math.inf, max=math.inf).outputs(graph.channel(each.input))[each.to[0]]
        clamped.append(clamp(bare, each.min, each.max))
    for node in clamped:
        while isinstance(node, Node) and node in needed and node.operation in ("min", "max"):
            needed.remove(node)
            value, limit = node.operands
            yield value, (value - limit if node.operation == "min" else limit - value) + _SHORT
            node = value

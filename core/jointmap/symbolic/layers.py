"""Runs expressions on a few frames, with all the like operations that are ready in one numpy call.

For a crowd of twenty, one call for each operation would cost more than plain floats do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .curve import Curve
from .expression import OPERATIONS, Node, Scalar


def _layers(nodes: Sequence[Node]) -> Iterator[list[Node]]:
    """Groups of one kind, in an order that they can run in. The kind with the longest chain behind it goes first."""
    readers: dict[Node, list[Node]] = {node: [] for node in nodes}
    missing = dict.fromkeys(nodes, 0)
    for node in nodes:
        for operand in node.operands:
            if operand in readers:
                readers[operand].append(node)
                missing[node] += 1
    chain: dict[Node, int] = {}
    for node in reversed(nodes):
        chain[node] = 1 + max(map(chain.__getitem__, readers[node]), default=0)
    ready: dict[str, list[Node]] = defaultdict(list)
    urgency: dict[str, int] = defaultdict(int)
    freed = [node for node in nodes if not missing[node]]
    while freed or ready:
        for node in freed:
            ready[node.operation].append(node)
            urgency[node.operation] = max(urgency[node.operation], chain[node])
        kind = max(ready, key=urgency.__getitem__)
        del urgency[kind]
        layer, freed = ready.pop(kind), []
        yield layer
        for reader in (reader for node in layer for reader in readers[node]):
            missing[reader] -= 1
            if not missing[reader]:
                freed.append(reader)


def _look_up(curves: Sequence[Curve]) -> Callable[..., None]:
    """Row i of the argument goes through curve i."""
    most = max(len(curve.keys) for curve in curves)
    keys = np.array([curve.keys + [np.inf] * (most - len(curve.keys)) for curve in curves]).T[..., None]
    table = np.concatenate([np.column_stack([curve.starts, curve.pieces]) for curve in curves]).T.copy()
    firsts = np.cumsum([0, *(len(curve.starts) for curve in curves[:-1])])[:, None]

    def call(x: Array, out: Array) -> None:
        start, a, b, c, d = table.take(firsts + (x >= keys).sum(axis=0), axis=1)
        x -= start
        out[:] = a + x * (b + x * (c + x * d))

    return call


def _function(layer: list[Node]) -> Callable[..., Any]:
    """Of the numeric operands, and of `out`, the array to fill."""
    operation = layer[0].operation
    if operation == "curve":
        return _look_up([node.operands[0] for node in layer])
    function = OPERATIONS[operation].on_arrays
    if isinstance(function, np.ufunc):
        return function
    return lambda *arrays, out: np.copyto(out, function(*arrays))


class Layered:
    """`nodes` are those between the inputs and the outputs, each after its operands."""

    def __init__(self, inputs: Sequence[Node], nodes: Sequence[Node], outputs: Sequence[Scalar]) -> None:
        values = [*(each for node in nodes for each in node.operands), *outputs]
        constants = list(dict.fromkeys(each for each in values if isinstance(each, (int, float))))
        layers = list(_layers(nodes))
        in_order = [*inputs, *constants, *(node for layer in layers for node in layer)]
        rows: dict[Any, int] = {value: row for row, value in enumerate(in_order)}
        self._constants = np.array(constants, dtype=float)[:, None]
        self._rows = len(in_order)
        self._outputs = np.array([rows[each] for each in outputs], dtype=np.intp)
        self._steps = []
        for layer in layers:
            first, *second = np.array([[rows[each] for each in node.operands if each in rows] for node in layer]).T
            result = slice(rows[layer[0]], rows[layer[-1]] + 1)
            self._steps.append((_function(layer), first.copy(), second[0].copy() if second else None, result))

    def __call__(self, inputs: Array) -> Array:
        """(frames, inputs) to (frames, outputs)."""
        frames, count = inputs.shape
        values = np.empty((self._rows, frames))
        values[:count], values[count : count + len(self._constants)] = inputs.T, self._constants
        take = values.take
        for function, first, second, result in self._steps:
            if second is None:
                function(take(first, 0), out=values[result])
            else:
                function(take(first, 0), take(second, 0), out=values[result])
        return take(self._outputs, 0).T

"""Runs recorded expressions, on plain floats for one pose and on arrays for many."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from .curve import Curve
from .expression import OPERATIONS, Node, Scalar
from .layers import Layered
from .opaque import Stage
from .straight_line import straight_line

_Step = tuple[Callable[..., Any], int, int, int]

# Up to here numpy's cost per call outweighs its speed per element.
_MOST_FRAMES_ON_FLOATS = 8
_FRAMES_IN_CACHE = 4096
# Between these, layers are the fastest way. Beyond, their values no longer fit the processor's cache.
_LAYERED_FRAMES = range(3, 321)
# Compiling costs about as much as this many runs.
_RUNS_BEFORE_COMPILING = 60
_RUNS_BEFORE_LAYERING = 4


def needed_nodes(outputs: Iterable[Scalar]) -> list[Node]:
    """The nodes that the outputs depend on, each after its operands."""
    needed: set[Node] = set()
    waiting: list[Any] = list(outputs)
    while waiting:
        node = waiting.pop()
        if isinstance(node, Node) and node not in needed:
            needed.add(node)
            waiting.extend(node.operands)
    return sorted(needed, key=lambda node: node.index)


class Program:
    """A flat list of steps over numbered slots. It holds functions and numbers, never text."""

    def __init__(self, inputs: Sequence[Node], outputs: Sequence[Scalar]) -> None:
        self._stage = Stage(inputs, outputs, needed_nodes(outputs), Program)
        inputs, outputs = self._stage.inputs, self._stage.outputs
        self._nodes = [node for node in needed_nodes(outputs) if node.operation != "input"]
        self._input_count = len(inputs)
        slots: dict[Any, int] = {node: slot for slot, node in enumerate(inputs)}
        self._constants: list[Any] = []
        for value in [*(operand for node in self._nodes for operand in node.operands), *outputs]:
            if not isinstance(value, Node) and value not in slots:
                slots[value] = len(slots)
                self._constants.append(value if isinstance(value, Curve) else float(value))
        self._fixed = dict(enumerate(self._constants, len(inputs)))
        self._runs = self._batches = 0
        self._ends = list(inputs), list(outputs)
        self._wiring = self._wire(slots, set(outputs))
        self._outputs = [slots[output] for output in outputs]

    def __len__(self) -> int:
        return len(self._nodes)

    def _wire(self, slots: dict[Any, int], kept: set[Scalar]) -> list[tuple[int, int, int]]:
        """Gives each node a slot, reusing those no longer read so that big batches stay in cache."""
        last_reader = {operand: node for node in self._nodes for operand in node.operands}
        first_free = count = len(slots)
        free: list[int] = []
        wiring = []
        for node in self._nodes:
            for operand in dict.fromkeys(node.operands):
                if last_reader[operand] is node and slots[operand] >= first_free and operand not in kept:
                    free.append(slots[operand])
            if not free:
                free.append(count)
                count += 1
            slots[node] = free.pop()
            second = slots[node.operands[1]] if len(node.operands) > 1 else -1
            wiring.append((slots[node], slots[node.operands[0]], second))
        self._constants += [0.0] * (count - first_free)
        return wiring

    @cached_property
    def _float_steps(self) -> list[_Step]:
        return [(OPERATIONS[n.operation].on_floats, *w) for n, w in zip(self._nodes, self._wiring, strict=True)]

    @cached_property
    def _array_steps(self) -> list[_Step]:
        return [(OPERATIONS[n.operation].on_arrays, *w) for n, w in zip(self._nodes, self._wiring, strict=True)]

    @cached_property
    def _compiled(self) -> Callable[..., list[float]]:
        steps = [(node.operation, *wiring) for node, wiring in zip(self._nodes, self._wiring, strict=True)]
        return straight_line(self._input_count, self._fixed, steps, self._outputs)

    @cached_property
    def _layered(self) -> Layered:
        return Layered(self._ends[0], self._nodes, self._ends[1])

    def _run(self, steps: list[_Step], inputs: list[Any]) -> list[Any]:
        slots = inputs + self._constants
        for function, result, first, second in steps:
            slots[result] = function(slots[first]) if second < 0 else function(slots[first], slots[second])
        return [slots[output] for output in self._outputs]

    def __call__(self, inputs: Array) -> Array:
        """(inputs,) to (outputs,), or (frames, inputs) to (frames, outputs)."""
        inputs = self._stage(inputs)
        if inputs.ndim == 1:
            self._runs += 1
            if self._runs > _RUNS_BEFORE_COMPILING:
                return np.array(self._compiled(*inputs.tolist()))
            return np.array(self._run(self._float_steps, inputs.tolist()))
        if len(inputs) in _LAYERED_FRAMES:
            self._batches += 1
            if self._batches > _RUNS_BEFORE_LAYERING:
                return self._layered(inputs)
        results = np.empty((len(self._outputs), len(inputs)))
        if len(inputs) <= _MOST_FRAMES_ON_FLOATS:
            for frame, row in enumerate(inputs):
                results[:, frame] = self(row)
            return results.T
        for start in range(0, len(inputs), _FRAMES_IN_CACHE):
            frames = slice(start, start + _FRAMES_IN_CACHE)
            for result, values in zip(
                results, self._run(self._array_steps, list(inputs[frames].T.copy())), strict=True
            ):
                result[frames] = values
        return results.T

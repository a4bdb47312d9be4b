"""Functions that the vocabulary cannot spell, such as a search. A program runs them first, as a step on its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .expression import Node, Opaque, Scalar


class Stage:
    """Takes a program's opaque nodes out of its outputs, and appends their values to its inputs.

    `inputs` and `outputs` are what the program is left with. `program` makes a program, for arguments that are not
    plain inputs.
    """

    def __init__(
        self, inputs: Sequence[Node], outputs: Sequence[Scalar], nodes: Iterable[Node], program: Callable[..., Any]
    ) -> None:
        nodes = list(nodes)
        calls: dict[tuple[Any, ...], list[Node]] = {}
        for node in nodes:
            if node.operation == "opaque":
                calls.setdefault((node.operands[0].function, *node.operands[1:]), []).append(node)
        new: dict[Any, Node] = {node: node.recording.stand_in(node) for results in calls.values() for node in results}
        self.inputs, self.given = [*inputs, *new.values()], len(inputs)
        for node in nodes if calls else ():
            if node not in new and any(each in new for each in node.operands):
                new[node] = node.recording.node(node.operation, tuple(new.get(each, each) for each in node.operands))
        self.outputs = [new.get(output, output) for output in outputs]
        self._calls: list[tuple[Opaque, Any, Array]] = []
        columns = {node: column for column, node in enumerate(inputs)}
        for (function, *arguments), results in calls.items():
            plain = all(each in columns for each in arguments)
            source = np.array([columns[each] for each in arguments]) if plain else program(inputs, arguments)
            self._calls.append((function, source, np.array([node.operands[0].index for node in results])))

    def __call__(self, inputs: Array) -> Array:
        """(..., given) to (..., inputs). What has its results already is left as it is."""
        if not self._calls or inputs.shape[-1] > self.given:
            return inputs
        results = [
            function(source(inputs) if callable(source) else inputs.take(source, -1)).take(wanted, -1)
            for function, source, wanted in self._calls
        ]
        return np.concatenate([inputs, *results], axis=-1)

"""The vocabulary that components are written in.

A `Scalar` is a float or a `Node`. Operations on floats happen at once, so whatever does not depend on a dial is
precomputed; operations on nodes are recorded, each distinct one once.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array
from .curve import Curve

Scalar: TypeAlias = "Node | float"

# Factors below this are rounding noise of an exact zero. Dropping them keeps axis-aligned joints cheap.
_NOISE = 1e-14


class Operation(NamedTuple):
    on_floats: Callable[..., Any]
    on_arrays: Callable[..., Any]


OPERATIONS = {
    "add": Operation(operator.add, np.add),
    "sub": Operation(operator.sub, np.subtract),
    "mul": Operation(operator.mul, np.multiply),
    "div": Operation(operator.truediv, np.divide),
    "min": Operation(min, np.minimum),
    "max": Operation(max, np.maximum),
    "sin": Operation(math.sin, np.sin),
    "cos": Operation(math.cos, np.cos),
    "sqrt": Operation(math.sqrt, np.sqrt),
    "atan2": Operation(math.atan2, np.arctan2),
    "at_least": Operation(lambda a, b: float(a >= b), lambda a, b: np.greater_equal(a, b).astype(float)),
    "curve": Operation(Curve.at, Curve.at_each),
}


class Opaque:
    """A function of (..., arguments) to (..., results) that the vocabulary cannot spell. See `opaque.Stage`.

    `slopes` is the function whose results are the derivatives, one for each (result, argument) in `entries`.
    """

    def __init__(
        self, call: Callable[[Array], Array], slopes: Opaque | None = None, entries: Sequence[tuple[int, int]] = ()
    ) -> None:
        self._call, self.slopes = call, slopes
        self.entries = {entry: index for index, entry in enumerate(entries)}

    def __call__(self, arguments: Array) -> Array:
        return self._call(arguments)

    def result(self, index: int, arguments: Sequence[Scalar]) -> Scalar:
        return apply("opaque", Result(self, index), *arguments)


@dataclass(frozen=True)
class Result:
    """The first operand of an "opaque" node: which result of which function it is. The arguments follow."""

    function: Opaque
    index: int

    def partials(self, arguments: Sequence[Scalar]) -> tuple[Scalar, ...]:
        """By each operand."""
        slopes, found = (
            self.function.slopes,
            [self.function.entries.get((self.index, i)) for i in range(len(arguments))],
        )
        return 0.0, *(0.0 if slopes is None or each is None else slopes.result(each, arguments) for each in found)


class Recording:
    """All the nodes of one rig, each after those it is made of."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._known: dict[tuple[Any, ...], Node] = {}

    def input(self) -> Node:
        return Node(self, "input", ())

    def stand_in(self, node: Node) -> Node:
        """An input to take a node's place: the same one each time."""
        if ("input", node) not in self._known:
            self._known["input", node] = self.input()
        return self._known["input", node]

    def node(self, operation: str, operands: tuple[Any, ...]) -> Node:
        key = (operation, *operands)
        if key not in self._known:
            self._known[key] = Node(self, operation, operands)
        return self._known[key]


class Node:
    """One recorded operation. Its operands are nodes, floats, a curve or an opaque result."""

    __slots__ = ("index", "operands", "operation", "recording")
    __array_ufunc__ = None  # so that a numpy float on the left hands over to us

    def __init__(self, recording: Recording, operation: str, operands: tuple[Any, ...]) -> None:
        self.recording, self.operation, self.operands = recording, operation, operands
        self.index = len(recording.nodes)
        recording.nodes.append(self)

    def __add__(self, other: Scalar) -> Scalar:
        return _combine(self, other, 1.0)

    __radd__ = __add__

    def __sub__(self, other: Scalar) -> Scalar:
        return _combine(self, other, -1.0)

    def __rsub__(self, other: float) -> Scalar:
        return -self if abs(other) < _NOISE else apply("sub", other, self)

    def __neg__(self) -> Scalar:
        return self * -1.0

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Node):
            return apply("mul", *sorted((self, other), key=lambda node: node.index))
        factor, core = _split_factor(self)
        factor *= other
        if abs(factor) < _NOISE:
            return 0.0
        return core if abs(factor - 1) < _NOISE else apply("mul", factor, core)

    __rmul__ = __mul__

    def __truediv__(self, other: Scalar) -> Scalar:
        return apply("div", self, other) if isinstance(other, Node) else self * (1 / other)

    def __rtruediv__(self, other: float) -> Scalar:
        return apply("div", other, self) if other else 0.0


def _split_factor(node: Node) -> tuple[float, Node]:
    if node.operation == "mul" and not isinstance(node.operands[0], Node):
        return node.operands[0], node.operands[1]
    return 1.0, node


def _combine(node: Node, other: Scalar, sign: float) -> Scalar:
    """node + sign * other"""
    if not isinstance(other, Node):
        return apply("add", node, sign * other) if other else node
    (factor, core), (other_factor, other_core) = _split_factor(node), _split_factor(other)
    if core is other_core:
        return core * (factor + sign * other_factor)
    if other_factor == -1:
        other, sign = other_core, -sign
    return apply("add" if sign > 0 else "sub", node, other)


def apply(operation: str, *operands: Any) -> Scalar:
    for operand in operands:
        if isinstance(operand, Node):
            plain = tuple(each if isinstance(each, (Node, Curve, Result)) else float(each) for each in operands)
            return operand.recording.node(operation, plain)
    if operation == "opaque":
        return float(operands[0].function(np.array(operands[1:], dtype=float))[operands[0].index])
    return float(OPERATIONS[operation].on_floats(*operands))


def sin(x: Scalar) -> Scalar:
    return apply("sin", x)


def cos(x: Scalar) -> Scalar:
    return apply("cos", x)


def sqrt(x: Scalar) -> Scalar:
    return apply("sqrt", x)


def atan2(y: Scalar, x: Scalar) -> Scalar:
    return apply("atan2", y, x)


def minimum(a: Scalar, b: Scalar) -> Scalar:
    return a if b == math.inf else apply("min", a, b)


def maximum(a: Scalar, b: Scalar) -> Scalar:
    return a if b == -math.inf else apply("max", a, b)


def clamp(x: Scalar, lower: Scalar, upper: Scalar) -> Scalar:
    return minimum(maximum(x, lower), upper)


def look_up(curve: Curve, x: Scalar) -> Scalar:
    return apply("curve", curve, x)


def radians(degrees: Scalar) -> Scalar:
    return degrees * (math.pi / 180)


def magnitude(*components: Scalar) -> Scalar:
    """A vector's length, never quite zero, so that it can be divided by and differentiated."""
    return sqrt(sum(component * component for component in components) + 1e-24)

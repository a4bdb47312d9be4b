"""Exact derivatives of recorded expressions, as further expressions."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .expression import Node, Scalar, apply, cos, look_up, sin
from .program import needed_nodes


def _partials(node: Node) -> tuple[Scalar, ...]:
    """By each operand. At a tie, min and max follow their first operand, which is the value and not its limit."""
    a, b = node.operands[0], node.operands[-1]
    match node.operation:
        case "add":
            return 1.0, 1.0
        case "sub":
            return 1.0, -1.0
        case "mul":
            return b, a
        case "div":
            return 1 / b, -(node / b)
        case "min" | "max":
            first = apply("at_least", a, b) if node.operation == "max" else apply("at_least", b, a)
            return first, 1.0 - first
        case "sin":
            return (cos(a),)
        case "cos":
            return (-sin(a),)
        case "sqrt":
            return (0.5 / node,)
        case "atan2":
            scale = 1 / (a * a + b * b + 1e-24)
            return b * scale, -a * scale
        case "curve":
            return 0.0, look_up(a.slope, b)
        case "opaque":
            return a.partials(node.operands[1:])
        case "at_least":
            return 0.0, 0.0
    raise NotImplementedError(node.operation)


def derivatives(outputs: Sequence[Scalar], inputs: Collection[Node]) -> list[dict[Node, Scalar]]:
    """For each output, its derivative by each of the inputs that it depends on."""
    slopes: dict[Any, dict[Node, Scalar]] = {node: {node: 1.0} for node in inputs}
    for node in needed_nodes(outputs):
        if any(operand in slopes for operand in node.operands):
            total: dict[Node, Scalar] = {}
            for operand, partial in zip(node.operands, _partials(node), strict=True):
                for source, slope in slopes.get(operand, {}).items():
                    total[source] = total.get(source, 0.0) + partial * slope
            slopes[node] = {source: slope for source, slope in total.items() if slope != 0}
    return [slopes.get(output, {}) for output in outputs]


def substituted(outputs: Sequence[Scalar], replacements: Mapping[Node, Scalar]) -> list[Scalar]:
    """The outputs with some of their nodes replaced."""
    new: dict[Any, Scalar] = dict(replacements.items())
    for node in needed_nodes(outputs):
        if node not in new and any(operand in new for operand in node.operands):
            new[node] = apply(node.operation, *(new.get(operand, operand) for operand in node.operands))
    return [new.get(output, output) for output in outputs]

"""Cuts recorded expressions into short formulas, in the subset of Python that Blender evaluates without Python.

Only numbers, single letters and our own function names enter a formula: no text of a rig file.
"""

from __future__ import annotations

import heapq
import re
import string
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from ..errors import JointmapError
from .curve import Curve
from .expression import Node, Scalar, apply, clamp
from .program import needed_nodes

LONGEST = 255
_LETTERS = string.ascii_letters
_TEMPLATES = {"add": "{}+{}", "sub": "{}-{}", "mul": "{}*{}", "div": "{}/{}", "at_least": "({}>={})"}
_TEMPLATES |= {name: name + "({})" for name in ("sin", "cos", "sqrt")}
_TEMPLATES |= {name: name + "({},{})" for name in ("min", "max", "atan2")}
# What Blender spends on a driver and on one of its variables, against one character of its text.
_FORMULA_COST, _VARIABLE_COST = 1000, 100
_MOST_KEYS_AS_TEXT = 4
# While formulas are merged a node is one character from here up, so that a text has its final length.
_FIRST_MARK = 0x100
_CLAMP = re.compile(r"min\(max\(([^,()]+),([^,()]+)\),([^,()]+)\)")


@dataclass(frozen=True)
class Formula:
    """`text` over the `variables`, which are inputs or earlier steps; the result then goes through `curve`, if any."""

    text: str
    variables: Mapping[str, Node]
    curve: Curve | None = None


def rebuilt(outputs: Sequence[Scalar], inputs: Mapping[Node, Scalar]) -> list[Scalar]:
    """The same expressions of other inputs. A curve of a few straight pieces becomes arithmetic, which is cheaper."""
    new: dict[Any, Any] = dict(inputs)
    for node in needed_nodes(outputs):
        if node not in inputs:
            operands = [new.get(each, each) for each in node.operands]
            is_short = node.operation == "curve" and len(operands[0].keys) <= _MOST_KEYS_AS_TEXT
            if is_short and not operands[0].pieces[:, 2:].any():
                new[node] = _polyline(*operands)
            elif node.operation == "mul":
                new[node] = operands[0] * operands[1]
            else:
                new[node] = apply(node.operation, *operands)
    return [new.get(output, output) for output in outputs]


def _polyline(curve: Curve, x: Scalar) -> Scalar:
    pieces = list(zip(pairwise(curve.keys), curve.pieces[1:-1, 1].tolist(), strict=True))
    start = curve.at(curve.keys[0]) - sum(slope * ends[0] for ends, slope in pieces)
    return sum((clamp(x, *ends) * slope for ends, slope in pieces), 0.0) + start


def fixed_axis(quaternion: Sequence[Scalar]) -> list[Scalar] | None:
    """The angle and the axis, if the quaternion is plainly a turn about one that never changes."""
    w, *vector = quaternion
    if not isinstance(w, Node) or w.operation != "cos":
        return None
    sine, axis = apply("sin", w.operands[0]), []
    for each in vector:
        factor, core = each.operands if isinstance(each, Node) and each.operation == "mul" else (1.0, each)
        if isinstance(factor, Node) or (core is not sine and core != 0):
            return None
        axis.append(factor if core is sine else 0.0)
    return [w.operands[0] * 2.0, *axis]


def _number(value: float) -> str:
    """To the precision of the single floats in which Blender hands on values."""
    return re.sub(r"^(-?)0\.", r"\1.", f"{value:.7g}").replace("e-0", "e-").replace("e+", "e")


def _mark(value: Scalar) -> str:
    return chr(_FIRST_MARK + value.index) if isinstance(value, Node) else _number(value)


def _marks(text: str) -> set[str]:
    return {each for each in set(text) if ord(each) >= _FIRST_MARK}


def _own_text(node: Node) -> str:
    if node.operation == "curve":
        return _mark(node.operands[1])
    if node.operation not in _TEMPLATES:
        raise JointmapError(f"the operation {node.operation!r} cannot be written as a driver")
    return _TEMPLATES[node.operation].format(*map(_mark, node.operands)).replace("-1*", "-").replace("+-", "-")


def _is_sum(text: str) -> bool:
    depths = accumulate((each == "(") - (each == ")") for each in text)
    return any(
        each in "+-" and not depth and before not in "*/e+-"
        for before, each, depth in zip("*" + text, text, depths, strict=False)
    )


def _inserted(outer: str, mark: str, inner: str, is_sum: bool) -> str:
    """With brackets only where they change the meaning."""
    first, *rest = outer.split(mark)
    for after in rest:
        bound = is_sum and (first.endswith(("*", "-")) or after.startswith(("*", "/")))
        first += (f"({inner})" if bound or first.rstrip("-").endswith("/") else inner) + after
    return _CLAMP.sub(_as_clamp, first.replace("+-", "-"))


def _as_clamp(match: re.Match[str]) -> str:
    """Blender's clamp differs from min of max where the bounds cross, which only numbers can be seen not to do."""
    value, lower, upper = match.groups()
    try:
        if float(lower) <= float(upper):
            return f"clamp({value})" if (lower, upper) == ("0", "1") else f"clamp({value},{lower},{upper})"
    except ValueError:
        pass
    return match[0]


def _cost(text: str) -> int:
    return len(text) + _VARIABLE_COST * len(_marks(text))


class _Merger:
    """Starts from one formula a node, and writes a formula into its readers while that fits and saves time."""

    def __init__(self, texts: dict[Any, str], kept: set[Any]) -> None:
        self.texts, self._kept = texts, kept
        self._readers: dict[str, set[Any]] = defaultdict(set)
        for key, text in texts.items():
            for mark in _marks(text):
                self._readers[mark].add(key)

    def _merged(self, mark: str) -> dict[Any, str] | None:
        inner = self.texts[mark]
        is_sum, merged, saved = _is_sum(inner), {}, _FORMULA_COST + _cost(inner)
        for reader in self._readers[mark]:
            text = merged[reader] = _inserted(self.texts[reader], mark, inner, is_sum)
            # A curve's argument leaves room for a scale.
            if len(text) > LONGEST - 16 * (reader in self._kept) or len(_marks(text)) > len(_LETTERS):
                return None
            saved -= _cost(text) - _cost(self.texts[reader])
        return merged if saved > 0 else None

    def _growth(self, mark: str) -> int:
        """The text that a merge adds. What would be written twice waits until all else has had its turn."""
        uses = sum(self.texts[reader].count(mark) for reader in self._readers[mark])
        return (len(self.texts[mark]) - 1) * uses + (LONGEST if uses > 1 else 0)

    def run(self) -> bool:
        """One pass, the merges that add least text first. Tells whether there was any."""
        count = len(self.texts)
        queue = [(self._growth(key), key) for key in self.texts if isinstance(key, str) and key not in self._kept]
        heapq.heapify(queue)
        while queue:
            growth, mark = heapq.heappop(queue)
            if (now := self._growth(mark)) > growth:
                heapq.heappush(queue, (now, mark))
            elif (merged := self._merged(mark)) is not None:
                self.texts.update(merged)
                for each in _marks(self.texts.pop(mark)):
                    self._readers[each] = self._readers[each] - {mark} | merged.keys()
        return len(self.texts) < count


def formulas(outputs: Sequence[Node]) -> tuple[dict[Node, Formula], list[Formula]]:
    """The steps, each after those that it reads, and one formula for each output. All nodes share one recording."""
    nodes = {_mark(node): node for node in needed_nodes(outputs)}
    curves = {mark: node.operands[0] for mark, node in nodes.items() if node.operation == "curve"}
    texts: dict[Any, str] = {mark: _own_text(node) for mark, node in nodes.items() if node.operation != "input"}
    merger = _Merger(texts | dict(enumerate(map(_mark, outputs))), set(curves))
    while merger.run():
        pass

    def finished(key: Any) -> Formula:
        letters = dict(zip(sorted(_marks(merger.texts[key])), _LETTERS, strict=False))
        text = merger.texts[key].translate(str.maketrans(letters))
        return Formula(text, {letter: nodes[mark] for mark, letter in letters.items()}, curves.get(key))

    steps = {node: finished(mark) for mark, node in nodes.items() if mark in merger.texts}
    return steps, [finished(index) for index in range(len(outputs))]

"""Turns a program's steps into one Python function, which runs several times faster than stepping through them.

The function is assembled from syntax nodes. Only slot numbers, floats and our own operations enter it: no text.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Sequence
from types import CodeType, FunctionType
from typing import Any

from .expression import OPERATIONS

_AT: dict[str, Any] = {"lineno": 1, "col_offset": 0}
_OPERATORS = {"add": ast.Add(), "sub": ast.Sub(), "mul": ast.Mult(), "div": ast.Div()}
_CHOOSERS = {"min": ast.Lt(), "max": ast.Gt()}


def straight_line(
    input_count: int, constants: dict[int, Any], steps: Sequence[tuple[str, int, int, int]], outputs: Sequence[int]
) -> Callable[..., list[float]]:
    """`steps` are (operation, result, first, second) slots, the second -1 where there is none."""
    scope: dict[str, Any] = {name: operation.on_floats for name, operation in OPERATIONS.items()}
    scope |= {f"v{slot}": value for slot, value in constants.items() if not isinstance(value, float)}

    def read(slot: int) -> ast.expr:
        if isinstance(constants.get(slot), float):
            return ast.Constant(constants[slot], **_AT)
        return ast.Name(f"v{slot}", ast.Load(), **_AT)

    def expression(operation: str, first: int, second: int) -> ast.expr:
        if operation in _OPERATORS:
            return ast.BinOp(read(first), _OPERATORS[operation], read(second), **_AT)
        if operation in _CHOOSERS:
            test = ast.Compare(read(first), [_CHOOSERS[operation]], [read(second)], **_AT)
            return ast.IfExp(test, read(first), read(second), **_AT)
        operands = [read(slot) for slot in (first, second) if slot >= 0]
        return ast.Call(ast.Name(operation, ast.Load(), **_AT), operands, [], **_AT)

    module = ast.parse(f"def run({', '.join(f'v{slot}' for slot in range(input_count))}): pass")
    function: Any = module.body[0]
    function.body = [
        ast.Assign([ast.Name(f"v{result}", ast.Store(), **_AT)], expression(operation, first, second), **_AT)
        for operation, result, first, second in steps
    ]
    function.body.append(ast.Return(ast.List(list(map(read, outputs)), ast.Load(), **_AT), **_AT))
    code = next(each for each in compile(module, "<jointmap program>", "exec").co_consts if isinstance(each, CodeType))
    return FunctionType(code, scope)

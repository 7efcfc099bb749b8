"""The value of an expression of OpenQASM 3: arithmetic on constants, and parities of measured bits."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from flagkit._circuit._files._qasm._syntax import PHYSICAL_QUBITS
from flagkit._circuit._files._qasm._values import (
    ONE,
    ZERO,
    Parity,
    Scope,
    Unreadable,
    Value,
    all_zero,
    as_list,
    as_number,
    as_parities,
    as_whole,
    truth,
)

CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "tau": math.tau, "\u03c4": math.tau, "euler": math.e}

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "log": math.log, "ln": math.log},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "sqrt": math.sqrt},
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne},
}
_LITERALS = ("IntegerLiteral", "FloatLiteral", "BooleanLiteral", "BitstringLiteral", "DurationLiteral")


def kind_of(node: Any) -> str:
    """The kind of a node in the parser's tree."""
    return type(node).__name__


def evaluate(node: Any, scope: Scope) -> Value:
    """A name in the scope may also be a subroutine, which is then called."""
    kind = kind_of(node)
    if kind == "Identifier":
        if node.name not in scope:
            raise Unreadable(f"{node.name} has no value here. Declare it first, or write a number in its place.")
        return scope[node.name]
    if kind in _LITERALS:
        return node.value
    if kind == "IndexExpression":
        return _indexed(node.collection, [node.index], scope)
    if kind == "IndexedIdentifier":
        return _indexed(node.name, node.indices, scope)
    if kind == "BinaryExpression":
        return combine(node.op.name, evaluate(node.lhs, scope), evaluate(node.rhs, scope))
    if kind == "UnaryExpression":
        return _unary(node.op.name, evaluate(node.expression, scope))
    if kind == "Cast":
        return _cast(kind_of(node.type), evaluate(node.argument, scope))
    if kind == "Concatenation":
        return as_list(evaluate(node.lhs, scope)) + as_list(evaluate(node.rhs, scope))
    if kind == "DiscreteSet":
        return [evaluate(item, scope) for item in node.values]
    if kind == "RangeDefinition":
        return _range(node, scope, 0)
    if kind == "FunctionCall":
        return _call(node.name.name, [evaluate(argument, scope) for argument in node.arguments], scope)
    raise Unreadable("flagkit cannot work out this expression. Write it with numbers, bits and ^.")


def combine(symbol: str, left: Value, right: Value) -> Value:
    """The result of a binary operator."""
    if isinstance(left, int | float) and isinstance(right, int | float):
        if symbol in _ARITHMETIC:
            return _ARITHMETIC[symbol](left, right)
        if symbol == "/":
            return left // right if isinstance(left, int) and right and left % right == 0 else left / right
        if symbol == "**":
            power = math.pow(left, right)
            return int(power) if power.is_integer() else power
    if symbol in ("&&", "||"):
        return _bitwise(symbol[0], truth(left), truth(right))
    pairs = list(itertools.zip_longest(as_parities(left), as_parities(right), fillvalue=ZERO))
    if symbol in ("^", "&", "|"):
        return [_bitwise(symbol, a, b) for a, b in pairs]
    if symbol in ("==", "!="):
        equal = all_zero([a ^ b for a, b in pairs])
        return equal if symbol == "==" else equal ^ ONE
    raise Unreadable(f"'{symbol}' on bits has no counterpart in a Clifford circuit. Use only their parities, with ^.")


def _bitwise(symbol: str, a: Parity, b: Parity) -> Parity:
    if symbol == "&":
        return all_zero([a ^ ONE, b ^ ONE])
    if symbol == "|":
        return all_zero([a, b]) ^ ONE
    return a ^ b


def _unary(symbol: str, value: Value) -> Value:
    if symbol == "-":
        return -as_number(value)
    if symbol == "!":
        return truth(value) ^ ONE
    return [parity ^ ONE for parity in as_parities(value)]


def _cast(kind: str, value: Value) -> Value:
    if kind == "BoolType":
        return truth(value)
    if isinstance(value, float) and kind in ("IntType", "UintType"):
        return int(value)
    return value


def _call(name: str, arguments: list[Value], scope: Scope) -> Value:
    if callable(scope.get(name)):
        return scope[name](arguments)
    if name in _FUNCTIONS and len(arguments) == 1:
        return _FUNCTIONS[name](as_number(arguments[0]))
    raise Unreadable(f"{name} is not a subroutine of this file. Define it first, with def.")


def _indexed(identifier: Any, indices: list[Any], scope: Scope) -> Value:
    name = getattr(identifier, "name", "the value")
    selectors = [selector for index in indices for selector in as_list(index)]
    register = evaluate(identifier, scope)
    if name == PHYSICAL_QUBITS:
        return register(as_whole(evaluate(selectors[0], scope)))
    if not isinstance(register, list) or len(selectors) != 1:
        raise Unreadable(f"{name} is not a register with one index. Correct the index.")
    is_range = kind_of(selectors[0]) == "RangeDefinition"
    chosen = _range(selectors[0], scope, len(register)) if is_range else evaluate(selectors[0], scope)

    def member(position: Value) -> Value:
        if not -len(register) <= as_whole(position) < len(register):
            raise Unreadable(f"{name}[{position}] is outside {name}, whose size is {len(register)}. Correct the index.")
        return register[position]

    return [member(position) for position in chosen] if isinstance(chosen, list | range) else member(chosen)


def _range(node: Any, scope: Scope, size: int) -> range:
    """A range includes its end. Within a register of this `size`, a negative end counts from the back."""

    def whole(part: Any, default: int) -> int:
        return default if part is None else as_whole(evaluate(part, scope))

    step = whole(node.step, 1)
    ends = [whole(node.start, 0 if step > 0 else -1), whole(node.end, -1 if step > 0 else 0)]
    first, last = (end + size if end < 0 else end for end in ends)
    return range(first, last + (1 if step > 0 else -1), step)

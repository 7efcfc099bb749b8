"""The value of an expression of OpenQASM 3: arithmetic on constants, and parities of measured bits."""

from __future__ import annotations

import math
from typing import Any

from flagkit._circuit._files._qasm._operators import call_function, combine, unary
from flagkit._circuit._files._qasm._syntax import PHYSICAL_QUBITS, kind_of, nodes_in, words_for
from flagkit._circuit._files._qasm._types import DURATION, MAX_WIDTH, ValueType, Variable, bits_of, convert, width_of
from flagkit._circuit._files._qasm._values import (
    ONE,
    ZERO,
    Parity,
    Scope,
    Unreadable,
    Value,
    as_list,
    as_parities,
    as_whole,
    truth,
)

CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "tau": math.tau, "\u03c4": math.tau, "euler": math.e, "\u2107": math.e}


def evaluate(node: Any, scope: Scope) -> Value:
    """A name in the scope may also be a subroutine, which is then called."""
    match kind_of(node):
        case "Identifier":
            return _named(node.name, scope)
        case "IntegerLiteral" | "FloatLiteral":
            return node.value
        case "BooleanLiteral":
            return Parity(flipped=node.value)
        case "BitstringLiteral":
            return as_parities(node.value, node.width)
        case "DurationLiteral" | "DurationOf":
            return DURATION
        case "IndexExpression":
            return _indexed(node.collection, [node.index], scope)
        case "IndexedIdentifier":
            return _indexed(node.name, node.indices, scope)
        case "BinaryExpression" if node.op.name in ("&&", "||"):
            return _logical(node, scope)
        case "BinaryExpression":
            return combine(node.op.name, evaluate(node.lhs, scope), evaluate(node.rhs, scope))
        case "UnaryExpression":
            return unary(node.op.name, evaluate(node.expression, scope))
        case "Cast":
            return convert(evaluate(node.argument, scope), type_of(node.type, scope))
        case "Concatenation":
            return as_list(evaluate(node.lhs, scope)) + as_list(evaluate(node.rhs, scope))
        case "FunctionCall":
            arguments = [evaluate(argument, scope) for argument in node.arguments]
            subroutine = scope.get(node.name.name)
            return subroutine(arguments) if callable(subroutine) else call_function(node.name.name, arguments)
    raise Unreadable(f"flagkit does not read this {words_for(node)}. Write it with numbers, bits and ^.")


def type_of(node: Any, scope: Scope) -> ValueType:
    """The type that a declaration or a cast names."""
    keyword = words_for(node).split()[0]
    if keyword in ("array", "complex"):
        raise Unreadable(f"flagkit does not read the type {keyword}. Use bits, whole numbers, floats or angles.")
    size = getattr(node, "size", None)
    width = None if size is None else as_whole(evaluate(size, scope))
    if width is not None and keyword != "bit" and not 0 < width <= MAX_WIDTH:
        raise Unreadable(f"a number cannot have {width} bits. Give it from 1 to {MAX_WIDTH:,}.")
    return ValueType(keyword, width)


def loop_values(node: Any, scope: Scope) -> list[Value] | range:
    """What a loop runs over: a range, a set, or the bits that a register holds now."""
    if kind_of(node) == "DiscreteSet":
        return [evaluate(item, scope) for item in node.values]
    if kind_of(node) != "RangeDefinition":
        register = evaluate(node, scope)
        if isinstance(register, list):
            return list(as_parities(register))
    elif node.start is not None and node.end is not None:
        return _range(node, scope, 0)
    raise Unreadable("a loop runs over a range with both its ends, or a set. Write it like [0:4] or {1, 5}.")


def _named(name: str, scope: Scope) -> Value:
    try:
        value = scope[name]
    except KeyError:
        value = None
    if isinstance(value, Variable):
        value = DURATION if value.type.keyword == "stretch" else value.value
    if value is None:
        raise Unreadable(f"{name} has no value here. Declare it first, or write a number in its place.")
    return value


def _logical(node: Any, scope: Scope) -> Value:
    """As in C, the right side does not run once the left has decided."""
    left = truth(evaluate(node.lhs, scope))
    if left == (ZERO if node.op.name == "&&" else ONE):
        return left
    if left.sources and any(kind_of(part) == "FunctionCall" for part in nodes_in(node.rhs)):
        raise Unreadable(f"the call after '{node.op.name}' would run only for some results. Make the call first.")
    return combine(node.op.name, left, evaluate(node.rhs, scope))


def _indexed(identifier: Any, indices: list[Any], scope: Scope) -> Value:
    name = getattr(identifier, "name", "the value")
    register = evaluate(identifier, scope)
    for index in indices:
        selector, *others = as_list(index)
        if name == PHYSICAL_QUBITS:
            return register(as_whole(evaluate(selector, scope)))
        register = bits_of(register) if width_of(register) else register
        if not isinstance(register, list) or others:
            raise Unreadable(f"{name} is not a register with one index. Correct the index.")
        register = _selected(name, register, selector, scope)
    return register


def _selected(name: str, register: list[Value], selector: Any, scope: Scope) -> Value:
    def member(position: int, lowest: int = -len(register)) -> Value:
        if not lowest <= position < len(register):
            raise Unreadable(f"{name}[{position}] is outside {name}, whose size is {len(register)}. Correct the index.")
        return register[position]

    if kind_of(selector) == "DiscreteSet":
        return [member(as_whole(evaluate(item, scope))) for item in selector.values]
    if kind_of(selector) != "RangeDefinition":
        return member(as_whole(evaluate(selector, scope)))
    if positions := _range(selector, scope, len(register)):
        return [member(position, lowest=0) for position in positions]
    raise Unreadable(f"this slice of {name} is empty. Correct its ends, or give it a step, as in [2:-1:0].")


def _range(node: Any, scope: Scope, size: int) -> range:
    """A range includes its end. Within a register of this `size`, a negative end counts from the back."""

    def whole(part: Any, default: int) -> int:
        return default if part is None else as_whole(evaluate(part, scope))

    step = whole(node.step, 1)
    ends = [whole(node.start, 0 if step > 0 else -1), whole(node.end, -1 if step > 0 else 0)]
    first, last = (end + size if end < 0 else end for end in ends)
    return range(first, last + (1 if step > 0 else -1), step)

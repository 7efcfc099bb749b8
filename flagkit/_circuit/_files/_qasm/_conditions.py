"""The values of qiskit's classical expressions, as parities of measurement records."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flagkit._circuit._files._qasm._operators import combine, unary
from flagkit._circuit._files._qasm._types import ValueType, convert
from flagkit._circuit._files._qasm._values import ZERO, Parity, Unreadable, Value, as_parities, as_whole, truth

Reader = Callable[[Any], list[Parity]]  # gives what a classical bit, a register or a variable holds

_SYMBOLS = {
    **{"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "BIT_NOT": "~", "SHIFT_LEFT": "<<", "SHIFT_RIGHT": ">>"},
    **{"LOGIC_AND": "&&", "LOGIC_OR": "||", "LOGIC_NOT": "!", "ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">", "GREATER_EQUAL": ">="},
}


def condition_of(condition: Any, read: Reader) -> Parity:
    """An expression, or a pair of a bit or a register and the value that it must have."""
    if not isinstance(condition, tuple):
        return truth(value_of(condition, read))
    target, value = condition
    # Qiskit takes any value but 0 for true where it tests one bit.
    wanted = int(value) if hasattr(target, "size") else int(bool(value))
    return truth(combine("==", read(target), wanted))


def value_of(node: Any, read: Reader) -> list[Parity]:
    """The bits of an expression, lowest first. A bit or a register may stand for itself."""
    if not hasattr(node, "type"):
        return read(node)
    type_name = type(node.type).__name__
    if type_name not in ("Bool", "Uint"):
        raise Unreadable(f"flagkit does not read expressions of the type {type_name}. Use Bool and Uint only.")
    value = _untyped(node, read)
    if type_name == "Bool":
        return [truth(value)]
    width = node.type.width
    if isinstance(value, int):
        value = convert(value, ValueType("uint", width))
    return (as_parities(value) + [ZERO] * width)[:width]


def _untyped(node: Any, read: Reader) -> Value:
    match type(node).__name__:
        case "Var":
            return read(node.var)
        case "Value":
            return int(node.value)
        case "Cast":
            return value_of(node.operand, read)
        case "Index":
            return value_of(node.target, read)[as_whole(value_of(node.index, read))]
        case "Unary" if node.op.name in _SYMBOLS:
            return unary(_SYMBOLS[node.op.name], value_of(node.operand, read))
        case "Binary" if node.op.name in _SYMBOLS:
            return combine(_SYMBOLS[node.op.name], value_of(node.left, read), value_of(node.right, read))
    raise Unreadable(f"flagkit does not read the expression {node!r:.80}. Write it with bits and bit_xor.")

"""The operators and functions of OpenQASM 3. Numbers follow C99, and measured bits may only be added modulo 2."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from flagkit._circuit._files._qasm._types import (
    DURATION,
    MAX_WIDTH,
    Angle,
    SignedBits,
    ValueType,
    Whole,
    bits_of,
    convert,
    is_unsigned,
    width_of,
)
from flagkit._circuit._files._qasm._values import (
    ONE,
    ZERO,
    Parity,
    Unreadable,
    Value,
    all_zero,
    as_number,
    as_parities,
    as_whole,
    is_known,
    only_unknown,
    truth,
)

Operators = dict[str, Callable[[Any, Any], Any]]

_SUMS_AND_PRODUCT: Operators = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ON_FLOATS: Operators = {**_SUMS_AND_PRODUCT, "/": operator.truediv, "%": math.fmod, "**": math.pow}
_BITWISE: Operators = {"^": operator.xor, "&": operator.and_, "|": operator.or_}
_SHIFTS: Operators = {"<<": operator.lshift, ">>": operator.rshift}
_COMPARISONS: Operators = {
    **{"==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "log": math.log, "ln": math.log},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "sqrt": math.sqrt},
    **{"floor": math.floor, "ceiling": math.ceil},
}


def combine(symbol: str, left: Value, right: Value) -> Value:
    """The result of a binary operator."""
    if left is DURATION or right is DURATION:
        return DURATION
    if symbol in ("&&", "||"):
        return _on_two_bits(symbol[0], truth(left), truth(right))
    if symbol in _COMPARISONS:
        return _compare(symbol, left, right)
    if symbol in _SHIFTS:
        return _shift(symbol, left, as_whole(right))
    if symbol in _BITWISE and not (isinstance(left, int) and isinstance(right, int)):
        is_signed = any(isinstance(each, SignedBits) or (isinstance(each, int) and each < 0) for each in (left, right))
        bits = [_on_two_bits(symbol, a, b) for a, b in _side_by_side(left, right, spare=is_signed)]
        return convert(SignedBits(bits), ValueType("int", len(bits))) if is_signed else bits
    if not is_known(left) or not is_known(right):
        raise Unreadable(f"'{symbol}' on measured bits has no counterpart in a Clifford circuit. Use only ^ on them.")
    left, right = as_number(left), as_number(right)
    if isinstance(left, Angle) or isinstance(right, Angle):
        return _on_angles(symbol, left, right)
    if isinstance(left, int) and isinstance(right, int) and (symbol != "**" or right >= 0):
        number = _on_wholes(symbol, left, right)
        return Whole(number, ValueType("uint")) if is_unsigned(left) or is_unsigned(right) else number
    return float(_ON_FLOATS[symbol](left, right))


def unary(symbol: str, value: Value) -> Value:
    if symbol == "!":
        return truth(value) ^ ONE
    if symbol == "-":
        return combine("-", 0, value)
    if isinstance(value, int):
        return _cut_to_width(~value, value)
    flipped = [parity ^ ONE for parity in as_parities(value)]
    return SignedBits(flipped) if isinstance(value, SignedBits) else flipped


def call_function(name: str, arguments: list[Value]) -> Value:
    """The result of one of the language's own functions."""
    match name, arguments:
        case _, [value] if name in _FUNCTIONS:
            return float(_FUNCTIONS[name](as_number(value)))
        case "mod", [left, right]:
            return combine("%", left, right)
        case "popcount", [value]:
            return Whole(sum(map(as_whole, bits_of(value))), ValueType("uint"))
        case "rotl" | "rotr", [value, places] if isinstance(value, list) or width_of(value):
            bits = bits_of(value)
            cut = as_whole(places) * (-1 if name == "rotl" else 1) % len(bits)
            return convert(bits[cut:] + bits[:cut], getattr(value, "type", ValueType("bit", len(bits))))
    raise Unreadable(f"{name} is neither a subroutine of this file nor a function that flagkit reads. Use def.")


def _on_wholes(symbol: str, left: int, right: int) -> int:
    if symbol in ("/", "%"):
        _vet_signs(symbol, left, right)
        quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**":
        _vet_width((abs(left).bit_length() - 1) * right)
        return int(left**right)
    _vet_width(left.bit_length())
    return int((_SUMS_AND_PRODUCT | _BITWISE)[symbol](left, right))


def _on_angles(symbol: str, left: float, right: float) -> Value:
    """Angles wrap round, and divide as their bits do. One that is multiplied or divided by a float is a float."""
    width = max((each.width or 0 for each in (left, right) if isinstance(each, Angle)), default=0) or None
    if symbol in ("+", "-") or (symbol == "*" and (isinstance(left, int) or isinstance(right, int))):
        return Angle(_SUMS_AND_PRODUCT[symbol](left, right), width)
    if symbol == "/" and isinstance(left, Angle) and isinstance(right, Angle):
        return Whole(Angle(left, width).steps // Angle(right, width).steps, ValueType("uint", width))
    if symbol == "/" and isinstance(left, Angle) and isinstance(right, int):
        return Angle(_on_wholes("/", left.steps, right) * math.tau / 2 ** (width or 64), width)
    return float(_ON_FLOATS[symbol](left, right))


def _shift(symbol: str, value: Value, places: int) -> Value:
    if places < 0:
        raise Unreadable(f"'{symbol}' cannot shift by {places}. Shift the other way.")
    _vet_width(places)
    if isinstance(value, int):
        _vet_signs(symbol, value, 0)
        return _cut_to_width(_SHIFTS[symbol](value, places), value)
    if isinstance(value, SignedBits | float):
        raise Unreadable(f"flagkit reads '{symbol}' only on bits and on unsigned or known whole numbers. Cast it.")
    bits = as_parities(value)
    zeros = [ZERO] * places
    return (zeros + bits)[: len(bits)] if symbol == "<<" else (bits + zeros)[places:]


def _cut_to_width(number: int, like: int) -> int:
    """An operation on bits keeps the type of its operand."""
    if not isinstance(like, Whole):
        return number
    result: int = Whole(number, like.type) if like.type.width is None else convert(number, like.type)
    return result


def _compare(symbol: str, left: Value, right: Value) -> Parity:
    if is_known(left) and is_known(right):
        left, right = as_number(left), as_number(right)
        if angle := next((each for each in (left, right) if isinstance(each, Angle) and each.width), None):
            left, right = (each if isinstance(each, Angle) else Angle(each, angle.width) for each in (left, right))
        if symbol not in ("==", "!="):
            _vet_signs(symbol, left, right)
        return Parity(flipped=_COMPARISONS[symbol](left, right))
    for bits, number in (left, right), (right, left):
        if isinstance(bits, SignedBits) and isinstance(number, int) and number >> len(bits) - 1 == 1:
            raise Unreadable(f"int[{len(bits)}] has a sign, so it never reaches {number}. Cast the bits to uint.")
    pairs = _side_by_side(left, right, spare=1)
    if symbol in ("==", "!="):
        return all_zero([a ^ b for a, b in pairs]) ^ (ZERO if symbol == "==" else ONE)
    unknown = only_unknown([bit for pair in pairs for bit in pair])

    def holds_at(outcome: Parity) -> bool:
        sides = ([bit ^ unknown ^ outcome if bit.sources else bit for bit in side] for side in zip(*pairs, strict=True))
        return bool(_COMPARISONS[symbol](*(convert(side, ValueType("int", len(pairs))) for side in sides)))

    return Parity(unknown.sources if holds_at(ZERO) != holds_at(ONE) else (), holds_at(ZERO))


def _side_by_side(left: Value, right: Value, spare: int = 0) -> list[tuple[Parity, Parity]]:
    """The bits of two values in two's complement, the shorter lengthened, and both by `spare` more."""
    lengths = [each.bit_length() if isinstance(each, int) else len(as_parities(each)) for each in (left, right)]
    width = max(*lengths, 1) + spare

    def lengthened(value: Value) -> list[Parity]:
        if isinstance(value, int):
            return as_parities(value % (1 << width), width)
        bits = as_parities(value)
        return bits + [bits[-1] if isinstance(value, SignedBits) else ZERO] * (width - len(bits))

    return list(zip(lengthened(left), lengthened(right), strict=True))


def _on_two_bits(symbol: str, a: Parity, b: Parity) -> Parity:
    if symbol == "&":
        return all_zero([a ^ ONE, b ^ ONE])
    if symbol == "|":
        return all_zero([a, b]) ^ ONE
    return a ^ b


def _vet_signs(symbol: str, left: Value, right: Value) -> None:
    are_whole = isinstance(left, int) and isinstance(right, int)
    if are_whole and min(left, right) < 0 and (is_unsigned(left) or is_unsigned(right)):
        raise Unreadable(f"'{symbol}' on a uint and a number below zero depends on the machine. Make the uint an int.")


def _vet_width(bits: int) -> None:
    if bits > MAX_WIDTH:
        raise Unreadable(f"a number passes the limit of {MAX_WIDTH:,} bits. Make it smaller.")

"""The classical types of OpenQASM 3, and what a value becomes when it is cast or assigned to one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self, SupportsFloat

import numpy as np

from flagkit._circuit._files._qasm._values import (
    ZERO,
    Parity,
    Unreadable,
    Value,
    as_list,
    as_number,
    as_parities,
    is_known,
    truth,
)

MAX_WIDTH = 4096  # of a number, in bits
DURATION = object()  # stands for any duration, since no operation here depends on one
BIT_TYPES = ("bit", "bool")
_FLOATS: dict[int, Callable[[float], SupportsFloat]] = {16: np.float16, 32: np.float32}


class ValueType(NamedTuple):
    """A type's keyword, such as `uint`, and its width if it has one."""

    keyword: str
    width: int | None = None

    def __str__(self) -> str:
        return self.keyword if self.width is None else f"{self.keyword}[{self.width}]"


class Whole(int):
    """A whole number that remembers its type. A plain int is of the type `int`."""

    type: ValueType

    def __new__(cls, number: int, type: ValueType) -> Self:
        whole = super().__new__(cls, number)
        whole.type = type
        return whole


class Angle(float):
    """An angle from 0 up to 2 pi, which with a `width` is a multiple of 2 pi / 2**width."""

    width: int | None

    def __new__(cls, radians: float, width: int | None) -> Self:
        steps = 2 ** (width or 64)
        angle = super().__new__(cls, round(radians / math.tau * steps) % steps / steps * math.tau)
        angle.width = width
        return angle

    @property
    def steps(self) -> int:
        """The number that its bits spell."""
        return round(self / math.tau * (1 << (self.width or 64)))


class SignedBits(list[Parity]):
    """An `int[n]` that depends on measurements, in two's complement."""


@dataclass
class Variable:
    """A name for anything classical but bits. Its value is None until it is assigned."""

    type: ValueType
    value: Value
    is_constant: bool = False


def is_unsigned(number: Value) -> bool:
    return isinstance(number, Whole) and number.type.keyword == "uint"


def width_of(number: Value) -> int | None:
    return number.type.width if isinstance(number, Whole) else None


def bits_of(value: Value) -> list[Parity]:
    """The bits of a register, or those of a number of a known width. Lowest first."""
    if isinstance(value, Angle) and value.width:
        return as_parities(value.steps, value.width)
    if width := width_of(value):
        return as_parities(value % (1 << width), width)
    return as_parities(value)


def convert(value: Value, to: ValueType) -> Value:
    """A copy of the value, of this type."""
    match to.keyword:
        case "bool":
            return truth(value)
        case "bit":
            return _to_bits(value, to)
        case "int" | "uint":
            return _to_whole(value, to) if is_known(value) else _to_unknown_whole(value, to)
        case "float":
            return float(_FLOATS.get(to.width or 64, float)(as_number(value)))
        case "angle" if isinstance(value, list):
            return Angle(as_number(value) * math.tau / 2 ** len(value), to.width)
        case "angle":
            return Angle(as_number(value), to.width)
    return DURATION


def _to_bits(value: Value, to: ValueType) -> Value:
    width = to.width or 1
    bits = as_parities(value, width) if isinstance(value, int) else bits_of(value)
    if len(bits) != width:
        raise Unreadable(f"{len(bits)} bits cannot be stored in {width}. Make the sizes agree.")
    return bits if to.width else bits[0]


def _to_whole(value: Value, to: ValueType) -> Whole:
    number = int(as_number(value))
    if to.width is None:
        if number < 0 and to.keyword == "uint":
            raise Unreadable(f"{number} as a uint depends on the machine. Give the uint a width, or make it an int.")
        return Whole(number, to)
    size = 1 << to.width
    if to.keyword == "uint":
        return Whole(number % size, to)
    keeps_its_bits = to.width == (len(value) if isinstance(value, list) else width_of(value))
    if keeps_its_bits and 2 * number >= size:
        number -= size
    if not -size <= 2 * number < size:
        raise Unreadable(f"{number} does not fit in {to}, and the result depends on the machine. Widen the type.")
    return Whole(number, to)


def _to_unknown_whole(value: Value, to: ValueType) -> list[Parity]:
    bits = as_parities(list(as_list(value)))
    is_signed = isinstance(value, SignedBits)
    if to.width is None and is_signed and to.keyword == "uint":
        raise Unreadable("a negative number as a uint depends on the machine. Give the uint a width.")
    if to.width is None:
        return SignedBits(bits) if is_signed else bits
    if len(bits) > to.width:
        raise Unreadable(f"{len(bits)} measured bits do not fit in {to}. Widen the type, or take a slice of them.")
    bits += [bits[-1] if is_signed else ZERO] * (to.width - len(bits))
    return SignedBits(bits) if to.keyword == "int" and bits[-1] != ZERO else bits

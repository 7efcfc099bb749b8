"""What the names of an OpenQASM 3 program stand for. A measured bit is known only as a parity of records."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

# A number, a Qubit, a Bit, a Parity, or a list of one of these for a register.
Value: TypeAlias = Any
Scope: TypeAlias = ChainMap[str, Value]


class Unreadable(Exception):
    """The cause and the remedy for a statement that cannot be read. Whoever knows its line adds that."""


class Qubit(NamedTuple):
    number: int


class BitSource(NamedTuple):
    """A measurement record, or one of Stim's sweep bits."""

    number: int
    is_sweep: bool = False


@dataclass(frozen=True)
class Parity:
    """The sum of some sources, and of 1 if it is `flipped`."""

    sources: tuple[BitSource, ...] = ()
    flipped: bool = False

    def __xor__(self, other: Parity) -> Parity:
        shared = set(self.sources) & set(other.sources)
        sources = tuple(source for source in self.sources + other.sources if source not in shared)
        return Parity(sources, self.flipped != other.flipped)


ZERO = Parity()
ONE = Parity(flipped=True)


@dataclass(slots=True)
class Bit:
    """A classical bit, and what it holds now."""

    register: str
    position: int
    value: Parity = ZERO


def as_list(value: Value) -> list[Value]:
    """The members of a register, or a single value as a register of one."""
    return value if isinstance(value, list) else [value]


def as_parities(value: Value, width: int | None = None) -> list[Parity]:
    """Classical bits, lowest first. A whole number is written in `width` bits, or in as few as it needs."""
    if isinstance(value, int) and width and -(1 << width - 1) <= value < 0:
        value += 1 << width
    if isinstance(value, int) and value >= 0:
        length = max(value.bit_length(), width or 1)
        return [Parity(flipped=bool(value >> position & 1)) for position in range(length)]
    parities = [item.value if isinstance(item, Bit) else item for item in as_list(value)]
    if not all(isinstance(parity, Parity) for parity in parities):
        raise Unreadable("classical bits are expected here. Name a bit, a register of bits, 0 or 1.")
    return parities


def is_known(value: Value) -> bool:
    """Whether it depends on no measurement."""
    parities = (item.value if isinstance(item, Bit) else item for item in as_list(value))
    return not any(isinstance(parity, Parity) and parity.sources for parity in parities)


def as_qubits(value: Value) -> list[int]:
    if not all(isinstance(item, Qubit) for item in as_list(value)):
        raise Unreadable("qubits are expected here. Name a qubit, or a register of qubits.")
    return [qubit.number for qubit in as_list(value)]


def as_number(value: Value) -> float:
    """A number, or the one that known bits spell."""
    if isinstance(value, int | float):
        return value
    if not is_known(value) or not all(isinstance(item, Bit | Parity) for item in as_list(value)):
        raise Unreadable("a number is expected here, free of measurements and of durations. Write a constant.")
    return sum(parity.flipped << position for position, parity in enumerate(as_parities(value)))


def as_whole(value: Value) -> int:
    number = as_number(value)
    if not isinstance(number, int):
        raise Unreadable(f"a whole number is expected here, but {number} is a float. Cast it with int().")
    return number


def only_unknown(parities: list[Parity]) -> Parity:
    """The one sum of sources on which these depend. It is ZERO if they are all known."""
    unknown = {frozenset(parity.sources): parity.sources for parity in parities if parity.sources}
    if len(unknown) > 1:
        raise Unreadable(
            f"this compares {len(unknown)} measured bits at once, and a Clifford circuit can only act on their "
            "parity. Delete the correction, which a decoder can do afterwards, or test one bit or one ^ of bits."
        )
    return Parity(next(iter(unknown.values()), ()))


def all_zero(parities: list[Parity]) -> Parity:
    """The bit that says whether these are all zero, which is a parity only if they have at most one unknown."""
    if ONE in parities:
        return ZERO
    unknown = only_unknown(parities)
    flips = {parity.flipped for parity in parities if parity.sources}
    return ZERO if len(flips) > 1 else Parity(unknown.sources, True not in flips)


def truth(value: Value) -> Parity:
    """The value as a condition."""
    if isinstance(value, int | float):
        return Parity(flipped=value != 0)
    return all_zero(as_parities(value)) ^ ONE

"""What a source says about a device, before its gaps are filled. Every reader writes one of these."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from flagkit._base._errors import InputError
from flagkit._circuit._files import excerpt

Figures = dict[str, float]  # by the keys below: Pauli errors, and seconds
Pairs = dict[tuple[int, int], Figures]

QUBIT_KEYS = ("pulse_error", "pulse_time", "measure_error", "measure_time", "reset_error", "reset_time", "t1", "t2")
COUPLER_KEYS = ("gate_error", "gate_time")
ONE_WAY_GATES = ("CX", "ECR")
DEAD = 1.0  # the error by which a calibration marks an operation that does not work
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9, "ps": 1e-12}
_MOST_FULLY_COUPLED = 1_000


@dataclass
class Draft:
    """A device as its source gives it. The fields that `Device` has too mean the same here.

    Attributes:
        place: The source, as messages name it.
        qubits: All that it lists, dead ones included.
        gates: For each two-qubit gate, the ordered pairs on which it is listed. A bare graph's gate is None.
        is_measured: Whether the figures come from a calibration run, so that a qubit which lacks one has failed it.
        stand_ins: The figures to assume where the source has none.
        stand_in_origin: Where those come from.
        resets: None where the source does not say.
    """

    name: str
    place: str
    qubits: dict[int, Figures] = field(default_factory=dict)
    gates: dict[str | None, Pairs] = field(default_factory=dict)
    is_measured: bool = False
    stand_ins: Figures = field(default_factory=dict)
    stand_in_origin: str = ""
    directed: bool | None = None
    resets: bool | None = None
    unresettable: set[int] = field(default_factory=set)
    measures_midway: bool = True
    most_parallel: int | None = None
    dead_qubits: set[int] = field(default_factory=set)
    dead_couplers: set[frozenset[int]] = field(default_factory=set)
    coords: dict[int, tuple[float, ...]] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    basis: tuple[str, ...] = ()
    dt: float | None = None
    alignment: int = 1

    def couple(self, gate: str | None, one: int, other: int, place: str) -> Figures:
        """Lists the gate on this pair, and returns its figures for the reader to fill."""
        if one == other:
            raise InputError(f"{place}: this joins qubit {self.label(one)} to itself. List pairs of different qubits.")
        for qubit in (one, other):
            if qubit not in self.qubits:
                raise InputError(f"{place}: qubit {qubit} is not among the device's qubits. Add it, or remove this.")
        return self.gates.setdefault(gate, {}).setdefault((one, other), {})

    def all_pairs(self, place: str) -> Iterable[tuple[int, int]]:
        if len(self.qubits) > _MOST_FULLY_COUPLED:
            raise InputError(
                f"{place}: all pairs of {len(self.qubits):,} qubits are past the limit of {_MOST_FULLY_COUPLED:,} "
                "qubits. Describe the part of the machine that you will use."
            )
        return itertools.combinations(sorted(self.qubits), 2)

    def label(self, qubit: int) -> str:
        return self.labels.get(qubit, str(qubit))


def pauli_error(infidelity: float, qubits: int) -> float:
    """The chance of an error in the depolarizing channel of this average infidelity: (d + 1) / d times as large."""
    return DEAD if infidelity >= DEAD else min(infidelity * (1 + 1 / (1 << qubits)), math.nextafter(DEAD, 0))


def number(value: Any, place: str) -> float:
    """A number from 0 up, which may be written as text."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and (found := float(value)) >= 0:
            return found
    raise InputError(f"{place}: {excerpt(str(value))} is not a number from 0 up. Correct it.")


def chance(value: Any, place: str) -> float:
    if (found := number(value, place)) > 1:
        raise InputError(f"{place}: an error of {found:g} is above 1. Give a probability, not a percentage.")
    return found


def duration(value: Any, place: str) -> float:
    """Seconds, from such as `42 ns`. A bare number is in seconds, but one from 1 up more likely lacks its unit."""
    with_unit = re.fullmatch(r"(.*[\d.])\s*([^\W\d]+)", str(value).strip())
    if with_unit:
        return number(with_unit[1], place) * unit_seconds(with_unit[2], place)
    if 1 <= (seconds := number("inf" if value == ".inf" else value, place)) < math.inf:
        raise InputError(f"{place}: the time {seconds:g} has no unit. Write such as '{seconds:g} ns', us, ms or s.")
    return seconds


def unit_seconds(unit: Any, place: str) -> float:
    if not isinstance(unit, str) or unit not in SECONDS:
        raise InputError(f"{place}: {excerpt(str(unit))} is not a unit of time. Use s, ms, us or ns.")
    return SECONDS[unit]


def entry(record: Any, key: str, kind: type[Any], place: str) -> Any:
    """A field that a record must have."""
    if not isinstance(record, dict) or not isinstance(record.get(key), kind):
        what = "a list" if kind is list else "text"
        raise InputError(f"{place}: {key!r} is missing, or is not {what}. Correct it, or export the file again.")
    return record[key]

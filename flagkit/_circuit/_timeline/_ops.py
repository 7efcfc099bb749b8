"""One operation, one loop, and a program made of them."""

from __future__ import annotations

import dataclasses
import enum
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import stim

from flagkit._base._pauli import (
    BITS_OF_LETTER,
    LETTER_OF_BITS,
)

FLAG_TAG = "flag"
NOISELESS_TAG = "noiseless"
_IMMUNE_TAG = "__IMMUNE_TO_NOISE__"  # qLDPC's mark, which may be part of a longer tag

_ANNOTATIONS = {"DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "QUBIT_COORDS", "SHIFT_COORDS"}
_BASES = {
    **{"M": "Z", "MX": "X", "MY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y", "R": "Z", "RX": "X", "RY": "Y"},
    **{"MXX": "X", "MYY": "Y", "MZZ": "Z"},
}
_CONTROLLED = {"CX": "X", "CY": "Y", "CZ": "Z", "XCZ": "X", "YCZ": "Y"}


class Kind(enum.Enum):
    """What an operation does. The first five are gates: things that a machine performs on qubits."""

    UNITARY = enum.auto()
    CONTROL = enum.auto()  # a Pauli controlled by a measurement result or a sweep bit
    MEASURE = enum.auto()
    RESET = enum.auto()
    MEASURE_RESET = enum.auto()
    NOISE = enum.auto()  # heralded noise also adds a record
    PAD = enum.auto()  # MPAD: a record and nothing else
    ANNOTATION = enum.auto()


_GATES = (Kind.UNITARY, Kind.CONTROL, Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET)


def exempts(tag: str) -> bool:
    """Whether a tag spares its instruction, or all of its REPEAT block, from the faults and noise that flagkit adds."""
    return tag == NOISELESS_TAG or _IMMUNE_TAG in tag


@functools.cache
def _describe(name: str) -> tuple[Kind, bool]:
    """The kind of a Stim gate, and whether each application adds a record."""
    data = stim.gate_data(name)
    if name in _ANNOTATIONS:
        kind = Kind.ANNOTATION
    elif name == "MPAD":
        kind = Kind.PAD
    elif data.is_unitary:
        kind = Kind.UNITARY
    elif data.is_reset:
        kind = Kind.MEASURE_RESET if data.produces_measurements else Kind.RESET
    elif data.produces_measurements and not name.startswith("HERALDED"):
        kind = Kind.MEASURE
    else:
        kind = Kind.NOISE
    return kind, data.produces_measurements


@dataclass(slots=True, eq=False)
class Op:
    """One application of a gate or channel, or one annotation: `CX 0 1 0 2` is two of these.

    It is never changed. It is not frozen only because that would make reading a circuit far slower.

    Attributes:
        targets: Stim's targets, without combiners. Records are look-backs, as in the source.
        qubits: The distinct qubits among the targets, in order.
        records: Whether it adds a measurement record.
        line: Its line in the source, from 1. Operations that flagkit adds have 0.
        exempt: Whether it is perfect, by its own tag or by that of a REPEAT block around it.
    """

    name: str
    targets: tuple[stim.GateTarget, ...]
    args: tuple[float, ...]
    tag: str
    line: int
    kind: Kind
    qubits: tuple[int, ...]
    records: bool
    exempt: bool = False
    _lookbacks: tuple[int, ...] | None = dataclasses.field(default=None, init=False, repr=False)

    @staticmethod
    def of(
        name: str,
        targets: Sequence[stim.GateTarget | int] = (),
        args: Sequence[float] = (),
        tag: str = "",
        line: int = 0,
    ) -> Op:
        """An operation from Stim's canonical gate name."""
        kind, records = _describe(name)
        group = tuple(stim.GateTarget(t) if isinstance(t, int) else t for t in targets)
        values = [t.qubit_value for t in group]
        if kind is Kind.UNITARY and None in values:
            kind = Kind.CONTROL
        qubits = () if kind is Kind.PAD else tuple(dict.fromkeys(q for q in values if q is not None))
        return Op(name, group, tuple(args), tag, line, kind, qubits, records, exempts(tag))

    def on_line(self, line: int) -> Op:
        """A copy for another line of the source."""
        op = Op(self.name, self.targets, self.args, self.tag, line, self.kind, self.qubits, self.records, self.exempt)
        op._lookbacks = self.lookbacks if self.name == "DETECTOR" else None
        return op

    @property
    def is_gate(self) -> bool:
        return self.kind in _GATES

    @property
    def is_noisy(self) -> bool:
        """Whether it is a noise channel or a result that can flip, with a probability above zero."""
        return any(self.args) and self.kind is not Kind.ANNOTATION and self.name not in ("I_ERROR", "II_ERROR")

    def outside_loops(self) -> Op:
        """The operation as it must be written once its REPEAT blocks are gone, so that it stays exempt."""
        if not self.exempt or not self.is_gate or exempts(self.tag):
            return self
        return dataclasses.replace(self, tag=f"{self.tag} {_IMMUNE_TAG}" if self.tag else NOISELESS_TAG)

    @property
    def lookbacks(self) -> tuple[int, ...]:
        """The negative offsets of its `rec[...]` targets."""
        if self._lookbacks is None:
            self._lookbacks = tuple([t.value for t in self.targets if t.is_measurement_record_target])
        return self._lookbacks

    def pauli(self) -> dict[int, str]:
        """The unsigned Pauli that it measures, resets to, rotates about, applies or includes, by qubit."""
        if self.name in _BASES:
            return dict.fromkeys(self.qubits, _BASES[self.name])
        if self.kind is Kind.CONTROL:
            return dict.fromkeys(self.qubits, _CONTROLLED[self.name])
        codes: dict[int, int] = {}
        for t in self.targets:
            if (letter := t.pauli_type) != "I":
                qubit = t.value
                codes[qubit] = codes.get(qubit, 0) ^ BITS_OF_LETTER[letter]
        return {q: LETTER_OF_BITS[code] for q, code in codes.items() if code}


@dataclass(frozen=True, slots=True, eq=False)
class Loop:
    """A REPEAT block."""

    count: int
    body: tuple[Op | Loop, ...]
    tag: str = ""
    line: int = 0


@dataclass(frozen=True, eq=False)
class Program:
    """A circuit as a tree of operations and loops.

    Attributes:
        name: The file that it came from, for messages. Empty when there is none.
        source: The Stim text of exactly this body, where the parser has kept it. A changed copy has none.
    """

    body: tuple[Op | Loop, ...]
    name: str = ""
    source: str = dataclasses.field(default="", init=False, repr=False)

    def place(self, line: int) -> str:
        """A line of this program, as messages name it."""
        return f"{self.name}, line {line}" if self.name else f"line {line}"

    def ops(self) -> Iterator[Op]:
        """Each operation as written: once, however often its loop repeats."""
        return iter(self._ops)

    @functools.cached_property
    def _ops(self) -> Sequence[Op]:
        if not self.loops:
            return cast("Sequence[Op]", self.body)
        ops: list[Op] = []
        for item in self.body:
            if isinstance(item, Loop):
                ops += Program(item.body).ops()
            else:
                ops.append(item)
        return ops

    def counted_ops(self) -> Iterator[tuple[Op, int]]:
        """Each operation as written, with the number of times that it runs."""

        def walk(body: Sequence[Op | Loop], times: int) -> Iterator[tuple[Op, int]]:
            for item in body:
                if isinstance(item, Loop):
                    yield from walk(item.body, times * item.count)
                else:
                    yield item, times

        return walk(self.body, 1)

    @functools.cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that anything but QUBIT_COORDS names, in order."""
        return tuple(sorted({q for op in self.ops() if op.name != "QUBIT_COORDS" for q in op.qubits}))

    @functools.cached_property
    def has_noise(self) -> bool:
        return any(op.is_noisy for op in self.ops() if op.args)

    @functools.cached_property
    def has_observables(self) -> bool:
        return any(op.name == "OBSERVABLE_INCLUDE" for op in self.ops())

    @functools.cached_property
    def most_passes(self) -> int:
        """The most times that any operation runs."""
        inner = (item.count * Program(item.body).most_passes for item in self.loops)
        return max((*inner, min(len(self.body) - len(self.loops), 1)))

    @functools.cached_property
    def size(self) -> int:
        """The number of operations once unrolled."""
        return len(self.body) - len(self.loops) + sum(item.count * Program(item.body).size for item in self.loops)

    @functools.cached_property
    def loops(self) -> Sequence[Loop]:
        """The outermost REPEAT blocks."""
        return [item for item in self.body if isinstance(item, Loop)]


def relabel(body: Sequence[Op | Loop], places: Mapping[int, int]) -> Iterator[Op | Loop]:
    """The same operations on the qubits `places[q]`, without QUBIT_COORDS."""

    def move(t: stim.GateTarget) -> stim.GateTarget:
        if t.qubit_value is None:
            return t
        return stim.target_pauli(places[t.value], t.pauli_type, t.is_inverted_result_target)

    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(relabel(item.body, places)))
        elif item.name != "QUBIT_COORDS":
            targets = item.targets if item.kind is Kind.PAD else [move(t) for t in item.targets]
            moved = Op.of(item.name, targets, item.args, item.tag, item.line)
            yield dataclasses.replace(moved, exempt=True) if item.exempt else moved


def without_noise(body: Sequence[Op | Loop]) -> tuple[Op | Loop, ...]:
    """The operations without their noise. A herald leaves its record behind, so that look-backs stay right."""
    kept: list[Op | Loop] = []
    for item in body:
        if isinstance(item, Loop):
            kept.append(dataclasses.replace(item, body=without_noise(item.body)))
        elif item.kind is not Kind.NOISE or item.name in ("I_ERROR", "II_ERROR"):
            kept.append(dataclasses.replace(item, args=()) if item.records and item.args else item)
        elif item.records:
            kept.append(Op.of("MPAD", [0], tag=item.tag, line=item.line))
    return tuple(kept)

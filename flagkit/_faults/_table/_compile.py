"""Compiles a timeline to its tape, from the last step to the first."""

from __future__ import annotations

import dataclasses
import functools
from collections import Counter, defaultdict

import numpy as np
import stim

from flagkit._base._gf2 import bits
from flagkit._base._limits import MAX_JOINT_QUBITS, MAX_LISTED_FAULTS
from flagkit._base._pauli import (
    LETTER_OF_BITS,
    Pauli,
)
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Step, Timeline
from flagkit._faults._table._channels import channel, depolarizing, row_sums
from flagkit._faults._table._exposure import find_exposures
from flagkit._faults._table._instructions import (
    INSTRUCTION_BYTES,
    Opcode,
    as_code,
    fault_bytes,
    instruction_bytes,
)
from flagkit._faults._table._tape import (
    FIRST_QUBIT_ROW,
    RESULT_ROW,
    STANDARD_P,
    SUM_ROW,
    ZERO_ROW,
    Boundary,
    Origin,
    Tape,
)
from flagkit._faults._table._writer import TapeWriter

# Small checks spend much of their time here, and an enum's members are slow to look up and to pack.
_XOR = int(Opcode.XOR)
_TOGGLE = int(Opcode.TOGGLE)
_FAULT = int(Opcode.FAULT)
_RESET = int(Opcode.RESET)
_CHECK = int(Opcode.CHECK)
_GAUGE = int(Opcode.GAUGE)
_RESULT = int(Opcode.RESULT)
_CONTROL = int(Opcode.CONTROL)
_UNITARY = Kind.UNITARY
_NOISE = Kind.NOISE
_RESETS = (Kind.RESET, Kind.MEASURE_RESET)

# The code of these depends only on their qubits and arguments, and holds at most one FAULT.
_TIMELESS = {
    name
    for name, gate in stim.gate_data().items()
    if (gate.is_single_qubit_gate or gate.is_two_qubit_gate) and not gate.produces_measurements
}
NOTHING = Op.of("SHIFT_COORDS")  # stands for a step that was cut off
_MOST_KEPT = 2**16
_ONLY_THE_RESULT: tuple[Pauli, ...] = ({},)


def compile_tape(
    timeline: Timeline, boundary: Boundary, *, standard: bool, faults: bool = True, listed: int = MAX_LISTED_FAULTS
) -> Tape:
    """Compiles under the standard fault model or the circuit's own noise, or without faults.

    The faults of operations on three or more qubits are listed one by one, up to a total of `listed`.
    """
    return _Compiler(timeline, boundary, standard and faults, faults and not standard, listed).run()


def bare_tape(timeline: Timeline) -> Tape:
    """The gates, resets and measurements alone, for a trace that brings its own symbols."""
    steps = [step._replace(op=NOTHING) if step.op.name == "DETECTOR" else step for step in timeline.steps]
    return compile_tape(dataclasses.replace(timeline, steps=steps), Boundary(0), standard=False, faults=False)


def _widest_listed(timeline: Timeline, listed: int) -> int:
    """The most qubits of an operation whose faults are listed."""
    wide = [step.op for step in timeline.steps if len(step.op.qubits) > 2]
    widths = Counter(len(op.qubits) for op in wide if op.is_gate and not op.exempt)
    for width in range(3, MAX_JOINT_QUBITS + 1):
        listed -= widths[width] * 4**width
        if listed < 0:
            return width - 1
    return MAX_JOINT_QUBITS


def _unspent_chances(timeline: Timeline) -> dict[int, float]:
    """For each ELSE_CORRELATED_ERROR, the chance that no earlier error of its chain has happened."""
    unspent = {}
    if any(op.name == "ELSE_CORRELATED_ERROR" for op in timeline.program.ops()):
        left = 1.0
        for index, step in enumerate(timeline.steps):
            if step.op.name in ("E", "ELSE_CORRELATED_ERROR"):
                unspent[index] = left = 1.0 if step.op.name == "E" else left
                left *= 1 - step.op.args[0]
    return unspent


@functools.lru_cache(maxsize=2**14)
def _row_paulis(qubits: tuple[int, ...]) -> tuple[Pauli, ...]:
    return tuple({q: letter} for q in qubits for letter in "XZ")


class _Compiler(TapeWriter):
    """Says what each kind of step does to the rows, and where its faults are."""

    def __init__(self, timeline: Timeline, boundary: Boundary, standard: bool, own: bool, listed: int) -> None:
        super().__init__(timeline.program.qubits, len(timeline.steps))
        self.timeline = timeline
        self.boundary = boundary
        self.standard = standard
        self.own = own  # whether the circuit's noise channels are its faults
        self.widest = _widest_listed(timeline, listed) if standard else 0
        self.unspent = _unspent_chances(timeline) if own else {}
        self.wide: dict[int, range] = {}
        self.feedback: dict[int, int] = {}
        self.readers: dict[int, list[int]] = defaultdict(list, {r: [*b] for r, b in boundary.records.items()})
        self.detectors = [
            index
            for index, step in enumerate(timeline.steps)
            if step.op.name == "DETECTOR" and (step.op.tag == FLAG_TAG or not boundary.flags_only)
        ]
        self._kept: dict[object, tuple[bytearray, tuple[Pauli, ...]]] = {}

    def run(self) -> Tape:
        steps = self.timeline.steps
        symbols = {index: self.boundary.num_logical + d for d, index in enumerate(self.detectors)}
        exposures = find_exposures(self.timeline) if self.standard else {}
        for qubit, frame in self.boundary.frames.items():
            for offset, logical in enumerate(frame):
                for bit in bits(logical):
                    self.code += instruction_bytes(_TOGGLE, self.rows[qubit] + offset, bit)
        ends = [len(self.code)]
        for index in in_time(range(len(steps) - 1, -2, -1)):
            self.now = index
            for qubit, step, before in exposures.get(index, ()):
                origin = Origin(step, _row_paulis((qubit,)), before, not before)
                self.pauli_fault((qubit,), self.standard_channel(1), origin)
            if index < 0:
                self._start()
            elif index in symbols:
                for record in steps[index].reads:
                    self.readers[record].append(symbols[index])
            elif steps[index].op.name in _TIMELESS:
                self._timeless_step(steps[index])
            else:
                self._step(steps[index])
            ends.append(len(self.code))
        return Tape(
            as_code(np.frombuffer(self.code, dtype=np.int64)),
            np.repeat(np.arange(len(steps), -2, -1.0), np.diff(ends, prepend=0) // INSTRUCTION_BYTES),
            np.array(list(self.channels), dtype=np.float64).reshape(-1, 16),
            FIRST_QUBIT_ROW + 2 * len(self.rows) + len(self.feedback),
            self.boundary.num_logical,
            self.rows,
            self.feedback,
            self.detectors,
            self.origins,
            self.wide,
        )

    def _start(self) -> None:
        unseen = self.boundary.unseen
        for pauli in [{q: "Z"} for q in self.rows] if unseen is None else unseen:
            self.stabilizer(pauli, _CHECK)
        for pauli in self.boundary.known:
            self.stabilizer(pauli, _GAUGE)

    def _timeless_step(self, step: Step) -> None:
        """Rounds repeat their operations, so the code of each is kept."""
        op = step.op
        if len(op.targets) > len(op.qubits):  # a controlled Pauli
            self._step(step)
            return
        key = (op.name, op.qubits, op.args, op.exempt)
        if kept := self._kept.get(key):
            code, paulis = kept
            self.code += code
            if paulis:
                self.origins.append(Origin(self.now, paulis))
            return
        start = len(self.code)
        num_origins = len(self.origins)
        self._step(step)
        if len(self._kept) < _MOST_KEPT:
            self._kept[key] = self.code[start:], self.origins[-1].rows if len(self.origins) > num_origins else ()

    def _step(self, step: Step) -> None:
        op = step.op
        kind = op.kind
        faulty = self.standard and op.is_gate and not op.exempt
        if faulty and op.qubits:
            self._standard_fault(op.qubits)
        if kind is _UNITARY:
            self._unitary(op)
        elif kind in _RESETS:
            self.stabilizer(op.pauli(), _CHECK, _GAUGE)
            row = self.rows[op.qubits[0]]
            self.code += instruction_bytes(_RESET, row, 0) + instruction_bytes(_RESET, row + 1, 0)
        elif kind is _NOISE:
            if self.own and not op.records and op.is_noisy:
                self._noise(op)
        elif op.name == "OBSERVABLE_INCLUDE":
            self._observable(step)
        elif kind is Kind.CONTROL:
            self._control(step)
        if op.records:
            self._result(step, STANDARD_P if faulty else sum(op.args) if self.own else 0)

    def _unitary(self, op: Op) -> None:
        if op.name in ("SPP", "SPP_DAG"):
            self.gather(op.pauli(), SUM_ROW)
            self.scatter(op.pauli(), SUM_ROW)
            return
        first = self.rows[op.qubits[0]]
        last = self.rows[op.qubits[-1]]
        rows = (first, first + 1, last, last + 1)
        for a, b in row_sums(op.name):
            self.code += instruction_bytes(_XOR, rows[a], rows[b])

    def _noise(self, op: Op) -> None:
        if op.name in ("E", "ELSE_CORRELATED_ERROR"):
            if chance := op.args[0] * self.unspent.get(self.now, 1.0):
                self.product_fault(op.pauli(), chance)
            return
        self.pauli_fault(op.qubits, self.number(channel(op)), Origin(self.now, _row_paulis(op.qubits)))

    def _observable(self, step: Step) -> None:
        observable = int(step.op.args[0])
        self.code += instruction_bytes(_RESULT, RESULT_ROW, 0)
        if self.boundary.observables:
            self.code += instruction_bytes(_TOGGLE, RESULT_ROW, observable)
            for record in step.reads:
                self.readers[record].append(observable)
        self.scatter(step.op.pauli(), RESULT_ROW)

    def _control(self, step: Step) -> None:
        for record in step.reads:
            row = self.feedback.setdefault(record, FIRST_QUBIT_ROW + 2 * len(self.rows) + len(self.feedback))
            self.gather(step.op.pauli(), row)
        self.code += instruction_bytes(_CONTROL, RESULT_ROW, step.reads[0] if step.reads else -1)
        self.scatter(step.op.pauli(), RESULT_ROW)

    def _result(self, step: Step, p: float) -> None:
        op = step.op
        self.code += instruction_bytes(_RESULT, RESULT_ROW, 0)
        for symbol in self.readers.pop(step.record, ()):
            self.code += instruction_bytes(_TOGGLE, RESULT_ROW, symbol)
        if step.record in self.feedback:
            self.code += instruction_bytes(_XOR, RESULT_ROW, self.feedback[step.record])
        if p and op.kind is _NOISE:
            (q,) = op.qubits
            row = self.rows[q]
            self.code += fault_bytes(_FAULT, row, row + 1, RESULT_ROW, ZERO_ROW, self.number(channel(op)))
            self.origins.append(Origin(self.now, ({q: "X"}, {q: "Z"}, {})))
        elif p:
            self.row_fault(RESULT_ROW, p, _ONLY_THE_RESULT)
        measured: Pauli = {}
        if op.is_gate:
            measured = op.pauli()
            self.stabilizer(measured, _CHECK, _GAUGE, record=step.record)
        self.scatter(measured, RESULT_ROW)

    def _standard_fault(self, qubits: tuple[int, ...]) -> None:
        width = len(qubits)
        if width <= 2:
            self.pauli_fault(qubits, self.standard_channel(width), Origin(self.now, _row_paulis(qubits)))
            return
        if width > self.widest:
            self.wide[self.now] = range(len(self.origins), len(self.origins) + width)
            number = self.number(depolarizing(STANDARD_P / width, 1))
            for q in qubits:
                self.pauli_fault((q,), number, Origin(self.now, _row_paulis((q,))))
            return
        for index in range(1, 4**width):
            letters = {q: LETTER_OF_BITS[index >> 2 * k & 3] for k, q in enumerate(qubits)}
            self.product_fault(
                {q: letter for q, letter in letters.items() if letter != "I"}, STANDARD_P / (4**width - 1)
            )

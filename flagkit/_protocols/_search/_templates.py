"""The designer's flagged measurement of X on w qubits, which serves every check of that weight in any order."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import stim

from flagkit._analysis._proof import check
from flagkit._base._jit import Ints
from flagkit._base._pauli import (
    STIM_LETTERS,
)
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, as_program, op_text, to_circuit
from flagkit._protocols._model._effects import Effects
from flagkit._protocols._search._sharing import shortened
from flagkit._synthesis._build import bare_measurement, build_measurement
from flagkit._synthesis._design import Tap, insert_flag

MAX_WEIGHT = 31  # so that a Pauli on a check's qubits is one word
_DESIGN_EFFORT = 0.3
_EXTRA_FLAGS = ((0, 1 / 2), (1 / 4, 3 / 4))
MAX_EXTRA_FLAGS = len(_EXTRA_FLAGS)
# Turning X into another letter turns Y and Z with it, as a Clifford gate on that qubit would.
# Row P has the images of I, X, Y and Z, all numbered as in Stim.
_TURNS = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


@dataclass(frozen=True, eq=False)
class Template:
    """The data are qubits 0 to w - 1, the ancilla is w, and the flags follow it.

    Attributes:
        ops: The gates.
    """

    weight: int
    ops: tuple[Op, ...]

    @functools.cached_property
    def ancillas(self) -> int:
        return len(Program(self.ops).qubits) - self.weight

    @functools.cached_property
    def flags(self) -> list[int]:
        """The results of the flags, as offsets from the end."""
        measured = [op for op in self.ops if op.records]
        return [k - len(measured) for k, op in enumerate(measured) if op.qubits != (self.weight,)]

    @property
    def detectors(self) -> list[Op]:
        return [Op.of("DETECTOR", [stim.target_rec(offset)], tag=FLAG_TAG) for offset in self.flags]

    @functools.cached_property
    def hooks(self) -> tuple[Ints, Ints]:
        """The distinct effects of a fault: the flags that it raises, and a row with its letter on each qubit."""
        w = self.weight
        singles = np.array([[0, 1 << q, 1 << q | 1 << w + q, 1 << w + q] for q in range(w)])
        # With X on every qubit taken out, the errors are up to the check itself.
        singles[0, 1:3] ^= (1 << w) - 1
        results = len(self.flags) + 1
        effects = Effects.of(Program(self.ops), singles, results)
        raised = effects.flips & sum(1 << results + offset for offset in self.flags)
        flags, errors = np.unique([raised, effects.errors], axis=1)
        xs = errors[:, None] >> np.arange(w) & 1
        zs = errors[:, None] >> np.arange(w, 2 * w) & 1
        return flags, np.array([[0, 3], [1, 2]])[xs, zs]

    def errors(self, singles: Ints, stabilizer: stim.PauliString, order: Sequence[int]) -> Ints:
        """The word of each hook, when it measures this stabilizer and meets the qubits in this order."""
        turned = singles[np.array(order)[:, None], _TURNS[[stabilizer[q] for q in order]]]
        words: Ints = np.bitwise_xor.reduce(turned[np.arange(self.weight), self.hooks[1]], axis=1)
        return words

    def circuit(self, stabilizer: stim.PauliString, order: Sequence[int]) -> stim.Circuit:
        """The measurement of a signed stabilizer, with the ancillas from qubit n on."""
        n = len(stabilizer)
        ancillas = [q for q in Program(self.ops).qubits if q >= self.weight]
        places = dict(enumerate(order)) | {q: place for place, q in enumerate(ancillas, n)}
        lines = []
        busy: set[int] = set()
        previous = self.ops[0]
        for op in self.ops:
            if op.kind is not previous.kind or not busy.isdisjoint(op.qubits):
                lines.append("TICK")
                busy = set()
            lines.append(self._placed(op, places, stabilizer))
            busy.update(op.qubits)
            previous = op
        return stim.Circuit("\n".join([*lines, *map(op_text, self.detectors)]))

    def _placed(self, op: Op, places: dict[int, int], stabilizer: stim.PauliString) -> str:
        name = op.name
        qubits = list(op.qubits)
        if min(qubits) < self.weight:
            assert name == "CZ" or (name in ("CX", "CY") and qubits[1] < self.weight), op_text(op)
            qubits.sort(reverse=True)
            name = "C" + STIM_LETTERS[_TURNS[stabilizer[places[qubits[1]]], STIM_LETTERS.index(name[1])]]
        inverted = op.targets[0].is_inverted_result_target
        if op.records and qubits == [self.weight] and stabilizer.sign == -1:
            inverted = not inverted
        targets = [stim.target_inv(places[q]) if inverted else places[q] for q in qubits]
        return op_text(Op.of(name, targets, tag=op.tag))


@functools.cache
def template(weight: int, faults: int, extra: int) -> Template:
    """The measurement in which up to `faults` faults that raise no flag leave an error of no more weight.

    Each `extra` flag halves the stretch of gates that a pattern of flags points to.
    """
    if extra:
        return _with_flag(template(weight, faults, extra - 1), *_EXTRA_FLAGS[extra - 1])
    pauli = "X" * weight
    distance = 2 * faults + 1
    circuit = bare_measurement(pauli)
    if faults and weight > 3:
        circuit = build_measurement(pauli, distance=distance, minimise="qubits", effort=_DESIGN_EFFORT).circuit
    ops = _framed([op for op in as_program(circuit).ops() if op.is_gate], weight)
    return Template(weight, tuple(_tightened(ops, weight, distance) if len(ops) > weight + 2 else ops))


@functools.cache
def quick_templates(weight: int, faults: int) -> list[Template]:
    """The designer's measurement, and then forms with the same guarantee in ever fewer steps."""
    plain = template(weight, faults, 0)
    forms = shortened(plain.ops, weight, lambda ops: _holds(ops, weight, 2 * faults + 1))
    return [plain, *(Template(weight, tuple(ops)) for ops in forms)]


def _with_flag(base: Template, *shares: float) -> Template:
    """One more flag on the ancilla, with its taps after these shares of the gates with the data."""
    gates = [index for index, op in enumerate(base.ops) if min(op.qubits) < base.weight]
    after = (gates[max(round(share * base.weight), 1) - 1] for share in shares)
    taps = [Tap(base.weight, "Z", operation=index + 1) for index in after]
    flagged = insert_flag(to_circuit([*base.ops, *base.detectors]), taps, input="open")
    return Template(base.weight, tuple(_framed([op for op in as_program(flagged).ops() if op.is_gate], base.weight)))


def _framed(ops: list[Op], weight: int) -> list[Op]:
    """All first resets together, and all last measurements, so that the data wait for each only once."""
    firsts = {q: op for op in reversed(ops) for q in op.qubits if q >= weight}
    lasts = {q: op for op in ops for q in op.qubits if q >= weight}
    opening = [op for _, op in sorted(firsts.items())]
    closing = [op for _, op in sorted(lasts.items())]
    assert all(op.kind is Kind.RESET for op in opening) and all(op.records for op in closing)
    return [*opening, *(op for op in ops if op not in opening and op not in closing), *closing]


def _tightened(ops: list[Op], weight: int, distance: int) -> list[Op]:
    """Slides each flag's taps towards each other while the proof holds. That leaves fewer errors to tell apart."""
    for flag in (q for q in Program(tuple(ops)).qubits if q > weight):
        for inward in (1, -1):
            while True:
                taps = [k for k, op in enumerate(ops) if flag in op.qubits and op.kind is Kind.UNITARY]
                at = taps[0] if inward == 1 else taps[-1]
                slid = list(ops)
                slid[at], slid[at + inward] = slid[at + inward], slid[at]
                if not _commute(ops[at], ops[at + inward]) or at + inward in taps or not _holds(slid, weight, distance):
                    break
                ops = slid
    return ops


def _commute(one: Op, other: Op) -> bool:
    if other.kind is not Kind.UNITARY:
        return False
    return bool(to_circuit([one, other]).to_tableau() == to_circuit([other, one]).to_tableau())


def _holds(ops: list[Op], weight: int, distance: int) -> bool:
    circuit = to_circuit([*ops, *Template(weight, tuple(ops)).detectors])
    return bool(check(circuit, distance=distance, input="open", weight="pauli"))

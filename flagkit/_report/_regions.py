"""Each flag's detecting region: the Pauli on each stretch of wire whose anticommuting errors raise the flag."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from flagkit._analysis._proof import Analysis, flag_detectors, pauli_text
from flagkit._base._gf2 import bits
from flagkit._base._pauli import (
    letter_of,
)
from flagkit._circuit._segments import commutation
from flagkit._circuit._timeline import FLAG_TAG, Op
from flagkit._faults._table import trace
from flagkit._report._drawing import DrawnGate

_TAPS = ("CX", "CY", "CZ")


@dataclass(frozen=True)
class FlagRegion:
    """A flag's detector, the qubits whose results it reads, and the gates that touch its region, in time order.

    Attributes:
        reason: For a commuting flag, its Pauli and its segment, and why they commute.
    """

    detector: Op
    qubits: tuple[int, ...]
    gates: tuple[DrawnGate, ...]
    reason: str = ""

    @property
    def covered(self) -> list[int]:
        """The other qubits that it watches at some time."""
        return sorted({q for gate in self.gates for q in (*gate.before, *gate.after)} - set(self.qubits))


def written_flags(analysis: Analysis) -> dict[Op, tuple[int, set[int]]]:
    """Each flag as it is written, with the detector of its first pass and its qubits."""
    steps = analysis.folded.timeline.steps
    found: dict[Op, tuple[int, set[int]]] = {}
    for d, qubits in sorted(flag_detectors(analysis).items()):
        found.setdefault(steps[analysis.tape.detectors[d]].op, (d, qubits))
    return found


def regions(analysis: Analysis, flag_qubits: Collection[int], limit: int) -> Iterator[FlagRegion]:
    """The regions of the first `limit` flags."""
    tape = analysis.tape
    steps = analysis.folded.timeline.steps
    flags = dict(list(written_flags(analysis).items())[:limit])
    if not flags:
        return
    watched = sum(1 << d for d, _ in flags.values())
    indices = [index for index, step in enumerate(steps) if step.op.is_gate]
    gates: dict[int, list[DrawnGate]] = {d: [] for d, _ in flags.values()}
    # For each qubit, the flags that an X and a Z raise just before its next gate. No flag looks past the last one.
    later: dict[int, tuple[int, int]] = {}
    for index, rows in trace(tape, indices):
        op = steps[index].op
        after = {q: later.get(q, (0, 0)) for q in op.qubits}
        before = {q: (rows[tape.rows[q]], rows[tape.rows[q] + 1]) for q in op.qubits}
        before = {q: (x >> tape.num_logical & watched, z >> tape.num_logical & watched) for q, (x, z) in before.items()}
        later |= before
        for d in {d for x, z in (*before.values(), *after.values()) for d in bits(x | z)}:
            flag = op.tag == FLAG_TAG or any(q in flag_qubits for q in op.qubits)
            gates[d].append(DrawnGate(op, flag, _letters(before, d), _letters(after, d)))
    for detector, (d, qubits) in flags.items():
        region = tuple(reversed(gates[d]))
        yield FlagRegion(detector, tuple(sorted(qubits)), region, _why_commuting([gate.op for gate in region], qubits))


def _why_commuting(ops: Sequence[Op], own: set[int]) -> str:
    """Says so if a flag taps one Pauli twice, and the gates between commute with it."""
    places = [k for k, op in enumerate(ops) if op.name in _TAPS and len(op.qubits) == 2 and op.qubits[0] in own]
    half = len(places) // 2
    first, second = ({ops[k].qubits[1]: ops[k].name[1] for k in group} for group in (places[:half], places[half:]))
    if len(own) != 1 or not first or first != second or len(places) != 2 * len(first):
        return ""
    segment = [op for op in ops[places[0] : places[-1]] if own.isdisjoint(op.qubits)]
    if not segment or (found := commutation(segment, first)) is None:
        return ""
    return f"{pauli_text(first)} commutes with lines {segment[0].line} to {segment[-1].line}, since {found}."


def _letters(raised: dict[int, tuple[int, int]], d: int) -> dict[int, str]:
    """A region that X errors raise holds Z there, and the other way round."""
    letters = {q: letter_of(z >> d, x >> d) for q, (x, z) in raised.items()}
    return {q: letter for q, letter in letters.items() if letter != "I"}

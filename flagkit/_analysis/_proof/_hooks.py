"""Hook errors: single faults that end up on two or more data qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._defects import flag_detectors
from flagkit._analysis._proof._verdict import Hook
from flagkit._analysis._proof._witness import describe, lightest, locate, pauli_string
from flagkit._base._deadline import in_time
from flagkit._base._gf2 import bits
from flagkit._base._pauli import (
    LETTER_OF_BITS,
)
from flagkit._circuit._timeline import Kind, Timeline
from flagkit._faults._table import data_qubits, row_sums, trace

_ENDS = (Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET)


def find_hooks(analysis: Analysis) -> tuple[Hook, ...]:
    """In time order. A hook inside a loop is listed once."""
    hooks = _gadget_hooks(analysis) if analysis.problem.goal.outputs else _ancilla_hooks(analysis)
    return tuple(hook for _, hook in sorted(hooks, key=lambda pair: pair[0]))


def _gadget_hooks(analysis: Analysis) -> Iterator[tuple[int, Hook]]:
    """One fault for each distinct effect whose weight on the outputs is above 1."""
    outputs = analysis.problem.goal.outputs
    assert outputs is not None
    for search in analysis.searches:
        for mechanism in in_time(search.clusters.starts.tolist(), 4):
            failure = analysis.failure(search, [mechanism])
            error, _ = lightest(outputs, analysis.views[search.view], failure.effect)
            (fault,) = describe(analysis.folded, analysis.tape, failure.faults)
            yield -failure.faults[0], Hook(fault, pauli_string(error), bool(search.sweep.table.lit(mechanism)))


def _ancilla_hooks(analysis: Analysis) -> Iterator[tuple[int, Hook]]:
    """The errors that an ancilla hands to data qubits before it is measured, up to the stabilizer that it measures."""
    tape = analysis.tape
    steps = analysis.folded.timeline.steps
    spreads = _spreads(analysis.folded.timeline)
    flags = sum(1 << tape.num_logical + d for d in flag_detectors(analysis))
    hooks = {}
    for stop, rows in trace(tape, {index + 1 for index in spreads}):
        step = steps[stop - 1]
        for q, letter, error in spreads[stop - 1]:
            x = rows[tape.rows[q]]
            z = rows[tape.rows[q] + 1]
            caught = bool(({"X": x, "Y": x ^ z, "Z": z}[letter]) & flags)
            hooks[step.op, q, letter] = stop - 1, error, caught
    for (_, q, letter), (index, error, caught) in in_time(hooks.items(), 64):
        fault = locate(analysis.folded, index, analysis.folded.passes([index])[0], {q: letter}, False)
        yield index, Hook(fault, pauli_string(error), caught)


def _spreads(timeline: Timeline) -> dict[int, list[tuple[int, str, dict[int, str]]]]:
    """By step, each Pauli on an ancilla after it that spreads, with the error on the data."""
    qubits = timeline.program.qubits
    data = data_qubits(timeline)
    units = {q: [1 << 2 * k, 2 << 2 * k] for k, q in enumerate(qubits) if q in data}
    rows: dict[int, list[int]] = defaultdict(lambda: [0, 0])
    pending: dict[int, list[tuple[int, str, int]]] = defaultdict(list)
    spreads = defaultdict(list)

    def pauli(mask: int) -> dict[int, str]:
        return {qubits[bit >> 1]: LETTER_OF_BITS[mask >> (bit & ~1) & 3] for bit in bits(mask)}

    def close(q: int, basis: str) -> None:
        x, z = rows.pop(q, (0, 0))
        stabilizer = {"X": x, "Y": x ^ z, "Z": z}[basis]
        for index, letter, mask in pending.pop(q, ()):
            if len(error := min(pauli(mask), pauli(mask ^ stabilizer), key=len)) > 1:
                spreads[index].append((q, letter, error))

    for index in in_time(range(len(timeline.steps) - 1, -1, -1)):
        op = timeline.steps[index].op
        if op.kind in _ENDS and len(op.qubits) == 1:
            close(op.qubits[0], op.pauli()[op.qubits[0]] if op.kind is not Kind.MEASURE else "Z")
        elif op.kind is Kind.UNITARY and not op.name.startswith("SPP"):
            after = [row for q in op.qubits for row in units.get(q) or rows[q]]
            for q in set(op.qubits) - data if not op.exempt else ():
                x, z = rows[q]
                letters = {mask: letter for letter, mask in (("Y", x ^ z), ("Z", z), ("X", x)) if mask}
                pending[q] += [(index, letter, mask) for mask, letter in letters.items()]
            for a, b in row_sums(op.name):
                after[a] ^= after[b]
            rows.update({q: after[2 * k : 2 * k + 2] for k, q in enumerate(op.qubits) if q not in data})
    for q in list(pending):
        close(q, "Z")
    return spreads

"""Hook errors: single faults that end up on two or more data qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._defects import flag_detectors
from flagkit._analysis._proof._verdict import Hook
from flagkit._analysis._proof._witness import describe, lightest, locate, pauli_string
from flagkit._base._gf2 import bits
from flagkit._base._pauli import LETTER_OF_BITS
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind, Op, Timeline
from flagkit._faults._table import Tape, bare_tape, effect_of, find_edges, trace

_COLLAPSES = (Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET)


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
            caught = bool(effect_of(tape, rows, {q: letter}) & flags)
            hooks[step.op, q, letter] = stop - 1, error, caught
    for (_, q, letter), (index, error, caught) in in_time(hooks.items(), 64):
        fault = locate(analysis.folded, index, analysis.folded.passes([index])[0], {q: letter}, False)
        yield index, Hook(fault, pauli_string(error), caught)


def _spreads(timeline: Timeline) -> dict[int, list[tuple[int, str, dict[int, str]]]]:
    """By step, each Pauli on an ancilla after it that spreads, with the error on the data.

    The rows of a qubit that holds data are symbols of its own, so an ancilla's rows are what it hands to the data.
    """
    steps = timeline.steps
    qubits = timeline.program.qubits
    tape = bare_tape(timeline)
    data = _data_after_gates(timeline, tape)
    own = {q: (1 << 2 * k, 2 << 2 * k) for k, q in enumerate(qubits)}
    pending: dict[int, list[tuple[int, str, int]]] = defaultdict(list)
    spreads = defaultdict(list)

    def pauli(mask: int) -> dict[int, str]:
        return {qubits[bit >> 1]: LETTER_OF_BITS[mask >> (bit & ~1) & 3] for bit in bits(mask)}

    def close(q: int, stabilizer: int) -> None:
        for index, letter, mask in pending.pop(q, ()):
            if len(error := min(pauli(mask), pauli(mask ^ stabilizer), key=len)) > 1:
                spreads[index].append((q, letter, error))

    for stop, rows in trace(tape, range(len(steps) + 1)):
        if stop < len(steps) and steps[stop].op.kind in _COLLAPSES:
            _forget(tape, rows, steps[stop].op.qubits)
        if not stop:
            for q in list(pending):
                close(q, effect_of(tape, rows, {q: "Z"}))
        elif _is_collapse(op := steps[stop - 1].op):
            close(op.qubits[0], effect_of(tape, rows, op.pauli()))
        elif op.kind is Kind.UNITARY:
            for q in op.qubits:
                if (stop - 1, q) in data:
                    rows[tape.rows[q] : tape.rows[q] + 2] = own[q]
                elif not op.exempt:
                    letters = {mask: letter for letter in "YZX" if (mask := effect_of(tape, rows, {q: letter}))}
                    pending[q] += [(stop - 1, letter, mask) for mask, letter in letters.items()]
    return spreads


def _data_after_gates(timeline: Timeline, tape: Tape) -> set[tuple[int, int]]:
    """Each step and qubit after which every error on that qubit lasts until the data leaves. An ancilla's flip ends."""
    steps = timeline.steps
    leaving = defaultdict(list)
    for number, end in enumerate(find_edges(timeline).exit.data):
        leaving[end.step].append((number, tape.rows[end.qubit]))
    data = set()
    for stop, rows in trace(tape, range(1, len(steps) + 1)):
        if stop < len(steps) and _is_collapse(steps[stop].op):
            _forget(tape, rows, steps[stop].op.qubits)
        for number, row in leaving[stop]:
            rows[row : row + 2] = 1 << 2 * number, 2 << 2 * number
        for q in steps[stop - 1].op.qubits if steps[stop - 1].op.kind is Kind.UNITARY else ():
            if all(effect_of(tape, rows, {q: letter}) for letter in "XYZ"):
                data.add((stop - 1, q))
    return data


def _is_collapse(op: Op) -> bool:
    return op.kind in _COLLAPSES and len(op.qubits) == 1


def _forget(tape: Tape, rows: list[int], qubits: tuple[int, ...]) -> None:
    for q in qubits:
        rows[tape.rows[q] : tape.rows[q] + 2] = 0, 0

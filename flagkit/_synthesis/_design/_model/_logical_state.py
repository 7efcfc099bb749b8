"""Keeps flags from reading the logical state.

A memory in one basis knows its logical value, so a flag could copy that value and "protect" it without limit, in a
circuit that would destroy any other state. By default no flag relies on the data's resets or final results. Where a
circuit needs those, flags may use them in the combinations that a flip of the logical state leaves unchanged.
"""

from __future__ import annotations

import random

from flagkit._base._gf2 import Span, bits, dependencies, total
from flagkit._base._jit import Ints
from flagkit._circuit._timeline import Kind, Timeline
from flagkit._faults._table import (
    Opcode,
    Tape,
    data_qubits,
    included_records,
    logical_flips,
    opcodes,
    operands,
    trace,
)
from flagkit._synthesis._design._model._layout import is_perfect

MAX_OBSERVABLES = 31  # a gauge has one word for the logical flips at both ends


def hide_logical_state(tape: Tape, timeline: Timeline, standard: bool, *, use_data: bool) -> Ints:
    """The tape's code without the forbidden gauges. The others say which logical flips change them."""
    code = tape.code.copy()
    steps = timeline.steps
    data = data_qubits(timeline)
    included = included_records(timeline)
    flips = _logical_flips(tape, timeline) if use_data else {}
    for at in (opcodes(code) == Opcode.GAUGE).nonzero()[0].tolist():
        index = int(tape.times[at])
        op = steps[index].op
        record = int(operands(code)[at])
        is_data = len(op.qubits) == 1 and op.qubits[0] in data
        if is_perfect(op, standard) or ((is_data or record in included) and not (use_data and len(op.qubits) == 1)):
            opcodes(code)[at] = Opcode.CHECK
        logical_flips(code)[at] = flips.get((index, record >= 0), 0)
    return code


def _logical_flips(tape: Tape, timeline: Timeline) -> dict[tuple[int, bool], int]:
    """Sets of first resets, and of last results, whose flips change observables and no detector: a bit for each set.

    Such sets differ by stabilizers. No flag can catch the one that is chosen, so a heavy one is.
    """
    gates = [(index, step.op) for index, step in enumerate(timeline.steps) if step.op.is_gate]
    first = {q: (index, op) for index, op in reversed(gates) for q in op.qubits}
    last = {q: (index, op) for index, op in gates for q in op.qubits}
    resets = {index + 1: op for index, op in first.values() if op.kind in (Kind.RESET, Kind.MEASURE_RESET)}
    results = {index: op for index, op in last.values() if op.records and len(op.qubits) == 1}
    rng = random.Random(0)
    flips: dict[tuple[int, bool], int] = {}
    bit = 0
    for ends, is_result in ((resets, False), (results, True)):
        places = []
        effects = []
        for stop, rows in trace(tape, ends):
            ((q, letter),) = ends[stop].pauli().items()
            places.append((stop if is_result else stop - 1, is_result))
            x_row = tape.rows[q]
            effects.append(rows[x_row + 1 if letter == "X" else x_row])
        silent = dependencies(effect >> tape.num_logical for effect in effects)
        sums = [total(s for s in silent if rng.random() < 0.5) for _ in range(256)]
        flipped = Span()
        for subset in (*sorted(sums, key=int.bit_count, reverse=True), *silent):
            if flipped.add(total(effects[k] for k in bits(subset)))[0]:
                for k in bits(subset):
                    flips[places[k]] = flips.get(places[k], 0) | 1 << bit
                bit += 1
    return flips

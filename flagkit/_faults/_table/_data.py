"""Which qubits of an experiment hold its data."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

from flagkit._base._deadline import in_time
from flagkit._circuit._timeline import Kind, Op, Timeline


class QubitSteps(NamedTuple):
    """The steps on one qubit: resets and measurements of it alone at the start, the same at the end, and the rest."""

    head: list[int]
    middle: list[int]
    tail: list[int]


def _is_end(op: Op) -> bool:
    return op.kind in (Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET) and len(op.qubits) == 1


def steps_by_qubit(timeline: Timeline) -> dict[int, QubitSteps]:
    steps = timeline.steps
    gates = defaultdict(list)
    for index, step in in_time(enumerate(steps)):
        for q in step.op.qubits if step.op.is_gate else ():
            gates[q].append(index)
    by_qubit = {}
    for q, indices in in_time(gates.items(), 16):
        working = [k for k, index in enumerate(indices) if not _is_end(steps[index].op)]
        if working:
            start = working[0]
            stop = working[-1] + 1
        else:
            start = stop = 1 if steps[indices[0]].op.kind is Kind.RESET else 0
        by_qubit[q] = QubitSteps(indices[:start], indices[start:stop], indices[stop:])
    return by_qubit


def included_records(timeline: Timeline) -> set[int]:
    return {record for step in timeline.steps if step.op.name == "OBSERVABLE_INCLUDE" for record in step.reads}


def _results(timeline: Timeline, indices: list[int]) -> list[int]:
    steps = (timeline.steps[index] for index in indices)
    return [step.record for step in steps if step.op.records and len(step.op.qubits) == 1]


def _read_out_together(timeline: Timeline) -> set[int]:
    """The records of each run of equal measurements that holds a result which an observable includes."""
    included = included_records(timeline)
    records = set()
    gates = (step for step in in_time(timeline.steps) if step.op.is_gate)
    for _, run in itertools.groupby(gates, key=lambda step: step.op.name):
        results = {step.record for step in run if step.op.records and len(step.op.qubits) == 1}
        records |= results if results & included else set()
    return records


def data_qubits(timeline: Timeline) -> set[int]:
    """All that may be data: the code's qubits, and those that are measured alone only along with an observable."""
    read_out = _read_out_together(timeline)
    results = {q: _results(timeline, own.middle + own.tail) for q, own in steps_by_qubit(timeline).items()}
    others = {q for q, records in results.items() if len(records) > 1 or not read_out.issuperset(records)}
    return (set(timeline.program.qubits) - others) | code_qubits(timeline).keys()


def code_qubits(timeline: Timeline) -> dict[int, QubitSteps]:
    """The qubits that hold the code from start to end, with no reset or measurement of their own between.

    An ancilla that is used once looks the same. It is told apart because it interacts with data of the same detector.
    """
    steps = timeline.steps
    by_qubit = steps_by_qubit(timeline)
    by_qubit = {q: own for q, own in by_qubit.items() if not any(_is_end(steps[index].op) for index in own.middle)}
    owners = {record: q for q, own in by_qubit.items() for record in _results(timeline, own.tail)}
    partners = {
        q: {other for index in own.middle if steps[index].op.kind is Kind.UNITARY for other in steps[index].op.qubits}
        for q, own in in_time(by_qubit.items(), 16)
    }
    data = {owners[record] for record in included_records(timeline) if record in owners}
    data |= {q for q, own in by_qubit.items() if own.middle and not own.tail}
    detectors = [{owners[r] for r in step.reads if r in owners} for step in steps if step.op.name == "DETECTOR"]
    unread = {owners[record] for record in _read_out_together(timeline) if record in owners}.difference(*detectors)
    groups = [group for group in detectors if len(group) > 1]
    while more := {q for group in groups if group & data for q in group - data if not partners[q] & group & data}:
        data |= more
    data |= {q for q in unread if not partners[q] & data}
    return {q: by_qubit[q] for q in sorted(data)}

"""The standard model's faults that belong to no operation: on a qubit before its first use, and on one that waits."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind, Timeline


class Exposure(NamedTuple):
    """Any Pauli may strike `qubit`: before `step`, its first use, or else while it waits after that perfect step."""

    qubit: int
    step: int
    before: bool


def find_exposures(timeline: Timeline) -> dict[int, list[Exposure]]:
    """By the step that each follows, or -1. They stand as early as they can, so that they precede any tap.

    A qubit waits when a real operation runs, on any qubit, after a perfect step of its own: an exempt gate, or a Pauli
    that an observable includes. If a real unitary comes next on it, that gate's faults already stand for the wait.
    """
    found: dict[int, list[Exposure]] = defaultdict(list)
    used: set[int] = set()
    resting: dict[int, int] = {}  # the qubits whose last step was perfect, with that step
    last_real = -1

    def end_rest(qubit: int, *, counts: bool) -> None:
        step = resting.pop(qubit, None)
        if step is not None and step < last_real and counts:
            found[step].append(Exposure(qubit, step, before=False))

    for index, step in in_time(enumerate(timeline.steps)):
        op = step.op
        is_gate = op.is_gate
        if op.name == "OBSERVABLE_INCLUDE" or (is_gate and op.exempt):
            for qubit in op.qubits:
                end_rest(qubit, counts=True)
                resting[qubit] = index
        elif is_gate and op.qubits:
            last_real = index
            for qubit in op.qubits:
                if qubit not in used and op.kind is not Kind.RESET:
                    found[resting.pop(qubit, -1)].append(Exposure(qubit, index, before=True))
                if qubit in resting:
                    end_rest(qubit, counts=op.kind is Kind.MEASURE)
        if is_gate:
            used.update(op.qubits)
    for qubit in list(resting):
        end_rest(qubit, counts=True)
    return found

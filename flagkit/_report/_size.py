"""What a circuit costs, with its flags or without."""

from __future__ import annotations

from typing import NamedTuple

from flagkit._circuit._timeline import Program
from flagkit._synthesis._design import Cost


class Size(NamedTuple):
    """The designer's cost and the number of measurements. Ideal readouts, which are tagged `[noiseless]`, are free."""

    qubits: int
    two_qubit_gates: int
    measurements: int
    depth: int


def size_of(program: Program) -> Size:
    cost = Cost.of(program)
    results = sum(times for op, times in program.counted_ops() if op.records and op.is_gate and not op.exempt)
    return Size(cost.qubits, cost.gates, results, cost.depth)

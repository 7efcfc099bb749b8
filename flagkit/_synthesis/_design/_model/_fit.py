"""Whether a circuit's own gates fit a coupling graph."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program, op_text
from flagkit._device._noise import takes_time


def vet_fit(program: Program, edges: Iterable[tuple[int, int]]) -> tuple[str, ...]:
    """Refuses a gate that is off the graph. A graph of nothing but the spare qubits' edges gets a note instead."""
    neighbours = defaultdict(set)
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    used = set(program.qubits)
    for op in program.ops():
        if takes_time(op) and not _is_connected(set(op.qubits), neighbours):
            gate = f"{program.place(op.line)}: {op_text(dataclasses.replace(op, args=()))} is off the coupling graph"
            if not any(neighbours.get(q, set()) & used for q in used):
                return (f"{gate}, which has no edge between the circuit's own qubits. Only the flags fit it.",)
            raise InputError(
                f"{gate}, so the device cannot run the circuit. Flags do not mend that: route the circuit first, or "
                "add the missing edge."
            )
    return ()


def _is_connected(qubits: set[int], neighbours: Mapping[int, set[int]]) -> bool:
    reached = set(sorted(qubits)[:1])
    while more := {other for q in reached for other in neighbours.get(q, ())} & qubits - reached:
        reached |= more
    return reached == qubits

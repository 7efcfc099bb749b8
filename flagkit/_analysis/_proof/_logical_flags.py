"""Whether flags depend on the logical state. The judge is Stim's simulator, and knows nothing of how they were made."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
import stim

from flagkit._base._pauli import Pauli
from flagkit._circuit._timeline import Kind, Op, Program, Timeline, to_circuit, without_noise
from flagkit._faults._table import NOTHING, CodeEdges, distance_goal, find_edges, fold


def logical_flags(program: Program, qubits: Collection[int]) -> list[str]:
    """A defect for each detector of the flags on these qubits that another state of the code would raise.

    The code is that of the circuit without those qubits. Each of its logical operators and checks is applied where
    the data enters, and where it leaves. Raises InputError for a circuit that is too long.
    """
    timeline = fold(program, distance_goal(program).boundary, 1).timeline
    steps = timeline.steps
    owners = {step.record: step.op.qubits[0] for step in steps if step.op.records and _touches(step.op, qubits)}
    flags = {k: step for k, step in enumerate(steps) if step.op.name == "DETECTOR" and owners.keys() & step.reads}
    if not flags:
        return []
    bare = [
        step._replace(op=NOTHING) if index in flags or _touches(step.op, qubits) else step
        for index, step in enumerate(steps)
    ]
    raised = _raised(timeline, list(_other_states(find_edges(dataclasses.replace(timeline, steps=bare)))))
    defects = []
    for step in (step for index, step in flags.items() if index in raised):
        qubit = next(owners[record] for record in step.reads if record in owners)
        place = f"line {step.op.line}: " if step.op.line else ""
        defects.append(f"{place}the flag on qubit {qubit} reads the logical value: another logical state raises it.")
    return list(dict.fromkeys(defects))


def _touches(op: Op, qubits: Collection[int]) -> bool:
    return any(q in qubits for q in op.qubits)


def _other_states(edges: CodeEdges) -> Iterator[list[tuple[int, int, str]]]:
    """Paulis that leave the code as it is, each letter with the step before which it acts, and its qubit."""
    for edge, delay in ((edges.entry, 1), (edges.exit, 0)):
        paulis: list[Pauli] = [*edge.logicals, *edge.checks]
        if edges.uncarried:  # the code is not known, so any end may hold data
            paulis = [{place: letter} for place in range(len(edge.ends)) for letter in "XZ"]
        for pauli in paulis:
            yield [(edge.ends[k].step + delay, edge.ends[k].qubit, letter) for k, letter in pauli.items()]


def _raised(timeline: Timeline, states: list[list[tuple[int, int, str]]]) -> set[int]:
    """The steps of the detectors that some of these Paulis flip. Each has a sweep bit, and a shot, of its own."""
    steps = timeline.steps
    controls = (step.op for step in steps if step.op.kind is Kind.CONTROL)
    taken = max((t.value + 1 for op in controls for t in op.targets if t.is_sweep_bit_target), default=0)
    inserted = defaultdict(list)
    for bit, state in enumerate(states, taken):
        for index, q, letter in state:
            inserted[index].append(Op.of(f"C{letter}", [stim.target_sweep_bit(bit), q]))
    ops = [op for index, step in enumerate(steps) for op in (*inserted[index], step.op)]
    circuit = to_circuit(without_noise([op for op in ops if op.name != "OBSERVABLE_INCLUDE"]))
    flips = circuit.compile_m2d_converter(skip_reference_sample=True).convert(
        measurements=np.zeros((len(states), circuit.num_measurements), dtype=np.bool_),
        sweep_bits=np.eye(len(states), circuit.num_sweep_bits, taken, dtype=np.bool_),
        append_observables=False,
    )
    detectors = [index for index, step in enumerate(steps) if step.op.name == "DETECTOR"]
    return {detectors[d] for d in np.any(flips, axis=0).nonzero()[0].tolist()}

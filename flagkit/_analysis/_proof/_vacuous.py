"""Verdicts that are true and say nothing: why one holds at every distance, and what is too empty to judge."""

from __future__ import annotations

from collections import defaultdict

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._erasures import find_erasures
from flagkit._analysis._proof._searches import silent_rank
from flagkit._analysis._proof._verdict import EMPTY_GOAL
from flagkit._base._errors import InputError
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Kind, Loop, Op, Program


def vet_observables(program: Program) -> None:
    """Refuses an observable that no error could flip, since its terms are missing, constant or cancel each other."""
    terms: dict[int, set[object]] = defaultdict(set)
    lines: dict[int, int] = {}
    constants: set[int] = set()
    gates: dict[int, int] = {}  # the position of the last operation on each qubit
    records = 0
    for position, item in in_time(enumerate(program.body if program.has_observables else ())):
        for op, times in Program((item,)).counted_ops() if isinstance(item, Loop) else [(item, 1)]:
            if op.name == "OBSERVABLE_INCLUDE":
                lines[index := int(op.args[0])] = op.line
                for term in _terms(op, records, gates):
                    # What a loop includes is taken not to cancel.
                    terms[index] ^= {(op, term) if isinstance(item, Loop) else term}
            elif op.name != "QUBIT_COORDS":
                for qubit in op.qubits:
                    gates[qubit] = position
            if op.records:
                if op is item and op.kind is Kind.PAD and not op.is_noisy:
                    constants.add(records)
                records += times
    for index, line in sorted(lines.items()):
        if terms[index] <= constants:
            raise InputError(
                f"{program.place(line)}: observable {index} is empty: it includes no result or Pauli, or only ones "
                "that cancel, so no fault could flip it. Include the results or Paulis of a logical operator."
            )


def _terms(op: Op, records: int, gates: dict[int, int]) -> list[object]:
    parts = {"X": "X", "Y": "XZ", "Z": "Z"}
    paulis = [(q, gates.get(q), part) for q, letter in op.pauli().items() for part in parts[letter]]
    return [*(records + offset for offset in op.lookbacks), *paulis]


def sparse_noise(program: Program, share: float = 0.5) -> list[str]:
    """A note when a circuit's own noise reaches less than this share of its operations: those beside a channel."""
    faulty: set[Op] = set()
    last: dict[int, Op] = {}
    struck: dict[int, bool] = {}  # the qubits with noise since their last gate, and whether a gate has claimed it
    for op in in_time(program.ops()):
        if op.is_gate:
            claims = [struck.pop(q) for q in op.qubits if q in struck]
            if op.is_noisy or (claims and (op.records or not all(claims))):
                faulty.add(op)
            last.update(dict.fromkeys(op.qubits, op))
        elif op.is_noisy:
            faulty.update(last[q] for q in op.qubits if q in last)
            struck.update((q, q in last) for q in op.qubits)
    gates = [(op, times) for op, times in in_time(program.counted_ops()) if op.is_gate and not op.exempt]
    reached = sum(times for op, times in gates if op in faulty)
    count = sum(times for _, times in gates)
    if reached >= share * count:
        return []
    return [
        f"only {reached:,} of the {count:,} operations {'has' if reached == 1 else 'have'} faults, since a circuit "
        "with noise channels has no others. For faults on every operation, pass --faults standard."
    ]


def why_unlimited(analysis: Analysis) -> str:
    """Why no set of faults fails, as a clause."""
    problem = analysis.problem
    tables = [whole.table for whole in analysis.wholes]
    goal = problem.goal
    harm = "flips an observable" if goal.boundary.observables else "changes the outputs"
    if not analysis.tape.origins:
        return "no operation has any fault, since all are exempt" if problem.standard else "no channel has any fault"
    if not any(table.logical.any() for table in tables):
        return f"no fault {harm}" if problem.standard else f"no fault of the circuit's own noise {harm}"
    if goal.name == "weight" and all(view.is_lenient and not view.decoded for view in goal.views):
        return (
            f"{EMPTY_GOAL}, since no error on these outputs weighs more than 1, up to their stabilizers. "
            "Any circuit for them would pass, and one fault can still leave an error"
        )
    if goal.name != "weight" or not any(map(silent_rank, tables)):
        if erasures := find_erasures(problem.program):
            return (
                f"the heralds of {erasures[0].name} are detectors, so every possible set of faults that {harm} raises "
                "one. That does not say that erasures can be corrected"
            )
        hint = (
            ". Check that no observable is a product of detectors"
            if goal.name == "distance" and problem.standard
            else ""
        )
        return f"every possible set of faults that {harm} raises a detector{hint}"
    if goal.weight == "correctable":
        return "the code corrects every error that undetected faults can leave on these outputs"
    if not analysis.tape.wide and not any(len(search.clusters.starts) for search in analysis.searches):
        return "no single fault spreads to weight 2, so s faults leave at most s, and only the code sets a limit"
    return "each fault that spreads raises a detector, and no set that hides it leaves more weight than it has faults"

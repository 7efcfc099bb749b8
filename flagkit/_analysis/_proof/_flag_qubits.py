"""Gives a published gadget the measurements and detectors that its flags lack."""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, dependencies, total, transpose
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, Step, Timeline, unroll
from flagkit._faults._table import Boundary, Goal, Question, compile_tape, find_ports, output_qubits, trace


class _Readout(NamedTuple):
    """A circuit with its flags measured, their deterministic parities, and the flag qubits that are in some parity."""

    timeline: Timeline
    parities: list[int]
    covered: set[int]


def read_flags(qubits: Iterable[int]) -> tuple[int, ...]:
    try:
        return tuple(sorted({operator.index(q) for q in qubits}))
    except TypeError:
        raise InputError(f"the flag qubits are {qubits!r}, but must be a list of qubit numbers.") from None


def name_flags(program: Program, question: Question, defects: list[str], notes: list[str]) -> Program:
    """Measures the named qubits that are never measured, and makes detectors of their deterministic parities."""
    named = list(question.flag_qubits)
    if unused := [q for q in named if q not in program.qubits]:
        if unused == named:
            raise InputError(f"the circuit never uses qubit {unused[0]}, so it is no flag. Correct --flag-qubits.")
        notes += [f"flag qubit {q} catches nothing, since the circuit never uses it." for q in unused]
    flips = [p for op in program.ops() if op.records and op.is_gate for p in op.args]

    def attempt(bases: dict[int, str]) -> _Readout:
        added = (Op.of(name, [q], [max(flips)] if flips else [], FLAG_TAG) for q, name in bases.items())
        timeline = unroll(Program((*program.body, *added), program.name))
        results = [step for step in _results(timeline) if step.op.qubits[0] in named]
        parities = _parities(timeline, results, _start(timeline.program, question))
        records = {record for parity in parities for record in bits(parity)}
        return _Readout(timeline, parities, {step.op.qubits[0] for step in results if step.record in records})

    bases = {q: "M" for q in output_qubits(program) if q in named}
    best = attempt(bases)
    for name in ("MX", "MY"):
        # All at once first, since a parity of several flags needs each of them in its basis.
        for group in (list(bases), *([q] for q in bases)):
            if changed := {q: name for q in group if q not in best.covered}:
                trial = attempt(bases | changed)
                if trial.covered > best.covered:
                    bases |= {q: name for q in changed if q in trial.covered}
                    best = attempt(bases)
    timeline, parities, covered = best
    notes += [f"flag qubit {q} is never measured, so {name} {q} was added at the end." for q, name in bases.items()]
    defects += [
        f"flag qubit {q} is not deterministic: its result is random, alone and in every parity with the other flags."
        for q in named
        if q not in covered and q not in unused
    ]
    known = _detected(timeline)
    detectors = [_detector(timeline, bits(parity)) for parity in parities if known.add(parity)[0]]
    return Program((*timeline.program.body, *detectors), program.name)


def unread_flags(program: Program, goal: Goal) -> list[int]:
    """The qubits of the results that no detector reads although they have a deterministic parity."""
    timeline = unroll(program)
    read = {record for step in timeline.steps if step.op.name == "DETECTOR" for record in step.reads}
    results = [step for step in _results(timeline) if step.record not in read]
    records = {record for parity in _parities(timeline, results, goal.boundary) for record in bits(parity)}
    return sorted({step.op.qubits[0] for step in results if step.record in records})


def settled_outputs(goal: Goal) -> list[int]:
    """The outputs that are entangled with nothing, as a flag that is never measured would be."""
    outputs = goal.outputs
    assert outputs is not None
    settled = [q for q in outputs.qubits if not all(outputs.mask({q: letter}) for letter in "XYZ")]
    return settled if len(settled) < len(outputs.qubits) else []


def _start(program: Program, question: Question) -> Boundary:
    """What no detector may depend on. A flag in the wrong basis spoils the outputs, so they are not looked at."""
    if program.has_observables or question.budget:
        return Boundary(0)
    ports = find_ports(program, question)
    return Boundary(0, unseen=[*ports.known(program), *ports.logicals()])


def _results(timeline: Timeline) -> list[Step]:
    kinds = (Kind.MEASURE, Kind.MEASURE_RESET)
    return [step for step in timeline.steps if step.op.kind in kinds and len(step.op.qubits) == 1]


def _detected(timeline: Timeline) -> Span:
    return Span(total(1 << record for record in step.reads) for step in timeline.steps if step.op.name == "DETECTOR")


def _detector(timeline: Timeline, records: Iterable[int]) -> Op:
    return Op.of("DETECTOR", [stim.target_rec(record - timeline.num_records) for record in records], (), FLAG_TAG)


def _parities(timeline: Timeline, results: Sequence[Step], start: Boundary) -> list[int]:
    """A basis of the deterministic parities of some results, as masks of records."""
    if not results:
        return []
    watched = {step.record: (k,) for k, step in enumerate(results)}
    boundary = dataclasses.replace(start, num_logical=len(results), observables=False, frames={})
    checks: list[int] = []
    tape = compile_tape(timeline, dataclasses.replace(boundary, records=watched), standard=False, faults=False)
    list(trace(tape, checks=checks))
    columns = transpose((check & (1 << len(results)) - 1 for check in checks), len(results))
    return [sum(1 << results[k].record for k in bits(subset)) for subset in dependencies(columns)]

"""`--all-logicals`: the distance of every logical operator of an experiment's code, and not only of its observables."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping

import stim

from flagkit._analysis._proof._bounds import settled
from flagkit._analysis._proof._logical_flags import logical_flags
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._prove import GRACE_SECONDS, Extras, prove
from flagkit._analysis._proof._verdict import Verdict
from flagkit._analysis._proof._witness import pauli_text
from flagkit._base._errors import InputError
from flagkit._base._progress import prefixed
from flagkit._base._stopping import Clock, OutOfTime, in_time
from flagkit._circuit._timeline import FLAG_TAG, NOISELESS_TAG, Op, Program, Timeline, unroll
from flagkit._faults._search import reason_for
from flagkit._faults._table import NOTHING, MemoryCode, distance_goal, find_code


def vet_all_logicals(problem: Problem) -> None:
    if problem.goal.name != "distance":
        raise InputError(
            "--all-logicals is for the distance of an experiment with observables. A gadget or a budget is judged by "
            "all its outputs already, so drop the option."
        )


def prove_all_logicals(problem: Problem, asked: int | None, clock: Clock, extras: Extras | None = None) -> Verdict:
    """The worse of two verdicts: on the experiment as it is written, and on its rounds between perfect checks."""
    vet_all_logicals(problem)
    extras = extras or Extras()
    try:
        with clock.later(GRACE_SECONDS).running():
            timeline = unroll(problem.program)
            code = find_code(timeline)
            if code.uncarried and (defects := logical_flags(problem.program, _flag_qubits(problem.program))):
                return Verdict(False, problem.model, asked, 0, defects=tuple(defects))
            rounds, names = _opened(problem, code, timeline)
            problem = dataclasses.replace(problem, notes=(*problem.notes, *_uncarried_notes(code)))
    except OutOfTime as stop:
        return Verdict(None, problem.model, asked, 1, reason=reason_for(stop))
    declared = prove(problem, asked, clock.within(None, prefixed(clock.say, "declared observables: ")), extras)
    if declared.defects:
        return declared
    claim = asked if declared.unlimited else declared.distance
    extras = dataclasses.replace(extras, hooks=False)
    other = prove(rounds, claim, clock.within(None, prefixed(clock.say, "all logicals: ")), extras)
    return _worse(declared, other, names)


def _worse(declared: Verdict, other: Verdict, names: list[str]) -> Verdict:
    """`other` is the verdict on the rounds, which were asked for no more than `declared` proves."""
    covered = (
        f"all {len(names)} logical operators that the rounds keep are covered, with every detector that they allow."
    )
    notes = (*declared.notes, covered)
    notes += tuple(f"among all of them, {note}" for note in other.notes if note.startswith("it takes"))
    witnesses = [each for each in (declared.witness, other.witness) if each is not None]
    witness = min(witnesses, key=lambda each: len(each.faults), default=None)
    is_no_worse = other.holds and (other.unlimited or (other.asked is not None and not declared.unlimited))
    shown = [*(() if is_no_worse else other.likeliest or ()), *([witness] if witness is other.witness else [])]
    flipped = sorted({k for each in shown if each is not None for k in each.observables})
    notes += tuple(f"here observable {k} is {names[k]} on the input, between perfect checks." for k in flipped)
    if is_no_worse:
        verdict = dataclasses.replace(declared, notes=notes, witness=witness)
    else:
        notes += tuple(note for note in other.notes if note.startswith(("the sets", "the listed", "the likeliest")))
        holds = other.holds if other.defects or declared.unlimited else None
        verdict = dataclasses.replace(
            other, holds=holds, asked=declared.asked, notes=notes, hooks=declared.hooks, witness=witness
        )
    if declared.erasures and other.erasures:
        verdict = dataclasses.replace(verdict, erasures=min(declared.erasures, other.erasures))
    return verdict if verdict.holds or verdict.defects else settled(verdict)


def _flag_qubits(program: Program) -> set[int]:
    return set(program.qubits) - {q for op in program.ops() if op.is_gate and op.tag != FLAG_TAG for q in op.qubits}


def _uncarried_notes(code: MemoryCode) -> list[str]:
    return [
        f"the rounds fix or read observable {k} on the way, so no partner of it passes through them, or is covered."
        for k in code.uncarried
    ]


def _opened(problem: Problem, code: MemoryCode, timeline: Timeline) -> tuple[Problem, list[str]]:
    """The rounds between perfect checks, with every logical operator as an observable, and the names of those."""
    if not code.logicals:
        raise InputError(
            f"no logical qubit passes through {problem.program.name or 'the circuit'}, since it fixes or reads its "
            "observables on the way, so its code cannot be told from it. Put the rounds between perfect checks, "
            "with every logical operator as an observable of Pauli targets, and check that without --all-logicals."
        )
    program = Program(tuple(_between_perfect_checks(code, timeline)), problem.program.name)
    qubits = {holder: end.qubit for holder, end in zip(code.opened.inputs, code.heads, strict=True)}
    names = [pauli_text({qubits[q]: letter for q, letter in flow.start.items()}) for flow in code.logicals]
    return Problem(program, distance_goal(program), ignores_noise=problem.standard), names


def _between_perfect_checks(code: MemoryCode, timeline: Timeline) -> Iterator[Op]:
    firsts = {pauli_text(flow.start): flow.start for flow in code.detectors if flow.start}
    lasts = {pauli_text(flow.end): flow.end for flow in code.detectors if flow.end}
    yield from (Op.of("MPP", _targets(pauli), tag=NOISELESS_TAG) for pauli in firsts.values())
    yield from (Op.of("OBSERVABLE_INCLUDE", _targets(flow.start), [k]) for k, flow in enumerate(code.logicals))
    for step, whole in in_time(zip(code.opened.timeline.steps, timeline.steps, strict=True)):
        if step.op is not NOTHING:
            # A witness finds its operations by identity, so each pass of a loop gets its own.
            yield dataclasses.replace(step.op.outside_loops())
        if whole.op.records and not step.op.records:
            yield Op.of("MPAD", [0])
    yield from (Op.of("MPP", _targets(pauli), tag=NOISELESS_TAG) for pauli in lasts.values())
    offset = timeline.num_records + len(lasts)
    first_records = {text: k - len(firsts) for k, text in enumerate(firsts)}
    last_records = {text: timeline.num_records + k for k, text in enumerate(lasts)}
    for flow in in_time(code.detectors):
        records = [*flow.records, *([first_records[pauli_text(flow.start)]] if flow.start else [])]
        records += [last_records[pauli_text(flow.end)]] if flow.end else []
        yield Op.of("DETECTOR", [stim.target_rec(record - offset) for record in records])
    for k, flow in enumerate(code.logicals):
        reads = [stim.target_rec(record - offset) for record in flow.records]
        yield Op.of("OBSERVABLE_INCLUDE", [*reads, *_targets(flow.end)], [k])


def _targets(pauli: Mapping[int, str]) -> list[stim.GateTarget]:
    return [stim.target_pauli(q, letter) for q, letter in pauli.items()]

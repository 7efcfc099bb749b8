"""`--all-logicals`: the distance of every logical operator of an experiment's code, and not only of its observables."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator, Mapping

import stim

from flagkit._analysis._proof._bounds import settled
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._prove import GRACE_SECONDS, Extras, prove
from flagkit._analysis._proof._verdict import Verdict
from flagkit._analysis._proof._witness import pauli_text
from flagkit._base._deadline import deadline_at, in_time
from flagkit._base._errors import InputError
from flagkit._base._progress import prefixed
from flagkit._circuit._timeline import NOISELESS_TAG, Op, Program, unroll
from flagkit._faults._search import Clock, OutOfTime, reason_for, with_result
from flagkit._faults._table import OpenCode, distance_goal, open_code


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
    # Until the rounds have been searched, nothing is proved of all logical operators.
    declared = other = Verdict(None, problem.model, asked, 1)
    names: list[str] = []
    try:
        with deadline_at(clock.deadline + GRACE_SECONDS):
            rounds, names = opened(problem)
        declared = prove(problem, asked, _prefixed(clock, "declared observables: "), extras)
        if declared.defects:
            return declared
        claim = asked if declared.unlimited else declared.distance
        other = prove(rounds, claim, _prefixed(clock, "all logicals: "), dataclasses.replace(extras, hooks=False))
    except OutOfTime as stop:
        return dataclasses.replace(other, reason=reason_for(stop))
    except KeyboardInterrupt as interrupt:
        other = dataclasses.replace(other, reason=reason_for(interrupt))
        if (result := vars(interrupt).get("result")) is not None and result._problem is problem:
            declared = result
        elif result is not None:
            other = result
        raise with_result(interrupt, _worse(declared, other, names)) from None
    return _worse(declared, other, names)


def _worse(declared: Verdict, other: Verdict, names: list[str]) -> Verdict:
    """`other` is the verdict on the rounds, which were asked for no more than `declared` proves."""
    if declared.defects:
        return declared
    covered = (
        f"all {len(names)} logical operators that the rounds keep are covered, with every detector that they allow."
    )
    notes = (*declared.notes, covered)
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
    return verdict if verdict.holds or verdict.defects else settled(verdict)


def _prefixed(clock: Clock, prefix: str) -> Clock:
    twin = copy.copy(clock)
    twin.say = prefixed(clock.say, prefix)
    return twin


def opened(problem: Problem) -> tuple[Problem, list[str]]:
    """The rounds between perfect checks, with every logical operator as an observable, and the names of those."""
    code = open_code(unroll(problem.program))
    declared = problem.goal.boundary.num_logical
    if not code.logicals or not code.data:
        raise InputError(
            f"{problem.program.name or 'the circuit'} has {declared} observables, but no logical operator passes "
            "through its rounds on qubits that hold the data from start to end. Write the experiment in the other "
            "basis too, and check each without --all-logicals."
        )
    program = Program(tuple(_between_perfect_checks(code)), problem.program.name)
    names = [pauli_text(flow.start) for flow in code.logicals]
    return Problem(program, distance_goal(program), ignores_noise=problem.standard), names


def _between_perfect_checks(code: OpenCode) -> Iterator[Op]:
    firsts = {pauli_text(flow.start): flow.start for flow in code.detectors if flow.start}
    lasts = {pauli_text(flow.end): flow.end for flow in code.detectors if flow.end}
    yield from (Op.of("MPP", _targets(pauli), tag=NOISELESS_TAG) for pauli in firsts.values())
    yield from (Op.of("OBSERVABLE_INCLUDE", _targets(flow.start), [k]) for k, flow in enumerate(code.logicals))
    # A witness finds its operations by identity, so each pass of a loop gets its own.
    yield from (
        dataclasses.replace(step.op.outside_loops())
        for step in in_time(code.timeline.steps)
        if step.op.name != "SHIFT_COORDS"
    )
    yield from (Op.of("MPP", _targets(pauli), tag=NOISELESS_TAG) for pauli in lasts.values())
    offset = code.timeline.num_records + len(lasts)
    first_records = {text: k - len(firsts) for k, text in enumerate(firsts)}
    last_records = {text: code.timeline.num_records + k for k, text in enumerate(lasts)}
    for flow in in_time(code.detectors):
        records = [*flow.records, *([first_records[pauli_text(flow.start)]] if flow.start else [])]
        records += [last_records[pauli_text(flow.end)]] if flow.end else []
        yield Op.of("DETECTOR", [stim.target_rec(record - offset) for record in records])
    for k, flow in enumerate(code.logicals):
        reads = [stim.target_rec(record - offset) for record in flow.records]
        yield Op.of("OBSERVABLE_INCLUDE", [*reads, *_targets(flow.end)], [k])


def _targets(pauli: Mapping[int, str]) -> list[stim.GateTarget]:
    return [stim.target_pauli(q, letter) for q, letter in pauli.items()]

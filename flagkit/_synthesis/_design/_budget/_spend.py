"""Spends a budget of flags, and predicts the harm for each number of them."""

from __future__ import annotations

import dataclasses
import random

import stim

from flagkit._analysis._estimate import acceptance, describe_harm, harm
from flagkit._analysis._proof import Analysis, find_defects
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._timeline import as_program, to_circuit, unroll
from flagkit._faults._table import Folded, TapePart, compile_tape
from flagkit._synthesis._design._budget._search import BudgetSearch
from flagkit._synthesis._design._model._hosts import Hosts
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._output._emit import emit
from flagkit._synthesis._design._output._explain import explain
from flagkit._synthesis._design._output._job import Job
from flagkit._synthesis._design._output._result import Prediction, Protection
from flagkit._synthesis._design._timing._timetable import Timetable


def spend(job: Job, count: int, effort: float, rng: random.Random, clock: Clock) -> Protection:
    problem = job.problem
    folded = Folded.of(problem.program, {})
    search = BudgetSearch(Hosts(problem, job.machine, 1).weighed(folded), job.rules, clock, rng)
    is_stopped = False
    try:
        search.spend(count, effort * TUNING.work * TUNING.budget_work, effort * TUNING.budget_patience)
    except OutOfTime:
        is_stopped = True
    with Clock().overtime():  # the flags that are placed are not given up for lack of time
        return _predicted(job, search, count, is_stopped)


def _predicted(job: Job, search: BudgetSearch, count: int, is_stopped: bool) -> Protection:
    problem = job.problem
    clock = search.clock
    host = search.host
    nested = search.nested()
    timetables = [Timetable(host, flagged.flags, search.plan) for flagged in nested]
    circuits = [to_circuit(problem.program.body), *map(emit, timetables[1:])]
    curve = tuple(
        Prediction(k, job.rules.cost(host.blocks, flagged.flags, "gates")[0], *_predict(job, circuit), circuit)
        for k, (flagged, circuit) in enumerate(zip(nested, circuits, strict=True))
    )
    notes = list(job.notes if search.best.flags else (*problem.notes, *job.machine.notes))
    if len(search.best.flags) < count and not is_stopped:
        notes.append(f"only {len(search.best.flags)} of the {count} flags are used: no further one lowered the harm.")
    program = as_program(circuits[-1])
    analysis = Analysis(problem.with_program(program), 1, Folded.of(program, {}))
    if defects := (*find_defects(analysis)[0], *job.logical_flags(program)):
        raise AssertionError(f"the designer made an invalid flag: {defects[0]}")
    return dataclasses.replace(
        job.outcome("reached", circuits[-1], program, None),
        flags=explain(timetables[-1], search.best, 2, clock),
        curve=curve,
        stopped=is_stopped,
        notes=tuple(notes),
        _harm=f"Harm is when {describe_harm(problem.program)}, under {job.machine.noisy}.",
    )


def _predict(job: Job, circuit: stim.Circuit) -> tuple[float, float]:
    """The harm and the acceptance of the written circuit, under the very noise that sampling gives it."""
    assert job.machine.noisy is not None
    problem = job.problem.with_program(as_program(circuit))
    tape = compile_tape(unroll(job.machine.noisy.apply(problem.program)), problem.goal.boundary, standard=False)
    table = TapePart.of(tape, problem.goal.views[0]).sweep(tape).table
    accepted = acceptance(table)
    return harm(table, accepted), accepted

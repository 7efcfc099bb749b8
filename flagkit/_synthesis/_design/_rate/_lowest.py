"""Looks for the design with the lowest error rate: among those that reach the distance, or among all."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

from flagkit._analysis._estimate import Estimate
from flagkit._base._progress import part_of
from flagkit._synthesis._design._distance._designer import Candidate, Designer
from flagkit._synthesis._design._distance._guard import Guard
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._model._layout import everywhere
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._output._result import Protection
from flagkit._synthesis._design._rate._anneal import STAGES, Annealer
from flagkit._synthesis._design._rate._moves import Design
from flagkit._synthesis._design._rate._objective import Objective
from flagkit._synthesis._design._timing._packing import Style
from flagkit._synthesis._design._timing._timetable import Plan

_DEFAULT_TOLERANCE = 1  # faults, for a gadget without a distance
_MARGINS = (
    0.03,
    0.1,
    0.3,
)  # the least gain that an estimate can be trusted on: up to distance 4, up to 6, and if rough
_NO_GAIN = "no flag and no other timing was found that lowers the error rate, so the circuit is unchanged."


def lower_errors(designer: Designer, effort: float) -> None:
    """Leaves the result in the designer."""
    job = designer.job
    unchanged = designer.result
    is_needed = not unchanged.reached or designer.best is not None
    if not unchanged.reached:
        designer.reach(0)
        if not designer.result.reached:
            return
    tolerated = designer.faults if job.distance else _DEFAULT_TOLERANCE
    objective = Objective(designer.hosts.weighed(all_logicals=job.all_logicals), tolerated)
    search = designer.best.search if designer.best else _free_search(designer, objective)
    annealer = Annealer(search, objective)
    plan = Plan(lanes=job.rules.lanes)
    proved = Design(tuple(map(everywhere, designer.best.flagged.flags)) if designer.best else (), plan)
    finalists = [proved]
    done = 0.0
    for stage in STAGES:
        start = finalists[0] if stage.keeps_goal else Design((), plan)
        moves = effort * TUNING.moves_per_candidate * (len(annealer.moves.pool) + 1)
        stage = stage._replace(keeps_goal=stage.keeps_goal and job.distance is not None)
        say = part_of(designer.clock.say, done, done + stage.share)
        design = annealer.anneal(start, stage, effort * TUNING.rate_work * TUNING.work, moves, say)
        done += stage.share
        if job.distance is not None and not stage.keeps_goal:
            design = _mended(search, design) or proved
        finalists = sorted(map(annealer.restyled, [design, *finalists]), key=annealer.value)
        designer.pending = _found(search, finalists[0]) if is_needed else None
    # A search takes shortcuts, so its best design may fail the proof. The input's own layers are the safest.
    safest = (each._replace(plan=each.plan._replace(style=Style())) for each in finalists)
    best = _first_proved(designer, search, [*finalists, *safest])
    if best is not None:
        fewest = annealer.restyled(Design((), plan) if designer.bare.reached else proved)
        frugal = (
            _first_proved(designer, search, [fewest]) if best.flags and fewest.flags != finalists[0].flags else None
        )
        designer.result = worth_its_qubits(best, frugal, designer.bare if designer.bare.reached else designer.result)
    designer.pending = None
    if designer.result is designer.bare:
        designer.result = dataclasses.replace(designer.result, notes=(*designer.result.notes, _NO_GAIN))


def _free_search(designer: Designer, objective: Objective) -> DistanceSearch:
    """For an input that needs no flag. Without a distance, it only supplies flags that would reach the code's."""
    job = designer.job
    hosts = designer.hosts
    natural = 2 * objective.order - 2 if objective.is_experiment else objective.order - 1
    guard = Guard.of(hosts, designer.faults, designer.clock, beyond=job.all_logicals)
    host = guard.host if job.all_logicals and guard.host else hosts.plain(hosts.quick)
    return designer.new_search(host, designer.faults if job.distance else max(natural, 1), guard)


def _mended(search: DistanceSearch, design: Design) -> Design | None:
    flagged = search.descend(search.host.add(search.host.empty, design.flags), None, thorough=True)
    return design._replace(flags=tuple(map(everywhere, flagged.flags))) if flagged else None


def _found(search: DistanceSearch, design: Design) -> Candidate:
    return Candidate(search, search.host.add(search.host.empty, design.flags), design.plan)


def _first_proved(designer: Designer, search: DistanceSearch, designs: Iterable[Design]) -> Protection | None:
    """Of those that change the circuit."""
    changing = (design for design in dict.fromkeys(designs) if design.flags or design.plan.style.slides)
    return next(filter(None, (designer.prove(_found(search, design)) for design in changing)), None)


def worth_its_qubits(*results: Protection | None) -> Protection:
    """Of proved results, from the search's best to the plainest, the first that beats all that cost less.

    A result costs more if it takes more qubits, or changes a circuit that met the goal. It must then gain more than
    the estimate could be wrong by.
    """
    *others, chosen = (result for result in results if result is not None)
    for result in reversed(others):
        costs_more = result.total.qubits > chosen.total.qubits or not (chosen.flags or chosen.rescheduled)
        if not costs_more or _pays(chosen.after, result.after):
            chosen = result
    return chosen


def _pays(before: Estimate | None, after: Estimate | None) -> bool:
    if before is None or after is None:
        return False
    order = max(before.order or 0, after.order or 0) if after.kind == "experiment" else 0
    margin = _MARGINS[2] if order > 3 or before.rough or after.rough else _MARGINS[1] if order > 2 else _MARGINS[0]
    return after.error_rate < (1 - margin) * before.error_rate

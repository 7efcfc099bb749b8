"""The rate and the acceptance for each kind of circuit, and the reasons to doubt them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flagkit._analysis._estimate._acceptance import acceptance, describe_harm, harm
from flagkit._analysis._estimate._decoding import MAX_ORDER
from flagkit._analysis._estimate._experiments import DecodedExperiment
from flagkit._analysis._estimate._gadgets import heavy_rate
from flagkit._analysis._estimate._residuals import GadgetJudge
from flagkit._analysis._estimate._result import Sum
from flagkit._analysis._proof import Problem
from flagkit._analysis._selection import ALL, Selection
from flagkit._faults._search import Table
from flagkit._faults._table import Goal

_TRUSTED_RATE = 0.05  # above this, errors of more faults than were counted are common
_TRUSTED_ORDER = 3
_TRUSTED_CHANCE = 0.25  # of one mechanism that is to blame
_WORTH_SAYING = 1.1  # the rate of matching over the best


class Figures(NamedTuple):
    rate: float
    acceptance: float
    measure: str
    order: int | None
    total: Sum
    doubts: tuple[str, ...] = ()
    matching: float | None = None


def decoded_figures(experiment: DecodedExperiment, selection: Selection, order: int | None, matching: bool) -> Figures:
    best = experiment.best(order)
    matched = experiment.matched(best.order) if matching and best.order else None
    accepted = acceptance(_only(experiment.sweep.table, selection.vetoes)) if selection.vetoes else 1.0
    measure = "an observable is wrong after the best decoding" + selection.clause
    is_worse = matched is not None and matched > _WORTH_SAYING * best.rate
    return Figures(best.rate, accepted, measure, best.order, best.total, best.doubts, matched if is_worse else None)


def undetected_figures(table: Table, selection: Selection, work: float) -> Figures:
    summed, order = heavy_rate(table, lambda flips: np.asarray(flips.any(axis=1)), 2 * MAX_ORDER, 1, work)
    measure = "an observable flips" + selection.clause
    return Figures(summed.rate / (1 + summed.rate), acceptance(table), measure, order, summed)


def gadget_figures(
    table: Table, problem: Problem, goal: Goal, judge: GadgetJudge, selection: Selection, work: float
) -> Figures:
    weigh = judge.compile()
    detects = selection.mode == ALL and bool(judge.corrected)
    if detects:
        syndromes = judge.syndromes(table.logical)
        further = ((table.num_dets + row.nonzero()[0]).tolist() for row in syndromes)
        table = _lighting(table, [*map(list.__add__, table.lit_lists(), further)], table.num_dets + len(judge.checks))
    summed, order = heavy_rate(table, lambda errors: weigh(errors)[1], MAX_ORDER + 1, 1, work)
    measure = judge.describe(goal, problem.code, detects=detects)
    return Figures(-math.expm1(-summed.rate), acceptance(table), measure, order, summed)


def budget_figures(table: Table, problem: Problem, work: float) -> Figures:
    accepted = acceptance(table)
    summed, _ = heavy_rate(table, lambda errors: np.asarray(errors.any(axis=1)), 2, 1, work)
    return Figures(harm(table, accepted), accepted, describe_harm(problem.program), None, summed)


def _only(table: Table, detectors: Iterable[int]) -> Table:
    numbers = {detector: number for number, detector in enumerate(detectors)}
    return _lighting(table, [[numbers[d] for d in lit if d in numbers] for lit in table.lit_lists()], len(numbers))


def _lighting(table: Table, lit: list[list[int]], num_dets: int) -> Table:
    """The same mechanisms, with other detectors."""
    dets = np.array([d for each in lit for d in each], dtype=np.int64)
    return table._replace(ptr=np.cumsum([0, *map(len, lit)], dtype=np.int64), dets=dets, num_dets=num_dets)


def find_doubts(figures: Figures, goal: Goal, table: Table) -> Iterator[str]:
    if goal.name != "budget" and figures.rate > _TRUSTED_RATE:
        yield "a rate this high is past the leading order, so sample it."
    elif table.mass[figures.total.blame > 0].max(initial=0) > _TRUSTED_CHANCE:
        yield "the estimate does not apply, since some faults are too likely for their chances to add. Sample it."
    if goal.name == "distance" and (figures.order or 0) > _TRUSTED_ORDER and not figures.total.complete:
        yield "its failing sets are too many to list closely, so this is an order of magnitude."
    if goal.name == "weight" and not figures.rate and all(view.is_lenient for view in goal.views):
        yield "no error on these outputs weighs more than 1, so none counts. To count every error, pass --budget."
    elif not figures.rate:
        yield "no set of faults fails." if figures.order is None else f"no set of up to {figures.order} faults fails."

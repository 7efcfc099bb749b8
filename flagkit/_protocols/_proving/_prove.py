"""The check of a protocol, and the correction table that is its by-product."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flagkit._faults._search import Clock, OutOfTime, reason_for, with_result
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._scheme import History, Scheme
from flagkit._protocols._proving._verdict import ProtocolVerdict
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._proving._witness import path_of, refuted

_WITNESSES = 12  # failing histories that are searched for a clash of only two runs


def prove(scheme: Scheme, claim: Claim, clock: Clock) -> ProtocolVerdict:
    verdict = ProtocolVerdict(None, claim.distance, 0, claim.weight)
    witnesses = []
    try:
        for failing in itertools.islice(_failing_runs(scheme, claim, clock), _WITNESSES):
            witnesses.append(refuted(verdict, scheme, claim, failing))
            if len(witnesses[-1].runs) <= 2:
                break
    except (OutOfTime, TooLarge) as stop:
        if not witnesses:
            reason = reason_for(stop) if isinstance(stop, OutOfTime) else str(stop).partition(". ")[0]
            return dataclasses.replace(verdict, reason=reason)
    except KeyboardInterrupt as stop:
        raise with_result(stop, dataclasses.replace(verdict, reason=reason_for(stop))) from None
    if not witnesses:
        return dataclasses.replace(verdict, holds=True, distance=claim.distance)
    plainest = min(witnesses, key=lambda witness: len(witness.runs))
    return dataclasses.replace(plainest, distance=max(2 * _tolerated(scheme, claim, claim.faults - 1) + 1, 0))


def corrected_faults(scheme: Scheme, claim: Claim) -> int:
    """The most faults, up to t, for which the correction condition holds on its own. It is -1 if it never does."""
    return _tolerated(scheme, claim, claim.faults, [Condition.CORRECTION])


def _tolerated(scheme: Scheme, claim: Claim, most: int, conditions: Iterable[Condition] = Condition) -> int:
    for faults in range(most + 1):
        for _ in _failing_runs(scheme, dataclasses.replace(claim, faults=faults), Clock(), conditions):
            return faults - 1
    return most


def _failing_runs(
    scheme: Scheme, claim: Claim, clock: Clock, conditions: Iterable[Condition] = Condition
) -> Iterator[np.void]:
    """For each step in which some run ends badly, such a run with the fewest faults."""
    for condition in conditions:
        clock.say(f"proving the {condition.value} condition at distance {claim.distance}")
        for ending in endings(scheme, claim, condition, clock):
            allowed = claim.allows(condition, ending.residuals(scheme, condition), ending.runs["used"])
            if not allowed.all():
                failing = ending.runs[~allowed]
                yield failing[failing["used"].argmin()]


class Row(NamedTuple):
    """A history, all that the correction depends on, and the correction."""

    history: History
    flags: int
    estimate: int
    correction: int


def table_rows(scheme: Scheme, claim: Claim) -> Iterator[Row]:
    """One row for each case that up to t input errors and faults can cause, shortest histories first.

    Histories with the same flags and estimate are one case, unless the graph tells their corrections apart.
    """
    by_branch = not scheme.is_decoded
    seen = set()
    for ending in endings(scheme, claim, Condition.CORRECTION, Clock()):
        runs = ending.runs
        corrections = ending.residuals(scheme, Condition.CORRECTION) ^ runs["error"]
        cases = np.stack([runs["flags"], runs["estimate"], corrections, ending.branches if by_branch else corrections])
        fewest_first = np.argsort(runs["used"], kind="stable")
        _, firsts = np.unique(cases[:, fewest_first], axis=1, return_index=True)
        for index in fewest_first[firsts].tolist():
            if (case := tuple(cases[:, index].tolist())) not in seen:
                seen.add(case)
                yield Row(scheme.history(path_of(scheme, runs[index])), *case[:3])

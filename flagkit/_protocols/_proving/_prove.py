"""The check of a protocol: each condition alone, for ever more faults."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from flagkit._base._stopping import Clock, OutOfTime
from flagkit._faults._search import reason_for
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._findings import ConditionVerdict, history_text
from flagkit._protocols._proving._verdict import ProtocolVerdict
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._proving._witness import name_of, path_of, refuted

_WITNESSES = 12  # failing histories that are searched for a clash of only two runs


class _Unlisted(Exception):
    """A run needs a correction that the protocol's file leaves to the reader."""


def prove(scheme: Scheme, claim: Claim, clock: Clock, *, as_listed: bool = False) -> ProtocolVerdict:
    """With `as_listed`, the proof may rely only on the corrections that the decoder lists."""
    found = {condition: ConditionVerdict(name_of(condition, claim), None, -1) for condition in claim.conditions}
    for faults, condition in itertools.product(range(claim.faults + 1), claim.conditions):
        so_far = found[condition]
        if so_far.holds is not None or so_far.reason:
            continue
        clock.say(f"proving the {so_far.name} condition at distance {2 * faults + 1}")
        try:
            failure = _failure(so_far, scheme, claim, condition, clock, as_listed and scheme.is_decoded)
        except (OutOfTime, TooLarge, _Unlisted) as stop:
            reason = reason_for(stop) if isinstance(stop, OutOfTime) else str(stop).partition(". ")[0]
            found[condition] = dataclasses.replace(so_far, reason=reason)
        else:
            holds = True if faults == claim.faults else None
            found[condition] = failure or dataclasses.replace(so_far, holds=holds, faults=faults)
    return ProtocolVerdict.of(tuple(found.values()), claim.distance, claim.weight)


def prove_to_the_end(scheme: Scheme, claim: Claim, *, as_listed: bool = False) -> ProtocolVerdict:
    """For a verdict that is kept. A signal raises Interrupted, in place of leaving it undecided."""
    clock = Clock()
    verdict = prove(scheme, claim, clock, as_listed=as_listed)
    clock.check()
    return verdict


def _failure(
    so_far: ConditionVerdict, scheme: Scheme, claim: Claim, condition: Condition, clock: Clock, as_listed: bool
) -> ConditionVerdict | None:
    """The verdict with its plainest witness, if one more fault than it has proved breaks the condition."""
    witnesses: list[ConditionVerdict] = []
    failing_runs = _failing_runs(scheme, claim, condition, clock, so_far.faults + 1, as_listed)
    try:
        for failing in itertools.islice(failing_runs, _WITNESSES):
            witnesses.append(refuted(so_far, scheme, claim, condition, failing))
            if len(witnesses[-1].runs) <= 2:
                break
    except (OutOfTime, TooLarge, _Unlisted):
        if not witnesses:
            raise
    return min(witnesses, key=lambda witness: len(witness.runs), default=None)


def _failing_runs(
    scheme: Scheme, claim: Claim, condition: Condition, clock: Clock, faults: int, as_listed: bool
) -> Iterator[np.void]:
    """For each step in which some run ends badly, such a run with the fewest faults."""
    unlisted = None
    for ending in endings(scheme, claim, condition, clock, faults):
        runs = ending.runs
        allowed = claim.allows(condition, ending.residuals(scheme, condition), runs["used"])
        if not allowed.all():
            failing = runs[~allowed]
            yield failing[failing["used"].argmin()]
        if as_listed and condition is Condition.CORRECTION and faults == claim.faults and unlisted is None:
            unlisted = next(iter(runs[~scheme.decoder.lists(runs["estimate"], runs["flags"])]), None)
    if unlisted is not None:
        history = history_text(scheme.history(path_of(scheme, unlisted)))
        raise _Unlisted(f"the file lists no correction for the history {history}, which leaves that to its reader")

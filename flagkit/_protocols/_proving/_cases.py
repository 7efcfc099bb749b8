"""The corrections on which the proof of a protocol relies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flagkit._base._stopping import running_clock
from flagkit._protocols._model._scheme import History, Scheme
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._proving._witness import path_of


class TableRow(NamedTuple):
    """A history, all that the correction depends on, and the correction."""

    history: History
    flags: int
    estimate: int
    correction: int


def table_rows(scheme: Scheme, claim: Claim) -> Iterator[TableRow]:
    """One row for each case that up to t input errors and faults can cause, shortest histories first.

    Histories with the same flags and estimate are one case, unless the graph tells their corrections apart.
    """
    by_branch = not scheme.is_decoded
    seen = set()
    for ending in endings(scheme, claim, Condition.CORRECTION, running_clock()):
        runs = ending.runs
        corrections = ending.residuals(scheme, Condition.CORRECTION) ^ runs["error"]
        cases = np.stack([runs["flags"], runs["estimate"], corrections, ending.branches if by_branch else corrections])
        fewest_first = np.argsort(runs["used"], kind="stable")
        _, firsts = np.unique(cases[:, fewest_first], axis=1, return_index=True)
        for index in fewest_first[firsts].tolist():
            if (case := tuple(cases[:, index].tolist())) not in seen:
                seen.add(case)
                yield TableRow(scheme.history(path_of(scheme, runs[index])), *case[:3])


def decoder_answers(scheme: Scheme, claim: Claim) -> dict[tuple[int, int], int]:
    """By flags and estimate, for those cases. Recovery asks only that an answer have the estimate as its syndrome."""
    cases: set[tuple[int, int]] = set()
    for ending in endings(scheme, claim, Condition.CORRECTION, running_clock()) if scheme.is_decoded else ():
        cases.update(zip(ending.runs["flags"].tolist(), ending.runs["estimate"].tolist(), strict=True))
    flags, estimates = np.array(list(cases), dtype=np.int64).reshape(-1, 2).T
    return dict(zip(cases, scheme.decoder(estimates, flags).tolist(), strict=True))

"""A rule on histories that are too many to list, but which it tells apart only coarsely, as by comparing rounds."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import stim

from flagkit._analysis._proof import counted
from flagkit._protocols._model._graph import END
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rules._changes import Fork, has_independent_checks, scheme_of, ways_of
from flagkit._protocols._rules._library import CircuitLibrary
from flagkit._protocols._rules._unfold import Rule, vet_answer
from flagkit._protocols._rules._unknowns import Cell, Unknowns, Watched, partition, unknown

_MAX_DEPTH = 150  # circuits in a run, each of which takes some of Python's stack
_CALLS = (5_000, 20_000, 50_000)  # for all histories, for those of t + 1 faults, and for those of t
_DECODED = (
    "The rule has too many histories to give each a correction of its own. The protocol corrects the syndrome that was "
    "measured last, by the likeliest error that fits the raised flags."
)


class _Unfit(Exception):
    """The rule tells too many histories apart, or has corrections of its own."""


class _Past(NamedTuple):
    """The steps so far.

    Attributes:
        results: Each step's results, as sums of changes.
        last: For each check, how its last result differs from a codeword's, as such a sum.
        faults: How many are certain.
        fresh: The checks that were measured after the last of those.
    """

    cells: tuple[Cell, ...] = ()
    results: tuple[list[int], ...] = ()
    last: dict[int, int] = {}  # noqa: RUF012
    faults: int = 0
    fresh: frozenset[int] = frozenset()


def from_coarse_rule(rule: Rule, claim: Claim, library: CircuitLibrary) -> tuple[Scheme, list[str]] | None:
    """The rule's protocol and notes on it, or None if it is not such a rule."""
    for reach, calls in zip((_MAX_DEPTH, claim.faults + 1, claim.faults), _CALLS, strict=True):
        watch = _Watch(rule, claim, library, reach, calls)
        with contextlib.suppress(_Unfit):
            first = watch.follow(_Past())
            if not has_independent_checks(library.extractions):
                return None
            cut = f"It follows the rule until over {counted(reach, 'fault')} are certain, and then stops."
            notes = [f"{_DECODED} {cut}" if watch.is_cut else _DECODED]
            return scheme_of(list(watch.forks), first, tuple(library.extractions), claim), notes
    return None


class _Watch:
    def __init__(self, rule: Rule, claim: Claim, library: CircuitLibrary, reach: int, calls: int) -> None:
        self.rule = rule
        self.claim = claim
        self.library = library
        self.reach = reach
        self.calls = calls
        self.forks: dict[Fork, int] = {}
        self.is_cut = False

    def follow(self, past: _Past) -> int:
        """The fork that comes next, or END."""
        if past.faults > self.reach:
            self.is_cut = True
            return END
        self.calls -= 1
        if self.calls < 0 or len(past.cells) > _MAX_DEPTH:
            raise _Unfit
        if (answer := self._answer(past)) is None:
            return END
        circuit = self.library.number(answer, lambda: f"for step {len(past.cells)}")
        parts = partition(lambda cell: self.follow(self._after(past, circuit, cell)), len(past.cells))
        return self.forks.setdefault(Fork(circuit, ways_of(parts, self.library.extractions[circuit])), len(self.forks))

    def _answer(self, past: _Past) -> stim.Circuit | None:
        unknowns = Unknowns(past.cells)
        history: Any = tuple(Watched(unknowns, sums) for sums in past.results)
        where = f"a history of {counted(len(history), 'circuit')}"
        answer = unknowns.ask(lambda: vet_answer(self.rule, history, lambda: where, self.claim))
        if isinstance(answer, stim.PauliString):
            raise _Unfit
        return answer

    def _after(self, past: _Past, circuit: int, cell: Cell) -> _Past:
        extraction = self.library.extractions[circuit]
        step = len(past.cells)
        deviations = [unknown(step, result) ^ past.last.get(check, 0) for result, check in enumerate(extraction.checks)]
        results = [each ^ extraction.reference >> result & 1 for result, each in enumerate(deviations)]
        last = past.last | {check: each for check, each in zip(extraction.checks, deviations, strict=True) if check}
        # A raised flag, or a change in a fresh check, takes a fault after the last one that is certain.
        telling = sum(1 << result for result, check in enumerate(extraction.checks) if not check or check in past.fresh)
        is_sign = cell.has(telling, 0) is False
        fresh = frozenset() if is_sign else past.fresh.union(extraction.checks)
        return _Past((*past.cells, cell), (*past.results, results), last, past.faults + is_sign, fresh)

"""A rule that keeps a state and sees only what changed. Equal states share a node, so large codes stay within reach."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import stim

from flagkit._base._errors import InputError
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END
from flagkit._protocols._model._limits import MAX_NODES, TooLarge
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._runs import MAX_RUNS
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rules._changes import Fork, Way, scheme_of, ways_of
from flagkit._protocols._rules._library import CircuitLibrary
from flagkit._protocols._rules._unknowns import Cell, Unknowns, Watched, partition, unknown

Move = tuple[stim.Circuit, Hashable]
StateRule = Callable[[Any, tuple[int, ...]], "Move | None"]

_MAX_BRANCHES = 4 * MAX_NODES
_MAX_WATCHED_CALLS = 100_000  # which take far longer than plain ones


class _TooWide(Exception):
    """With a branch for each outcome of some circuit, the proof would not fit."""


def from_states(rule: StateRule, first: Move, claim: Claim) -> Scheme:
    """It has a branch for each outcome if that can be proved, and else one for each class that the rule tells apart."""
    library = CircuitLibrary(claim.space)
    try:
        forks = _Exploration(rule, library, provable_for=claim.faults).run(first)
    except _TooWide:
        forks = []
        with contextlib.suppress(TooLarge):
            forks = _Exploration(rule, library, is_watching=True).run(first)
        forks = forks or _Exploration(rule, library).run(first)
    return scheme_of(forks, 0, tuple(library.extractions), claim)


class _Exploration:
    def __init__(
        self, rule: StateRule, library: CircuitLibrary, *, provable_for: int = 0, is_watching: bool = False
    ) -> None:
        self.rule = rule
        self.library = library
        self.provable_for = provable_for
        self.is_watching = is_watching
        self.numbers: dict[tuple[int, Hashable], int] = {}
        self.found: list[tuple[int, Hashable]] = []
        self.calls = 0

    def run(self, first: Move) -> list[Fork]:
        self._number(first, lambda: "at the start")
        explore = self._watched_ways if self.is_watching else self._every_way
        return [Fork(circuit, explore(state, self.library.extractions[circuit])) for circuit, state in self.found]

    def _every_way(self, state: Hashable, extraction: Extraction) -> list[Way]:
        outcomes = 1 << len(extraction.checks)
        syndromes = outcomes >> extraction.flags.bit_count()
        runs = syndromes * math.comb(len(extraction.effects.errors), self.provable_for)
        if self.provable_for and (self.calls + outcomes > _MAX_BRANCHES or (syndromes > 2 and runs > MAX_RUNS)):
            raise _TooWide
        self._count(outcomes, _MAX_BRANCHES)
        return [Way(changes, 0, self._target(state, extraction.spell(changes))) for changes in range(outcomes)]

    def _watched_ways(self, state: Hashable, extraction: Extraction) -> Sequence[Way]:
        sums = [unknown(0, result) for result in range(len(extraction.checks))]

        def target(cell: Cell) -> int:
            self._count(1, _MAX_WATCHED_CALLS)
            unknowns = Unknowns([cell])
            return unknowns.ask(lambda: self._target(state, Watched(unknowns, sums)))

        return ways_of(partition(target, 0), extraction)

    def _target(self, state: Hashable, changes: Any) -> int:
        def where() -> str:
            return f"after the state {state!r}" + ("" if self.is_watching else f" and the changes {changes}")

        try:
            move = self.rule(state, changes)
        except Exception as error:
            raise InputError(f"the rule raised {type(error).__name__} ({error}) {where()}. It must answer.") from error
        return END if move is None else self._number(move, where)

    def _number(self, move: object, where: Callable[[], str]) -> int:
        if not (isinstance(move, tuple) and len(move) == 2 and isinstance(move[0], stim.Circuit)):
            raise InputError(f"the move {where()} is {move!r:.80}. Give a pair of a stim.Circuit and a state.")
        key = (self.library.number(move[0], where), move[1])
        try:
            if self.numbers.setdefault(key, len(self.found)) == len(self.found):
                self.found.append(key)
        except TypeError:
            raise InputError(f"the state {where()} cannot be hashed. Use a tuple of numbers, not a list.") from None
        return self.numbers[key]

    def _count(self, calls: int, limit: int) -> None:
        self.calls += calls
        if self.calls > limit:
            raise TooLarge.of(
                f"the rule's graph of over {limit:,} branches",
                "Keep less in the state, and bound its counters. Read many changes only through `any` and `==`, or "
                "measure one check in each circuit.",
            )

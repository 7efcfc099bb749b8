"""Every input syndrome at once. A run splits into the values of a stabilizer only when a branch depends on that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._gf2 import Span, bits, total
from flagkit._base._jit import Ints
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._runs import MAX_RUNS, Runs

NONE_SEEN = 1  # the number of the whole space. That of no syndrome but zero is 0
SKIPPED = -1  # in place of the circuit of a node whose runs are not to be split yet
_WORD = 64


class Shift(NamedTuple):
    """A change of a run's input, and what that changes in its error by now."""

    error: int
    input: int


Basis = tuple[Shift, ...]


class Unseen:
    """Numbers subspaces of shifts. A run with one stands for all runs that differ from it by a member.

    They have taken the same branches, since none so far depends on such a difference.
    """

    def __init__(self, size: int) -> None:
        self._bases: list[Basis] = [(), tuple(Shift(1 << bit, 1 << bit) for bit in range(size))]
        self._numbers = {basis: number for number, basis in enumerate(self._bases)}

    def reveal(self, runs: Runs, circuit_of: Ints, extractions: Sequence[Extraction]) -> Runs:
        """Splits the runs, so that the next circuit's outcome is the same for all that each one stands for."""
        if not runs["unseen"].any():
            return runs
        parts: list[Runs] = []
        for basis, circuit, group in self._groups(runs, circuit_of[runs["node"]]):
            if circuit != SKIPPED:
                sight = _Sight(basis, extractions[circuit], -1)
                group = _with_shifts(group, sight.shown, sum(map(len, parts)))
                group["unseen"] = self._number(sight.hidden)
            parts.append(group)
        return np.concatenate(parts)

    def fork(self, runs: Runs, is_loose: np.ndarray, scheme: Scheme, only: int | None) -> Runs:
        """After circuits whose branches ignore results: one run for each branch that some input takes.

        With `only`, that outcome is the one branch.
        """
        is_open = is_loose[runs["node"]] & (runs["unseen"] != 0)
        parts = [runs[~is_open]]
        for basis, node, group in self._groups(runs[is_open], runs["node"][is_open]):
            circuit, branches = scheme.nodes[node]
            extraction = scheme.extractions[circuit]
            group = _distinct(_Sight(basis, extraction, -1).towards(group, 0))
            for branch in branches if only is None else [Branch(only, END)]:
                sight = _Sight(basis, extraction, ~branch.ignored)
                taking = sight.onto(group, branch.outcome)
                taking["unseen"] = self._number(_left(sight.hidden, extraction, scheme.updates[circuit]))
                parts.append(taking)
                _vet_count(sum(map(len, parts)))
        return np.concatenate(parts)

    def spell_out(self, runs: Runs, enough: int) -> tuple[Runs, Ints]:
        """The runs that these stand for, and the position that each came from. Over `enough` for one are cut short."""
        if not runs["unseen"].any():
            return runs, np.arange(len(runs))
        parts: list[Runs] = []
        origins = []
        for unseen in np.unique(runs["unseen"]).tolist():
            chosen = np.flatnonzero(runs["unseen"] == unseen)
            basis = self._bases[unseen][: enough.bit_length()]
            # That many inputs are too many for any correction, and one such run shows it.
            chosen = chosen[:1] if 1 << len(basis) > enough else chosen
            parts.append(_with_shifts(runs[chosen], basis, sum(map(len, parts))))
            origins.append(np.tile(chosen, 1 << len(basis)))
        return np.concatenate(parts), np.concatenate(origins)

    def _groups(self, runs: Runs, labels: Ints) -> Iterator[tuple[Basis, int, Runs]]:
        """The runs by their subspace and their label."""
        count = int(labels.max(initial=0)) + 2
        cases = runs["unseen"].astype(np.int64) * count + labels + 1
        for case in np.unique(cases).tolist():
            yield self._bases[case // count], case % count - 1, runs[cases == case]

    def _number(self, basis: Basis) -> int:
        if basis not in self._numbers:
            self._numbers[basis] = len(self._bases)
            self._bases.append(basis)
        return self._numbers[basis]


class _Sight:
    """A basis as some `watched` results of a circuit see it.

    Attributes:
        shown: Shifts that flip independent sets of them.
        hidden: Shifts that flip none.
    """

    def __init__(self, basis: Basis, extraction: Extraction, watched: int) -> None:
        self._watched = watched
        self._span = Span()
        self._movable = 0  # the watched results that some shift flips
        self.shown: Basis = ()
        self.hidden: Basis = ()
        for shift in basis:
            flips = extraction.flips(shift.error)
            self._movable |= flips & watched
            is_new, label = self._span.add(flips & watched, shift.error | shift.input << _WORD | flips << 2 * _WORD)
            reduced = Shift(*_words(label)[:2])
            self.shown += (reduced,) if is_new else ()
            self.hidden += () if is_new else (reduced,)

    def towards(self, runs: Runs, outcome: int) -> Runs:
        """The runs with their inputs shifted, so that as many watched results as can be are those of `outcome`."""
        gaps = (runs["outcome"] ^ outcome) & self._movable
        shifts = np.zeros((3, len(runs)), dtype=np.int64)
        for result in bits(int(np.bitwise_or.reduce(gaps))):
            shifts ^= np.outer(_words(self._span.reduce(1 << result)[1]), gaps >> result & 1)
        shifted = runs.copy()
        for field, shift in zip(("error", "input", "outcome"), shifts, strict=True):
            shifted[field] ^= shift
        return shifted

    def onto(self, runs: Runs, outcome: int) -> Runs:
        """Those for which that is all of them."""
        runs = self.towards(runs[(runs["outcome"] ^ outcome) & self._watched & ~self._movable == 0], outcome)
        return np.compress((runs["outcome"] ^ outcome) & self._watched == 0, runs)


def _words(label: int) -> list[int]:
    return [label >> _WORD * index & (1 << _WORD) - 1 for index in range(3)]


def _left(basis: Basis, extraction: Extraction, updates: Sequence[int]) -> Basis:
    """What is left of these shifts once the estimate has followed the results that they flip."""
    errors = Span()
    moved = (each.error ^ total(updates[result] for result in bits(extraction.flips(each.error))) for each in basis)
    return tuple(Shift(error, each.input) for error, each in zip(moved, basis, strict=True) if errors.add(error)[0])


def _distinct(runs: Runs) -> Runs:
    """Of those with one outcome and one error, a run with the fewest faults."""
    runs = runs[np.lexsort([runs["used"], runs["error"], runs["outcome"]])]
    return np.compress(np.append(True, (np.diff(runs["error"]) | np.diff(runs["outcome"])) != 0), runs)


def _with_shifts(runs: Runs, basis: Basis, others: int) -> Runs:
    _vet_count(others + (len(runs) << len(basis)))
    for shift in basis:
        shifted = runs.copy()
        shifted["error"] ^= shift.error
        shifted["input"] ^= shift.input
        runs = np.concatenate([runs, shifted])
    return runs


def _vet_count(runs: int) -> None:
    if runs > MAX_RUNS:
        raise TooLarge.of("the table of all input syndromes", "Measure fewer stabilizers in each circuit.")

"""Every input syndrome at once. A run splits into the values of a stabilizer only when that is first measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flagkit._base._gf2 import Span
from flagkit._base._jit import Ints
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._proving._runs import MAX_RUNS, Runs

NONE_SEEN = 1  # the number of the whole space. That of no syndrome but zero is 0


class Unseen:
    """Numbers subspaces of syndromes. A run with one stands for all runs whose input differs by a member of it.

    They have had the same outcomes, since no result so far depends on such a difference.
    """

    def __init__(self, size: int) -> None:
        self._bases: list[tuple[int, ...]] = [(), tuple(1 << bit for bit in range(size))]
        self._numbers = {basis: number for number, basis in enumerate(self._bases)}

    def reveal(self, runs: Runs, circuit_of: Ints, extractions: Sequence[Extraction]) -> Runs:
        """Splits the runs, so that the next circuit's outcome is the same for all that each one stands for."""
        if not runs["unseen"].any():
            return runs
        cases = runs["unseen"].astype(np.int64) * len(extractions) + circuit_of[runs["node"]]
        parts: list[Runs] = []
        for case in np.unique(cases).tolist():
            unseen, circuit = divmod(case, len(extractions))
            revealed, rest = self._split(self._bases[unseen], extractions[circuit])
            parts.append(_with_inputs(runs[cases == case], revealed, sum(map(len, parts))))
            parts[-1]["unseen"] = self._number(rest)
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
            parts.append(_with_inputs(runs[chosen], basis, sum(map(len, parts))))
            origins.append(np.tile(chosen, 1 << len(basis)))
        return np.concatenate(parts), np.concatenate(origins)

    def _split(self, basis: Sequence[int], extraction: Extraction) -> tuple[list[int], tuple[int, ...]]:
        """A basis in two parts: syndromes that flip independent sets of results, and syndromes that flip none."""
        flips = Span()
        revealed: list[int] = []
        rest: list[int] = []
        for syndrome in basis:
            new_flips, reduced = flips.add(extraction.flips(syndrome), syndrome)
            (revealed if new_flips else rest).append(reduced)
        return revealed, tuple(rest)

    def _number(self, basis: tuple[int, ...]) -> int:
        if basis not in self._numbers:
            self._numbers[basis] = len(self._bases)
            self._bases.append(basis)
        return self._numbers[basis]


def _with_inputs(runs: Runs, basis: Sequence[int], others: int) -> Runs:
    if others + (len(runs) << len(basis)) > MAX_RUNS:
        raise TooLarge.of("the table of all input syndromes", "Measure fewer stabilizers in each circuit.")
    for syndrome in basis:
        shifted = runs.copy()
        shifted["error"] ^= syndrome
        shifted["input"] ^= syndrome
        runs = np.concatenate([runs, shifted])
    return runs

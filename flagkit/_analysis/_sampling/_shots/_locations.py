"""A circuit's noise as independent locations, each with its possible effects, and sets of exactly k of their faults."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flagkit._analysis._sampling._shots._jobs import Bytes, Draw, Shots
from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._circuit._timeline import Program, unroll

if TYPE_CHECKING:
    from flagkit._faults._table import Boundary

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

MAX_FAULTS = 100


@dataclass(frozen=True, eq=False)
class Locations:
    """Location i fails with probability `chances[i]`, and then has one of the faults `first[i]:first[i + 1]`.

    Attributes:
        masses: The probability of each fault.
        mechanisms: For each fault, its row in `detectors` and `logical`. The last row is that of no effect.
    """

    chances: Floats
    first: Ints
    masses: Floats
    mechanisms: Ints
    detectors: Bytes
    logical: Bytes

    @staticmethod
    def of(program: Program, boundary: Boundary) -> Locations:
        """From the fault table. Locations where no fault has any effect are left out."""
        from flagkit._faults._table import TapePart, View, compile_tape

        for op in program.ops():
            if op.is_noisy and (op.name == "ELSE_CORRELATED_ERROR" or sum(op.args) >= 1):
                raise InputError(
                    f"{program.place(op.line)}: sampling by number of faults needs channels that are independent and "
                    f"can leave a shot alone, and this {op.name} is not one. Sample plainly (no --by-faults)."
                )
        tape = compile_tape(unroll(program), boundary, standard=False)
        table, mechanism_of, _ = TapePart.of(tape, View(range(boundary.num_logical))).sweep(tape)
        rows = len(table.mass) + 1
        width = (table.num_dets + 7) // 8
        if rows * width > MAX_SEARCH_BYTES:
            raise InputError(
                f"{program.name} has too many faults and detectors to sample by number of faults within "
                f"{MAX_SEARCH_BYTES >> 20} MiB. Use fewer rounds, or sample plainly (no --by-faults)."
            )
        detectors = np.zeros((rows, width), dtype=np.uint8)
        owners = np.repeat(np.arange(rows - 1), np.diff(table.ptr))
        np.bitwise_or.at(detectors, (owners, table.dets >> 3), (1 << (table.dets & 7)).astype(np.uint8))
        logical = np.zeros((rows, (boundary.num_logical + 7) // 8), dtype=np.uint8)
        logical[:-1] = table.logical.astype("<i8").view(np.uint8)[:, : logical.shape[1]]

        effects = mechanism_of.reshape(-1, 16).astype(np.int64)
        live = (effects >= 0).any(axis=1)
        weights = tape.fault_weights.reshape(-1, 16)[live]
        places, combinations = np.nonzero(weights)
        faults, merged = np.unique(places * rows + effects[live][places, combinations] % rows, return_inverse=True)
        first = np.searchsorted(faults // rows, np.arange(len(weights) + 1))
        masses = np.bincount(merged, weights[places, combinations]).astype(np.float64)
        return Locations(weights.sum(axis=1), first, masses, faults % rows, detectors, logical)

    @property
    def owners(self) -> Ints:
        """The location of each fault."""
        return np.repeat(np.arange(len(self.chances)), np.diff(self.first))

    def effects(self, sets: Ints) -> tuple[Bytes, Bytes]:
        """The detectors and the logical bits that each row of faults flips."""
        detectors = np.zeros((len(sets), self.detectors.shape[1]), dtype=np.uint8)
        logical = np.zeros((len(sets), self.logical.shape[1]), dtype=np.uint8)
        for faults in sets.T:
            rows = self.mechanisms[faults]
            detectors ^= self.detectors.take(rows, axis=0)
            logical ^= self.logical.take(rows, axis=0)
        return detectors, logical

    def count_distribution(self, scale: float) -> Floats:
        """The chance of 0, 1, ... MAX_FAULTS faults, and last of more, with every probability multiplied by `scale`."""
        from scipy.stats import binom

        counts = np.arange(MAX_FAULTS + 1)
        found = np.append(1.0, np.zeros(MAX_FAULTS + 1))
        for chance, size in zip(*np.unique(self.chances * scale, return_counts=True), strict=True):
            both = np.convolve(found, np.append(binom.pmf(counts, size, chance), binom.sf(MAX_FAULTS, size, chance)))
            found = np.append(both[: MAX_FAULTS + 1], both[MAX_FAULTS + 1 :].sum())
        return found

    def count_sets(self, size: int) -> float:
        return float(_suffix_sums(np.diff(self.first).astype(np.float64), size)[size][0])

    def all_sets(self, size: int, block: int) -> Iterator[Ints]:
        """Every set of faults at `size` different locations, in blocks."""
        sets = np.zeros((1, 0), dtype=np.int64)
        later = self.first[self.owners + 1]
        starts = np.zeros(1, dtype=np.int64)
        for step in range(size):
            # The last locations are kept free for the faults that are still to come.
            options = np.maximum(self.first[len(self.chances) - (size - 1 - step)] - starts, 0)
            added = np.arange(options.sum()) + np.repeat(starts - (np.cumsum(options) - options), options)
            sets = np.column_stack([np.repeat(sets, options, axis=0), added])
            starts = later[added]
        return (sets[start : start + block] for start in range(0, len(sets), block))


def _suffix_sums(values: Floats, size: int) -> list[Floats]:
    """Entry [j][i] is the sum, over the sets of j positions from i on, of the product of their values."""
    sums = [np.ones(len(values) + 1)]
    for _ in range(size):
        sums.append(np.append(np.cumsum((values * sums[-1][1:])[::-1])[::-1], 0.0))
    return sums


@dataclass(frozen=True, eq=False)
class StratumSource:
    """Shots of the circuit, given that exactly `size` locations fail.

    A set of locations is then as likely as the product of its odds q / (1 - q). Where the q differ, the ratios of
    their odds change a little with p. Each of `scales` names a subset that rejection sampling makes exact for its p.
    """

    locations: Locations
    size: int
    scales: dict[str, float]

    def compile(self) -> Draw:
        locations = self.locations
        q = self.locations.chances
        odds = q / (1 - q)
        rising = [-sums for sums in _suffix_sums(odds / odds.sum() * self.size, self.size)]
        ratios = {name: (1 - q) / (1 - q * scale) for name, scale in self.scales.items()}
        ratios = {name: ratio / ratio.max() for name, ratio in ratios.items()}
        # A row for each location, of the thresholds between its faults. Unused places are never reached.
        sizes = np.diff(locations.first)
        owners = locations.owners
        shares = np.zeros((len(q), int(sizes.max())))
        shares[owners, np.arange(len(owners)) - locations.first[owners]] = locations.masses / q[owners]
        thresholds = np.where(np.arange(shares.shape[1]) < sizes[:, None] - 1, shares.cumsum(axis=1), 2.0)

        def draw(shots: int, seed: int) -> Shots:
            random = np.random.default_rng(seed)
            places, sets = np.empty((2, self.size, shots), dtype=np.int64)
            start = np.zeros(shots, dtype=np.int64)
            for step in range(self.size):
                # The next location is m or later with probability sums[m] / sums[start].
                sums = rising[self.size - step]
                place = places[step] = np.searchsorted(sums, (1 - random.random(shots)) * sums[start], "right") - 1
                passed = random.random((shots, 1)) >= thresholds.take(place, axis=0)
                sets[step] = locations.first[place] + np.count_nonzero(passed, axis=1)
                start = place + 1
            luck = random.random(shots)
            subsets = {name: luck < ratio[places].prod(axis=0) for name, ratio in ratios.items()}
            return Shots(*locations.effects(sets.T), subsets)

        return draw

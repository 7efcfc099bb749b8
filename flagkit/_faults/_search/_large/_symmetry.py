"""Symmetries of a table, found by colour refinement and then verified. A missed one costs only time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from flagkit._base._gf2 import Span
from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._base._stopping import check_deadline, in_time
from flagkit._faults._search._table import Table, scrambled, syndrome_hashes

_MAX_PINNED = 4  # detectors. Those that still look alike then are matched in their order
_MAX_TRIES = 40  # images that are tried for pinned detectors, in all


class Verifier:
    """Decides exactly whether a permutation of the mechanisms maps failing sets to failing sets.

    It does if it keeps the span of the detectors, as rows over the mechanisms, and their span with the logical bits.
    The first keeps the undetected sets, and the second those among them that do nothing.
    """

    def __init__(self, table: Table) -> None:
        self._count = len(table.mass)
        first, touching = table.by_detector()
        self._detectors = np.split(touching, first[1:-1])
        self._known = {row.tobytes() for row in self._detectors}
        self._logicals = [row.nonzero()[0] for row in table.logical_rows()]
        self._span = Span(in_time(map(self._mask, (*self._detectors, *self._logicals)), 64))

    def accepts(self, images: Ints) -> bool:
        return (
            np.array_equal(np.sort(images), np.arange(self._count))
            and all(np.sort(images[row]).tobytes() in self._known for row in self._detectors)
            and all(self._mask(images[row]) in self._span for row in self._logicals)
        )

    def _mask(self, mechanisms: Ints) -> int:
        ones = np.zeros(self._count, dtype=np.bool_)
        ones[mechanisms] = True
        return int.from_bytes(np.packbits(ones, bitorder="little").tobytes(), "little")


def find_symmetries(table: Table) -> list[Ints]:
    """Verified permutations of the mechanisms."""
    if len(table.mass) * table.num_dets // 8 > MAX_SEARCH_BYTES or not len(table.dets):
        return []
    hashes = syndrome_hashes(table)
    by_hash = hashes.argsort(kind="stable")
    verifier = None
    found = []
    for moves in _Refiner(table).detector_symmetries():
        moved = syndrome_hashes(table._replace(dets=moves[table.dets]))
        images = np.empty_like(by_hash)
        images[moved.argsort(kind="stable")] = by_hash
        verifier = verifier or Verifier(table)
        if verifier.accepts(images):
            found.append(images)
    return found


def orbits_of(count: int, permutations: Sequence[Ints]) -> Ints:
    """The first member of the orbit of each of `count` things."""
    orbits = np.arange(count)
    while True:
        before = orbits
        for images in permutations:
            orbits = np.minimum(orbits, orbits[images])
        orbits = orbits[orbits]
        if np.array_equal(orbits, before):
            return orbits


class _Refiner:
    """Detectors get colours that no symmetry can change. Pinning one, with a colour of its own, tells more apart."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._first, self._touching = table.by_detector()
        self._hashes = np.sort(syndrome_hashes(table))

    def detector_symmetries(self) -> Iterator[Ints]:
        """Permutations of the detectors that map the mechanisms' syndromes onto each other, as far as hashes tell."""
        count = self._table.num_dets
        path = [self._refined(np.where(np.diff(self._first) > 0, 0, np.arange(1, count + 1)))]
        pinned: list[int] = []
        while len(pinned) < _MAX_PINNED and (detector := _in_largest_class(path[-1])) is not None:
            pinned.append(detector)
            path.append(self._pinned(path[-1], detector))
        found: list[Ints] = []
        tries = 0
        for level in reversed(range(len(pinned))):
            tried = [pinned[level]]
            orbits = orbits_of(count, found)
            for image in (path[level] == path[level][pinned[level]]).nonzero()[0].tolist():
                if orbits[image] in orbits[tried] or tries >= _MAX_TRIES * (len(pinned) - level) // len(pinned):
                    continue
                tries += 1
                tried.append(image)
                if (moves := self._match(path[level:], pinned[level:], image)) is not None:
                    found.append(moves)
                    orbits = orbits_of(count, found)
                    yield moves

    def _match(self, path: list[Ints], pinned: list[int], image: int) -> Ints | None:
        """A symmetry that takes the first pinned detector to `image`, and the others to the first that fit."""
        colours = self._pinned(path[0], image)
        for level in range(1, len(path)):
            if not np.array_equal(np.sort(colours), np.sort(path[level])):
                return None
            if level < len(pinned):
                colours = self._pinned(colours, int((colours == path[level][pinned[level]]).argmax()))
        moves = np.empty_like(colours)
        moves[path[-1].argsort(kind="stable")] = colours.argsort(kind="stable")
        moved = syndrome_hashes(self._table._replace(dets=moves[self._table.dets]))
        return moves if np.array_equal(np.sort(moved), self._hashes) else None

    def _pinned(self, colours: Ints, detector: int) -> Ints:
        marked = colours.copy()
        marked[detector] ^= 1
        return self._refined(marked)

    def _refined(self, colours: Ints) -> Ints:
        """Mixes the colours of each detector's mechanisms into its own, until that tells no more detectors apart."""
        classes = 0
        while classes < (classes := len(np.unique(colours))):
            check_deadline()
            of_mechanisms = scrambled(_row_sums(scrambled(colours + 1)[self._table.dets], self._table.ptr))
            colours = scrambled(3 * colours + _row_sums(of_mechanisms[self._touching], self._first))
        return colours


def _row_sums(values: Ints, ptr: Ints) -> Ints:
    running = np.append(0, values.cumsum())
    sums: Ints = running[ptr[1:]] - running[ptr[:-1]]
    return sums


def _in_largest_class(colours: Ints) -> int | None:
    _, firsts, sizes = np.unique(colours, return_index=True, return_counts=True)
    return int(firsts[sizes.argmax()]) if sizes.max() > 1 else None

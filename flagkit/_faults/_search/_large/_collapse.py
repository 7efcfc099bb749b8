"""Collapses time: adds up each check's detectors over the rounds, so that mechanisms of different rounds merge.

A set that lights no detector lights no sum of them. So a failing set maps to a failing set that is no larger, however
the detectors are grouped. The groups are guessed from the table alone, and a poor guess costs only time.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flagkit._base._gf2 import bits
from flagkit._base._jit import Ints
from flagkit._base._stopping import check_deadline, in_time
from flagkit._faults._search._table import Table, syndrome_hashes, unpack
from flagkit._faults._search._undetected import linear_hashes

UNPLACED = -1
_PERIODS_TRIED = 3
_MAX_GROUPS = 2**13  # past this the small model is not small


class Collapse(NamedTuple):
    """The small model, and the mechanism in it of each real one: -1 for those that vanish, such as wrong results."""

    table: Table
    images: Ints


class Timing(NamedTuple):
    """A guess at a table's rounds, as pairs of detectors that are one check's in two rounds.

    Attributes:
        repeats: Pairs that are a round apart, and on which the mechanisms repeat.
        edges: Pairs that a mechanism lights alone, as a wrong result does.
    """

    repeats: Ints
    edges: Ints

    @staticmethod
    def of(table: Table) -> Timing:
        starts = table.ptr[:-1][(np.diff(table.ptr) == 2) & ~table.logical.any(axis=1)]
        edges = np.stack([table.dets[starts], table.dets[starts + 1]], axis=1)
        periods = [period for period, _ in Counter((edges[:, 1] - edges[:, 0]).tolist()).most_common(_PERIODS_TRIED)]
        return Timing(max((_repeats(table, period) for period in periods), key=len, default=edges), edges)

    @property
    def period(self) -> int:
        """The number of detectors in a round, or 0 where nothing repeats."""
        return int(self.repeats[0, 1] - self.repeats[0, 0]) if len(self.repeats) else 0


def collapses(table: Table, timing: Timing) -> Iterator[Collapse]:
    """The small models that are worth a try, from the likeliest to be tight."""
    for links in timing:
        groups = linked(table.num_dets, links)
        if len(links) and groups.max() < _MAX_GROUPS:
            groups = with_ends(table, groups)
            if groups.max() < _MAX_GROUPS and 2 * len((small := collapse(table, groups)).table.mass) <= len(table.mass):
                yield small


def collapse(table: Table, groups: Ints) -> Collapse:
    """The small model whose detector k is the sum of the detectors of group k."""
    numbers: dict[tuple[int, int], int] = {}
    images = []
    for lit, logical in in_time(zip(table.lit_lists(), map(unpack, table.logical), strict=True)):
        syndrome = 0
        for group in groups[lit].tolist():
            syndrome ^= 1 << group
        images.append(numbers.setdefault((syndrome, logical), len(numbers)) if syndrome or logical else -1)
    return Collapse(Table.of(list(numbers)), np.array(images, dtype=np.int64))


def _repeats(table: Table, period: int) -> Ints:
    """The pairs (d, d + period) such that most mechanisms on d are mechanisms again when they are moved that far."""
    longer = table._replace(num_dets=table.num_dets + period)
    effects = linear_hashes(table.logical)
    moved = syndrome_hashes(longer._replace(dets=table.dets + period))
    recurs = np.isin(moved ^ effects, syndrome_hashes(longer) ^ effects)
    recurring = np.bincount(table.dets[recurs.repeat(np.diff(table.ptr))], minlength=table.num_dets)
    earlier = (2 * recurring > np.bincount(table.dets, minlength=table.num_dets)).nonzero()[0]
    check_deadline()
    links = np.stack([earlier, earlier + period], axis=1)
    # Where the last rounds number their detectors in another order, a few pairs recur by chance.
    chains = linked(table.num_dets, links)[earlier]
    lengths = np.bincount(chains)[chains]
    kept: Ints = links[2 * lengths >= np.median(lengths)] if len(links) else links
    return kept


def linked(count: int, links: Ints) -> Ints:
    """The number of each detector's connected group, or UNPLACED for those without a link."""
    leaders = np.arange(count)
    while (leaders[links[:, 0]] != leaders[links[:, 1]]).any():
        ends = leaders[links]
        np.minimum.at(leaders, ends.max(axis=1), ends.min(axis=1))
        while not np.array_equal(leaders[leaders], leaders):
            leaders = leaders[leaders]
    groups = np.full(count, UNPLACED)
    members = np.unique(links)
    groups[members] = np.unique(leaders[members], return_inverse=True)[1]
    return groups


def with_ends(table: Table, placed: Ints) -> Ints:
    """Places the other detectors, as those of the first and last rounds, whose order and mechanisms often differ.

    One joins the group in which most of its mechanisms become ones that the small model has, or else stays alone.
    """
    groups = placed.tolist()
    shift = max(groups) + 1  # an effect has a bit for each group, and the logical bits above those
    pending = list(zip(table.lit_lists(), map(unpack, table.logical), strict=True))
    known = {0}
    missing: dict[int, list[int]] = defaultdict(list)  # the groups that complete an effect to a known one
    while True:
        wanting: dict[int, list[int]] = defaultdict(list)
        unfinished = []
        for lit, logical in in_time(pending):
            effect = logical << shift
            unplaced = []
            for d in lit:
                if groups[d] == UNPLACED:
                    unplaced.append(d)
                else:
                    effect ^= 1 << groups[d]
            if unplaced:
                unfinished.append((lit, logical))
            elif effect not in known:
                known.add(effect)
                for group in bits(effect % (1 << shift)):
                    missing[effect ^ 1 << group].append(group)
            if len(unplaced) == 1:
                wanting[unplaced[0]].append(effect)
        pending = unfinished
        for d, effects in in_time(wanting.items(), 64):
            votes = Counter(group for effect in effects for group in missing.get(effect, ()))
            votes.update(g for effect in effects for g in bits(effect % (1 << shift)) if effect ^ 1 << g in known)
            (best, most), (_, second) = [*votes.most_common(2), (UNPLACED, 0), (UNPLACED, 0)][:2]
            if most > second and 2 * most > len(effects):
                groups[d] = best
        if all(groups[d] == UNPLACED for d in wanting):
            break
    placed = np.array(groups, dtype=np.int64)
    alone = placed == UNPLACED
    placed[alone] = shift + np.arange(alone.sum())
    return placed

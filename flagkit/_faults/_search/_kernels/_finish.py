"""Finds the last members of a cluster by looking up its syndrome, and records the sets that fail."""

from __future__ import annotations

from flagkit._base._jit import inlined
from flagkit._faults._search._kernels._effects import weight_of
from flagkit._faults._search._kernels._index import first_in_bucket, may_be_mechanism, mix, next_in_bucket
from flagkit._faults._search._kernels._records import Lane, Search, Totals
from flagkit._faults._search._kernels._syndromes import is_undetected, rarest_detector

LOOKED_UP = 2  # so many last members are found here

# Work, where one look at the filter counts 1.
_CANDIDATE_WORK = 4
_WEIGH_WORK = 8
_RECORD_WORK = 16

_RANDOM_BITS = (1 << 60) - 1


@inlined
def spend(totals: Totals, work: int) -> Totals:
    return Totals(totals.found, totals.mass, totals.work + work)


@inlined
def has_enough(lane: Lane, totals: Totals) -> bool:
    return totals.found > 0 and totals.mass > lane.max_mass


@inlined
def finish_cluster(search: Search, count: int, totals: Totals) -> Totals:
    """Adds to the totals the failing sets that hold the first `count` members, and at most LOOKED_UP more."""
    left = search.lane.size - count
    if left == 0:
        return _judge(search, spend(totals, 1 + _CANDIDATE_WORK))
    index = search.lookups
    cluster = search.cluster
    syndrome = cluster.syndromes[count]
    if left == 1:
        totals = spend(totals, 1)
        return _look_up_last(search, syndrome, totals) if may_be_mechanism(index, syndrome) else totals
    detector = rarest_detector(index.first, cluster.lit[count], cluster.num_lit[count])
    totals = spend(totals, index.first[detector + 1] - index.first[detector])
    for i in range(index.first[detector], index.first[detector + 1]):
        rest = syndrome ^ index.codes[i]
        if may_be_mechanism(index, rest) and not cluster.banned[index.touching[i]]:
            cluster.members[count] = index.touching[i]
            totals = _look_up_last(search, rest, totals)
            if has_enough(search.lane, totals):
                break
    return totals


@inlined
def _look_up_last(search: Search, syndrome: int, totals: Totals) -> Totals:
    """Tries as the last member each mechanism whose syndrome has this hash."""
    mechanism = first_in_bucket(search.lookups, syndrome)
    while mechanism >= 0:
        totals = spend(totals, _CANDIDATE_WORK)
        if search.lookups.hashes[mechanism] == syndrome and not search.cluster.banned[mechanism]:
            search.cluster.members[search.lane.size - 1] = mechanism
            totals = _judge(search, totals)
            if has_enough(search.lane, totals):
                break
        mechanism = next_in_bucket(search.lookups, mechanism)
    return totals


@inlined
def _judge(search: Search, totals: Totals) -> Totals:
    """Records the full set if it fails: its logical effect weighs more than its size, and it lights no detector."""
    members = search.cluster.members
    effect = search.scratch.effect
    totals = spend(totals, _WEIGH_WORK)
    nonzero = 0
    for w in range(len(effect)):
        word = 0
        for j in range(len(members)):
            word ^= search.table.logical[members[j], w]
        effect[w] = word
        nonzero |= word
    if not nonzero or weight_of(search.ball, effect) <= len(members):
        return totals
    if not is_undetected(search.table, members, search.scratch.parity):
        return totals
    return _record(search, totals)


@inlined
def _record(search: Search, totals: Totals) -> Totals:
    """Counts the set, and keeps the sample of sets uniform by reservoir sampling."""
    members = search.cluster.members
    sets = search.lane.sets
    row = totals.found
    if row >= len(sets):
        row = (mix(totals.found) & _RANDOM_BITS) % (totals.found + 1)
    product = 1.0
    for j in range(len(members)):
        product *= search.table.mass[members[j]]
        if row < len(sets):
            sets[row, j] = members[j]
    return Totals(totals.found + 1, totals.mass + product, totals.work + _RECORD_WORK)

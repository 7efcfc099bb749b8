"""The cluster search: a set grows depth first, each time by a mechanism on a detector that it has lit."""

from __future__ import annotations

from typing import Any

import numpy as np

from flagkit._base._jit import inlined, kernel
from flagkit._faults._search._kernels._effects import WeighedEffects
from flagkit._faults._search._kernels._finish import LOOKED_UP, finish_cluster, has_enough, spend
from flagkit._faults._search._kernels._index import Index, first_in_bucket, may_be_mechanism, next_in_bucket
from flagkit._faults._search._kernels._records import Cluster, Lane, LaneResult, Scratch, Search, Totals
from flagkit._faults._search._kernels._syndromes import add_syndrome, is_undetected, may_cancel, rarest_detector
from flagkit._faults._search._table import Table

_MEMBER_WORK = 16  # of adding a member, where one look at the filter counts 1

_Fields = tuple[Any, ...]


def grow_clusters(table: Table, index: Index, ball: WeighedEffects, lane: Lane) -> LaneResult:
    """Enumerates, once each, the sets of `lane.size` mechanisms that light no detector and sum to outside the ball.

    It is complete when no smaller set fails, because a smallest failing set has these properties:
    it holds a start (a mechanism of weight above 1), since weight is subadditive; no proper subset is undetected, so
    any lit detector of a subset is touched by another member; and no two members sum to one mechanism.
    """
    # Numba reads a record's field names anew at each call, which would double the time of a short search.
    return LaneResult._make(_grow(table[:], index[:], ball[:], lane[:]))


@kernel
def _grow(
    table_fields: _Fields, index_fields: _Fields, ball_fields: _Fields, lane_fields: _Fields
) -> tuple[int, float, int, int]:
    table = Table(*table_fields)
    index = Index(*index_fields)
    ball = WeighedEffects(*ball_fields)
    lane = Lane(*lane_fields)
    levels = np.zeros((5, lane.size + 1), np.int64)
    cluster = Cluster(
        members=np.zeros(lane.size, np.int64),
        lit=np.zeros((lane.size + 1, lane.size * index.widest + 1), np.int64),
        num_lit=levels[0],
        syndromes=levels[1],
        begin=levels[2],
        at=levels[3],
        end=levels[4],
        banned=np.zeros(len(table.mass), np.int64),
    )
    scratch = Scratch(
        parity=np.zeros(table.num_dets, np.int64),
        apart=np.zeros(lane.size, np.int64),
        trio=np.zeros(3, np.int64),
        effect=np.zeros(table.logical.shape[1], np.int64),
    )
    result = _run_lane(Search(table, index, ball, lane, cluster, scratch))
    return result.found, result.mass, result.work, result.rank


@inlined
def _run_lane(search: Search) -> LaneResult:
    lane = search.lane
    totals = Totals(0, 0.0, 0)
    for rank in range(len(lane.starts)):
        search.cluster.banned[lane.starts[rank]] += 1
        if rank % lane.stride != lane.number:
            continue
        lane.control[1 + lane.number] = rank
        depth = 0
        mechanism = lane.starts[rank]
        while mechanism >= 0:
            if rank > lane.control[0] or totals.work > lane.max_work:
                return LaneResult(totals.found, totals.mass, totals.work, rank)
            _set_member(search, depth, mechanism)
            totals = spend(totals, _MEMBER_WORK)
            if _may_finish(search, depth + 1):
                if lane.size - (depth + 1) > LOOKED_UP:
                    depth += 1
                    _open_branches(search, depth)
                else:
                    totals = finish_cluster(search, depth + 1, totals)
                    if has_enough(lane, totals):
                        return LaneResult(totals.found, totals.mass, totals.work, rank)
            depth, mechanism = _next_branch(search, depth)
    return LaneResult(totals.found, totals.mass, totals.work, len(lane.starts))


@inlined
def _set_member(search: Search, depth: int, mechanism: int) -> None:
    """Adds a mechanism to the first `depth` members."""
    cluster = search.cluster
    cluster.members[depth] = mechanism
    cluster.syndromes[depth + 1] = cluster.syndromes[depth] ^ search.lookups.hashes[mechanism]
    cluster.num_lit[depth + 1] = add_syndrome(
        search.table, mechanism, cluster.lit[depth], cluster.num_lit[depth], cluster.lit[depth + 1]
    )


@inlined
def _may_finish(search: Search, count: int) -> bool:
    """False only if the first `count` members are in no smallest failing set of the lane's size."""
    left = search.lane.size - count
    num_lit = search.cluster.num_lit[count]
    if num_lit == 0:
        return left == 0
    if num_lit > left * search.lookups.widest:
        return False
    if left == 1:  # the look-up of the last member is quicker than the tests below
        return True
    if not may_cancel(search.lookups, search.cluster.lit[count], num_lit, left, search.scratch.apart):
        return False
    members = search.cluster.members
    for i in range(count - 1):  # noqa: SIM110
        if _sum_to_mechanism(search, members[count - 1], members[i]):
            return False
    return True


@inlined
def _sum_to_mechanism(search: Search, one: int, other: int) -> bool:
    """Whether a single mechanism has the effect of these two together."""
    index = search.lookups
    logical = search.table.logical
    trio = search.scratch.trio
    syndrome = index.hashes[one] ^ index.hashes[other]
    if not may_be_mechanism(index, syndrome):
        return False
    single = first_in_bucket(index, syndrome)
    while single >= 0:
        differ = index.hashes[single] ^ syndrome
        for w in range(logical.shape[1]):
            differ |= logical[single, w] ^ logical[one, w] ^ logical[other, w]
        if differ == 0:
            trio[0] = one
            trio[1] = other
            trio[2] = single
            if is_undetected(search.table, trio, search.scratch.parity):
                return True
        single = next_in_bucket(index, single)
    return False


@inlined
def _open_branches(search: Search, depth: int) -> None:
    """The member after the first `depth` is to be one of the mechanisms on their rarest lit detector."""
    cluster = search.cluster
    first = search.lookups.first
    detector = rarest_detector(first, cluster.lit[depth], cluster.num_lit[depth])
    cluster.begin[depth] = first[detector]
    cluster.at[depth] = first[detector]
    cluster.end[depth] = first[detector + 1]


@inlined
def _next_branch(search: Search, depth: int) -> tuple[int, int]:
    """Backs up to the next branch. Returns its depth and its mechanism, which is -1 when there are no more.

    A mechanism stays banned while its later siblings run, so that no set comes twice.
    """
    cluster = search.cluster
    touching = search.lookups.touching
    while depth > 0:
        if cluster.at[depth] == cluster.end[depth]:
            for i in range(cluster.begin[depth], cluster.end[depth]):
                cluster.banned[touching[i]] -= 1
            depth -= 1
        else:
            mechanism = touching[cluster.at[depth]]
            cluster.at[depth] += 1
            cluster.banned[mechanism] += 1
            if cluster.banned[mechanism] == 1:
                return depth, mechanism
    return depth, -1

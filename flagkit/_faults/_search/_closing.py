"""The compiled walk that closes sets of mechanisms: it adds more until no detector is lit. For estimates, not proofs.

Syndromes and logical effects are compared by 64-bit hashes, and unlikely branches may be left out at random.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, inlined, kernel
from flagkit._faults._search._kernels._index import Index, may_be_mechanism
from flagkit._faults._search._kernels._syndromes import add_syndrome, may_cancel, rarest_detector

_PER_LIT_DETECTOR = 0.6  # of a set's weight, since one that lights more is harder to close
_MERGE_WORK = 8  # the work of adding a mechanism to a set, where one look-up counts 1
_ROOT_STRIDE = 7919  # a prime, which gives each root its own random numbers


class Graph(NamedTuple):
    """A table with the look-ups of `build_index`, a hash of each logical effect, and a weight for each mechanism."""

    ptr: Ints
    dets: Ints
    effects: Ints
    weights: Floats
    lookups: Index


class Walk(NamedTuple):
    """Adds `least` to `most` mechanisms to each row of `roots`, in which -1 is padding.

    Attributes:
        distinct: Whether each root, a single mechanism, is banned from the later roots' sets, so that none comes twice.
        failing: Whether only the sets with a logical effect are kept.
        survival: A set of j members with a weight of w is followed with the chance w * survival**j, if that is below 1.
    """

    roots: Ints
    least: int
    most: int
    distinct: bool
    failing: bool
    survival: float
    max_work: float


class Closed(NamedTuple):
    """Room for the sets found: the root of each, the mechanisms added, and the number of sets that it stands for."""

    roots: Ints
    added: Ints
    counts: Floats


class Path(NamedTuple):
    """The growing set. Entry k of each array but `banned` describes the root with the first k of `added`.

    Attributes:
        syndrome: The hash of the detectors `lit[k, :num_lit[k]]`. `effect` is the hash of the logical effect.
        stands_for: The number of sets that this one stands for, given the branches that were left out.
        at: The next mechanism is drawn from `touching[begin[k]:end[k]]` of the index, and `at[k]` is the next to try.
        banned: For each mechanism, the number of reasons that it may not join.
    """

    added: Ints
    lit: Ints
    num_lit: Ints
    syndrome: Ints
    effect: Ints
    weight: Floats
    stands_for: Floats
    begin: Ints
    at: Ints
    end: Ints
    banned: Ints


@kernel
def close_sets(graph: Graph, walk: Walk, closed: Closed) -> tuple[int, int, int, bool]:
    """Returns the number of sets, of roots that were finished, the work, and whether any branch was left out."""
    levels = walk.most + 2
    path = Path(
        added=np.zeros(levels, np.int64),
        lit=np.zeros((levels, (walk.roots.shape[1] + walk.most) * graph.lookups.widest + 1), np.int64),
        num_lit=np.zeros(levels, np.int64),
        syndrome=np.zeros(levels, np.int64),
        effect=np.zeros(levels, np.int64),
        weight=np.ones(levels),
        stands_for=np.ones(levels),
        begin=np.zeros(levels, np.int64),
        at=np.zeros(levels, np.int64),
        end=np.zeros(levels, np.int64),
        banned=np.zeros(len(graph.weights), np.int64),
    )
    return _walk_roots(graph, walk, closed, path, np.zeros(levels, np.int64))


@inlined
def _walk_roots(graph: Graph, walk: Walk, closed: Closed, path: Path, apart: Ints) -> tuple[int, int, int, bool]:
    index = graph.lookups
    found = 0
    work = 0
    thinned = False
    for root in range(len(walk.roots)):
        found_before = found
        _start_at(graph, walk, path, root)
        depth = 0
        is_new = True
        while depth >= 0:
            if is_new:
                is_new = False
                if not path.num_lit[depth] and depth >= walk.least and (path.effect[depth] or not walk.failing):
                    if found == len(closed.roots):
                        return found_before, root, work, thinned
                    closed.roots[found] = root
                    closed.counts[found] = path.stands_for[depth]
                    for j in range(walk.most):
                        closed.added[found, j] = path.added[j] if j < depth else -1
                    found += 1
                _open_branches(index, path, depth, walk.most - depth, apart)
                work += _MERGE_WORK + path.end[depth] - path.begin[depth]
                if work > walk.max_work:
                    return found_before, root, work, thinned
            # A mechanism stays banned while its later siblings run, so that no set comes twice.
            left = walk.most - depth - 1
            syndrome = path.syndrome[depth]
            for branch in range(path.at[depth], path.end[depth]):
                m = index.touching[branch]
                rest = syndrome ^ index.codes[branch]
                path.banned[m] += 1
                may_close = left > 1 or rest == 0 or (left == 1 and may_be_mechanism(index, rest))
                if path.banned[m] > 1 or not may_close:
                    continue
                num_lit = add_syndrome(graph, m, path.lit[depth], path.num_lit[depth], path.lit[depth + 1])
                chance = 1.0
                if left > 1:
                    chance = path.weight[depth] * graph.weights[m] * walk.survival
                    chance *= _PER_LIT_DETECTOR ** (num_lit - path.num_lit[depth])
                    work += _MERGE_WORK
                if chance < 1:
                    thinned = True
                    if _uniform(rest + depth + _ROOT_STRIDE * root) >= chance:
                        continue
                path.added[depth] = m
                path.num_lit[depth + 1] = num_lit
                path.syndrome[depth + 1] = rest
                path.effect[depth + 1] = path.effect[depth] ^ graph.effects[m]
                path.weight[depth + 1] = max(chance, 1.0)
                path.stands_for[depth + 1] = path.stands_for[depth] / min(chance, 1.0)
                path.at[depth] = branch + 1
                is_new = True
                break
            if is_new:
                depth += 1
            else:
                for i in range(path.begin[depth], path.end[depth]):
                    path.banned[index.touching[i]] -= 1
                depth -= 1
    return found, len(walk.roots), work, thinned


@inlined
def _start_at(graph: Graph, walk: Walk, path: Path, root: int) -> None:
    """Makes the set that of a root alone."""
    path.num_lit[0] = 0
    path.syndrome[0] = 0
    path.effect[0] = 0
    path.weight[0] = walk.survival
    for column in range(walk.roots.shape[1]):
        m = walk.roots[root, column]
        if m < 0:
            continue
        path.num_lit[0] = add_syndrome(graph, m, path.lit[0], path.num_lit[0], path.lit[1])
        for i in range(path.num_lit[0]):
            path.lit[0, i] = path.lit[1, i]
        path.syndrome[0] ^= graph.lookups.hashes[m]
        path.effect[0] ^= graph.effects[m]
        path.weight[0] *= graph.weights[m]
        if walk.distinct:
            path.banned[m] += 1
    path.weight[0] *= _PER_LIT_DETECTOR ** path.num_lit[0]


@inlined
def _open_branches(index: Index, path: Path, depth: int, left: int, apart: Ints) -> None:
    """Branches on the rarest lit detector, or not at all if the set is closed or `left` more cannot close it."""
    path.begin[depth] = 0
    path.end[depth] = 0
    if path.num_lit[depth] and may_cancel(index, path.lit[depth], path.num_lit[depth], left, apart):
        detector = rarest_detector(index.first, path.lit[depth], path.num_lit[depth])
        path.begin[depth] = index.first[detector]
        path.end[depth] = index.first[detector + 1]
    path.at[depth] = path.begin[depth]


@inlined
def _uniform(key: int) -> float:
    key = (key ^ (key >> 31)) * 0x5851F42D4C957F2D
    key = (key ^ (key >> 29)) * 0x2545F4914F6CDD1D
    return ((key >> 20) & 0xFFFFFFFF) / 2.0**32

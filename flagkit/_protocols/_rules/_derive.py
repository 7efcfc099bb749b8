"""Fills in the corrections at which a rule stops."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from flagkit._base._gf2 import Span, transpose
from flagkit._base._stopping import running_clock
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import Node
from flagkit._protocols._model._scheme import History, Scheme
from flagkit._protocols._proving._demands import Demands
from flagkit._protocols._proving._walk import Claim, endings
from flagkit._protocols._rules._unfold import Tree


def with_corrections(tree: Tree, extractions: tuple[Extraction, ...], claim: Claim) -> Scheme:
    """Wherever some correction serves all runs of a history, the protocol has one."""
    scheme = Scheme(claim.space, extractions, tree.nodes, FlagDecoder.ideal(claim.space))
    fixes = dict.fromkeys(tree.open, 0) if claim.space.is_state else _usual_corrections(scheme, tree.open)
    for branch, demands in _demands(scheme, claim).items():
        if branch in fixes:
            fixes[branch] = _chosen(scheme, claim, demands, fixes[branch])
    numbers = itertools.count()
    nodes = [
        Node(circuit, tuple(branch._replace(fix=fixes.get(next(numbers), branch.fix)) for branch in branches))
        for circuit, branches in tree.nodes
    ]
    return dataclasses.replace(scheme, nodes=nodes)


def _demands(scheme: Scheme, claim: Claim) -> dict[int, Demands]:
    """By last branch. In a tree, the runs that end on one branch are those of one history."""
    columns = [
        (ending.branches, ending.runs["error"], ending.runs["used"], np.full(len(ending.runs), is_exact))
        for condition, is_exact in zip(claim.conditions, (True, False), strict=False)
        for ending in endings(scheme, claim, condition, running_clock())
    ]
    branches, *fields = map(np.concatenate, zip(*columns, strict=True))
    order = np.lexsort([fields[1], ~fields[2], branches])
    everything = Demands(*fields).select(order)
    numbers, starts = np.unique(branches[order], return_index=True)
    bounds = itertools.pairwise([*starts.tolist(), len(order)])
    return {number: everything.select(slice(*bound)) for number, bound in zip(numbers.tolist(), bounds, strict=True)}


def _chosen(scheme: Scheme, claim: Claim, demands: Demands, usual: int) -> int:
    """The usual correction if it serves and undoes some run's error. Else the one that leaves the least."""
    is_exact = demands.exact.any()
    if (not is_exact or usual in demands.errors[demands.exact]) and demands.met(claim, np.array([usual])).all():
        return usual
    serving = next(filter(len, (each.corrections(claim) for each in _retreats(demands, claim))), demands.errors[:1])
    left = claim.ball.distances(serving[:, None] ^ demands.errors).sum(axis=1)
    return int((serving if is_exact else scheme.decoder(serving))[left.argmin()])


def _retreats(demands: Demands, claim: Claim) -> Iterator[Demands]:
    """All runs, and then ever fewer, so that each condition holds as far as it can, and correction above all."""
    for for_correction in range(claim.faults, -1, -1):
        for for_recovery in range(for_correction, -2, -1):
            if (kept := demands.used <= np.where(demands.exact, for_correction, for_recovery)).any():
                yield demands.select(kept)


def _usual_corrections(scheme: Scheme, histories: Mapping[int, History]) -> dict[int, int]:
    """For each branch, the lightest error with the syndrome that was measured last."""
    size = scheme.space.size

    @functools.cache
    def readers(circuits: tuple[int, ...]) -> list[tuple[int, int, int, int]]:
        """For the latest independent results: the step, the result, its reference, and its dual syndrome."""
        span = Span()
        latest = [
            (step, result)
            for step in reversed(range(len(circuits)))
            for result, check in reversed(list(enumerate(scheme.extractions[circuits[step]].checks)))
            if span.add(check)[0]
        ]
        checks = [scheme.extractions[circuits[step]].checks[result] for step, result in latest]
        duals = dual_syndromes(checks, size)
        references = [scheme.extractions[circuits[step]].reference >> result & 1 for step, result in latest]
        return [(*place, reference, dual) for place, reference, dual in zip(latest, references, duals, strict=True)]

    paths: dict[int, tuple[int, ...]] = {0: ()}
    syndromes = []
    for index, (circuit, branches) in enumerate(scheme.nodes):
        path = (*paths.pop(index), circuit)
        for number, branch in enumerate(branches, scheme.graph.first[index]):
            paths[branch.target] = path
            if number in histories:
                history = histories[number]
                syndrome = 0
                for step, result, reference, dual in readers(path):
                    syndrome ^= dual if history[step][result] != reference else 0
                syndromes.append(syndrome)
    return dict(zip(histories, scheme.decoder(np.array(syndromes, dtype=np.int64)).tolist(), strict=True))


def dual_syndromes(checks: list[int], size: int) -> list[int]:
    """For each of some independent stabilizers, a syndrome that flips it and none of the others."""
    span = Span()
    for bit, flipped in enumerate(transpose(checks, size)):
        span.add(flipped, 1 << bit)
    return [span.reduce(1 << index)[1] for index in range(len(checks))]

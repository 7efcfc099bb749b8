"""Fills in the corrections at which a rule stops."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Mapping

import numpy as np

from flagkit._analysis._proof import counted
from flagkit._base._gf2 import Span, transpose
from flagkit._faults._search import Clock
from flagkit._protocols._model._decoder import Decoder
from flagkit._protocols._model._graph import Node
from flagkit._protocols._model._scheme import History, Scheme
from flagkit._protocols._proving._demands import Demands
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._rules._library import Library
from flagkit._protocols._rules._unfold import Rule, unfold


def from_rule(rule: Rule, claim: Claim) -> tuple[Scheme, list[str]]:
    """The rule's protocol, and notes on it. Wherever some correction serves all runs of a history, it has one."""
    library = Library(claim.space)
    tree = unfold(rule, claim, library)
    scheme = Scheme(claim.space, tuple(library.extractions), tree.nodes, Decoder.ideal(claim.space))
    fixes = _usual_corrections(scheme, tree.open)
    for branch, demands in _demands(scheme, claim).items():
        if branch in fixes:
            fixes[branch] = _chosen(scheme, claim, demands, fixes[branch])
    numbers = itertools.count()
    nodes = [
        Node(circuit, tuple(branch._replace(fix=fixes.get(next(numbers), branch.fix)) for branch in branches))
        for circuit, branches in tree.nodes
    ]
    notes = []
    if tree.reach is not None:
        further = f", and for a codeword and {tree.reach}" if tree.reach > claim.faults else ""
        notes.append(
            f"The rule has too many histories to list. The protocol follows it for any input and "
            f"{counted(claim.faults, 'fault')}{further}. At any other result it stops without a correction, so its "
            f"error rates are above the rule's own{', though not to leading order' if further else ''}."
        )
    return dataclasses.replace(scheme, nodes=nodes), notes


def _demands(scheme: Scheme, claim: Claim) -> dict[int, Demands]:
    """By last branch. In a tree, the runs that end on one branch are those of one history."""
    columns = [
        (ending.branches, ending.runs["error"], ending.runs["used"], np.full(len(ending.runs), is_exact))
        for condition, is_exact in ((Condition.CORRECTION, True), (Condition.RECOVERY, False))
        for ending in endings(scheme, claim, condition, Clock())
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
    serving = demands.corrections(claim)
    if not len(serving):
        serving = demands.errors[:1]
    left = claim.ball.distances(serving[:, None] ^ demands.errors).sum(axis=1)
    return int((serving if is_exact else scheme.decoder(serving))[left.argmin()])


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

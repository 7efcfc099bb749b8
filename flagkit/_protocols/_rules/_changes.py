"""From a graph whose branches read what changed to a protocol, whose estimate is the last result of each check."""

from __future__ import annotations

import dataclasses
import graphlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total
from flagkit._base._stopping import running_clock
from flagkit._device._noise import choose_noise
from flagkit._protocols._model._causes import fitted_decoder
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch, Node, minimised
from flagkit._protocols._model._limits import MAX_STEPS
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._rules._derive import dual_syndromes
from flagkit._protocols._rules._unknowns import Cell

_TUNING = ("uniform", 1e-3)  # the noise for which the decoder breaks ties


class Way(NamedTuple):
    """Where the changes lead that are these, but for the `ignored` ones."""

    changes: int
    ignored: int
    target: int


class Fork(NamedTuple):
    """A circuit, and a way for each word of changes."""

    circuit: int
    ways: Sequence[Way]


def ways_of(parts: Sequence[tuple[Cell, int]], extraction: Extraction) -> tuple[Way, ...]:
    every = (1 << len(extraction.checks)) - 1
    return tuple(Way(cube.values, every & ~cube.known, target) for cell, target in parts for cube in cell.cubes())


def scheme_of(forks: Sequence[Fork], first: int, extractions: tuple[Extraction, ...], claim: Claim) -> Scheme:
    """The protocol that starts at the fork `first`. Its decoder knows the hooks behind each flag."""
    updates = _updates(extractions, claim.space.size)
    order = _sources_first(forks, first)
    numbers = {fork: number for number, fork in enumerate(order)} | {END: END}
    nodes = []
    for circuit, ways in (forks[fork] for fork in order):
        reference = extractions[circuit].reference
        branches = []
        for changes, ignored, target in ways:
            outcome = (changes ^ reference) & ~ignored
            toggle = total(updates[circuit][result] for result in bits(outcome ^ reference))
            branches.append(Branch(outcome, numbers[target], toggle, ignored=ignored))
        nodes.append(Node(circuit, tuple(sorted(branches))))
    is_loose = any(branch.ignored for node in nodes for branch in node.branches)
    scheme = Scheme(
        claim.space, extractions, minimised(nodes), FlagDecoder.ideal(claim.space), updates if is_loose else ()
    )
    if scheme.longest([1] * len(extractions)) > MAX_STEPS:
        raise InputError(f"the rule can ask for over {MAX_STEPS:,} circuits in one cycle. Let it stop sooner.")
    places = [Places.of(each, claim.space, choose_noise(*_TUNING).noise) for each in extractions]
    decoder = fitted_decoder(claim.space, extractions, places, _faults_left(scheme, claim), claim.weight)
    return dataclasses.replace(scheme, decoder=decoder)


def has_independent_checks(extractions: Sequence[Extraction]) -> bool:
    checks = {check for each in extractions for check in each.checks if check}
    return len(Span(checks)) == len(checks)


def _sources_first(forks: Sequence[Fork], first: int) -> list[int]:
    """Those that can be reached."""
    later: dict[int, set[int]] = {}
    waiting = [first]
    while waiting:
        if (fork := waiting.pop()) not in later:
            later[fork] = {way.target for way in forks[fork].ways} - {END}
            waiting += later[fork]
    try:
        return list(graphlib.TopologicalSorter(dict(sorted(later.items()))).static_order())[::-1]
    except graphlib.CycleError:
        raise InputError(
            "the rule can return to a state, so enough faults would keep it from ending. Count the rounds in the "
            "state, and stop at a limit."
        ) from None


def _updates(extractions: Sequence[Extraction], size: int) -> list[list[int]]:
    """What a change of each circuit's results adds to the estimate. Of two results of a check, the later counts."""
    if not has_independent_checks(extractions):
        raise InputError(
            "the rule measures a stabilizer that is a product of others that it measures, so a change is not defined. "
            "Measure one set of generators, or use Protocol.from_rule."
        )
    checks = list(dict.fromkeys(check for each in extractions for check in each.checks if check))
    duals = dict(zip(checks, dual_syndromes(checks, size), strict=True)) | {0: 0}
    return [
        [0 if check in each.checks[result + 1 :] else duals[check] for result, check in enumerate(each.checks)]
        for each in extractions
    ]


def _faults_left(scheme: Scheme, claim: Claim) -> list[int]:
    """For each circuit, the most faults that can still come when it starts."""
    left = np.zeros(len(scheme.extractions), dtype=np.int64)
    left[scheme.nodes[0].circuit] = claim.faults
    for ending in endings(scheme, claim, Condition.RECOVERY, running_clock(), claim.faults - 1):
        np.maximum.at(left, scheme.graph.circuits[ending.ongoing["node"]], claim.faults - ending.ongoing["used"])
    return list(left.tolist())

"""A rule that keeps a state and sees only what changed. Equal states share a node, so large codes stay within reach."""

from __future__ import annotations

import dataclasses
import graphlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total
from flagkit._device._noise import choose_noise
from flagkit._faults._search import Clock
from flagkit._protocols._model._causes import fitted_decoder
from flagkit._protocols._model._decoder import Decoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch, Node, minimised
from flagkit._protocols._model._limits import MAX_NODES, MAX_STEPS, TooLarge
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim, Condition, endings
from flagkit._protocols._rules._derive import dual_syndromes
from flagkit._protocols._rules._library import Library

Move = tuple[stim.Circuit, Hashable]
StateRule = Callable[[Any, tuple[int, ...]], "Move | None"]

_MAX_BRANCHES = 4 * MAX_NODES
_TUNING = ("uniform", 1e-3)  # the noise for which the decoder breaks ties


def from_states(rule: StateRule, first: Move, claim: Claim) -> Scheme:
    """The estimate is the last result of each check, and the decoder knows the hooks behind each flag."""
    library = Library(claim.space)
    circuits, targets = _explore(rule, first, library)
    extractions = tuple(library.extractions)
    toggles = _toggles(extractions, claim.space.size)
    order = _sources_first(targets)
    numbers = {node: number for number, node in enumerate(order)} | {END: END}
    nodes = []
    for node in order:
        circuit = circuits[node]
        branches = (
            Branch(changes ^ extractions[circuit].reference, numbers[target], toggles(circuit, changes))
            for changes, target in enumerate(targets[node])
        )
        nodes.append(Node(circuit, tuple(sorted(branches))))
    scheme = Scheme(claim.space, extractions, minimised(nodes), Decoder.ideal(claim.space))
    if scheme.longest([1] * len(extractions)) > MAX_STEPS:
        raise InputError(f"the rule can ask for over {MAX_STEPS:,} circuits in one cycle. Let it stop sooner.")
    places = [Places.of(each, claim.space, choose_noise(*_TUNING).noise) for each in extractions]
    decoder = fitted_decoder(claim.space, extractions, places, _faults_left(scheme, claim), claim.weight)
    return dataclasses.replace(scheme, decoder=decoder)


def _explore(rule: StateRule, first: Move, library: Library) -> tuple[list[int], list[list[int]]]:
    """The circuit of each node, and its target for each word of changes."""
    numbers: dict[tuple[int, Hashable], int] = {}
    found: list[tuple[int, Hashable]] = []

    def number(move: object, where: Callable[[], str]) -> int:
        if not (isinstance(move, tuple) and len(move) == 2 and isinstance(move[0], stim.Circuit)):
            raise InputError(f"the move {where()} is {move!r:.80}. Give a pair of a stim.Circuit and a state.")
        key = (library.number(move[0], where), move[1])
        try:
            if numbers.setdefault(key, len(found)) == len(found):
                found.append(key)
        except TypeError:
            raise InputError(f"the state {where()} cannot be hashed. Use a tuple of numbers, not a list.") from None
        return numbers[key]

    def target(state: Hashable, changes: tuple[int, ...]) -> int:
        def where() -> str:
            return f"after the state {state!r} and the changes {changes}"

        try:
            move = rule(state, changes)
        except Exception as error:
            raise InputError(f"the rule raised {type(error).__name__} ({error}) {where()}. It must answer.") from error
        return END if move is None else number(move, where)

    number(first, lambda: "at the start")
    targets = []
    branches = 0
    for circuit, state in found:
        extraction = library.extractions[circuit]
        if (branches := branches + (1 << len(extraction.checks))) > _MAX_BRANCHES:
            raise TooLarge.of(
                f"the rule's graph of over {_MAX_BRANCHES:,} branches",
                "Keep less in the state, bound its counters, and measure one check in each circuit.",
            )
        targets.append([target(state, extraction.spell(changes)) for changes in range(1 << len(extraction.checks))])
    return [circuit for circuit, _ in found], targets


def _sources_first(targets: Sequence[Sequence[int]]) -> list[int]:
    sorter = graphlib.TopologicalSorter({node: set(later) - {END} for node, later in enumerate(targets)})
    try:
        return list(sorter.static_order())[::-1]
    except graphlib.CycleError:
        raise InputError(
            "the rule can return to a state, so enough faults would keep it from ending. Count the rounds in the "
            "state, and stop at a limit."
        ) from None


def _toggles(extractions: Sequence[Extraction], size: int) -> Callable[[int, int], int]:
    """From a circuit and its changes to the change of the estimate. Of two results of one check, the later counts."""
    checks = list(dict.fromkeys(check for each in extractions for check in each.checks if check))
    if len(Span(checks)) < len(checks):
        raise InputError(
            "the rule measures a stabilizer that is a product of others that it measures, so a change is not defined. "
            "Measure one set of generators, or use Protocol.from_rule."
        )
    duals = dict(zip(checks, dual_syndromes(checks, size), strict=True)) | {0: 0}
    counting = [
        [0 if check in each.checks[result + 1 :] else duals[check] for result, check in enumerate(each.checks)]
        for each in extractions
    ]
    return lambda circuit, changes: total(counting[circuit][result] for result in bits(changes))


def _faults_left(scheme: Scheme, claim: Claim) -> list[int]:
    """For each circuit, the most faults that can still come when it starts."""
    left = np.zeros(len(scheme.extractions), dtype=np.int64)
    left[scheme.nodes[0].circuit] = claim.faults
    for ending in endings(scheme, claim, Condition.RECOVERY, Clock()):
        np.maximum.at(left, scheme.graph.circuits[ending.ongoing["node"]], claim.faults - ending.ongoing["used"])
    return list(left.tolist())

"""A whole protocol as plain data, which answers histories."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagkit._analysis._proof import counted
from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits, total
from flagkit._base._jit import Ints
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, DecisionGraph, Node
from flagkit._protocols._model._limits import MAX_WORD_BITS
from flagkit._protocols._model._space import ErrorSpace

History = tuple[tuple[int, ...], ...]


class Circuits(NamedTuple):
    """Circuits in the form that kernels read.

    Circuit c has the results `results[c]:results[c + 1]` of `checks`, and the effects `first[c]:first[c + 1]`.
    It lets the bits `kept[c]` of an error pass, which are none if it prepares a state.
    """

    references: Ints
    results: Ints
    checks: Ints
    first: Ints
    errors: Ints
    flips: Ints
    kept: Ints

    @staticmethod
    def of(extractions: Sequence[Extraction]) -> Circuits:
        return Circuits(
            np.array([each.reference for each in extractions], dtype=np.int64),
            np.cumsum([0, *(len(each.checks) for each in extractions)], dtype=np.int64),
            np.array([check for each in extractions for check in each.checks], dtype=np.int64),
            np.cumsum([0, *(len(each.effects.errors) for each in extractions)], dtype=np.int64),
            np.concatenate([each.effects.errors for each in extractions]),
            np.concatenate([each.effects.flips for each in extractions]),
            np.array([0 if each.prepares else -1 for each in extractions], dtype=np.int64),
        )


class Position(NamedTuple):
    """All that a protocol remembers: its node or END, its estimate of the syndrome, the raised flags, and its fix."""

    node: int = 0
    estimate: int = 0
    flags: int = 0
    fix: int = 0


@dataclass(frozen=True, eq=False)
class Scheme:
    """The correction is the last branch's fix, times the decoder's answer to the estimate and the flags.

    Attributes:
        updates: For each result of each circuit, what a 1 there adds to the estimate on a branch that ignores it.
            It is empty if no branch ignores any.
    """

    space: ErrorSpace
    extractions: tuple[Extraction, ...]
    nodes: Sequence[Node]
    decoder: FlagDecoder
    updates: Sequence[Sequence[int]] = ()

    @functools.cached_property
    def circuits(self) -> Circuits:
        return Circuits.of(self.extractions)

    @functools.cached_property
    def graph(self) -> DecisionGraph:
        bit_toggles, bit_flags = np.zeros((2, len(self.updates), MAX_WORD_BITS), dtype=np.int64)
        for circuit, toggles in enumerate(self.updates):
            bit_toggles[circuit, : len(toggles)] = toggles
            bit_flags[circuit] = self.decoder.raised(circuit, 1 << np.arange(MAX_WORD_BITS))
        graph = with_flags(DecisionGraph.of(self.nodes), self.extractions, self.decoder)
        return graph._replace(bit_toggles=bit_toggles, bit_flags=bit_flags)

    @functools.cached_property
    def is_decoded(self) -> bool:
        """Whether it keeps an estimate. If not, its outcomes are the raw results, and its fixes are the corrections."""
        return bool(self.updates or self.graph.toggles.any() or self.decoder.flags)

    @property
    def ancillas(self) -> int:
        return len({q for each in self.extractions for q in each.program.qubits if q >= self.space.n})

    def extraction(self, node: int) -> Extraction:
        return self.extractions[self.nodes[node].circuit]

    def after(self, position: Position, results: int) -> Position:
        """The position once its node's circuit has given these results."""
        circuit, branches = self.nodes[position.node]
        extraction = self.extractions[circuit]
        outcome = results ^ extraction.flips(position.estimate)
        for branch in branches:
            if branch.takes(outcome):
                toggle = branch.toggle ^ total(self.updates[circuit][at] for at in bits(outcome & branch.ignored))
                flags = position.flags ^ self.decoder.raised(circuit, outcome ^ extraction.reference)
                return Position(branch.target, position.estimate ^ toggle, flags, branch.fix)
        return position._replace(node=END)

    def reach(self, history: Sequence[Sequence[int]]) -> Position:
        """The position after a history that a user gives."""
        position = Position()
        for step, results in enumerate(history):
            if position.node == END:
                raise InputError(
                    f"the history has results for {counted(len(history), 'circuit')}, but the protocol ended after "
                    f"{step}. Start each cycle from the empty history."
                )
            position = self.after(position, self.extraction(position.node).word(results))
        return position

    def correction(self, position: Position) -> int:
        return position.fix ^ int(self.decoder(np.array([position.estimate]), np.array([position.flags]))[0])

    def replay(self, error: int, faults: Callable[[int, Extraction], tuple[int, int]]) -> list[tuple[int, int]]:
        """The nodes and the results of a run from an input error. `faults` gives the error and flips of each step."""
        position = Position()
        path: list[tuple[int, int]] = []
        while position.node != END:
            extraction = self.extraction(position.node)
            more, flips = faults(len(path), extraction)
            results = extraction.reference ^ extraction.flips(error) ^ flips
            path.append((position.node, results))
            position = self.after(position, results)
            error = more if extraction.prepares else error ^ more
        return path

    def history(self, path: Sequence[tuple[int, int]]) -> History:
        return tuple(self.extraction(node).spell(results) for node, results in path)

    @functools.cached_property
    def trunk(self) -> list[int]:
        """The nodes of a run without errors or faults."""
        return [node for node, _ in self.replay(0, lambda step, extraction: (0, 0))]

    @property
    def idle_correction(self) -> int:
        """The correction at the end of that run."""
        position = Position()
        for node in self.trunk:
            position = self.after(position, self.extraction(node).reference)
        return self.correction(position)

    def longest(self, lengths: Sequence[float]) -> float:
        """The largest sum of the circuits' lengths over any run."""
        ahead = {END: 0.0}
        for index in reversed(range(len(self.nodes))):
            circuit, branches = self.nodes[index]
            ahead[index] = lengths[circuit] + max([ahead[branch.target] for branch in branches], default=0.0)
        return ahead[0]


def with_flags(graph: DecisionGraph, extractions: Sequence[Extraction], decoder: FlagDecoder) -> DecisionGraph:
    """The graph with the flags that each branch raises."""
    circuits = graph.circuits[graph.sources]
    raised = np.zeros_like(graph.outcomes)
    for bit, (circuit, result) in enumerate(decoder.flags):
        flipped = (graph.outcomes ^ extractions[circuit].reference) >> result & 1
        raised |= np.where(circuits == circuit, flipped << bit, 0)
    return graph._replace(raised=raised)

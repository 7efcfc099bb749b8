"""The decision graph, as records and as the arrays that kernels read."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Ints, inlined, popcount

END = -1
NO_BRANCH = -1


class Branch(NamedTuple):
    """What follows one outcome of a node's circuit.

    A protocol keeps an estimate of the syndrome, which starts at zero. An outcome is the word of results, with those
    inverted that the estimate flips. So where the estimate is the last syndrome seen, the outcome is what changed.

    Attributes:
        target: A later node, or END.
        toggle: The bits of the estimate that change.
        fix: At the end, an error by which the decoder's correction is multiplied.
        ignored: The results that may have either value. They are zero in `outcome`, and `toggle` is for that case.
    """

    outcome: int
    target: int
    toggle: int = 0
    fix: int = 0
    ignored: int = 0

    def takes(self, outcome: int) -> bool:
        return outcome & ~self.ignored == self.outcome


class Node(NamedTuple):
    """A circuit, by its index, and its branches in order of outcome. An outcome without one ends the protocol.

    If some branch ignores results, then every outcome has exactly one branch.
    """

    circuit: int
    branches: tuple[Branch, ...]


class DecisionGraph(NamedTuple):
    """Node v runs `circuits[v]` and has the branches `first[v]:first[v + 1]`. Node 0 is the start.

    Attributes:
        raised: The flags that each branch toggles, as the decoder numbers them.
        bit_toggles: By circuit and result, what a 1 there adds to the toggle of a branch that ignores it.
        bit_flags: What it adds to the flags.
    """

    circuits: Ints
    first: Ints
    outcomes: Ints
    targets: Ints
    toggles: Ints
    fixes: Ints
    raised: Ints
    ignored: Ints
    bit_toggles: Ints = np.zeros((0, 0), dtype=np.int64)
    bit_flags: Ints = np.zeros((0, 0), dtype=np.int64)

    @staticmethod
    def of(nodes: Sequence[Node]) -> DecisionGraph:
        """With no flags raised."""
        branches = [branch for node in nodes for branch in node.branches]
        fields = np.fromiter(itertools.chain.from_iterable(branches), np.int64).reshape(-1, len(Branch._fields))
        outcomes, targets, toggles, fixes, ignored = fields.T.copy()
        circuits = np.array([node.circuit for node in nodes], dtype=np.int64)
        first = np.cumsum([0, *(len(node.branches) for node in nodes)], dtype=np.int64)
        return DecisionGraph(circuits, first, outcomes, targets, toggles, fixes, np.zeros_like(fixes), ignored)

    @property
    def sources(self) -> Ints:
        """The node of each branch."""
        return np.repeat(np.arange(len(self.circuits)), np.diff(self.first))


@inlined
def find_branch(graph: DecisionGraph, node: int, outcome: int) -> int:
    """The one that this outcome takes, or NO_BRANCH."""
    low = graph.first[node]
    high = graph.first[node + 1]
    while low < high:
        middle = (low + high) // 2
        if graph.outcomes[middle] == outcome:
            return int(middle)
        if graph.outcomes[middle] < outcome:
            low = middle + 1
        else:
            high = middle
    for branch in range(graph.first[node], low if len(graph.bit_toggles) else 0):
        if outcome & ~graph.ignored[branch] == graph.outcomes[branch]:
            return branch
    return NO_BRANCH


@inlined
def changes_on(graph: DecisionGraph, node: int, branch: int, outcome: int) -> tuple[int, int]:
    """What taking a branch with this outcome adds to the estimate, and to the flags."""
    toggle = graph.toggles[branch]
    raised = graph.raised[branch]
    ones = outcome & graph.ignored[branch]
    while ones:
        result = popcount((ones & -ones) - 1)
        toggle ^= graph.bit_toggles[graph.circuits[node], result]
        raised ^= graph.bit_flags[graph.circuits[node], result]
        ones &= ones - 1
    return toggle, raised


def minimised(nodes: Sequence[Node]) -> list[Node]:
    """Merges the nodes that behave alike from there on. Targets follow their sources, before and after."""
    distinct: dict[Node, int] = {}
    places = {END: END}
    for index in reversed(range(len(nodes))):
        circuit, branches = nodes[index]
        node = Node(circuit, tuple(Branch(b.outcome, places[b.target], *b[2:]) for b in branches))
        places[index] = distinct.setdefault(node, len(distinct))
    numbers = {place: len(distinct) - 1 - place for place in distinct.values()} | {END: END}
    return [
        Node(circuit, tuple(Branch(b.outcome, numbers[b.target], *b[2:]) for b in branches))
        for circuit, branches in reversed(distinct)
    ]

"""One round of checks: a step of resets, layers of gates, and a step of measurements.

Every ancilla is thought of as starting in |+>, controlling Paulis, and being measured in X. A flag is then an ancilla
with no check of its own, and a link between two ancillas is a CZ. The round measures its checks when each two ancillas
meet an even number of times: a link counts once, and so does a qubit on which they anticommute and the first is first.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._circuit._codes import Code

# Stim's numbers for the Paulis, by which a code's checks are indexed.
X = 1
Y = 2
Z = 3


class Gate(NamedTuple):
    """A Pauli on `target`, controlled by `ancilla`. It is a link if the target is an ancilla too, and then it is Z."""

    ancilla: int
    target: int
    pauli: int


@dataclass(frozen=True)
class Round:
    """Check i has the ancilla n + i, and the qubits past those are flags. `gates` are in time order."""

    code: Code
    gates: tuple[Gate, ...]

    @staticmethod
    def of(code: Code, layers: Iterable[Iterable[tuple[int, int]]]) -> Round:
        """From the (check, qubit) pairs of each layer."""
        pairs = (pair for layer in layers for pair in layer)
        return Round(code, tuple(Gate(code.n + check, q, code.checks[check][q]) for check, q in pairs))

    @property
    def first_flag(self) -> int:
        return self.code.n + len(self.code.checks)

    @functools.cached_property
    def flags(self) -> list[int]:
        return sorted({gate.ancilla for gate in self.gates if gate.ancilla >= self.first_flag})

    @functools.cached_property
    def layers(self) -> list[list[Gate]]:
        """Each gate runs as early as it can."""
        layers: list[list[Gate]] = []
        free: dict[int, int] = defaultdict(int)
        for gate in self.gates:
            layer = max(free[gate.ancilla], free[gate.target])
            free[gate.ancilla] = free[gate.target] = layer + 1
            if layer == len(layers):
                layers.append([])
            layers[layer].append(gate)
        return layers

    def is_link(self, gate: Gate) -> bool:
        return gate.target >= self.code.n

    def with_gates(self, gates: Iterable[Gate]) -> Round:
        return Round(self.code, tuple(gates))

    def is_valid(self) -> bool:
        """Whether each two ancillas meet an even number of times."""
        odd: set[frozenset[int]] = set()
        earlier: dict[int, list[Gate]] = defaultdict(list)
        for gate in self.gates:
            if self.is_link(gate):
                odd ^= {frozenset(gate[:2])}
                continue
            for other in earlier[gate.target]:
                if other.pauli != gate.pauli and other.ancilla < gate.ancilla:
                    odd ^= {frozenset((other.ancilla, gate.ancilla))}
            earlier[gate.target].append(gate)
        return not odd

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

from flagkit._base._pauli import letter_at
from flagkit._circuit._codes import Code
from flagkit._circuit._timeline import FLAG_TAG
from flagkit._synthesis._build._measure import Probe
from flagkit._synthesis._build._memories._turns import turns_of
from flagkit._synthesis._network import Gate, Network


def probes_of(code: Code) -> list[Probe]:
    """Those in the X basis first, which is the order of their results."""
    probes = (Probe.of(pauli, code.n + i) for i, pauli in enumerate(turns_of(code).measured))
    return sorted(probes, key=lambda probe: probe.basis)


def link(one: int, other: int) -> Gate:
    return Gate(max(one, other), min(one, other), "Z")


@dataclass(frozen=True, kw_only=True)
class Round(Network):
    """Measured check i has the ancilla n + i, and the qubits past those are flags. Every control is an ancilla."""

    code: Code
    first_flag: int

    @staticmethod
    def of(code: Code, layers: Iterable[Iterable[tuple[int, int]]]) -> Round:
        """From the (check, qubit) pairs of each layer."""
        measured = turns_of(code).measured
        gates = (Gate(code.n + check, q, letter_at(measured[check], q)) for layer in layers for check, q in layer)
        ancillas = {probe.qubit: "X" for probe in probes_of(code)}
        return Round(tuple(gates), ancillas, ancillas, code=code, first_flag=code.n + len(measured))

    @functools.cached_property
    def flags(self) -> list[int]:
        return sorted({gate.control for gate in self.gates if gate.control >= self.first_flag})

    def is_link(self, gate: Gate) -> bool:
        return gate.target >= self.code.n

    def tag_of(self, *qubits: int) -> str:
        return FLAG_TAG if len(qubits) == 2 and min(qubits) >= self.code.n else ""

    def is_valid(self) -> bool:
        """Whether each two ancillas meet an even number of times."""
        odd: set[frozenset[int]] = set()
        earlier: dict[int, list[Gate]] = defaultdict(list)
        for gate in self.gates:
            if self.is_link(gate):
                odd ^= {frozenset(gate[:2])}
                continue
            for other in earlier[gate.target]:
                if other.pauli != gate.pauli and other.control < gate.control:
                    odd ^= {frozenset((other.control, gate.control))}
            earlier[gate.target].append(gate)
        return not odd

"""A memory's rate for each round and logical qubit."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program


@dataclass(frozen=True)
class MemorySize:
    """A memory's `rounds`, each one measurement of every check, and the `logical_qubits` of its `observables`."""

    rounds: int
    logical_qubits: int
    observables: int

    @staticmethod
    def of(program: Program) -> MemorySize | None:
        """None for a circuit that is no memory, or is too long to tell."""
        from flagkit._faults._table import count_rounds

        observables = len({op.args[0] for op in program.ops() if op.name == "OBSERVABLE_INCLUDE"})
        try:
            rounds, qubits = count_rounds(program) if observables else (0, 0)
        except InputError:
            return None
        return MemorySize(rounds, min(qubits, observables), observables) if rounds and qubits else None

    def per_round(self, rate: float) -> float:
        """The rate that gives this one for a shot, if rounds and logical qubits fail independently."""
        mixed = 1 - math.exp2(-self.observables / self.logical_qubits)  # a qubit's rate once it is random
        each = -math.expm1(math.log1p(-rate) / self.logical_qubits) if rate < 1 else 1.0
        return -mixed * math.expm1(math.log1p(-each / mixed) / self.rounds) if each < mixed else mixed

    def __str__(self) -> str:
        rounds = f"{self.rounds:,} round{'s' * (self.rounds > 1)}"
        return f"{rounds} and {self.logical_qubits:,} logical qubit{'s' * (self.logical_qubits > 1)}"

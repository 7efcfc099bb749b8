"""Why a Pauli commutes with a segment: it commutes with every factor of the segment's shortest decomposition."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import stim

import decomp
from flagkit._base._pauli import (
    from_stim,
)
from flagkit._circuit._codes import sparse_text
from flagkit._circuit._timeline import Kind, Op, relabel, to_circuit

_FACTORS_SHOWN = 8


@dataclass(frozen=True)
class Commutation:
    """The gates that a commuting flag's Pauli meets, as a shortest product of rotations and then a Pauli.

    The flag's Pauli commutes with each rotation, and so with each of the `2**residue_rank` terms of the gates' support.

    Attributes:
        gates: The number of those gates.
        rotations: Each is applied as Stim's SPP.
        flips: Whether the flag's Pauli anticommutes with the last `pauli`, so that its result is inverted.
    """

    gates: int
    rotations: tuple[stim.PauliString, ...]
    pauli: stim.PauliString
    residue_rank: int
    flips: bool

    def __str__(self) -> str:
        factors = [f"SPP {sparse_text(rotation)}" for rotation in self.rotations[:_FACTORS_SHOWN]]
        factors += [f"{len(self.rotations) - len(factors)} more"] if len(factors) < len(self.rotations) else []
        gates = "the gate that it meets is" if self.gates == 1 else f"the {self.gates} gates that it meets are"
        sign = ", but for the last, which only inverts the flag's result" if self.flips else ""
        return f"{gates} {', '.join([*factors, sparse_text(self.pauli)])}, and it commutes with each factor{sign}"

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"rotations": list(map(sparse_text, self.rotations)), "pauli": sparse_text(self.pauli)}


@functools.lru_cache(maxsize=2**12)
def decompose_gates(gates: tuple[Op, ...]) -> tuple[tuple[int, ...], decomp.Decomposition]:
    """The qubits of some unitary gates, in order, and their decomposition, whose qubit i is `qubits[i]`."""
    qubits = tuple(sorted({q for op in gates for q in op.qubits}))
    return qubits, decomp.decompose(to_circuit(relabel(gates, {q: k for k, q in enumerate(qubits)})))


def commutation(segment: Iterable[Op], pauli: Mapping[int, str]) -> Commutation | None:
    """None unless the Pauli meets only unitary gates, and commutes with them up to its sign."""
    met = _gates_met(segment, pauli)
    if met is None:
        return None
    qubits, factors = decompose_gates(met)
    local = stim.PauliString("".join(pauli.get(q, "I") for q in qubits))
    if not all(map(local.commutes, factors.rotations)):
        return None
    *rotations, last = (_on(qubits, factor) for factor in (*factors.rotations, factors.pauli))
    return Commutation(len(met), tuple(rotations), last, factors.residue_rank, not local.commutes(factors.pauli))


def _on(qubits: tuple[int, ...], local: stim.PauliString) -> stim.PauliString:
    placed = stim.PauliString(max(qubits, default=-1) + 1)
    for k in local.pauli_indices():
        placed[qubits[k]] = local[k]
    return placed * local.sign


def _gates_met(segment: Iterable[Op], pauli: Mapping[int, str]) -> tuple[Op, ...] | None:
    """The gates on the Pauli's support, as that moves. No other gate matters to it."""
    letters = dict(pauli)
    met = []
    for op in segment:
        if op.is_gate and not letters.keys().isdisjoint(op.qubits):
            if op.kind is not Kind.UNITARY:
                return None
            met.append(op)
            image = _tableau(op)(stim.PauliString("".join(letters.pop(q, "I") for q in op.qubits)))
            letters |= from_stim(image, op.qubits)
    return tuple(met)


@functools.lru_cache(maxsize=2**12)
def _tableau(op: Op) -> stim.Tableau:
    return to_circuit(relabel([op], {q: k for k, q in enumerate(op.qubits)})).to_tableau()

"""A circuit's data qubits, and the errors on a gadget's outputs."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flagkit._base._gf2 import Span, bits
from flagkit._base._pauli import (
    letter_of,
)

_SWAPPED = {"X": "Z", "Y": "Y", "Z": "X"}


@dataclass(frozen=True, eq=False)
class Outputs:
    """Errors on n outputs are masks, with the X part in the low n bits and the Z part in the next n.

    Attributes:
        stabilizers: The reduced echelon basis of the errors that change nothing, whatever the input.
    """

    qubits: tuple[int, ...]
    stabilizers: tuple[int, ...]
    span: Span

    @staticmethod
    def of(qubits: tuple[int, ...], harmless: Iterable[int]) -> Outputs:
        span = Span()
        pivots = [1 << row.bit_length() - 1 for error in harmless if (row := span.add(error)[0])]
        return Outputs(qubits, tuple(pivot ^ span.reduce(pivot)[0] for pivot in pivots), span)

    @functools.cached_property
    def _places(self) -> dict[int, int]:
        return {q: k for k, q in enumerate(self.qubits)}

    @property
    def is_css(self) -> bool:
        return all(s & ((1 << len(self.qubits)) - 1) in self.span for s in self.stabilizers)

    @property
    def is_pure(self) -> bool:
        """Whether the harmless errors commute. Two that do not act on a qubit's worth of state that is fully mixed."""
        n = len(self.qubits)
        swapped = [error >> n | error % (1 << n) << n for error in self.stabilizers]
        return not any((a & b).bit_count() % 2 for k, a in enumerate(self.stabilizers) for b in swapped[:k])

    def vector(self, pauli: Mapping[int, str]) -> int:
        """The mask of a Pauli's part on these outputs."""
        mask = 0
        for q, letter in pauli.items():
            if q in self._places and letter in "XY":
                mask |= 1 << self._places[q]
            if q in self._places and letter in "YZ":
                mask |= 1 << len(self.qubits) + self._places[q]
        return mask

    def mask(self, pauli: Mapping[int, str]) -> int:
        """The class of an error: one mask for all the errors that differ by stabilizers."""
        return self.span.reduce(self.vector(pauli))[0]

    def watcher(self, pauli: Mapping[int, str]) -> int:
        """The bits of an error that flip the sign of a Pauli."""
        return self.vector({q: _SWAPPED[letter] for q, letter in pauli.items()})

    def weight(self, mask: int) -> int:
        n = len(self.qubits)
        return ((mask | mask >> n) & (1 << n) - 1).bit_count()

    def pauli(self, mask: int) -> dict[int, str]:
        n = len(self.qubits)
        support = bits((mask | mask >> n) & (1 << n) - 1)
        return {self.qubits[k]: letter_of(mask >> k, mask >> n + k) for k in support}

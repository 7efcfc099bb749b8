"""A network that folds a code's checks, on a device's qubits."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

from flagkit._synthesis._network import Network


@dataclass(frozen=True, kw_only=True)
class Folding(Network):
    """Its gates run from home, where the code is, to the far end.

    `resets` has the Pauli of each ancilla at home, and `readouts` the Pauli of each qubit that the far end measures.

    Attributes:
        data: The qubit that holds each of the code's qubits at home.
        rests: For home and for the far end, the Pauli that a waiting qubit turns to its Z axis, where that matters.
    """

    data: tuple[int, ...]
    rests: tuple[Mapping[int, str], Mapping[int, str]] = field(default=({}, {}), hash=False)

    @functools.cached_property
    def qubits(self) -> list[int]:
        return sorted({*self.data, *self.resets})

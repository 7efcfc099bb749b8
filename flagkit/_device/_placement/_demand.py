"""What a circuit asks of its place, and the place that it gets."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class Demand:
    """A circuit as a graph. Its vertices are numbered as the caller likes. Each count weighs a chance of an error.

    Attributes:
        gates: For each pair of vertices, the number of gates between them.
        reads: How often each vertex is measured.
        waits: For how many readouts each vertex holds a state that matters.
        pairs: The vertices that stand for two coupled qubits, either of which can take a gate.
        spares: The vertices that are left out where they would need a bridge.
        is_spaced: Whether to use only every second qubit, those with more couplers, and leave the others for bridges.
    """

    vertices: tuple[int, ...]
    gates: Mapping[tuple[int, int], float]
    reads: Mapping[int, float] = field(default_factory=dict)
    waits: Mapping[int, float] = field(default_factory=dict)
    pairs: Collection[int] = frozenset()
    spares: Collection[int] = frozenset()
    is_spaced: bool = False

    @property
    def least_qubits(self) -> int:
        return sum(1 + (v in self.pairs) for v in self.vertices if v not in self.spares)


class Placement(NamedTuple):
    """The device's qubits for each vertex: one, two for a pair, or none for a spare that is left out.

    Attributes:
        is_direct: Whether every vertex has a place, and every gate a coupler.
    """

    cost: float
    qubits: Mapping[int, tuple[int, ...]]
    is_direct: bool

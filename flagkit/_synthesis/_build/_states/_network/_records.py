"""What the kernels work on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Floats, Ints

MAX_CHECKS = 22  # of one side, since there is a table of all their syndromes
MAX_TOLERATED = 3
OUTPUT = 2  # the readout of a qubit that is not measured
WORD = 63  # the bits of an integer that masks may use
SLOTS = 2048  # of a hash table of mechanisms
PAIR_SLOTS = 1 << 15


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


class Wiring(NamedTuple):
    """A network of CX gates as arrays, which kernels edit in place.

    `gates[: size[0]]` run in order. Qubit q starts in Z if `bases[q]` is 0, else in X, and `readouts` are alike.
    """

    gates: Ints
    size: Ints
    bases: Ints
    readouts: Ints

    @staticmethod
    def of(gates: Sequence[tuple[int, int]], bases: Sequence[int], readouts: Sequence[int], room: int) -> Wiring:
        """A network that can grow to `room` gates."""
        table = _ints(room, 2)
        table[: len(gates)] = np.reshape(gates, (-1, 2))
        return Wiring(table, *(np.array(values, dtype=np.int64) for values in ([len(gates)], bases, readouts)))

    def most_mechanisms(self) -> int:
        """On one side. Going back in time, a gate adds one effect: the sum of those of its qubits."""
        return len(self.gates) + len(self.bases)

    def copy(self) -> Wiring:
        return Wiring(*(array.copy() for array in self))


class Target(NamedTuple):
    """The state, by side.

    Attributes:
        checks: For each qubit, the mask of the state's checks that an error on it flips.
        weights: For each such mask, the least weight of an error that has it, or `tolerated` + 1 if that is less.
        orders: The most faults that need counting.
    """

    outputs: int
    tolerated: int
    checks: Ints
    weights: NDArray[np.int8]
    orders: Ints


class Rates(NamedTuple):
    """The machine's noise. With `batches`, all resets share the first step and all measurements the last."""

    gate: float
    reset: float
    measure: float
    idle: float
    wait: float
    batches: bool


class Wirings(NamedTuple):
    """Those of one annealing. `best` is the best fault-tolerant one that it met."""

    current: Wiring
    trial: Wiring
    best: Wiring


class SideEffects(NamedTuple):
    """By side, the `counts` distinct effects of single faults, with their chances, and a hash table of them."""

    effects: Ints
    masses: Floats
    counts: Ints
    slots: NDArray[np.int16]


class Lookup(NamedTuple):
    """One side's mechanisms sorted by their first detector, and chains that find them, or pairs, by their detectors.

    Attributes:
        ends: For each mechanism, the end of the run of those that have its first detector.
        offsets: For each detector, where that run starts while they are being sorted.
    """

    effects: Ints
    masses: Floats
    ends: Ints
    offsets: Ints
    heads: NDArray[np.int32]
    chain: NDArray[np.int32]
    pair_effects: Ints
    pair_masses: Floats


class Workspace(NamedTuple):
    """Room to work in. The first four are by side and qubit.

    Attributes:
        ends: The effects at the end of the network, with the detectors above the state's checks.
        kept_ends: Those of the current network, while a trial has `ends`.
        uses: For each qubit, its gates, and one more for an output.
        free: For each qubit, the first step at which it is free, counted from the end.
        rows: Four rows of a word's length, for eliminations.
        totals: The chance of the undetected sets, by the weight that they leave.
        random: The state of the random numbers.
    """

    ends: Ints
    kept_ends: Ints
    effects: Ints
    values: Ints
    uses: Ints
    free: Ints
    steps: Ints
    rows: Ints
    totals: Floats
    random: Ints
    mechanisms: SideEffects
    lookup: Lookup

    @staticmethod
    def can_hold(network: Wiring) -> bool:
        return 2 * network.most_mechanisms() <= SLOTS

    @staticmethod
    def of(network: Wiring, random: Ints | None = None) -> Workspace:
        """For networks with as many qubits, and as much room for gates, as this one."""
        qubits = len(network.bases)
        most = network.most_mechanisms()
        pairs = most * (most + 1) // 2
        mechanisms = SideEffects(_ints(2, most), np.zeros((2, most)), _ints(2), np.zeros((2, SLOTS), np.int16))
        lookup = Lookup(
            effects=_ints(most),
            masses=np.zeros(most),
            ends=_ints(most),
            offsets=_ints(WORD + 2),
            heads=np.zeros(PAIR_SLOTS, np.int32),
            chain=np.zeros(pairs, np.int32),
            pair_effects=_ints(pairs),
            pair_masses=np.zeros(pairs),
        )
        return Workspace(
            ends=_ints(2, qubits),
            kept_ends=_ints(2, qubits),
            effects=_ints(2, qubits),
            values=_ints(2, qubits),
            uses=_ints(qubits),
            free=_ints(qubits),
            steps=_ints(len(network.gates)),
            rows=_ints(4, WORD),
            totals=np.zeros(MAX_TOLERATED + 2),
            random=_ints(1) if random is None else random,
            mechanisms=mechanisms,
            lookup=lookup,
        )

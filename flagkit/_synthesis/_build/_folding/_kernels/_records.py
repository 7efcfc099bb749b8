"""What the kernels work on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints

X, Z, Y = 1, 2, 3  # the letters, as in `BITS_OF_LETTER`
QUBIT_BITS = 12  # of a packed gate
MAX_FOLDED_QUBITS = 1 << QUBIT_BITS

# The rows of `Fold.ends`. A letter of 0 means that the qubit is not measured there.
DATA = 0  # the code's qubit that it holds at home, or ANCILLA
HOME_LETTER = 1
HOME_REST = 2  # the letter that lies along the qubit's own Z axis while it waits there, or 0 for that of its gate
FAR_LETTER = 3
FAR_REST = 4
OVERLAP = 5  # a hash of the operators from home with which its far letter anticommutes. Only a gauge check has any
ANCILLA = -1

PERIODS = 3  # of a memory, which are joined in a ring. Detector d of period t is the bit PERIODS * d + t
PER_WORD = 63 // PERIODS
FIRST_PERIOD = sum(1 << PERIODS * d for d in range(PER_WORD))
LOGICAL = 0  # the word of an effect that is no detector's: the logical flips of a memory, or the syndrome of a state
MAX_RANK = 4  # of the damage that mending takes on


def ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


class Fold(NamedTuple):
    """`gates[: size[0]]` run from home to the far end. Kernels edit it in place."""

    gates: Ints
    size: Ints
    ends: Ints

    @staticmethod
    def of(gates: Sequence[tuple[int, int, int, int]], qubits: int, room: int) -> Fold:
        """From the qubit, letter, other qubit and other letter of each gate. Every qubit starts as an ancilla in Z."""
        packed = ints(room)
        for k, (a, a_letter, b, b_letter) in enumerate(gates):
            low, high = sorted((a << 2 | a_letter, b << 2 | b_letter))
            packed[k] = low << QUBIT_BITS + 2 | high
        ends = ints(OVERLAP + 1, qubits)
        ends[DATA] = ANCILLA
        ends[HOME_LETTER] = ends[FAR_LETTER] = Z
        return Fold(packed, np.array([len(gates)]), ends)

    def listed(self) -> list[tuple[int, int, int, int]]:
        halves = (divmod(gate, 4 << QUBIT_BITS) for gate in self.gates[: self.size[0]].tolist())
        return [(low >> 2, low & 3, high >> 2, high & 3) for low, high in halves]

    def copy(self) -> Fold:
        return Fold(*(array.copy() for array in self))


class QubitNoise(NamedTuple):
    """Chances, for each qubit.

    Attributes:
        step: Of each Pauli, in a layer of gates. `fresh_step` is the same before a state's first gate.
        pulse: Of each Pauli beyond that, where the qubit changes its letter.
        misread: Of a wrong result. `before` and `after` are those of a flip of the qubit around its measurement.
        flip: Of X, and of Y, while other qubits are measured. `phase` is that of Z.
        readout: Of a flip of a data qubit at home, which stands for the share of the last readout in each period.
    """

    step: Floats
    fresh_step: Floats
    pulse: Floats
    misread: Floats
    before: Floats
    after: Floats
    flip: Floats
    phase: Floats
    readout: Floats


class Chip(NamedTuple):
    """The neighbours of qubit q are `neighbours[first[q] : first[q + 1]]`.

    Attributes:
        gate: The chance of each Pauli after a gate on two qubits. It is negative where they have no coupler.
        is_biased: Whether it matters which letter lies along Z while a qubit waits.
    """

    first: Ints
    neighbours: Ints
    gate: Floats
    noise: QubitNoise
    most_parallel: int
    is_biased: bool


class Columns(NamedTuple):
    """The code, as tables of its data qubits.

    Attributes:
        everything: A hash that is 0 for just the code's stabilizers.
        checks: A hash of the stabilizers that a letter flips.
        logicals: What the word LOGICAL holds.
        ancillas: Not a table: two random words for each qubit of the chip, which stand for its letter at each end.
    """

    everything: Ints
    checks: Ints
    logicals: Ints
    ancillas: Ints


class Aim(NamedTuple):
    """What is minimised, and what must hold.

    Attributes:
        is_css: Whether all gates are CX. Then X errors are side 0 and Z errors side 1. Otherwise all are side 0.
        distances: For each side. A side of distance 0 is not judged.
        most_faults: In the failing sets that are counted.
        most_lit: A growing set is given up when it lights more detectors.
        exposure_price: Of each fault that is expected in a round, or for a state of each that discards the shot. All
            prices are in units of the logarithm of the error rate, which itself has `rate_price`.
    """

    is_state: bool
    is_css: bool
    allows_gauge: bool
    distances: tuple[int, int]
    most_faults: int
    most_lit: int
    max_qubits: int
    rate_price: float
    exposure_price: float
    gate_price: float
    qubit_price: float


class Tables(NamedTuple):
    """Room for the tables of one folding.

    Attributes:
        forward: Hashes of the operators from home. `backward` has those from the far end.
        effects: By side and word, the exact table at home of all detectors, and of the word LOGICAL.
        far_bits: By side and word, the detectors that the far end measures.
        words: By side, how many words are in use.
        uses: For each qubit, its gates, and one more if it holds data.
        steps: For each gate, its layer.
        rows: For eliminations.
        damage: The rows of the damage that is being mended. For it, `factors` and `draw`, see `_mending.py`.
        work: Counts the time spent, in about nanoseconds.
    """

    forward: Ints
    backward: Ints
    effects: Ints
    far_bits: Ints
    words: Ints
    uses: Ints
    letters: Ints
    free: Ints
    steps: Ints
    crowds: Ints
    keys: Floats
    rows: Ints
    damage: Ints
    factors: Ints
    draw: Ints
    random: Ints
    work: Ints

    @staticmethod
    def of(fold: Fold, random: Ints) -> Tables:
        qubits = fold.ends.shape[1]
        room = len(fold.gates)
        words = 2 * qubits // PER_WORD + 2
        return Tables(
            forward=ints(qubits, 4),
            backward=ints(qubits, 4),
            effects=ints(2, words, qubits, 4),
            far_bits=ints(2, words),
            words=ints(2),
            uses=ints(qubits),
            letters=ints(qubits),
            free=ints(qubits),
            steps=ints(room),
            crowds=ints(2 * room + 2),
            keys=np.zeros(room + qubits),
            rows=ints(2 * qubits + 1, words + 2),
            damage=ints(2, MAX_RANK, 3),
            factors=ints(2, qubits, 4),
            draw=ints(3),
            random=random,
            work=ints(1),
        )

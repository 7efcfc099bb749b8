"""A timeline as a straight-line program that runs backwards in time over rows of bits.

Each qubit has two rows, which hold the symbols (detectors and logical bits) that an X or a Z there would flip. A gate
adds rows to each other, and a fault's effect is a sum of rows. Every analysis is an interpreter of this tape.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flagkit._base._gf2 import bits
from flagkit._base._jit import Floats, Ints
from flagkit._base._pauli import (
    Pauli,
    product,
)
from flagkit._faults._table._instructions import (
    Opcode,
    channel_numbers,
    opcodes,
)

STANDARD_P = 1e-3  # the strength of each channel of the standard model, where a probability is asked for

# The rows before the qubits' are scratch, and zero between operations.
ZERO_ROW = 0
SUM_ROW = 1
RESULT_ROW = 2
FIRST_QUBIT_ROW = 4


class Origin(NamedTuple):
    """Where a FAULT instruction comes from. `rows` gives the Pauli of each row; an empty one flips the result.

    Attributes:
        before: Whether it strikes before its step, the qubit's first use.
        waiting: Whether it strikes a qubit that waits after its step, a perfect one.
    """

    step: int
    rows: tuple[Pauli, ...]
    before: bool = False
    waiting: bool = False


@dataclass(frozen=True)
class Boundary:
    """What a goal assumes at the start, and which logical bits it watches.

    Attributes:
        observables: Whether logical bit k is observable k.
        records: The logical bits that a flip of each watched record flips.
        frames: For each output qubit, the logical bits that an X and a Z on it flip.
        known: Stabilizers of the input, on which flags may rely.
        unseen: Paulis at the start that no detector may notice. The default is Z on every qubit, as in Stim.
        flags_only: Whether only the detectors tagged as flags count.
    """

    num_logical: int
    observables: bool = False
    records: Mapping[int, Sequence[int]] = field(default_factory=dict)
    frames: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    known: Sequence[Pauli] = ()
    unseen: Sequence[Pauli] | None = None
    flags_only: bool = False


@dataclass(frozen=True, eq=False)
class Tape:
    """The compiled timeline. Logical bit k is symbol k, and detector d is symbol `num_logical + d`.

    Attributes:
        times: The step of each instruction, falling. What comes before the first step has -1.
        rows: The X row of each qubit. Its Z row is the next.
        feedback: The row of each record that controls a Pauli.
        detectors: The step of each detector.
        origins: One for each FAULT, in order. Fault 16 k + c is combination c of the k-th.
        wide: By step, the operations on too many qubits for their faults to be listed. Each has the origins of the
            faults on its qubits alone, and any product of those is one fault too.
    """

    code: Ints
    times: Floats
    channels: Floats
    num_rows: int
    num_logical: int
    rows: dict[int, int]
    feedback: dict[int, int]
    detectors: list[int]
    origins: list[Origin]
    wide: dict[int, range] = field(default_factory=dict)

    @functools.cached_property
    def fault_weights(self) -> Floats:
        """The chance of each fault."""
        weights: Floats = self.channels[channel_numbers(self.code)[opcodes(self.code) == Opcode.FAULT]]
        return weights.ravel()

    def fault(self, fault: int) -> tuple[dict[int, str], bool]:
        """The Pauli that a fault applies, and whether it flips its operation's result."""
        rows = [self.origins[fault >> 4].rows[k] for k in bits(fault & 15)]
        return product(rows), not all(rows)

    def plainness(self, fault: int) -> tuple[int, int, int]:
        """Orders faults of equal effect for showing: on few qubits, then without Y, then early."""
        pauli, flip = self.fault(fault)
        return len(pauli) + flip, list(pauli.values()).count("Y"), -fault

"""The form of every built circuit: layers of controlled Paulis, between resets and measurements."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import stim

from flagkit._base._pauli import BITS_OF_LETTER, LETTER_OF_BITS, STIM_LETTERS, from_stim
from flagkit._circuit._timeline import FLAG_TAG, Op, Program
from flagkit._device._noise import earliest

Effects = dict[str, int]
"""For each Pauli on one qubit, I included, the mask of what it flips."""

_ANTICOMMUTING = {"X": "YZ", "Y": "XZ", "Z": "XY"}
_TURNED = str.maketrans("XZ", "ZX")


class Gate(NamedTuple):
    """Applies `pauli` to `target` where `control` has the value -1 of the Pauli `basis`. The default is a CX."""

    control: int
    target: int
    pauli: str = "X"
    basis: str = "Z"

    def op(self, tag: str = "") -> Op:
        """The two qubits play the same part, so one whose Pauli is Z is written as the control."""
        if self.pauli == "Z" != self.basis:
            return Op.of(f"C{self.basis}", (self.target, self.control), tag=tag)
        return Op.of(f"{self.basis}C{self.pauli}".removeprefix("Z"), (self.control, self.target), tag=tag)

    def along(self, path: Sequence[int]) -> list[Gate]:
        """The gate bridged by a path from its control to its target. The qubits between keep any state they have.

        A ladder of CX gates adds the whole path to its last qubit, and a second one takes away all but the first.
        """
        if len(path) == 2:
            return [self]
        rungs = [Gate(one, other) for one, other in itertools.pairwise(path)]
        rungs[0] = rungs[0]._replace(basis=self.basis)
        rungs[-1] = rungs[-1]._replace(pauli=self.pauli)
        return [*rungs, *rungs[-2::-1], *rungs[1:], *rungs[-2:0:-1]]

    def push(self, *paulis: dict[int, str]) -> None:
        """Takes Paulis from one side of the gate to the other."""
        for pauli in paulis:
            to_target = pauli.get(self.control, self.basis) != self.basis
            to_control = pauli.get(self.target, self.pauli) != self.pauli
            for q, letter in [(self.target, self.pauli)] * to_target + [(self.control, self.basis)] * to_control:
                if new := BITS_OF_LETTER[pauli.pop(q, "I")] ^ BITS_OF_LETTER[letter]:
                    pauli[q] = LETTER_OF_BITS[new]

    def pull(self, control: Effects, target: Effects) -> None:
        """Takes the effects of errors on its qubits from after the gate to before it."""
        for letter in _ANTICOMMUTING[self.basis]:
            control[letter] ^= target[self.pauli]
        for letter in _ANTICOMMUTING[self.pauli]:
            target[letter] ^= control[self.basis]


def effects_on(n: int, watchers: Iterable[tuple[int, stim.PauliString]]) -> list[Effects]:
    """For each of n qubits. An error flips the bit that is paired with each Pauli that it anticommutes with."""
    effects = [dict.fromkeys(STIM_LETTERS, 0) for _ in range(n)]
    for bit, watcher in watchers:
        for q, own in from_stim(watcher).items():
            for letter in _ANTICOMMUTING[own]:
                effects[q][letter] |= 1 << bit
    return effects


@dataclass(frozen=True)
class Network:
    """Gates in time order. A qubit that is not reset is an input, and one that is not read is an output.

    Attributes:
        resets: The basis in whose +1 state each qubit starts. `readouts` has the basis in which each is measured.
        paulis: Follow the gates, to set signs.
        detectors: For each, the qubits whose results it reads.
        first_flag: The qubits from this one on belong to flags.
    """

    gates: tuple[Gate, ...]
    resets: Mapping[int, str]
    readouts: Mapping[int, str] = field(default_factory=dict)
    paulis: Mapping[int, str] = field(default_factory=dict)
    detectors: Sequence[Sequence[int]] = ()
    first_flag: float = math.inf

    @functools.cached_property
    def layers(self) -> list[list[Gate]]:
        """Each gate runs as early as it can."""
        steps = earliest(gate[:2] for gate in self.gates)
        layers: list[list[Gate]] = [[] for _ in range(max(steps, default=-1) + 1)]
        for gate, step in zip(self.gates, steps, strict=True):
            layers[step].append(gate)
        return layers

    def with_gates(self, gates: Iterable[Gate]) -> Self:
        return dataclasses.replace(self, gates=tuple(gates))

    def turned(self, qubits: Collection[int]) -> Self:
        """The same network with X and Z exchanged on these qubits, none of which may meet a Y."""

        def turn(q: int, letter: str) -> str:
            return letter.translate(_TURNED) if q in qubits else letter

        gates = (Gate(a, b, turn(b, pauli), turn(a, basis)) for a, b, pauli, basis in self.gates)
        resets, readouts, paulis = (
            {q: turn(q, letter) for q, letter in letters.items()}
            for letters in (self.resets, self.readouts, self.paulis)
        )
        return dataclasses.replace(self, gates=tuple(gates), resets=resets, readouts=readouts, paulis=paulis)

    def tag_of(self, *qubits: int) -> str:
        """Of an operation on these qubits."""
        return FLAG_TAG if max(qubits) >= self.first_flag else ""

    def ops(self) -> list[Op]:
        """Its resets, gates, Paulis, measurements and detectors, in that order, for `pack` and `in_layers` to write."""
        gates = [gate.op(self.tag_of(*gate[:2])) for gate in self.gates]
        # A qubit that is only reset would not count as an output, so it gets an identity gate.
        lone = set(self.resets).difference(self.readouts, *(op.qubits for op in gates if not op.tag))
        paulis = sorted((letter, q) for q, letter in (dict.fromkeys(lone, "I") | dict(self.paulis)).items())
        results = {q: stim.target_rec(k - len(self.readouts)) for k, q in enumerate(self.readouts)}
        return [
            *(self._single(f"R{basis}", q) for q, basis in self.resets.items()),
            *gates,
            *(Op.of(letter, [q]) for letter, q in paulis),
            *(self._single(f"M{basis}", q) for q, basis in self.readouts.items()),
            *(Op.of("DETECTOR", [results[q] for q in read], tag=self.tag_of(*read)) for read in self.detectors),
        ]

    def program(self) -> Program:
        """Without TICKs. Each operation has a line of its own."""
        return Program(tuple(op.on_line(line) for line, op in enumerate(self.ops(), 1)))

    def _single(self, name: str, qubit: int) -> Op:
        return Op.of(name.removesuffix("Z"), [qubit], tag=self.tag_of(qubit))

"""The operations of a flag as tape instructions, ready to be moved onto any rows."""

from __future__ import annotations

import functools

import numpy as np
import stim

from flagkit._base._jit import Ints
from flagkit._circuit._timeline import Op, Program, unroll
from flagkit._device._noise import Noise
from flagkit._faults._table import (
    Boundary,
    Opcode,
    channel_numbers,
    compile_tape,
    first_rows,
    instruction,
    on_rows,
    opcodes,
)
from flagkit._synthesis._design._model._machine import flag_measurement, flag_reset, flag_tap

_TRACE = 1e-30  # the weight of a site's faults: enough to give them mechanisms, too little to count
_FLAG_ROW = 4
_WIRE_ROW = 6


class FlagInstructions:
    """Instructions come as flat lists of numbers. A flag's detector is symbol 0 in them.

    Attributes:
        channels: Those of the operations. The first is that of the sites.
        tap_noise: The chance that a tap fails.
        recreated: The Paulis, as combinations of a wire's rows, that a failing tap can leave on its wire alone.
    """

    def __init__(self, noise: Noise, standard: bool) -> None:
        self.channels = np.array([[0] + 3 * [_TRACE] + 12 * [0]])
        detector = Op.of("DETECTOR", [stim.target_rec(-1)])
        listed = {"reset": noise.around(flag_reset(0)), "measure": [*noise.around(flag_measurement(0)), detector]}
        listed |= {letter: Noise(two_qubit=noise.two_qubit).around(flag_tap(0, 1, letter)) for letter in "XYZ"}
        # Taps on the qubits that have a noise of their own are named by their letter and its number.
        kinds = {channels: number for number, channels in enumerate(dict.fromkeys(noise.taps.values()))}
        self._suffixes = {q: str(kinds[channels]) for q, channels in noise.taps.items()}
        for channels, number in kinds.items():
            own = Noise(two_qubit=channels)
            listed |= {f"{letter}{number}": own.around(flag_tap(0, 1, letter)) for letter in "XYZ"}
        self._code = {name: self._compile(ops, standard) for name, ops in listed.items()}
        faults = self._code["Z"][opcodes(self._code["Z"]) == Opcode.FAULT]
        chances = self.channels[channel_numbers(faults)]
        self.tap_noise = float(sum(row.sum() for row in chances))
        # The wire's two rows are a fault's first two or its last two.
        shifts = np.where(first_rows(faults) == _WIRE_ROW, 0, 2)
        self.recreated = [pauli for pauli in (1, 2, 3) if chances[np.arange(len(faults)), pauli << shifts].any()]
        self.moved = functools.lru_cache(maxsize=2**14)(self._move)

    def tap(self, letter: str, wire: int) -> str:
        """The name of a tap on a wire."""
        return letter + self._suffixes.get(wire, "")

    def _compile(self, ops: list[Op], standard: bool) -> Ints:
        tape = compile_tape(unroll(Program(tuple(ops))), Boundary(0), standard=standard)
        code: Ints = tape.code[(tape.times >= 0) & (opcodes(tape.code) != Opcode.GAUGE)]
        channel_numbers(code)[opcodes(code) == Opcode.FAULT] += len(self.channels)
        self.channels = np.concatenate([self.channels, tape.channels])
        return code

    def _move(self, name: str, flag_row: int, wire_row: int) -> list[int]:
        """The operation "reset", "measure", or a tap by its name."""
        rows = [*range(_FLAG_ROW), flag_row, flag_row + 1, wire_row, wire_row + 1]
        return on_rows(self._code[name], rows)


@functools.lru_cache(maxsize=8)
def flag_instructions_for(noise: Noise, standard: bool) -> FlagInstructions:
    return FlagInstructions(noise, standard)


def marker(row: int, is_site: bool) -> list[int]:
    """The end of a stretch of wire. Read as a FAULT, it has the three Paulis on that wire."""
    return instruction(Opcode.SITE if is_site else Opcode.WALL, row, row + 1)

"""The longest segments with which a given Pauli commutes.

A Pauli passes from one time to another when it pulls back to the same Pauli at the start from both, and that Pauli
commutes with the obstacles in between. So one pass over the circuit finds every window.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import stim

from flagkit._base._errors import InputError
from flagkit._base._pauli import (
    from_stim,
)
from flagkit._circuit._codes import read_pauli, to_vector
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._segments._cut import advances
from flagkit._circuit._segments._frame import Bit, Frame, control_bit
from flagkit._circuit._timeline import Kind, unroll


@dataclass
class _Track:
    """A Pauli at the start that has been the given one, and has met no obstacle since.

    Attributes:
        flips: The mask of the classical bits on which its sign has come to depend.
        windows: For each sign and mask, the first and the last time that it was the given Pauli.
    """

    pauli: stim.PauliString
    flips: int = 0
    windows: dict[tuple[complex, int], list[int]] = field(default_factory=dict)


def commuting_windows(
    circuit: CircuitLike, pauli: stim.PauliString | str, *, unit: str = "ticks", up_to_sign: bool = False
) -> list[tuple[int, int]]:
    """The maximal windows (a, b) over which the Pauli commutes with the circuit, in order. They may overlap.

    Args:
        unit: "ticks" or "operations". A window is then a value for that option of `commuting_paulis`.
        up_to_sign: Also admits windows from which the Pauli comes out with the opposite sign.

    Example:
        >>> import flagkit, stim
        >>> circuit = stim.Circuit("RX 0\\nCX 0 1\\nCX 0 2\\nMX 0\\nH 1\\nS 0")
        >>> flagkit.commuting_windows(circuit, "Z0", unit="operations")
        [(1, 3), (4, 6)]
    """
    if unit not in ("ticks", "operations"):
        raise InputError(f"the unit is {unit!r}. Give 'ticks' or 'operations'.")
    program = load_program(circuit)
    given = read_pauli(pauli)
    letters = from_stim(given)
    n = max((q + 1 for op in program.ops() for q in op.qubits), default=0)
    if max(letters, default=-1) >= n:
        raise InputError(f"the Pauli acts on qubit {max(letters)}, but the circuit has {n} qubits. Number them from 0.")
    frame = Frame(program.qubits)
    letters = {q: letter for q, letter in letters.items() if q in frame.index}
    live: dict[int, _Track] = {}
    bits: dict[Bit, int] = {}
    windows: list[list[int]] = []

    def visit(time: int) -> None:
        pulled = frame.pull(letters)
        track = live.setdefault(to_vector(pulled), _Track(pulled))
        key = (1, 0) if up_to_sign else (pulled.sign, track.flips)
        if key not in track.windows:
            windows.append(track.windows.setdefault(key, [time, time]))
        track.windows[key][1] = time

    visit(time := 0)
    for step in unroll(program).steps:
        op = step.op
        if op.kind is Kind.UNITARY:
            frame.apply(op)
        elif op.kind is Kind.CONTROL:
            applied = frame.pull(op.pauli())
            for track in live.values():
                if not up_to_sign and not track.pauli.commutes(applied):
                    track.flips ^= 1 << bits.setdefault(control_bit(op, step.record), len(bits))
        elif op.is_gate:
            for obstacle in frame.obstacles(op):
                live = {key: track for key, track in live.items() if track.pauli.commutes(obstacle)}
        if advances(op, unit):
            visit(time := time + 1)
    if unit == "ticks":
        visit(time + 1)
    maximal: list[tuple[int, int]] = []
    for start, stop in windows:
        if stop > max(start, maximal[-1][1] if maximal else 0):
            maximal.append((start, stop))
    return maximal

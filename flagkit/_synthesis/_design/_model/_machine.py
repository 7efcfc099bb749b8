"""The noise that a design is judged by, and the noise that its output carries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import stim

from flagkit._circuit._timeline import FLAG_TAG, Op, Program
from flagkit._device._noise import Noise, Noisy, read_noise


@dataclass(frozen=True, eq=False)
class Machine:
    """What is known of the machine that will run the circuit.

    Attributes:
        noisy: The model that the user named, or the input's own noise. None when there is neither.
        noise: The same as channels.
        own: The channels that the output gets: none, unless the input has noise.
        idle_ops: The input's channels of idle noise, each with what remains of it once the steps get theirs anew.
    """

    noisy: Noisy | None = None
    noise: Noise = field(default_factory=Noise)
    own: Noise = field(default_factory=Noise)
    idle_ops: Mapping[Op, Sequence[Op]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(program: Program, noisy: Noisy | None = None) -> Machine:
        if program.has_noise:
            noise, idle_ops, notes = read_noise(program)
            return Machine(Noisy(), noise, noise, idle_ops, notes)
        return Machine(noisy, noisy.noise) if noisy and noisy.model else Machine()


def flag_reset(qubit: int) -> Op:
    return Op.of("RX", [qubit], (), FLAG_TAG)


def flag_tap(qubit: int, wire: int, letter: str) -> Op:
    return Op.of(f"C{letter}", [qubit, wire], (), FLAG_TAG)


def flag_measurement(qubit: int, *, invert: bool = False, reset: bool = False) -> Op:
    return Op.of("MRX" if reset else "MX", [stim.target_inv(qubit) if invert else qubit], (), FLAG_TAG)

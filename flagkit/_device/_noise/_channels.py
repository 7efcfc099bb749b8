"""A machine's noise as channels for each class of operation, whether a model names them or a circuit shows them."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import stim

from flagkit._circuit._timeline import FLAG_TAG, Kind, Op
from flagkit._device._noise._models import NoiseModel
from flagkit._device._noise._schedule import takes_time

FLIPS = ("X_ERROR", "Y_ERROR", "Z_ERROR")
ONE_QUBIT_CHANNELS = (*FLIPS, "DEPOLARIZE1", "PAULI_CHANNEL_1")
_FULLY_MIXED = 1e-12  # the least Pauli fidelity, so that a channel that forgets everything has a finite decay

Decay = tuple[float, float, float]
"""Minus the logarithms of the factors by which a channel shrinks X, Y and Z. Decays add when channels compose."""


class Channel(NamedTuple):
    """A noise channel. Its targets are `places` among the qubits of a gate."""

    name: str
    args: tuple[float, ...]
    places: tuple[int, ...] = (0,)

    def on(self, qubits: Sequence[int], line: int = 0, tag: str = "") -> Op:
        targets = tuple(qubits[place] for place in self.places)
        return Op(self.name, tuple(map(_target, targets)), self.args, tag, line, Kind.NOISE, targets, False)

    def exchanged(self, basis: str) -> Channel:
        """The same noise with the roles of Z and of `basis` exchanged."""
        swap = {basis: "Z", "Z": basis}
        if self.name in FLIPS:
            return self._replace(name=swap.get(self.name[0], self.name[0]) + "_ERROR")
        if self.name == "PAULI_CHANNEL_1":
            chances = {swap.get(letter, letter): p for letter, p in zip("XYZ", self.args, strict=True)}
            return self._replace(args=tuple(chances[letter] for letter in "XYZ"))
        return self


Channels = tuple[Channel, ...]


@functools.cache
def _target(qubit: int) -> stim.GateTarget:
    return stim.GateTarget(qubit)


def pauli_decay(channels: Iterable[Channel | Op]) -> Decay:
    """The decay of one-qubit channels in a row."""
    decay = [0.0, 0.0, 0.0]
    for channel in channels:
        if channel.name in FLIPS:
            chances = [channel.args[0] if channel.name == flip else 0.0 for flip in FLIPS]
        else:
            chances = [channel.args[0] / 3] * 3 if channel.name == "DEPOLARIZE1" else list(channel.args)
        for axis, chance in enumerate(chances):
            decay[axis] -= math.log(max(1 - 2 * (sum(chances) - chance), _FULLY_MIXED))
    return decay[0], decay[1], decay[2]


def decay_channels(decay: Sequence[float]) -> Channels:
    """The plainest channel with this decay, or none."""
    lost = [-math.expm1(-max(each, 0.0)) for each in decay]
    floor = 1e-9 * sum(lost)
    exact = [(sum(lost) - 2 * each) / 4 for each in lost]
    chances = [float(f"{chance:.12g}") if chance > floor else 0.0 for chance in exact]
    if not any(chances):
        return ()
    if max(chances) - min(chances) <= floor:
        return (Channel("DEPOLARIZE1", (float(f"{sum(exact):.12g}"),)),)
    if chances.count(0.0) == 2:
        return (Channel(FLIPS[chances.index(max(chances))], (max(chances),)),)
    return (Channel("PAULI_CHANNEL_1", tuple(chances)),)


class Idling(NamedTuple):
    """The channels of each step in which a qubit idles, and the further ones if that step measures or resets."""

    idle: Channels = ()
    wait: Channels = ()


@dataclass(frozen=True)
class Noise:
    """The channels of each class of `NoiseModel`. Those of resets and measurements are given for the Z basis.

    Attributes:
        measure: The chance that a result flips, as the arguments of its gate.
        by_qubit: The idling of the qubits that have rates of their own.
        taps: The noise of a two-qubit gate, where it is not `two_qubit` on some qubit. The gate's target decides.
    """

    one_qubit: Channels = ()
    two_qubit: Channels = ()
    before_measure: Channels = ()
    measure: tuple[float, ...] = ()
    after_measure: Channels = ()
    reset: Channels = ()
    first_use: Channels = ()
    idling: Idling = field(default_factory=Idling)
    by_qubit: Mapping[int, Idling] = field(default_factory=dict, hash=False)
    taps: Mapping[int, Channels] = field(default_factory=dict, hash=False)

    @staticmethod
    def of(rates: NoiseModel) -> Noise:
        """From the probabilities of a model."""

        def channel(name: str, rate: float, places: tuple[int, ...] = (0,)) -> Channels:
            return (Channel(name, (rate,), places),) if rate else ()

        return Noise(
            one_qubit=channel("DEPOLARIZE1", rates.one_qubit),
            two_qubit=channel("DEPOLARIZE2", rates.two_qubit, (0, 1)),
            measure=(rates.measure,) if rates.measure else (),
            after_measure=channel("DEPOLARIZE1", rates.after_measure),
            reset=channel("X_ERROR", rates.reset),
            first_use=channel("DEPOLARIZE1", rates.first_use),
            idling=Idling(channel("DEPOLARIZE1", rates.idle), channel("DEPOLARIZE1", rates.wait)),
        )

    @property
    def has_idling(self) -> bool:
        return any(self.idling) or any(map(any, self.by_qubit.values()))

    def idling_of(self, qubit: int) -> Idling:
        return self.by_qubit.get(qubit, self.idling)

    def before(self, op: Op) -> list[Op]:
        if not op.records or not takes_time(op) or len(op.qubits) > 1:
            return []
        return placed(in_basis_of(op, self.before_measure), op)

    def gate(self, op: Op) -> Op:
        """The operation with its chance of a flipped result."""
        return dataclasses.replace(op, args=self.measure) if self.measure and op.records and takes_time(op) else op

    def after(self, op: Op) -> list[Op]:
        if not takes_time(op):
            return []
        name = class_after(op)
        channels: Channels = getattr(self, name)
        if len(op.qubits) == 1:
            return placed(channels if name == "one_qubit" else in_basis_of(op, channels), op)
        if len(op.qubits) == 2 and name == "two_qubit":
            return placed(self.taps.get(op.qubits[1], channels), op)
        # A joint operation depolarizes as strongly as its class: a pair together, and more qubits each alone.
        strengths = [(sum(channel.args),) for channel in channels]
        if len(op.qubits) == 2:
            return placed([Channel("DEPOLARIZE2", args, (0, 1)) for args in strengths], op)
        return placed([Channel("DEPOLARIZE1", args, (k,)) for args in strengths for k in range(len(op.qubits))], op)

    def around(self, op: Op) -> list[Op]:
        """The operation amid its noise."""
        return [*self.before(op), self.gate(op), *self.after(op)]


def class_after(op: Op) -> str:
    """The class of the noise that follows a gate."""
    if op.kind in (Kind.RESET, Kind.MEASURE_RESET):
        return "reset"
    if op.kind is Kind.MEASURE:
        return "after_measure"
    return "one_qubit" if len(op.qubits) == 1 else "two_qubit"


def in_basis_of(op: Op, channels: Iterable[Channel]) -> Channels:
    """Turns the channels of a reset or a measurement in Z into those of `op`, and back."""
    basis = op.pauli().get(op.qubits[0], "Z")
    return tuple(channel.exchanged(basis) for channel in channels)


def placed(channels: Iterable[Channel], op: Op) -> list[Op]:
    """The channels on a gate's qubits, with its line. The noise of a flag's operation is part of the flag."""
    return [channel.on(op.qubits, op.line, FLAG_TAG if op.tag == FLAG_TAG else "") for channel in channels]

"""Reads a noisy circuit's model off its channels, so that new operations and new steps can get the same noise."""

from __future__ import annotations

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flagkit._circuit._timeline import Kind, Loop, Op, Program
from flagkit._device._noise._channels import Channel, Channels, Idling, Noise, decay_channels, in_basis_of, pauli_decay
from flagkit._device._noise._idling import Gap, find_gaps
from flagkit._device._noise._owners import Owners, find_owners
from flagkit._device._noise._schedule import Layer, schedule, takes_time

_TOLERANCE = 1e-4  # relative, since files round their probabilities


class Reading(NamedTuple):
    """The noise that is typical of each class of operation, and the same in words, with what had to be assumed.

    Attributes:
        idle_ops: The channels that are idle noise, each with what remains of it beyond the model's.
    """

    noise: Noise
    idle_ops: Mapping[Op, Sequence[Op]]
    notes: tuple[str, ...] = ()


class _Rest(NamedTuple):
    """A gap, with the channels in it that belong to no gate, and whether it holds a state."""

    gap: Gap
    channels: list[Op]
    matters: bool

    @property
    def decay(self) -> np.ndarray:
        return np.array(pauli_decay(self.channels))


def read_noise(program: Program) -> Reading:
    if not program.has_noise:
        return Reading(Noise(), {})
    layers = list(schedule(program))
    gaps = list(find_gaps(layers))
    owners = find_owners(layers, gaps)
    noise, notes = _gate_noise(program, owners)
    rests = list(_rests(layers, gaps, owners))
    idling = _fit([rest for rest in rests if rest.matters], Idling())
    if not any(idling):
        return Reading(noise, {}, notes)
    by_qubit: dict[int, list[_Rest]] = defaultdict(list)
    for rest in rests:
        by_qubit[rest.gap.qubit] += [rest] if rest.matters else []
    fits = {q: _fit(own, idling) for q, own in by_qubit.items()}
    noise = dataclasses.replace(noise, idling=idling, by_qubit={q: fit for q, fit in fits.items() if fit != idling})
    return Reading(noise, _idle_ops(rests, noise), notes)


def _gate_noise(program: Program, owners: Owners) -> tuple[Noise, tuple[str, ...]]:
    gates = [op for op in program.ops() if takes_time(op)]
    pairs = [op for op in gates if op.kind is Kind.UNITARY and len(op.qubits) == 2]
    singles = [op for op in gates if len(op.qubits) == 1]
    two_qubit = _typical([tuple(owners.after[op]) for op in pairs])
    on_qubit: dict[int, list[Channels]] = defaultdict(list)
    for op in pairs:
        for q in op.qubits:
            on_qubit[q].append(tuple(owners.after[op]))
    # The class has a vote too, so that one odd gate does not decide for its qubits.
    taps = {q: own for q, options in on_qubit.items() if (own := _typical([two_qubit, *options])) != two_qubit}
    notes = []
    if not pairs:
        strongest = min(max(sum(op.args) for op in program.ops() if op.is_noisy), 0.75)
        two_qubit = (Channel("DEPOLARIZE2", (strongest,), (0, 1)),)
        notes.append(f"the input has no two-qubit gate to copy, so the taps have DEPOLARIZE2({strongest:g}).")
    elif not two_qubit:
        notes.append("the input's two-qubit gates have no noise, so the taps are perfect too. No real flag is.")

    def typical_after(*kinds: Kind) -> Channels:
        return _typical([in_basis_of(op, owners.after[op]) for op in singles if op.kind in kinds])

    flips = sorted(op.args for op in gates if op.records)
    noise = Noise(
        one_qubit=typical_after(Kind.UNITARY),
        two_qubit=two_qubit,
        before_measure=_typical([in_basis_of(op, owners.before[op]) for op in singles if op.records]),
        measure=flips[len(flips) // 2] if flips else (),
        after_measure=typical_after(Kind.MEASURE),
        reset=typical_after(Kind.RESET, Kind.MEASURE_RESET),
        taps={q: own for q, own in taps.items() if own},
    )
    return noise, (*notes, _described(noise))


def _typical(options: Sequence[Channels]) -> Channels:
    """That of median strength, or the stronger of two. Among equally strong ones it is the commonest."""
    strengths = sorted(map(_strength, options))
    middle = (option for option in options if _strength(option) == strengths[len(strengths) // 2])
    return next((option for option, _ in Counter(middle).most_common(1)), ())


def _strength(channels: Channels) -> float:
    return sum(sum(channel.args) for channel in channels)


def _described(noise: Noise) -> str:
    low, *_, high = sorted(map(_strength, [noise.two_qubit, noise.two_qubit, *noise.taps.values()]))
    by_qubit = f" ({low:.3g} to {high:.3g}, by the qubit that it taps)" if low < high else ""
    measure = _strength(noise.before_measure) + sum(noise.measure)
    return (
        f"new operations fail as the input's typically do: a tap with chance {_strength(noise.two_qubit):.3g}"
        f"{by_qubit}, a reset with {_strength(noise.reset):.3g} and a result with {measure:.3g}."
    )


def _rests(layers: Sequence[Layer], gaps: Sequence[list[Gap]], owners: Owners) -> Iterator[_Rest]:
    measured: set[int] = set()  # what befalls a measured qubit seldom matters, so models differ on it
    for layer, layer_gaps in zip(layers, gaps, strict=True):
        slots = defaultdict(list)
        for slot in layer.slots:
            for q in slot.qubits:
                slots[q].append(slot)
        loose = owners.loose[layer]
        for gap in layer_gaps:
            earlier = [slot for slot in slots.get(gap.qubit, ()) if slot.position < gap.position]
            channels = loose.get((gap.qubit, len(earlier)), [])
            is_measured = _ends_state(earlier[-1].op) if earlier else gap.qubit in measured
            yield _Rest(gap, channels, not is_measured)
        measured -= slots.keys()
        measured.update(q for q, own in slots.items() if _ends_state(own[-1].op))


def _ends_state(op: Op) -> bool:
    return op.kind is Kind.MEASURE and len(op.qubits) == 1


def _fit(rests: Sequence[_Rest], default: Idling) -> Idling:
    """The rates that more than half of the gaps reach: first from those without waits, then from the others."""

    def low_median(decays: list[np.ndarray]) -> Channels:
        return decay_channels(sorted(decays, key=np.sum)[(len(decays) - 1) // 2].tolist())

    quick = [rest.decay / rest.gap.steps for rest in rests if not rest.gap.waits]
    idle = low_median(quick) if quick else default.idle
    per_step = np.array(pauli_decay(idle))
    slow = [_excess(rest.decay, rest.gap.steps * per_step) / rest.gap.waits for rest in rests if rest.gap.waits]
    return Idling(idle, low_median(slow) if slow else default.wait)


def _excess(decay: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    return np.where(decay > (1 + _TOLERANCE) * modelled, decay - modelled, 0.0)


def _idle_ops(rests: Iterable[_Rest], noise: Noise) -> dict[Op, Sequence[Op]]:
    """Where a gap's channels are stronger than the model, the excess remains."""
    remains: dict[Op, Sequence[Op]] = {}
    for rest in rests:
        idle, wait = (np.array(pauli_decay(channels)) for channels in noise.idling_of(rest.gap.qubit))
        modelled = rest.gap.steps * idle + rest.gap.waits * wait
        if rest.channels and modelled.any():
            excess = decay_channels(_excess(rest.decay, modelled).tolist())
            remains |= dict.fromkeys(rest.channels, ())
            remains[rest.channels[0]] = [channel.on([rest.gap.qubit], rest.channels[0].line) for channel in excess]
    return remains


def without_idling(body: Sequence[Op | Loop], idle_ops: Mapping[Op, Sequence[Op]]) -> Iterator[Op | Loop]:
    """The operations without the idle noise of their model, which `with_idling` puts back."""
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(without_idling(item.body, idle_ops)))
        else:
            yield from idle_ops.get(item, [item])

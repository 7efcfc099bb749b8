"""Puts gates in and takes them out, and mends a network that an edit has broken."""

from __future__ import annotations

from flagkit._base._jit import inner, random_below
from flagkit._synthesis._build._states._network._flow import pull, pull_to_start, push, start_values
from flagkit._synthesis._build._states._network._records import Target, Wiring, Workspace

_MIXED = -1


@inner
def copy_network(source: Wiring, into: Wiring) -> None:
    into.size[0] = source.size[0]
    for g in range(source.size[0]):
        into.gates[g, 0] = source.gates[g, 0]
        into.gates[g, 1] = source.gates[g, 1]
    for q in range(len(source.bases)):
        into.bases[q] = source.bases[q]
        into.readouts[q] = source.readouts[q]


@inner
def insert(network: Wiring, position: int, source: int, sink: int, side: int) -> bool:
    gates = network.gates
    if network.size[0] == len(gates) or source == sink:
        return False
    for g in range(network.size[0], position, -1):
        gates[g, 0] = gates[g - 1, 0]
        gates[g, 1] = gates[g - 1, 1]
    gates[position, side] = source
    gates[position, 1 - side] = sink
    network.size[0] += 1
    return True


@inner
def delete(network: Wiring, position: int) -> None:
    network.size[0] -= 1
    for g in range(position, network.size[0]):
        network.gates[g, 0] = network.gates[g + 1, 0]
        network.gates[g, 1] = network.gates[g + 1, 1]


@inner
def acts_on(network: Wiring, g: int, qubit: int) -> bool:
    return bool(qubit == network.gates[g, 0]) or bool(qubit == network.gates[g, 1])


@inner
def next_on(network: Wiring, position: int, qubit: int, step: int) -> int:
    """The first gate on a qubit from `position` on, in the direction `step`. Past either end if there is none."""
    while 0 <= position < network.size[0] and not acts_on(network, position, qubit):
        position += step
    return position


@inner
def _stray(work: Workspace, side: int) -> tuple[int, int]:
    """The random bits that have an effect, and that effect, which is _MIXED if they differ in it."""
    bits = 0
    effect = 0
    for q in range(len(work.uses)):
        if work.values[side, q] and work.effects[side, q]:
            if effect and effect != work.effects[side, q]:
                return bits, _MIXED
            effect = work.effects[side, q]
            bits |= work.values[side, q]
    return bits, effect


@inner
def repair(network: Wiring, target: Target, work: Workspace) -> bool:
    """Makes an edited network valid again, with the detectors in `work.ends`, by adding one gate at a random place.

    On each side, a gate adds the effect of its sink to the random bits in the value of its source.
    """
    if not start_values(network, target, work):
        return False
    qubits = len(work.uses)
    pull_to_start(network, work, qubits)
    strays = _stray(work, 0), _stray(work, 1)
    if strays[0][1] == _MIXED or strays[1][1] == _MIXED:
        return False
    side = 0 if strays[0][1] else 1
    bits, effect = strays[side]
    other_bits, other_effect = strays[1 - side]
    if not effect:
        return True
    values = work.values
    effects = work.effects
    found = 0
    choice = (0, 0, 0)
    for g in range(network.size[0] + 1):
        if g:
            push(values, network.gates, g - 1)
            pull(effects, network.gates, g - 1)
        # A place counts once, where one of its two stretches of wire begins.
        for k in range(2 if g else qubits):
            fresh = network.gates[g - 1, k] if g else k
            is_source = values[side, fresh] == bits
            if not is_source and not (g and effects[side, fresh] == effect):
                continue
            for other in range(qubits):
                source = fresh if is_source else other
                sink = other if is_source else fresh
                if values[side, source] != bits or effects[side, sink] != effect or not work.uses[sink]:
                    continue
                if other_effect:
                    fits = values[1 - side, sink] == other_bits and effects[1 - side, source] == other_effect
                else:
                    fits = not values[1 - side, sink] or not effects[1 - side, source]
                if fits and source != sink:
                    found += 1
                    if not random_below(work.random, found):
                        choice = (g, source, sink)
    return found > 0 and insert(network, choice[0], choice[1], choice[2], side)

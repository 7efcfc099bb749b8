"""Times a network, and lists what its faults do."""

from __future__ import annotations

from flagkit._base._jit import inner
from flagkit._synthesis._build._states._network._flow import copy_rows, pull
from flagkit._synthesis._build._states._network._records import (
    MAX_CHECKS,
    OUTPUT,
    SLOTS,
    Rates,
    SideEffects,
    Wiring,
    Workspace,
)

_SCRAMBLER = 0x2545F4914F6CDD1D


@inner
def slot_of(key: int, slots: int) -> int:
    return (key * _SCRAMBLER >> 40) & (slots - 1)


@inner
def clear_mechanisms(table: SideEffects) -> None:
    for side in range(2):
        table.counts[side] = 0
        for at in range(SLOTS):
            table.slots[side, at] = 0


@inner
def add_mechanism(table: SideEffects, side: int, effect: int, mass: float) -> None:
    if not effect:
        return
    at = slot_of(effect, SLOTS)
    while table.slots[side, at] and table.effects[side, table.slots[side, at] - 1] != effect:
        at = (at + 1) & (SLOTS - 1)
    if not table.slots[side, at]:
        table.effects[side, table.counts[side]] = effect
        table.masses[side, table.counts[side]] = 0.0
        table.counts[side] += 1
        table.slots[side, at] = table.counts[side]
    table.masses[side, table.slots[side, at] - 1] += mass


@inner
def _unseen_of_one(effect: int) -> int:
    """How many of the two errors of one side on a qubit light no detector. No error is one of them."""
    return 1 if effect >> MAX_CHECKS else 2


@inner
def _unseen_of_two(first: int, second: int) -> int:
    """The same among the four errors on two qubits."""
    first >>= MAX_CHECKS
    second >>= MAX_CHECKS
    if not first and not second:
        return 4
    return 2 if not first or not second or first == second else 1


@inner
def _depolarize_one(work: Workspace, q: int, chance: float) -> float:
    """Adds a channel, and returns the chance that it is detected.

    An error that is detected on one side discards the shot, and so does not count on the other.
    """
    unseen = _unseen_of_one(work.effects[0, q]), _unseen_of_one(work.effects[1, q])
    for side in range(2):
        add_mechanism(work.mechanisms, side, work.effects[side, q], chance / 3 * unseen[1 - side])
    return chance / 3 * (4 - unseen[0] * unseen[1])


@inner
def _depolarize_two(work: Workspace, a: int, b: int, chance: float) -> float:
    effects = work.effects
    unseen = _unseen_of_two(effects[0, a], effects[0, b]), _unseen_of_two(effects[1, a], effects[1, b])
    for side in range(2):
        for effect in (effects[side, a], effects[side, b], effects[side, a] ^ effects[side, b]):
            add_mechanism(work.mechanisms, side, effect, chance / 15 * unseen[1 - side])
    return chance / 15 * (16 - unseen[0] * unseen[1])


@inner
def _late_steps(network: Wiring, work: Workspace) -> int:
    """Each gate as late as it can run, counted from the last step, which is 0. Returns the step of the first resets.

    This is `latest`, compiled: in Python it takes 30 µs for 90 gates, which is longer than a whole move.
    """
    free = work.free
    for q in range(len(free)):
        free[q] = 0 if network.readouts[q] == OUTPUT else 1
    first = 0
    for g in range(network.size[0] - 1, -1, -1):
        step = max(free[network.gates[g, 0]], free[network.gates[g, 1]])
        work.steps[g] = step
        free[network.gates[g, 0]] = step + 1
        free[network.gates[g, 1]] = step + 1
        first = max(first, step + 1)
    return first


@inner
def list_faults(network: Wiring, rates: Rates, work: Workspace) -> float:
    """Fills the table of mechanisms, and returns the summed chance of the faults that are detected."""
    table = work.mechanisms
    clear_mechanisms(table)
    first_step = _late_steps(network, work)
    idle = rates.idle if rates.batches else rates.idle + rates.wait
    copy_rows(work.ends, work.effects)
    discards = 0.0
    free = work.free
    for q in range(len(free)):
        side = network.readouts[q]
        if side == OUTPUT:
            free[q] = 0
            continue
        # Without batches, an ancilla is measured straight after its last gate, and so does not idle there.
        free[q] = 1 if rates.batches else first_step
        if work.ends[side, q]:
            add_mechanism(table, side, work.ends[side, q], rates.measure)
            discards += rates.measure
    for g in range(network.size[0] - 1, -1, -1):
        for q in (network.gates[g, 0], network.gates[g, 1]):
            if free[q] < work.steps[g]:
                waiting = rates.wait if rates.batches and not free[q] else 0.0
                discards += _depolarize_one(work, q, idle * (work.steps[g] - free[q]) + waiting)
            free[q] = work.steps[g] + 1
        discards += _depolarize_two(work, network.gates[g, 0], network.gates[g, 1], rates.gate)
        pull(work.effects, network.gates, g)
    for q in range(len(free)):
        if not work.uses[q]:
            continue
        if rates.batches and free[q] < first_step:
            discards += _depolarize_one(work, q, idle * (first_step - free[q]))
        flipped = work.effects[network.bases[q], q]
        add_mechanism(table, network.bases[q], flipped, rates.reset)
        if flipped >> MAX_CHECKS:
            discards += rates.reset
    return discards

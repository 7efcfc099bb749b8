"""Counts the undetected sets of up to four faults, by the weight that they leave.

With the mechanisms sorted by their first detector, the first two of an undetected set have the same one, since nothing
later can put it out. So only such pairs are tried, and the rest of the set is looked up by its detectors.
"""

from __future__ import annotations

import math

from flagkit._base._jit import inner, lean_kernel, popcount
from flagkit._synthesis._build._states._network._faults import list_faults, slot_of
from flagkit._synthesis._build._states._network._flow import find_detectors, is_valid
from flagkit._synthesis._build._states._network._records import (
    MAX_CHECKS,
    PAIR_SLOTS,
    SLOTS,
    WORD,
    Rates,
    Target,
    Wiring,
    Workspace,
)

_TYPICAL_MASS = 0.5  # of a mechanism, as a share of a gate's noise


@inner
def _first_detector(effect: int) -> int:
    """WORD if there is none."""
    detectors = effect >> MAX_CHECKS
    return popcount((detectors & -detectors) - 1) if detectors else WORD


@inner
def _sort(work: Workspace, side: int) -> None:
    table = work.mechanisms
    lookup = work.lookup
    offsets = lookup.offsets
    for k in range(len(offsets)):
        offsets[k] = 0
    for m in range(table.counts[side]):
        offsets[_first_detector(table.effects[side, m]) + 1] += 1
    for k in range(1, len(offsets)):
        offsets[k] += offsets[k - 1]
    for m in range(table.counts[side]):
        first = _first_detector(table.effects[side, m])
        lookup.effects[offsets[first]] = table.effects[side, m]
        lookup.masses[offsets[first]] = table.masses[side, m]
        offsets[first] += 1
    for m in range(table.counts[side]):
        lookup.ends[m] = offsets[_first_detector(lookup.effects[m])]


@inner
def _count_ones(target: Target, work: Workspace, side: int) -> None:
    table = work.mechanisms
    for m in range(table.counts[side]):
        if not table.effects[side, m] >> MAX_CHECKS:
            work.totals[target.weights[side, table.effects[side, m]]] += table.masses[side, m]


@inner
def _count_twos(target: Target, work: Workspace, side: int) -> None:
    lookup = work.lookup
    for first in range(work.mechanisms.counts[side]):
        for second in range(first + 1, lookup.ends[first]):
            effect = lookup.effects[first] ^ lookup.effects[second]
            if not effect >> MAX_CHECKS:
                work.totals[target.weights[side, effect]] += lookup.masses[first] * lookup.masses[second]


@inner
def _count_threes(target: Target, work: Workspace, side: int) -> None:
    lookup = work.lookup
    effects = lookup.effects
    masses = lookup.masses
    for at in range(SLOTS):
        lookup.heads[at] = -1
    for second in range(work.mechanisms.counts[side] - 1, 0, -1):
        first = second - 1
        while first >= 0 and lookup.ends[first] > second:
            pair = effects[first] ^ effects[second]
            third = lookup.heads[slot_of(pair >> MAX_CHECKS, SLOTS)]
            while third >= 0:
                effect = pair ^ effects[third]
                if not effect >> MAX_CHECKS:
                    work.totals[target.weights[side, effect]] += masses[first] * masses[second] * masses[third]
                third = lookup.chain[third]
            first -= 1
        at = slot_of(effects[second] >> MAX_CHECKS, SLOTS)
        lookup.chain[second] = lookup.heads[at]
        lookup.heads[at] = second


@inner
def _count_fours(target: Target, work: Workspace, side: int) -> None:
    lookup = work.lookup
    effects = lookup.effects
    masses = lookup.masses
    count = work.mechanisms.counts[side]
    for at in range(PAIR_SLOTS):
        lookup.heads[at] = -1
    pairs = 0
    for third in range(count):
        for fourth in range(third + 1, count):
            rest = effects[third] ^ effects[fourth]
            pair = lookup.heads[slot_of(rest >> MAX_CHECKS, PAIR_SLOTS)]
            while pair >= 0:
                effect = rest ^ lookup.pair_effects[pair]
                if not effect >> MAX_CHECKS:
                    mass = lookup.pair_masses[pair] * masses[third] * masses[fourth]
                    work.totals[target.weights[side, effect]] += mass
                pair = lookup.chain[pair]
        # From here on, `third` can be the second of a set.
        first = third - 1
        while first >= 0 and lookup.ends[first] > third:
            lookup.pair_effects[pairs] = effects[first] ^ effects[third]
            lookup.pair_masses[pairs] = masses[first] * masses[third]
            at = slot_of(lookup.pair_effects[pairs] >> MAX_CHECKS, PAIR_SLOTS)
            lookup.chain[pairs] = lookup.heads[at]
            lookup.heads[at] = pairs
            pairs += 1
            first -= 1


@inner
def _count(target: Target, work: Workspace, side: int, size: int) -> None:
    """Fills `work.totals` for the sets of this size."""
    for weight in range(len(work.totals)):
        work.totals[weight] = 0.0
    if size == 1:
        _count_ones(target, work, side)
        return
    _sort(work, side)
    if size == 2:
        _count_twos(target, work, side)
    elif size == 3:
        _count_threes(target, work, side)
    else:
        _count_fours(target, work, side)


@inner
def count_errors(target: Target, work: Workspace, gate_noise: float, most_violations: float) -> tuple[float, float]:
    """From the table of mechanisms: the error rate, or infinity past the most violations, and the violations."""
    heavy = target.tolerated + 1
    errors = 0.0
    violations = 0.0
    typical = 1.0
    for size in range(1, heavy + 1):
        typical *= _TYPICAL_MASS * gate_noise
        for side in range(2):
            if size <= target.orders[side]:
                _count(target, work, side, size)
                errors += work.totals[heavy]
                for weight in range(size + 1, heavy + 1):
                    violations += work.totals[weight] / typical
        if violations > most_violations:
            return math.inf, violations
    return errors, violations


@lean_kernel
def judge(
    network: Wiring, target: Target, rates: Rates, work: Workspace, most_violations: float
) -> tuple[float, float, float]:
    """The error rate to leading order, the rate of discards, and about how many sets break fault tolerance.

    The error rate is infinite for a network that is not valid, or that has more violations than asked for. Its gates
    among the outputs must prepare the state by themselves, so that it stays an encoder with flags.
    """
    if not find_detectors(network, target, work):
        return math.inf, 0.0, 0.0
    if not is_valid(network, work, target.outputs) or not is_valid(network, work, len(work.uses)):
        return math.inf, 0.0, 0.0
    discards = list_faults(network, rates, work)
    errors, violations = count_errors(target, work, rates.gate, most_violations)
    return errors, discards, violations

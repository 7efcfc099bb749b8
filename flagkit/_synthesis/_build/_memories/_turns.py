"""What a round measures, in what order, and which of its results give each check."""

from __future__ import annotations

import functools
from typing import NamedTuple

import stim

from flagkit._base._gf2 import Span, bits
from flagkit._circuit._codes import Code, clashes, to_vector


class Turns(NamedTuple):
    """A stabilizer code measures its checks in one turn. Gauge checks that anticommute come in different turns.

    Attributes:
        measured: The Paulis that have an ancilla each.
        turns: The indices in `measured` of each turn.
        factors: For each of the code's checks, the indices of the results whose parity it is.
    """

    measured: tuple[stim.PauliString, ...]
    turns: list[range]
    factors: list[list[int]]


def turns_of(code: Code) -> Turns:
    if code.gauges:
        return _gauge_turns(code)
    return Turns(code.checks, [range(len(code.checks))], [[k] for k in range(len(code.checks))])


@functools.lru_cache(maxsize=4)
def _gauge_turns(code: Code) -> Turns:
    """A check that the gauge results do not give in this order is measured by itself, in a last turn."""
    groups = _commuting_groups(code)
    gauges = [gauge for group in groups for gauge in group]
    ends = [sum(map(len, groups[: k + 1])) for k in range(len(groups))]
    turns = [range(end - len(group), end) for group, end in zip(groups, ends, strict=True)]
    vectors = [to_vector(gauge) for gauge in gauges]
    # Results multiply to a check only if no gauge check anticommutes with the factors that were measured before it.
    products = Span()
    for k, others in enumerate(clashes(vectors, code.n)):
        products.add(vectors[k] | others >> k << (k + 2 * code.n), 1 << k)
    factors = []
    for check in code.checks:
        rest, used = products.reduce(to_vector(check))
        if rest:
            used = 1 << len(gauges)
            gauges.append(check)
        factors.append(list(bits(used)))
    if len(gauges) > ends[-1]:
        turns.append(range(ends[-1], len(gauges)))
    return Turns(tuple(gauges), turns, factors)


def _commuting_groups(code: Code) -> list[list[stim.PauliString]]:
    """Those of X alone come first, and those of Z alone last."""
    gauges = sorted(code.gauges, key=lambda gauge: (bool(gauge.pauli_indices("YZ")), not gauge.pauli_indices("XY")))
    if code.is_css:
        return [[gauge for gauge in gauges if gauge.pauli_indices(letter)] for letter in "XZ"]
    masks: list[int] = []
    for k, others in enumerate(clashes([to_vector(gauge) for gauge in gauges], code.n)):
        turn = next((turn for turn, mask in enumerate(masks) if not mask & others), len(masks))
        masks += [0] * (turn == len(masks))
        masks[turn] |= 1 << k
    return [[gauges[k] for k in bits(mask)] for mask in masks]

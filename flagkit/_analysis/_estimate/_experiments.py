"""The figures of an experiment: decoded as well as can be, by matching, or post-selected."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flagkit._analysis._estimate._chances import find_constraints
from flagkit._analysis._estimate._decoding import MAX_ORDER, decoding_rate, fault_distances
from flagkit._analysis._estimate._halves import Constraints
from flagkit._analysis._estimate._pairs import MAX_PAIRED, pair_rate
from flagkit._analysis._estimate._result import Sum
from flagkit._base._errors import InputError
from flagkit._base._jit import Floats
from flagkit._faults._search import Table, can_fail, is_graphlike
from flagkit._faults._table import Folded, Sweep, Tape, View, find_parts

_LOPSIDED = 30.0  # the likeliest mechanism over those to blame, from which errors of one more fault count too
_OVERCOUNT = 1.6  # a sum to the next order counts errors that hold smaller ones, and is up to about this much too high
_DIVERGING = 5.0  # the next order over the leading one, from which neither says much
_LAST_EXTENDED = 3  # the last order whose next one can be listed
_ONLY_TIES = "at this even distance only ties are counted, so the rate can be twice as high."


@dataclass(frozen=True, eq=False)
class Decoded:
    """A sum over errors of up to `order` faults, with its `rate` for a shot and the reasons to doubt it."""

    rate: float
    order: int | None
    total: Sum
    doubts: tuple[str, ...] = ()


class DecodedExperiment:
    """Shots that fire a detector of `vetoes` are discarded."""

    def __init__(self, folded: Folded, tape: Tape, sweep: Sweep, vetoes: Sequence[int], work: float) -> None:
        self.folded = folded
        self.tape = tape
        self.sweep = sweep
        self.vetoes = vetoes
        self.has_erasures = any(op.name.startswith("HERALDED") for op in folded.program.ops())
        self.least, self.distance = fault_distances(tape, folded.timeline, sweep.table)
        # Where short sets fail, they are much of the rate, and the long ones need less care.
        self.work = work if (self.least or 0) <= 3 else 4 * work

    def best(self, order: int | None) -> Decoded:
        """With errors of at least this order."""
        if self.least is not None:
            return self._decoded(self.sweep, max(order or 0, (self.distance + 1) // 2))
        if can_fail(self.sweep.table):
            raise InputError(
                f"{self.folded.program.name or 'the circuit'} fails only on sets of faults that are too large to list, "
                "so it has no estimate. Measure it with `flagkit sample --by-faults`."
            )
        return Decoded(0.0, None, Sum(np.zeros(len(self.sweep.table.mass))))

    def matched(self, order: int) -> float | None:
        """The rate of a decoder that takes each graph alone, or None unless the faults fall into such graphs."""
        parts = find_parts(self.tape, View(range(self.tape.num_logical)), self.sweep.table)
        sweeps = [part.sweep(self.tape) for part in parts]
        if self.vetoes or not all(is_graphlike(sweep.table) for sweep in sweeps):
            return None
        return self._for_a_shot(sum(self._decoded(sweep, order).total.rate for sweep in sweeps))

    def _decoded(self, sweep: Sweep, order: int) -> Decoded:
        table = sweep.table
        faults = (sweep.mechanism_of >= 0).nonzero()[0]
        repeats = np.ones(len(table.mass))
        repeats[sweep.mechanism_of[faults]] = _repeats(self.folded, self.tape)[faults >> 4]
        constraints = find_constraints(self.tape, self.folded.timeline, sweep, self.vetoes)

        def summed(order: int, work: float) -> Sum:
            if order == 2 and len(repeats) <= MAX_PAIRED and constraints is None:
                return Sum(pair_rate(table).blame * repeats)
            return decoding_rate(table, order, repeats, work, constraints or Constraints.none(len(repeats)))

        total = summed(order, self.work)
        while self.vetoes and not total.rate and order < MAX_ORDER:
            order += 1
            total = summed(order, self.work)
        is_extended = total.rate and self._needs_more(table, total, order)
        further = summed(order + 1, self.work / order**2) if is_extended else total
        if further.rate <= _OVERCOUNT * total.rate:
            only_ties = self.distance % 2 == 0 and order >= _LAST_EXTENDED and not self.has_erasures
            return Decoded(self._for_a_shot(total.rate), order, total, (_ONLY_TIES,) if only_ties else ())
        low, high = (self._for_a_shot(each.rate) for each in (total, further))
        doubt = (
            f"errors of {order + 1} faults matter as much as those of {order} here, so the rate is only known to lie "
        )
        doubt += f"between about {low:.1e} and {high:.1e}."
        if further.rate > _DIVERGING * total.rate:
            doubt = f"the estimate does not apply, since errors of more than {order} faults decide the rate. Sample it."
        total = Sum(further.blame / _OVERCOUNT, further.complete)
        return Decoded(self._for_a_shot(total.rate), order, total, (doubt,))

    def _needs_more(self, table: Table, total: Sum, order: int) -> bool:
        """Whether errors of one more fault may be as common. Elsewhere their sum would only overcount.

        They are where some faults are far likelier than the rest, as results or erasures can be, and at an even
        distance, where only ties fail first.
        """
        typical = math.exp(float(total.blame @ np.log(table.mass)) / total.rate)
        if table.mass.max() > _LOPSIDED * typical:
            return order <= _LAST_EXTENDED
        return order < _LAST_EXTENDED and (self.distance % 2 == 0 or self.has_erasures)

    def _for_a_shot(self, total: float) -> float:
        """Errors add until the observables are random."""
        ceiling = 1 - 0.5**self.tape.num_logical
        return float(-ceiling * math.expm1(-total / ceiling))


def _repeats(folded: Folded, tape: Tape) -> Floats:
    """The number of real ones that each FAULT stands for. One period of a shortened loop stands for the rest."""
    steps = np.array([origin.step for origin in tape.origins], dtype=np.int64)
    repeats = np.ones(len(steps))
    for loop, bounds in folded.timeline.loops:
        if short := folded.folds.get(folded.origins[loop]):
            middle = (short.passes - short.tail - short.period + 1) // 2
            inside = (bounds[middle] <= steps) & (steps < bounds[middle + short.period])
            repeats[inside] *= 1 + (short.loop.count - short.passes) // short.period
    return repeats

"""Failing sets that hold a fault of an operation on many qubits.

Such a fault is any Pauli on those qubits. Its effects form a subspace, far too large to list. So the search picks the
wide operations that fail, takes the other faults' syndromes modulo their subspaces, and solves for the Paulis.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from flagkit._analysis._proof._searches import effects_of, silent_rank
from flagkit._analysis._proof._tolerance import Tolerance
from flagkit._base._gf2 import Span, bits, total
from flagkit._base._stopping import Clock
from flagkit._faults._table import Sweep, Tape, TapePart

_X = 1  # as a combination of a qubit's rows
_Z = 2


def silent_sets(syndromes: Sequence[int], size: int, clock: Clock) -> Iterator[tuple[int, ...]]:
    """Every set of `size` positions whose syndromes cancel, once each."""
    if not size:
        yield ()
        return
    positions = defaultdict(list)
    for position, syndrome in enumerate(syndromes):
        positions[syndrome].append(position)
    for head in itertools.combinations(range(len(syndromes)), size - 1):
        clock.check()
        for last in positions.get(total(syndromes[position] for position in head), ()):
            if not head or last > head[-1]:
                yield (*head, last)


class WideSearch:
    """The search in one whole view. A label holds a logical effect, and above it the set of faults that gives it."""

    def __init__(self, tape: Tape, part: TapePart, sweep: Sweep) -> None:
        self.part = part
        self.sweep = sweep
        self.tolerance = Tolerance(part)
        self.effects = effects_of(sweep.table)
        self.shift = 64 * part.words
        distinct = {}
        for origins in tape.wide.values():
            faults = [16 * origin + pauli for origin in origins for pauli in (_X, _Z)]
            generators = {m: fault for fault in faults if (m := int(sweep.mechanism_of[fault])) >= 0}
            distinct[frozenset(generators)] = list(generators.values())
        self.operations = list(distinct.values())

    def is_safe(self, size: int) -> bool:
        """Whether no set above this size can fail."""
        view = self.part.view
        ball = self.part.ball
        if view.decoded and self.tolerance.decoder.corrects_all:
            return True
        is_light = bool(view.units) and not view.decoded and ball.full and ball.radius <= size + 1
        return is_light or not silent_rank(self.sweep.table)

    def find(self, size: int, clock: Clock) -> tuple[list[int], list[int]] | None:
        """The faults on single qubits of the wide operations, and the other mechanisms, of a failing set."""
        for count in range(1, size + 1):
            for chosen in itertools.combinations(self.operations, count):
                clock.check()
                if found := self._complete([fault for faults in chosen for fault in faults], size - count, size, clock):
                    return found
        return None

    def _complete(self, faults: list[int], others: int, size: int, clock: Clock) -> tuple[list[int], list[int]] | None:
        logical_bits = (1 << self.shift) - 1
        syndromes = Span()
        logicals = Span()
        silent = []
        for k, fault in enumerate(faults):
            lit, logical = self.effects[self.sweep.mechanism_of[fault]]
            rest, label = syndromes.add(lit, logical | 1 << self.shift + k)
            if not rest and logicals.add(label & logical_bits)[0]:
                silent.append(label)
        classes = {}
        for mechanism, (lit, logical) in enumerate(self.effects if others else ()):
            rest, label = syndromes.reduce(lit, logical)
            classes[rest, logicals.reduce(label & logical_bits)[0]] = (mechanism, label)
        classes.pop((0, 0), None)
        members = list(classes.values())
        for positions in silent_sets([rest for rest, _ in classes], others, clock):
            base = total(members[position][1] for position in positions)
            for subset in range(2 ** len(silent)):
                clock.check()
                label = base ^ total(silent[k] for k in bits(subset))
                if self.tolerance.fails(label & logical_bits, size):
                    return [faults[k] for k in bits(label >> self.shift)], [members[p][0] for p in positions]
        return None

"""Commuting flags: a Pauli before and after a segment, taken from the commutant of the segment's decomposition."""

from __future__ import annotations

import functools
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from flagkit._base._pauli import (
    from_stim,
)
from flagkit._circuit._segments import commutation, decompose_gates
from flagkit._circuit._timeline import Kind, Op
from flagkit._synthesis._design._model._host import Host
from flagkit._synthesis._design._model._layout import TimedTap
from flagkit._synthesis._design._model._sites import Sites

_REACH = 8  # gates on the wire, to either side of a fault
_MAX_WEIGHT = 2
_WORK_PER_GATE = 150_000  # of decomposing a segment


class Window(NamedTuple):
    """The gates on a wire of a block, from the one at time `start` to the one at time `end`."""

    block: int
    wire: int
    start: int
    end: int


class CommutingFlags:
    """Proposes the taps of commuting flags. `work` counts the effort of the segments decomposed so far."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.work = 0
        self._stretches = functools.cache(self._find_stretches)
        self._paulis = functools.cache(self._find_paulis)
        self._sites = functools.cache(lambda block: Sites(host, host.empty, host.runs_of[block][0]))

    def windows(self, block: int) -> Iterator[Window]:
        """All those of up to twice the reach."""
        for wire, stretches in self._stretches(block).items():
            for times in stretches:
                for first, start in enumerate(times):
                    yield from (Window(block, wire, start, end) for end in times[first : first + 2 * _REACH])

    def around(self, block: int, wire: int, time: float, rng: random.Random) -> Window | None:
        """A random window that holds a fault."""
        for times in self._stretches(block).get(wire, ()):
            before = [t for t in times if t <= time][-_REACH:]
            after = [t for t in times if t > time][:_REACH]
            if before and after:
                return Window(block, wire, rng.choice(before), rng.choice(after))
        return None

    def taps(self, window: Window, rng: random.Random) -> tuple[TimedTap, ...] | None:
        """Those of a flag around the window, if a light Pauli on its wire commutes with it."""
        if not (paulis := self._paulis(window)):
            return None
        pauli = rng.choice(paulis)
        gaps = (window.start - 1, window.end)
        return tuple(sorted(TimedTap(gap + rng.uniform(0.05, 0.95), q, p) for gap in gaps for q, p in pauli.items()))

    def _find_stretches(self, block: int) -> dict[int, list[list[int]]]:
        """For each wire, the times of each run of real unitary gates."""
        stretches: dict[int, list[list[int]]] = defaultdict(lambda: [[]])
        for time, op in self.host.blocks[block].timed():
            for q in op.qubits if op.is_gate else ():
                if op.kind is Kind.UNITARY and not op.exempt:
                    stretches[q][-1].append(time)
                else:
                    stretches[q].append([])
        return dict(stretches)

    def _find_paulis(self, window: Window) -> list[dict[int, str]]:
        """Those on the wire alone, or else the light ones that include it."""
        timed = self.host.blocks[window.block].timed()
        segment: list[Op] = [op for time, op in timed if window.start <= time <= window.end and op.is_gate]
        own = tuple(op for op in segment if window.wire in op.qubits)
        self.work += _WORK_PER_GATE * (len(own) + 1)
        qubits, factors = decompose_gates(own)
        # A Pauli that only the last factor flips is as good: the flag's result is inverted.
        group = factors.commutant_up_to_sign
        alone = list(group.restricted([qubits.index(window.wire)]).members(1))
        light = alone or [pauli for pauli in group.low_weight_generators() if pauli.weight <= _MAX_WEIGHT]
        paulis = [from_stim(pauli, qubits) for pauli in light]
        # The Pauli may also meet gates that are not on the wire.
        return [p for p in paulis if window.wire in p and self._can_tap(window, p) and commutation(segment, p)]

    def _can_tap(self, window: Window, pauli: dict[int, str]) -> bool:
        sites = self._sites(window.block)
        places = ((self.host.row(q), time) for q in pauli for time in (window.start - 0.5, window.end + 0.5))
        return all(((sites.rows == row) & (sites.lows < time) & (time < sites.highs)).any() for row, time in places)

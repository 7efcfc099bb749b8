"""What the user allows, and what is to be minimised."""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
import numbers
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program
from flagkit._device._noise import takes_time
from flagkit._synthesis._design._model._kinds import KINDS, classify
from flagkit._synthesis._design._model._layout import Block, TimedFlag

MINIMISE = ("errors", "gates", "qubits", "flags")
_FLAG_PRICE = 12.0  # in taps, when flags or qubits come first


@dataclass(frozen=True)
class Rules:
    """What a design may use.

    Attributes:
        spares: With a coupling graph, the neighbours of each qubit that may hold a flag.
        lanes: The most qubits that flags may take, if there is a limit.
    """

    minimise: str = "gates"
    one_wire: bool = False
    spares: dict[int, set[int]] = field(default_factory=dict)
    kinds: frozenset[str] = frozenset(KINDS)
    lanes: int | None = None

    @staticmethod
    def of(
        program: Program,
        minimise: str,
        one_wire: bool = False,
        coupling: Iterable[tuple[int, int]] | None = None,
        kinds: Iterable[str] | None = None,
        max_qubits: int | None = None,
    ) -> Rules:
        if minimise not in MINIMISE:
            raise InputError(f"minimise is {minimise!r}, but must be 'errors', 'gates', 'qubits' or 'flags'.")
        rules = Rules(minimise, one_wire, kinds=_read_kinds(kinds), lanes=_spare_lanes(program, max_qubits))
        if coupling is None:
            return rules
        neighbours: dict[int, set[int]] = defaultdict(set)
        used = set(program.qubits)
        for a, b in coupling:
            neighbours[a].add(b)
            neighbours[b].add(a)
        spares = {q: near - {q} for q, near in sorted(neighbours.items()) if q not in used and near & used}
        if not spares:
            raise InputError(
                "the coupling graph has no spare qubit next to a qubit of the circuit, so no flag fits. "
                "Add edges from the qubits that the circuit leaves unused."
            )
        return dataclasses.replace(rules, spares=spares)

    @property
    def flag_price(self) -> float:
        """What a flag costs besides its taps, while flags are chosen one by one."""
        return 0.1 if self.minimise == "gates" else _FLAG_PRICE

    @property
    def only_commuting(self) -> bool:
        return self.kinds == {"commuting"}

    @property
    def counting(self) -> Rules:
        """The rules for the search for a distance, which counts gates or qubits and not errors."""
        if self.minimise != "errors":
            return self
        return dataclasses.replace(self, minimise="gates" if self.lanes is None else "qubits")

    def cost(self, blocks: Sequence[Block], flags: Sequence[TimedFlag], first: str = "") -> tuple[int, int, int]:
        """What is minimised, most important first. It never falls when a flag is added."""
        gates = sum(len(flag.taps) * blocks[flag.block].runs for flag in flags)
        count = sum(blocks[flag.block].runs for flag in flags)
        qubits = count_qubits(flags)
        orders = {"gates": (gates, qubits, count), "qubits": (qubits, gates, count), "flags": (count, gates, qubits)}
        return orders[first or self.minimise]

    def housed(
        self, flag: TimedFlag, others: Sequence[TimedFlag], blocks: Sequence[Block], rng: random.Random
    ) -> TimedFlag | None:
        """The flag on a free spare qubit that is next to all that it taps, or None if it breaks a rule."""
        wires = {tap.wire for tap in flag.taps}
        if self.one_wire and (len(wires) > 1 or min(wires) < 0):
            return None
        if len(self.kinds) < len(KINDS) and classify(blocks[flag.block], flag, others)[0] not in self.kinds:
            return None
        if not self.spares:
            return flag if self.lanes is None or count_qubits([*others, flag]) <= self.lanes else None
        homes = {~other.slot: other.home for other in others}
        needed = {homes.get(wire, wire) for wire in wires}
        busy = {f.home for f in others if f.overlaps(flag)}
        free = [q for q, near in self.spares.items() if q not in busy and needed <= near]
        if self.lanes is not None and count_qubits(others) >= self.lanes:
            free = [q for q in free if q in homes.values()]
        return dataclasses.replace(flag, home=rng.choice(free)) if free else None


def _read_kinds(kinds: Iterable[str] | None) -> frozenset[str]:
    if kinds is None:
        return frozenset(KINDS)
    named = list(kinds) if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    if not named or not all(kind in KINDS for kind in named):
        raise InputError(f"the kinds are {kinds!r}, but must be one or more of {', '.join(KINDS)}.")
    return frozenset(named)


def _spare_lanes(program: Program, max_qubits: int | None) -> int | None:
    if max_qubits is None:
        return None
    used = len({q for op in program.ops() if takes_time(op) for q in op.qubits})
    if not isinstance(max_qubits, numbers.Integral) or max_qubits < used:
        raise InputError(
            f"the limit on qubits is {max_qubits!r}, but it counts the circuit's own {used:,} too. "
            f"Give a whole number of at least {used:,} (--max-qubits)."
        )
    return int(max_qubits) - used


def count_qubits(flags: Sequence[TimedFlag]) -> int:
    """The fewest qubits that can hold the flags: the most that overlap in time, unless they have homes."""
    if homes := {flag.home for flag in flags if flag.home is not None}:
        return len(homes)
    changes = sorted((flag.block, *change) for flag in flags for change in ((flag.start, 1), (flag.end, -1)))
    return max(itertools.accumulate(change for *_, change in changes), default=0)


def assign_lanes(flags: Sequence[TimedFlag], limit: int | None) -> dict[int, int] | None:
    """Numbers the qubits of one block's flags. They share only as far as `limit` asks. None if they cannot."""
    if homes := sorted({flag.home for flag in flags if flag.home is not None}):
        lanes = {flag.slot: homes.index(flag.home) for flag in flags if flag.home is not None}
        return lanes if limit is None or len(homes) <= limit else None
    if limit is None or len(flags) <= limit:
        return {flag.slot: lane for lane, flag in enumerate(flags)}
    lanes = {}
    # The qubit that has been free for longest delays the flag least.
    free_from = [(-math.inf, lane) for lane in range(limit)]
    for flag in sorted(flags, key=lambda flag: flag.start):
        if not free_from or free_from[0][0] > flag.start:
            return None
        lanes[flag.slot] = free_from[0][1]
        heapq.heapreplace(free_from, (flag.end, lanes[flag.slot]))
    return lanes

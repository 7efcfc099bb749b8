"""Where taps can go: the straight-line blocks of a program, cut into moments.

Time within a block is a real number. The gates of moment m act at time m + 1, and a tap at any time that is not
whole, so the taps between m and m + 1 stand in the gap before moment m. A flag stays within one block, and so
happens in every pass of the loops around it.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flagkit._circuit._timeline import Kind, Loop, Op, Program, exempts

EVERY_PART = -1


class TimedTap(NamedTuple):
    """A tap. Its `wire` is a qubit of the input, or `~slot` for the qubit of another flag."""

    time: float
    wire: int
    letter: str


@dataclass(frozen=True, eq=False)
class TimedFlag:
    """A flag under design.

    Attributes:
        slot: A number that no other flag of the same design has.
        taps: In time order.
        joins: The positions, in the block, of the measurements whose results join its detector.
        part: The part of the fault table in which its detector counts, or EVERY_PART.
        verifies: Whether its taps cancel only with the help of a stabilizer of the state.
        home: Its qubit, when a coupling graph fixes one.
    """

    block: int
    slot: int
    taps: tuple[TimedTap, ...]
    joins: tuple[int, ...] = ()
    part: int = 0
    verifies: bool = False
    home: int | None = None

    @property
    def start(self) -> float:
        return self.taps[0].time - 1e-9

    @property
    def end(self) -> float:
        return self.taps[-1].time + 1e-9

    def overlaps(self, other: TimedFlag) -> bool:
        return self.block == other.block and self.start < other.end and other.start < self.end


@functools.lru_cache(maxsize=2**10)
def everywhere(flag: TimedFlag) -> TimedFlag:
    """The flag for a host with other parts. It is the same object each time, so that its instructions are reused."""
    return flag if flag.part == EVERY_PART else dataclasses.replace(flag, part=EVERY_PART)


def free_slot(flags: Iterable[TimedFlag]) -> int:
    taken = {flag.slot for flag in flags}
    return next(slot for slot in itertools.count() if slot not in taken)


def without(flags: Sequence[TimedFlag], removed: Iterable[TimedFlag]) -> tuple[TimedFlag, ...]:
    """Also drops the flags that tap those."""
    gone = {flag.slot for flag in removed}
    while more := {flag.slot for flag in flags if any(~tap.wire in gone for tap in flag.taps)} - gone:
        gone |= more
    return tuple(flag for flag in flags if flag.slot not in gone)


@dataclass(frozen=True, eq=False)
class Block:
    """Operations with no loop among them, which run `runs` times. Moment m is `ops[cuts[m]:cuts[m + 1]]`.

    A block inside a REPEAT tagged as noiseless is `exempt`. It takes no flag, which would be perfect there too.
    """

    ops: tuple[Op, ...]
    cuts: tuple[int, ...]
    runs: int
    exempt: bool = False

    @property
    def span(self) -> int:
        """The time at which it ends."""
        return len(self.cuts)

    def timed(self) -> Iterator[tuple[int, Op]]:
        for time, (low, high) in enumerate(itertools.pairwise(self.cuts), 1):
            yield from ((time, op) for op in self.ops[low:high])


def is_event(op: Op) -> bool:
    """Whether a tap before it differs from a tap after it."""
    return op.is_gate or (op.name == "OBSERVABLE_INCLUDE" and bool(op.qubits))


def is_perfect(op: Op, standard: bool) -> bool:
    """Whether it is an ideal step of the experiment: tagged so, or a joint measurement without noise amid noise."""
    is_joint = op.records and len(op.qubits) > 2
    return op.exempt or not op.is_gate or (is_joint and not standard and not op.is_noisy)


def split_blocks(body: Sequence[Op | Loop]) -> Iterator[tuple[Op, ...] | Loop]:
    for is_loop, items in itertools.groupby(body, key=lambda item: isinstance(item, Loop)):
        if is_loop:
            yield from (item for item in items if isinstance(item, Loop))
        else:
            yield tuple(item for item in items if isinstance(item, Op))


def find_blocks(program: Program, forced: Collection[Op] = ()) -> list[Block]:
    """The blocks in the order in which they are written. A moment starts at each `forced` operation."""
    serial = not program.has_noise and not any(op.name == "TICK" for op in program.ops())

    def walk(body: Sequence[Op | Loop], runs: int, exempt: bool) -> Iterator[Block]:
        for item in split_blocks(body):
            if isinstance(item, Loop):
                yield from walk(item.body, runs * item.count, exempt or exempts(item.tag))
            else:
                yield Block(item, _cuts(item, serial, forced), runs, exempt)

    return list(walk(program.body, 1, False))


def block_predecessors(program: Program, skipped: Collection[int]) -> list[set[int]]:
    """For each block, the blocks that can run just before it, but for the `skipped` ones. -1 stands for the start."""
    found: list[set[int]] = []

    def walk(body: Sequence[Op | Loop], last: int) -> int:
        for item in split_blocks(body):
            first = len(found)
            if isinstance(item, Loop):
                last = walk(item.body, last)
                if item.count > 1 and len(found) > first:
                    found[first].add(last)
            else:
                found.append({last})
                last = first
        return last

    walk(program.body, -1)
    for before in found:
        passed: set[int] = set()
        while more := before.intersection(skipped) - passed:
            passed |= more
            before.update(*(found[k] for k in more))
        before -= passed
    return found


def _cuts(ops: Sequence[Op], serial: bool, forced: Collection[Op]) -> tuple[int, ...]:
    """A moment ends at a TICK or before a qubit's second gate, so that no tap parts a gate from its noise."""
    cuts = {0, len(ops)}
    busy: set[int] = set()
    noise_from = 0
    after_noise = False
    for index, op in enumerate(ops):
        if op in forced or (is_event(op) and busy and (serial or not busy.isdisjoint(op.qubits))):
            # Flips that stand just before a measurement are that measurement's noise.
            leading = op.records and op not in forced and noise_from > max(cuts - {len(ops)})
            cuts.add(noise_from if after_noise and leading else index)
            busy = set()
        if is_event(op):
            busy.update(op.qubits)
        elif op.name == "TICK":
            cuts.add(index + 1)
            busy = set()
        flip = op.kind is Kind.NOISE and op.name in ("X_ERROR", "Z_ERROR")
        noise_from = noise_from if after_noise else index
        after_noise = flip
    return tuple(sorted(cuts))

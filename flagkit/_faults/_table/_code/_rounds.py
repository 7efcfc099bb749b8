"""The number of rounds of a memory: how often each check is measured, whatever its ancillas, layers and loops.

Where a detector of a check ends, the check's next detector is already on the measured qubit, or begins there. So each
check has a chain of detectors from the first round to the readout, with one link for each measurement of it.
"""

from __future__ import annotations

import bisect
import statistics
from collections import defaultdict

from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Program, Timeline
from flagkit._faults._table._code._edges import CodeEdges, find_edges
from flagkit._faults._table._code._ends import is_perfect
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._fold import Folded, fold
from flagkit._faults._table._goals import distance_goal
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._trace import trace


def count_rounds(program: Program) -> tuple[int, int]:
    """The rounds, which are 0 if no check is measured on the way, and the logical qubits that pass through them."""
    folded = fold(program, distance_goal(program).boundary, 1, additive=True)
    short, qubits = _count(folded.timeline)
    rounds = short
    for loop, each in folded.folds.items():
        # Two periods, since a check may be measured in only every second pass.
        longer = Folded.of(program, folded.folds | {loop: each._replace(passes=each.passes + 2 * each.period)})
        rounds += (_count(longer.timeline)[0] - short) * (loop.count - each.passes) // (2 * each.period)
    return rounds, qubits


def _count(timeline: Timeline) -> tuple[int, int]:
    edges = find_edges(timeline)
    chains = _Chains(timeline, edges)
    return statistics.median_high([*map(chains.length, chains.firsts())] or [0]), len(edges.entry.logicals) // 2


class _Chains:
    """`measured` has the steps of each detector's results, for those that are no flags and read any."""

    def __init__(self, timeline: Timeline, edges: CodeEdges) -> None:
        self.steps = steps = timeline.steps
        self.entry = edges.entry
        tape = compile_tape(timeline, Boundary(0), standard=False, faults=False)
        results = {step.record: index for index, step in enumerate(steps) if step.op.records and step.op.is_gate}
        reads = {d: steps[index].reads for d, index in enumerate(tape.detectors) if steps[index].op.tag != FLAG_TAG}
        self.measured = {d: own for d in reads if (own := sorted(results[r] for r in reads[d] if r in results))}
        self.joint = [index for index, step in enumerate(steps) if step.op.is_gate and len(step.op.qubits) > 1]
        real = [index for index in self.joint if not is_perfect(steps[index].op, timeline.program)] or self.joint
        self.start, last = (real[0], real[-1]) if real else (len(steps), 0)
        readout = {index for end in edges.exit.data if end.mate is None for index in end.steps}
        readout |= {index for index in self.joint if index > last}
        self.finals = {d for d, own in self.measured.items() if readout.intersection(own)}
        # By step, the detectors on its qubits just before it, and just before their next joint operations.
        self.before: dict[int, int] = defaultdict(int)
        self.after: dict[int, int] = defaultdict(int)
        next_use: dict[int, int] = defaultdict(int)
        for index, rows in trace(tape, {*self.joint, *results.values()}):
            for q in steps[index].op.qubits:
                here = rows[tape.rows[q]] | rows[tape.rows[q] + 1]
                self.before[index] |= here
                self.after[index] |= next_use[q]
                next_use[q] = here if len(steps[index].op.qubits) > 1 else next_use[q]

    def firsts(self) -> set[int]:
        """The detectors that compare with the data's preparation, or with a perfect round."""
        inner = {d: own for d, own in self.measured.items() if own[-1] >= self.start and d not in self.finals}
        found = {d for place in self.entry.places for d in bits(self.entry.watchers[place]) if d in inner}
        found |= {d for d, own in inner.items() if own[0] < self.start}
        return found - set(map(self._next, found))

    def length(self, first: int) -> int:
        """The first detector may compare two rounds already, where the preparation fixes no check by itself."""
        results = [index for index in self.measured[first] if index >= self.start]
        is_repeat = 2 * len({self.steps[index].op.qubits for index in results}) == len(results)
        count = int(is_repeat and results[0] < min(own[-1] for own in self.measured.values()))
        detector: int | None = first
        while detector is not None and detector not in self.finals:
            count += 1
            detector = self._next(detector)
        return count

    def _next(self, detector: int) -> int | None:
        end = self.measured[detector][-1]
        layer = bisect.bisect_right(self.joint, end)

        def is_later(d: int) -> bool:
            return d in self.finals or (
                d in self.measured and bisect.bisect_right(self.joint, self.measured[d][-1]) > layer
            )

        is_single = len(self.steps[end].op.qubits) == 1
        for mask in (self.before[end] if is_single else 0, self.after[end], self.before[end]):
            if options := [d for d in bits(mask) if is_later(d)]:
                return max(options, key=lambda d: self.measured[d][-1])
        return None

"""Closes the ends that could hold data by their flows, but belong to the rounds: another state would have them too.

Those are the ancillas of gauge checks in a short experiment, and the qubits that join or leave a patch on the way, as
it grows, walks or is merged. Flags rely on none of these, so that either reading is safe.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Op, Timeline
from flagkit._faults._table._code._edges import CodeEdge, CodeEdges, edges_between
from flagkit._faults._table._code._growth import outer_qubits
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._tape import Boundary
from flagkit._faults._table._trace import trace


def narrowed(timeline: Timeline, edges: CodeEdges) -> CodeEdges:
    # A logical qubit that is read out with no deterministic result may be a gauge qubit, which open ancillas spare.
    if len(edges.entry.logicals) > 2 * edges.deterministic and all(end.basis for end in edges.exit.data):
        narrow = _closing(timeline, edges, _ancillas(edges.entry, edges.exit), _ancillas(edges.exit, edges.entry))
        if len(narrow.entry.logicals) == 2 * narrow.deterministic == 2 * edges.deterministic > 0:
            edges = narrow
    uses = _Uses(timeline)
    waiting = set(uses.latecomers(edges.entry, 1)), set(uses.latecomers(edges.exit, -1))
    narrowest = edges
    late: set[int] = set()
    early: set[int] = set()
    for first, last in (waiting, *outer_qubits(timeline, edges)):
        if first - late or last - early:
            narrow = _closing(timeline, edges, first | late, last | early)
            if len(narrow.entry.logicals) == len(edges.entry.logicals):
                narrowest = narrow
                late |= first
                early |= last
    return narrowest


def _closing(timeline: Timeline, edges: CodeEdges, first: set[int], last: set[int]) -> CodeEdges:
    if not first and not last:
        return edges
    heads = [end for place, end in enumerate(edges.entry.ends) if place not in first]
    tails = [end for place, end in enumerate(edges.exit.ends) if place not in last]
    return edges_between(timeline, heads, tails)


def _ancillas(edge: CodeEdge, other: CodeEdge) -> set[int]:
    """The ends of the data whose flip is that of one result or reset in mid-circuit."""
    outside = {None, *(end.step for end in other.ends)}
    return {place for place in edge.places if edge.ends[place].mate not in outside}


class _Uses:
    """The steps of the joint operations on each qubit, and the detectors whose regions it is in.

    `comparisons` has the first and the last step of each detector that reads several results, and is no flag.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.steps = steps = timeline.steps
        tape = compile_tape(timeline, Boundary(0), standard=False, faults=False)
        results = {step.record: index for index, step in enumerate(steps) if step.op.records}
        self.comparisons = {
            d: [extreme(results[record] for record in steps[index].reads) for extreme in (min, max)]
            for d, index in enumerate(tape.detectors)
            if len(steps[index].reads) > 1 and steps[index].op.tag != FLAG_TAG
        }
        self.joint: dict[int, list[int]] = defaultdict(list)
        self.regions: dict[int, int] = defaultdict(int)
        for index, rows in trace(tape, [k for k, step in enumerate(steps) if _is_joint(step.op)]):
            for q in steps[index].op.qubits:
                here = rows[tape.rows[q]] | rows[tape.rows[q] + 1]
                self.joint[q].append(index)
                self.regions[q] |= here
                # Without resets, a detector may compare two rounds by results of the second alone.
                for d in filter(self.comparisons.__contains__, bits(here)):
                    self.comparisons[d][0] = min(self.comparisons[d][0], index)

    def latecomers(self, edge: CodeEdge, direction: int) -> Iterator[int]:
        """The ends that are first used once a check on each of those before them has been measured and compared.

        Times are steps, multiplied by the direction, which is -1 for the qubits that leave early.
        """
        outermost = set().union(*(bits(edge.watchers[place]) for place in edge.places))
        done = {d: max(direction * k for k in steps) for d, steps in self.comparisons.items() if d not in outermost}

        def first_use(place: int) -> int:
            end = edge.ends[place]
            times = (direction * index for index in self.joint.get(end.qubit, ()))
            return min((time for time in times if time > direction * end.step), default=direction * end.step)

        for block in edge.blocks:
            places = sorted(block, key=first_use)
            compared: list[int] = []
            for rank, place in enumerate(places):
                is_later = compared and max(compared) < first_use(place)
                if is_later and self._must_wait(set(map(first_use, places[rank:])), set(compared), direction):
                    yield from places[rank:]
                    break
                compared += sorted(done[d] for d in bits(self.regions[edge.ends[place].qubit]) if d in done)[:1]

    def _must_wait(self, later: set[int], earlier: set[int], direction: int) -> bool:
        """Whether a TICK or a chain of gates makes what is begun later meet the rest only after the earlier times.

        The order of the lines is no proof of that, since a compiler may write independent gates in any order.
        """
        reached: set[int] = set()
        new: set[int] = set()
        old = {q for q, steps in self.joint.items() if min(direction * index for index in steps) < min(later)}
        for time in range(min(earlier), len(self.steps) if direction > 0 else 1):
            op = self.steps[direction * time].op
            if op.name == "TICK" and max(earlier) < time < min(later):
                return True
            if time in earlier or (_is_joint(op) and reached.intersection(op.qubits)):
                reached.update(op.qubits)
            if time in later or (_is_joint(op) and new.intersection(op.qubits)):
                new.update(op.qubits)
                if old.intersection(op.qubits):
                    return reached.issuperset(op.qubits)
        return False


def _is_joint(op: Op) -> bool:
    return op.is_gate and len(op.qubits) > 1

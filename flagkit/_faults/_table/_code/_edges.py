"""Finds the code at an experiment's two edges: where its data enters and leaves, its checks, and its logical operators.

With every wire's ends open, the circuit relates Paulis on its inputs to Paulis on its outputs. The checks are those
that it measures or fixes on the way, those that its detectors compare, and the ends of its ancillas. Whatever else
passes through and commutes with them is logical. The data is what the checks tie to that.
"""

from __future__ import annotations

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from flagkit._base._gf2 import Span, bits
from flagkit._base._pauli import Pauli
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table._code._ends import End, find_ends, open_ends, perfect_readings
from flagkit._faults._table._code._units import Units, cancelling, syndrome
from flagkit._faults._table._compile import compile_tape
from flagkit._faults._table._goals import distance_goal
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._trace import effect_of, trace

_FEW = 16  # vectors between two looks at the deadline


@dataclass(frozen=True, eq=False)
class CodeEdge:
    """The code where the data enters, or where it leaves. Qubit k of a Pauli is `ends[k]`.

    Attributes:
        ends: Those of all the wires, which hold data or not.
        watchers: For each end, the declared detectors that its flip flips, as a mask.
        blocks: The positions of the ends that hold data, in the groups that checks join.
        checks: Generators of the checks on the data.
        logicals: Generators of the logical operators. The k-th at the entry flows to the k-th at the exit.
    """

    ends: Sequence[End]
    watchers: Sequence[int]
    blocks: list[list[int]]
    checks: Sequence[Pauli]
    logicals: Sequence[Pauli]

    @property
    def places(self) -> list[int]:
        return sorted(place for block in self.blocks for place in block)

    @property
    def data(self) -> list[End]:
        return [self.ends[place] for place in self.places]


@dataclass(frozen=True, eq=False)
class CodeEdges:
    """The two edges of one code.

    Attributes:
        deterministic: The number of logical operators that the real ends prepare and read, declared or not.
        uncarried: The observables that the circuit fixes or reads on the way, so that no partner of them passes.
    """

    entry: CodeEdge
    exit: CodeEdge
    deterministic: int
    uncarried: list[int]


class _Side:
    """The inputs or the outputs of the opened circuit. A flow is a mask of both, and `part` takes this side's."""

    def __init__(self, ends: Sequence[End], watchers: list[int], shift: int, observables: int, symbols: int) -> None:
        self.ends = ends
        self.watchers = [symbols >> observables for symbols in watchers]
        self.n = len(ends)
        self.shift = shift
        self.space = Outputs.of(tuple(range(self.n)), ())
        self.own = [self.space.vector({k: end.basis} if end.basis else {}) for k, end in enumerate(ends)]
        declared = [0] * symbols
        for own, row in zip(self.own, watchers, strict=True):
            for symbol in bits(row):
                declared[symbol] ^= own
        self.observables = declared[:observables]
        self.detectors = [vector for vector in declared[observables:] if vector]

    def part(self, flow: int) -> int:
        return flow >> self.shift & (1 << 2 * self.n) - 1

    def given(self, flows: Sequence[int], closed: Sequence[int], other: _Side) -> list[int]:
        """The checks that the ends themselves give. `closed` are the flows that the real circuit has too."""
        measured = [self.part(flow) for flow in _where(flows, other.part)]
        checks = [*self.detectors, *(self.part(flow) for flow in _where(closed, other.part))]
        deterministic = Span(map(self.part, closed))
        in_a_flow = _union(map(self.part, closed))
        in_a_check = _union(checks)
        declared = _union([*self.detectors, *self.observables])

        def is_ancilla(own: int, end: End) -> bool:
            """Or a spare. Its flow is one that nobody declared, and is no encoded qubit's."""
            is_bare = own in deterministic and not own & in_a_check
            is_loose = not own & in_a_flow or is_bare or end.mate is not None
            return is_loose and not own & declared and not syndrome(own, measured, self.n)

        ancillas = [own for own, end in zip(self.own, self.ends, strict=True) if own and is_ancilla(own, end)]
        span = Span()
        return [vector for vector in (*checks, *ancillas) if span.add(vector)[0]]

    def edge(self, checks: Outputs, logicals: Sequence[int]) -> CodeEdge:
        generators = [checks.pauli(check) for check in checks.stabilizers]
        paulis = [checks.pauli(checks.span.reduce(self.part(flow))[0]) for flow in logicals]
        groups = {place: {place} for place in range(self.n)}
        for check in generators:
            joined = set().union(*{id(groups[place]): groups[place] for place in check}.values())
            groups.update(dict.fromkeys(joined, joined))
        blocks = {min(groups[place]): sorted(groups[place]) for place in set().union(*paulis)}
        on_data = [check for check in generators if min(groups[min(check)]) in blocks]
        return CodeEdge(self.ends, self.watchers, sorted(blocks.values()), on_data, paulis)


def find_edges(timeline: Timeline) -> CodeEdges:
    """Raises InputError for a circuit that is too long."""
    return edges_between(timeline, *find_ends(timeline))


def edges_between(timeline: Timeline, heads: Sequence[End], tails: Sequence[End]) -> CodeEdges:
    """With only these ends open."""
    units = Units(open_ends(timeline, heads, tails))
    width = 2 * len(heads)
    paulis = [start | units.end(1 << k) << width for k, start in enumerate(units.starts)]
    independent = Span()
    flows = [flow for flow in cancelling(paulis, in_time(units.obstacles, _FEW)) if independent.add(flow)[0]]
    first, last = sides = _sides(timeline, heads, tails)
    real = Span(own << side.shift for side in sides for own in side.own)
    closed = _where(flows, lambda flow: real.reduce(flow)[0])
    given = {first: first.given(flows, closed, last), last: last.given(flows, closed, first)}
    passing = _where(flows, lambda flow: syndrome(first.part(flow), given[first], first.n))
    passing = _where(passing, lambda flow: syndrome(last.part(flow), given[last], last.n))
    spans = {side: Span(given[side]) for side in sides}
    checks = [
        *_where(passing, lambda flow: spans[first].reduce(first.part(flow))[0]),
        *_where(passing, lambda flow: spans[last].reduce(last.part(flow))[0]),
    ]
    quotient = Span(checks)
    logicals = [flow for flow in passing if quotient.add(flow)[0]]
    codes = [Outputs.of(side.space.qubits, [*given[side], *map(side.part, checks)]) for side in sides]
    uncarried = [
        k
        for k, (start, end) in enumerate(zip(first.observables, last.observables, strict=True))
        if start in codes[0].span and end in codes[1].span
        if start or end or not logicals or not _has_perfect_ends(timeline, k)
    ]
    deterministic = len(Span(codes[0].span.reduce(first.part(flow))[0] for flow in closed))
    return CodeEdges(first.edge(codes[0], logicals), last.edge(codes[1], logicals), deterministic, uncarried)


def _sides(timeline: Timeline, heads: Sequence[End], tails: Sequence[End]) -> tuple[_Side, _Side]:
    tape = compile_tape(timeline, distance_goal(timeline.program).boundary, standard=False, faults=False)
    stops = [end.step + 1 for end in heads] + [end.step for end in tails]
    ends = [*heads, *tails]
    watchers = [0] * len(ends)
    places: dict[int, list[int]] = defaultdict(list)
    for k, stop in enumerate(stops):
        places[stop] += [k] if ends[k].basis else []
    for stop, rows in trace(tape, places):
        for k in places[stop]:
            watchers[k] = effect_of(tape, rows, {ends[k].qubit: "Z" if ends[k].basis == "X" else "X"})
    counts = tape.num_logical, tape.num_logical + len(tape.detectors)
    return _Side(heads, watchers[: len(heads)], 0, *counts), _Side(
        tails, watchers[len(heads) :], 2 * len(heads), *counts
    )


def _has_perfect_ends(timeline: Timeline, observable: int) -> bool:
    """Whether it includes Paulis, or their perfect measurements. An observable that nothing includes does not count."""
    perfect = {timeline.steps[index].record for index in perfect_readings(timeline)}
    steps = [step for step in timeline.steps if step.op.name == "OBSERVABLE_INCLUDE" and step.op.args[0] == observable]
    return not steps or any(step.op.qubits or perfect.intersection(step.reads) for step in steps)


def _where(vectors: Sequence[int], linear: Callable[[int], int]) -> list[int]:
    """Generators of the sums of the vectors on which a linear map is zero."""
    return cancelling(vectors, map(linear, in_time(vectors, _FEW)))


def _union(vectors: Iterable[int]) -> int:
    return functools.reduce(operator.or_, vectors, 0)

"""Finds a patch that grows after its first round, or shrinks before its last, however near to the circuit's edge.

Such a patch is a whole code for a while: the checks measured so far leave just its logical qubits, on fewer qubits. A
first round that measures one check after another can pass through such codes too. But its qubits were all prepared
beforehand, and it measures every check before it repeats any.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence

from flagkit._base._gf2 import Span, bits, total
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table._code._edges import CodeEdge, CodeEdges
from flagkit._faults._table._code._ends import open_ends
from flagkit._faults._table._code._units import Units, cancelling

_FEW = 16  # results between two looks at the deadline

_Checks = Sequence[tuple[int, int]]  # in order of time, the Paulis on an edge's data that results give


def outer_qubits(timeline: Timeline, edges: CodeEdges) -> Iterator[tuple[set[int], set[int]]]:
    """Ends that may join the patch late, or else ends that may leave it early. The smallest patches come first."""
    opened = open_ends(timeline, edges.entry.data, edges.exit.data)
    units = Units(opened)
    steps = opened.timeline.steps
    joint = [-1, *(k for k, step in enumerate(steps) if step.op.is_gate and len(step.op.qubits) > 1)]
    # A result has the time of the last joint operation, so that the order within a layer of results does not count.
    times = [joint[bisect.bisect_right(joint, k) - 1] for k, step in enumerate(steps) if step.op.records]
    results = len(times)
    forward = cancelling((1 << k for k in range(results)), in_time(units.obstacles[:results], _FEW))
    first = [(times[mask.bit_length() - 1], units.start(mask)) for mask in in_time(forward, _FEW)]
    yield from ((late, set()) for late in _outside(edges.entry, first, 1))
    order = range(len(units.obstacles))[::-1]
    closed = (units.obstacles[k] << 2 * len(opened.inputs) | units.starts[k] for k in in_time(order, _FEW))
    times += [len(steps)] * (len(order) - results)
    last = [(-times[next(bits(mask))], units.end(mask)) for mask in cancelling((1 << k for k in order), closed)]
    yield from ((set(), early) for early in _outside(edges.exit, last, -1))


def _outside(edge: CodeEdge, checks: _Checks, direction: int) -> Iterator[set[int]]:
    """Times are steps, multiplied by the direction."""
    places = edge.places
    n = len(places)
    for block in map(set, edge.blocks):
        whole = total(1 << k for k, place in enumerate(places) if place in block)
        own = [(time, pauli & (whole | whole << n)) for time, pauli in checks]
        # A check of another block is no repeat, but a comparison of two results is.
        own = [(time, part) for (time, part), (_, pauli) in zip(own, checks, strict=True) if part or not pauli]
        logical_qubits = len(block) - len(Span(pauli for _, pauli in own))
        measured = Span()
        checked = 0
        rest: set[int] = set()
        since = 0
        for time, group in itertools.groupby(own, key=lambda check: check[0]):
            if checked == whole:
                break
            paulis = [pauli for _, pauli in group]
            new = [pauli for pauli in paulis if measured.add(pauli)[0]]
            if rest and (new != paulis or any(since < direction * edge.ends[place].step < time for place in rest)):
                yield rest
                rest = set()
            for pauli in new:
                checked |= (pauli | pauli >> n) & whole
            if new and checked.bit_count() - len(measured) == logical_qubits:
                rest = {places[k] for k in bits(whole ^ checked)}
                since = time

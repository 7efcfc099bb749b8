"""Where each wire's state is first prepared and last read, and the circuit with some of those ends left open.

A wire is followed through whatever only moves it, such as a SWAP in any gates, or the detour of a router.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flagkit._circuit._timeline import FLAG_TAG, NOISELESS_TAG, Kind, Op, Program, Timeline
from flagkit._faults._table._compile import NOTHING, bare_tape
from flagkit._faults._table._trace import effect_of, trace

_COLLAPSES = (Kind.MEASURE, Kind.RESET, Kind.MEASURE_RESET)

_Point = tuple[int, int]  # a step and a qubit. The start is step -1, and the end is the number of steps


class End(NamedTuple):
    """The first preparation of a wire, or its last reading.

    Attributes:
        step: That of the reset or measurement. -1 for a qubit that starts in |0>, and past the last for one that stays.
        basis: The Pauli that is prepared or measured. Empty for a qubit that is never measured.
        steps: It, and the further resets and measurements of the wire between it and the circuit's edge.
        mate: The step of the one reset or measurement whose flip is the same error, as a check's ancilla has one.
    """

    qubit: int
    step: int
    basis: str
    steps: tuple[int, ...]
    mate: int | None


class Opened(NamedTuple):
    """A timeline with the same steps, in which some ends are missing. Their states lie on `inputs` and `outputs`."""

    timeline: Timeline
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


def find_ends(timeline: Timeline) -> tuple[list[End], list[End]]:
    """The heads and the tails. The operations of flags are neither."""
    steps = timeline.steps
    onward, mates = _follow_wires(timeline)
    origins = {later: point for point, later in mates.items()}
    backward = {later: point for point, later in onward.items()}

    def is_own(point: _Point) -> bool:
        op = steps[point[0]].op if 0 <= point[0] < len(steps) else NOTHING
        return op.kind in _COLLAPSES and len(op.qubits) == 1 and op.tag != FLAG_TAG

    def chain(edge: _Point, links: dict[_Point, _Point]) -> tuple[list[_Point], bool]:
        """A circuit's edge and the points that follow it on its wire, and whether the other edge comes next."""
        points = [edge]
        while (following := links.get(points[-1])) and is_own(following):
            points.append(following)
        return points, following is not None and following[0] in (-1, len(steps))

    def end(points: list[_Point], mates: dict[_Point, _Point]) -> End:
        mate = mates.get(points[-1])
        index, qubit = points[-1]
        basis = steps[index].op.pauli()[qubit] if points[1:] else "Z" if index < 0 else ""
        return End(
            qubit, index, basis, tuple(step for step, _ in points[1:]), mate[0] if mate and is_own(mate) else None
        )

    heads = []
    tails = []
    for q in timeline.program.qubits:
        first, is_whole = chain((-1, q), onward)
        # A wire that meets nothing has ends only if it is prepared once and read once.
        resets = sum(steps[index].op.kind is Kind.RESET for index, _ in first[1:2])
        if not is_whole or len(first) <= 2 + resets:
            heads.append(end(first[: 1 + resets] if is_whole else first, mates))
        last, is_whole = chain((len(steps), q), backward)
        last = last[:-1] if is_whole and last[1:] and not steps[last[-1][0]].op.records else last
        if (len(last) == 1 or steps[last[-1][0]].op.records) and (not is_whole or len(last) <= 2):
            tails.append(end(last, origins))
    return heads, tails


def _follow_wires(timeline: Timeline) -> tuple[dict[_Point, _Point], dict[_Point, _Point]]:
    """Links each point to the next where the state goes there whole and alone, and apart from that where its flip does.

    A point is whatever resets, measures or includes a qubit. There the qubit's rows get two symbols of their own.
    """
    steps = timeline.steps
    tape = bare_tape(timeline)
    met = {k for k, step in enumerate(steps) if step.op.kind in _COLLAPSES or step.op.name == "OBSERVABLE_INCLUDE"}
    points: list[_Point] = []
    onward = {}
    mates = {}

    def qubits_at(index: int) -> Sequence[int]:
        return timeline.program.qubits if index in (-1, len(steps)) else steps[index].op.qubits if index in met else ()

    def only_point(symbols: int) -> _Point | None:
        place = (symbols.bit_length() - 1) // 2
        return points[place] if symbols and symbols >> 2 * place << 2 * place == symbols else None

    for stop, rows in trace(tape, {0, len(steps), *met, *(index + 1 for index in met)}):
        for q in qubits_at(stop):
            rows[tape.rows[q] : tape.rows[q] + 2] = 1 << 2 * len(points), 2 << 2 * len(points)
            points.append((stop, q))
        for q in qubits_at(stop - 1):
            arrivals = {letter: only_point(effect_of(tape, rows, {q: letter})) for letter in "XYZ"}
            if (later := arrivals["X"]) and later == arrivals["Z"]:
                onward[stop - 1, q] = later
            basis = steps[stop - 1].op.pauli().get(q) if stop else "Z"
            if flips := [point for letter, point in arrivals.items() if point and letter != basis]:
                mates[stop - 1, q] = flips[0]
    return onward, mates


def open_ends(timeline: Timeline, heads: Sequence[End], tails: Sequence[End]) -> Opened:
    """Cuts off these ends, the perfect readings of observables, and the declared detectors and observables.

    Where a qubit has other work outside an end, a perfect SWAP brings the state from a new qubit, or takes it there.
    """
    steps = timeline.steps
    changed = dict.fromkeys(perfect_readings(timeline), NOTHING)
    changed |= {k: NOTHING for k, step in enumerate(steps) if step.op.name in ("DETECTOR", "OBSERVABLE_INCLUDE")}
    own = {index for end in (*heads, *tails) for index in end.steps}
    gates = [(k, step.op) for k, step in enumerate(steps) if step.op.is_gate and k not in own and k not in changed]
    first = {q: index for index, op in reversed(gates) for q in op.qubits}
    last = {q: index for index, op in gates for q in op.qubits}
    swaps: list[Op] = []

    def holder(end: End, is_busy: bool) -> int:
        if not is_busy:
            changed.update(dict.fromkeys(end.steps, NOTHING))
            return end.qubit
        new = timeline.program.qubits[-1] + 1 + len(swaps)
        swaps.append(Op.of("SWAP", [end.qubit, new], tag=NOISELESS_TAG, line=steps[end.step].op.line))
        changed[end.step] = swaps[-1]
        return new

    inputs = tuple(holder(end, first.get(end.qubit, len(steps)) < end.step) for end in heads)
    outputs = tuple(holder(end, last.get(end.qubit, -1) > end.step) for end in tails)
    opened = dataclasses.replace(
        timeline,
        program=Program((*timeline.program.body, *swaps), timeline.program.name),
        steps=[step._replace(op=changed[k]) if k in changed else step for k, step in enumerate(steps)],
    )
    return Opened(opened, inputs, outputs)


def is_perfect(op: Op, program: Program) -> bool:
    """Whether a joint operation is tagged so, or is a measurement without noise amid noise."""
    return op.exempt or (program.has_noise and op.records and not op.is_noisy)


def perfect_readings(timeline: Timeline) -> Iterator[int]:
    """The steps that measure an observable jointly and perfectly, before or after all the real work."""
    steps = timeline.steps

    def read_by(name: str) -> set[int]:
        return {record for step in steps if step.op.name == name for record in step.reads}

    joint = [k for k, step in enumerate(steps) if step.op.is_gate and len(step.op.qubits) > 1]
    real = [index for index in joint if not is_perfect(steps[index].op, timeline.program)] or [len(steps)]
    outside = [index for index in joint if steps[index].op.records and not real[0] <= index <= real[-1]]
    logical = read_by("OBSERVABLE_INCLUDE") - read_by("DETECTOR") if outside else set()
    return (index for index in outside if steps[index].record in logical)

"""The results of a gadget that one fault can flip while no detector fires."""

from __future__ import annotations

import dataclasses

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._witness import Fault, locate
from flagkit._base._gf2 import Span, bits, total
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._circuit._timeline import Op
from flagkit._faults._search import unpack
from flagkit._faults._table import TapePart, View, compile_tape


def unseen_results(analysis: Analysis) -> tuple[Fault, ...] | None:
    """Each as the flip of that result, or None when the gadget is too long to tell.

    One in a loop is listed once, and one whose flip changes nothing never is.
    """
    flows = analysis.problem.goal.flows
    timeline = analysis.folded.timeline
    assert flows is not None
    steps = timeline.steps
    read = Span(total(1 << record for record in steps[index].reads) for index in analysis.tape.detectors)
    results = {step.record: index for index, step in enumerate(steps) if step.op.records and step.op.is_gate}
    # A result that the detectors fix cannot change unless one of them does.
    records = {flows.places[record]: index for record, index in results.items() if 1 << record not in read}
    if not records:
        return ()
    if len(steps) * flows.boundary.num_logical > MAX_SEARCH_BYTES:
        return None
    boundary = dataclasses.replace(flows.boundary, flags_only=False)
    tape = compile_tape(timeline, boundary, standard=analysis.problem.standard)
    table = TapePart.of(tape, View(range(boundary.num_logical))).sweep(tape).table
    result_bits = total(1 << place for place in records)
    flipped = 0
    for logical in table.logical[table.ptr[1:] == table.ptr[:-1]]:
        flips = (effect := unpack(logical)) & result_bits
        if flips & ~flipped and flows.changes(flips) and flows.changes(effect):
            flipped |= flips
    written: dict[Op, int] = {}
    for index in sorted(records[place] for place in bits(flipped) if flows.changes(1 << place)):
        written.setdefault(steps[index].op, index)
    return tuple(locate(analysis.folded, index, steps[index].passes, {}, True) for index in written.values())

"""A coarser view of an experiment, in which it does not matter when a fault strikes.

It keeps only the parities of detectors that no flip of a syndrome result changes: each stabilizer's total over all
rounds, and each flag. Faults of different rounds then merge, and the search is far smaller. A set that lights no
detector lights no parity of them, so whatever holds in this view holds in the experiment.
"""

from __future__ import annotations

import dataclasses
from collections import Counter

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits, dependencies, total, transpose
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Timeline
from flagkit._faults._table._code._edges import find_edges
from flagkit._faults._table._instructions import (
    Opcode,
    opcodes,
    operands,
)
from flagkit._faults._table._tape import Tape


def coarsen(tape: Tape, timeline: Timeline) -> Tape:
    """The tape with those parities as its detectors. Its faults keep their numbers."""
    try:
        readout = {index for end in find_edges(timeline).exit.data for index in end.steps}
    except InputError:
        return tape
    reads = [timeline.steps[index].reads for index in in_time(tape.detectors, 64)]
    uses = Counter(record for records in reads for record in records)
    syndromes = {
        record
        for index, (op, _, _, record) in enumerate(timeline.steps)
        if op.records and uses[record] > 1 and not op.exempt and index not in readout
    }
    parities = dependencies(total(1 << r for r in records if r in syndromes) for records in in_time(reads, 64))
    low = tape.num_logical
    symbols = [[k] for k in range(low)] + [[low + k for k in bits(mask)] for mask in transpose(parities, len(reads))]
    is_toggle = opcodes(tape.code) == Opcode.TOGGLE
    toggled = [symbols[symbol] for symbol in operands(tape.code)[is_toggle].tolist()]
    copies = np.ones(len(tape.code), dtype=np.int64)
    copies[is_toggle] = list(map(len, toggled))
    code = tape.code.repeat(copies, axis=0)
    operands(code)[is_toggle.repeat(copies)] = [symbol for group in toggled for symbol in group]
    detectors = [tape.detectors[parity.bit_length() - 1] for parity in parities]
    return dataclasses.replace(tape, code=code, times=tape.times.repeat(copies), detectors=detectors)

"""Runs sets of faults forward in time, to see which taps would catch each set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Floats, Ints, kernel
from flagkit._faults._table import CHANNEL, FAULT_ROWS, OPCODE, OPERAND, ROW, Opcode

_XOR = int(Opcode.XOR)
_CLEAR = int(Opcode.CLEAR)
_FAULT = int(Opcode.FAULT)
_RESET = int(Opcode.RESET)
_RESULT = int(Opcode.RESULT)
_SITE = int(Opcode.SITE)
_COMBINATIONS = 1 << FAULT_ROWS


class SweptTape(NamedTuple):
    """A tape, and the mechanism of each fault as a sweep with sites numbers them."""

    code: Ints
    channels: Floats
    num_rows: int
    mechanism_of: NDArray[np.int32]
    num_mechanisms: int


class SampledSets(NamedTuple):
    """Entry (s, j) of `mechanisms` is a member of set s, or -1.

    Its fault is the one at which the mechanism's running weight passes `thresholds[s, j]`.
    """

    mechanisms: Ints
    thresholds: Floats


class Spread(NamedTuple):
    """Where the sets go, one set to a bit.

    Attributes:
        marks: For each SITE and RESULT instruction, its index in `frames`.
        frames: The X and Z parts of the errors on a site's wire, or the flips of a result.
        places: For each entry of the samples, the instruction of its fault.
    """

    marks: Ints
    frames: Ints
    places: Ints


@kernel
def spread(tape: SweptTape, samples: SampledSets, out: Spread) -> None:
    """Fills `out` by running the tape transposed, which is forward in time."""
    code = tape.code
    words = out.frames.shape[2]
    size = samples.mechanisms.shape[1]
    rows = np.zeros((tape.num_rows, words), np.int64)
    heads, chain = _entries_by_mechanism(samples.mechanisms, tape.num_mechanisms)
    passed = np.zeros(tape.num_mechanisms, np.float64)
    place = len(tape.mechanism_of) // _COMBINATIONS
    for i in range(len(code) - 1, -1, -1):
        opcode = code[i, OPCODE]
        row = code[i, ROW]
        if opcode == _SITE or opcode == _FAULT:  # noqa: SIM109
            place -= 1
        if opcode == _XOR:
            for w in range(words):
                rows[code[i, OPERAND], w] ^= rows[row, w]
        elif opcode == _CLEAR or opcode == _RESET:  # noqa: SIM109
            for w in range(words):
                rows[row, w] = 0
        elif opcode == _SITE or opcode == _RESULT:  # noqa: SIM109
            for w in range(words):
                out.frames[out.marks[i], 0, w] = rows[row, w]
                out.frames[out.marks[i], 1, w] = rows[row + 1, w]
        elif opcode == _FAULT:
            for combination in range(1, _COMBINATIONS):
                m = tape.mechanism_of[_COMBINATIONS * place + combination]
                if m < 0 or heads[m] < 0:
                    continue
                passed[m] += tape.channels[code[i, CHANNEL], combination]
                entry = heads[m]
                while entry >= 0:
                    s, j = divmod(entry, size)
                    if out.places[s, j] < 0 and passed[m] > samples.thresholds[s, j]:
                        out.places[s, j] = i
                        for k in range(FAULT_ROWS):
                            rows[code[i, ROW + k], s >> 6] ^= ((combination >> k) & 1) << (s & 63)
                    entry = chain[entry]


@kernel
def _entries_by_mechanism(mechanisms: Ints, count: int) -> tuple[Ints, Ints]:
    """Linked lists: each mechanism's first entry, and each entry's next. They end in -1."""
    heads = np.full(count, -1, np.int64)
    chain = np.full(mechanisms.size, -1, np.int64)
    for entry in range(mechanisms.size):
        s, j = divmod(entry, mechanisms.shape[1])
        m = mechanisms[s, j]
        if m >= 0:
            chain[entry] = heads[m]
            heads[m] = entry
    return heads, chain

"""Feeds a decoder its shots in slices, so that a slow one does not run far past the deadline."""

from __future__ import annotations

import math
import time

import numpy as np

from flagkit._analysis._sampling._decoding._remembering import Decode
from flagkit._analysis._sampling._shots._jobs import Bytes
from flagkit._base._stopping import (
    check_deadline,
    running_clock,
)

_SHARE = 1 / 4  # of the time left, for one slice
_LONGEST = 0.5  # seconds, since a signal may come at any time
_GROWTH = 4  # a few quick shots say little about the next ones


def paced(decode: Decode) -> Decode:
    """The same decoder, which raises OutOfTime between slices."""
    seconds_per_shot = 0.0
    largest_slice = 1

    def decode_in_slices(events: Bytes) -> Bytes:
        nonlocal seconds_per_shot, largest_slice
        if not len(events):
            return decode(events)
        answers = []
        while len(events):
            check_deadline()
            seconds = min(_SHARE * (running_clock().left() or math.inf), _LONGEST)
            affordable = seconds / seconds_per_shot if seconds_per_shot else 1
            size = int(max(min(affordable, _GROWTH * largest_slice, len(events)), 1))
            start = time.perf_counter()
            answers.append(decode(events[:size]))
            seconds_per_shot = (time.perf_counter() - start) / size
            largest_slice = max(largest_slice, size)
            events = events[size:]
        return np.concatenate(answers)

    return decode_in_slices

"""The portable decoder: a search for the likeliest error, which needs nothing but numba.

Each shot gets a beam of two states, and then an exact search among the sets of a few errors. An explanation stands if
every larger set is heavier, or if it weighs so little more than its syndrome's prices that a lighter rival has no room.
Only the other shots are searched again, with wider beams and a wider allowance.
"""

from __future__ import annotations

import numpy as np
import sinter
import stim

from flagkit._analysis._sampling._decoding._error_table import Explanations, as_lists, error_table
from flagkit._analysis._sampling._decoding._remembering import Remembering
from flagkit._analysis._sampling._shots._jobs import Bytes
from flagkit._base._stopping import check_deadline

_WIDTHS = tuple(2**k for k in range(1, 12))
_FIRST_ALLOWANCE = 0.01  # by which an explanation may weigh more than its syndrome's prices, and stand
_ALLOWANCE_STEP = 1.0  # for each doubling of the beam
_NOISE = 2.0  # the most that is added to a price when a detector is picked
_MOST_WORK = 40_000  # a beam's width times its syndrome's detectors. It bounds the time for one shot
_UNPACKED_BYTES = 2**24
_SHOTS_AT_ONCE = 1024  # divided by the beam's width. Ctrl-C and the deadline are noticed only between kernels


class PortableDecoder(sinter.Decoder):  # type: ignore[misc]
    """It takes any detector error model, with its errors whole or split into edges."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Remembering:
        return Remembering(ErrorSearch(dem).decode, dem.num_observables)


class ErrorSearch:
    """The tables of one model. A shot's answer depends on nothing but its syndrome."""

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        self._table, (expected, flipped) = error_table(model)
        self._expected_events = np.isin(np.arange(model.num_detectors), list(expected))
        self._expected_flips = np.frombuffer(flipped.to_bytes(self._table.flips.shape[1], "little"), dtype=np.uint8)
        self._noises = _NOISE * np.random.default_rng(0).random((len(_WIDTHS), model.num_detectors))

    def decode(self, events: Bytes) -> Bytes:
        """A shot for which no explanation is found, as happens in very heavy noise, gets that of no error."""
        rows = min(max(_UNPACKED_BYTES // (len(self._expected_events) + 1), 1), _SHOTS_AT_ONCE)
        parts = [self.explain(events[start : start + rows]).flips for start in range(0, len(events) + 1, rows)]
        return np.concatenate(parts) ^ self._expected_flips

    def explain(self, events: Bytes) -> Explanations:
        from flagkit._analysis._sampling._decoding._beam import Beam, search_beam
        from flagkit._analysis._sampling._decoding._few_errors import FEW, search_few_errors

        unpacked = np.unpackbits(events, axis=1, count=len(self._expected_events), bitorder="little")
        lit = unpacked.view(np.bool_) ^ self._expected_events
        sizes = np.count_nonzero(lit, axis=1)
        syndromes = as_lists(np.append(0, sizes.cumsum()), np.nonzero(lit)[1])
        flips = np.zeros((len(events), self._table.flips.shape[1]), dtype=np.uint8)
        best = Explanations(np.where(sizes > 0, np.inf, 0.0), flips)
        estimates = np.zeros(len(events))
        shots = np.flatnonzero(sizes)
        least_weight_of_more = (FEW + 1) * self._table.weights.min(initial=np.inf)
        for doublings, width in enumerate(_WIDTHS):
            if not len(shots):
                break
            beam = Beam.of(self._table, width, int(sizes[shots].max()), self._noises[doublings])
            step = max(_SHOTS_AT_ONCE // width, 1)
            for start in range(0, len(shots), step):
                check_deadline()
                search_beam(self._table, beam, syndromes, shots[start : start + step], best, estimates)
            if not doublings:
                search_few_errors(self._table, syndromes, best)
            allowed = estimates[shots] + _FIRST_ALLOWANCE + doublings * _ALLOWANCE_STEP
            is_doubtful = best.weights[shots] > np.maximum(allowed, least_weight_of_more)
            shots = shots[is_doubtful & (2 * width * sizes[shots] <= _MOST_WORK)]
        return best

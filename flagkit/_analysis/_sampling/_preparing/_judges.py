"""Judges of experiments, gadgets and budget circuits: which shots are discarded, and which of the others fail."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import stim
from numpy.typing import NDArray

from flagkit._analysis._sampling._decoding._decoders import Decoder
from flagkit._analysis._sampling._decoding._remembering import Decode
from flagkit._analysis._sampling._shots._jobs import DISCARDED, FAILED, PASSED, Bytes, Label, Labels

if TYPE_CHECKING:
    from flagkit._analysis._estimate import GadgetJudge


def any_bit(rows: Bytes) -> NDArray[np.bool_]:
    """Whether each row has a one. For narrow rows, a pass for each column is many times quicker than `any(axis=1)`."""
    if rows.shape[1] > 16:
        return np.asarray(rows.any(axis=1))
    union = np.zeros(len(rows), dtype=np.uint8)
    for column in rows.T:
        union |= column
    return np.asarray(union != 0)


@dataclass(frozen=True)
class DecodingJudge:
    """A shot fails when the decoder mispredicts an observable. One that fires a detector of `vetoes` is discarded."""

    text: str
    decoder: Decoder
    vetoes: tuple[int, ...]

    def compile(self) -> Label:
        model = self.decoder.error_model(stim.Circuit(self.text))
        decode = self.decoder.compile(model)
        if not self.decoder.digest:
            decode = _skipping_quiet_shots(decode, (model.num_detectors + 7) // 8)
        everyone = np.arange(model.num_detectors)
        vetoes = np.packbits(np.isin(everyone, self.vetoes), bitorder="little")
        shown = np.packbits(~np.isin(everyone, self.decoder.ignored), bitorder="little")

        def label(detectors: Bytes, logical: Bytes) -> Labels:
            labels = np.full(len(detectors), DISCARDED, dtype=np.intp)
            kept = ~any_bit(detectors & vetoes) if self.vetoes else slice(None)
            predicted = decode(np.ascontiguousarray(detectors[kept] & shown))
            width = logical.shape[1]
            outcome = PASSED + any_bit(predicted[:, :width] ^ logical[kept])
            outcome[any_bit(predicted[:, width:])] = DISCARDED
            labels[kept] = outcome
            return labels

        return label


def _skipping_quiet_shots(decode: Decode, width: int) -> Decode:
    """Shots without any detection event all get one answer, and at low noise they are most shots."""
    quiet = decode(np.zeros((1, width), dtype=np.uint8))

    def skipping(events: Bytes) -> Bytes:
        lit = np.flatnonzero(any_bit(events))
        if 2 * len(lit) > len(events):
            return decode(events)
        answers = quiet.repeat(len(events), axis=0)
        answers[lit] = decode(events.take(lit, axis=0))
        return answers

    return skipping


@dataclass(frozen=True, repr=False)
class ResidualJudge:
    """A shot is discarded when any detector fires, and is otherwise judged by the error that it leaves.

    With `detects`, it is discarded too when that error flips a check of the code.
    """

    errors: GadgetJudge
    detects: bool = False

    def __repr__(self) -> str:
        # A job's id is made from this text, so stored runs depend on it.
        return repr(self.errors) + " that detects" * self.detects

    def compile(self) -> Label:
        from flagkit._faults._search import as_words

        weigh = self.errors.compile()
        words = max(self.errors.width - 1, 0) // 64 + 1

        def label(detectors: Bytes, logical: Bytes) -> Labels:
            labels = np.where(any_bit(detectors), DISCARDED, PASSED)
            hurt = np.flatnonzero(any_bit(logical) & (labels == PASSED))
            errors = as_words(logical[hurt], words)
            weights, failed = weigh(errors)
            labels[hurt] += 2 * weights + failed
            if self.detects:
                labels[hurt[self.errors.syndromes(errors).any(axis=1)]] = DISCARDED
            return labels

        return label


@dataclass(frozen=True)
class HarmJudge:
    """A shot is discarded when any detector fires, and otherwise fails when any logical bit flips."""

    def compile(self) -> Label:
        return lambda detectors, logical: np.where(
            any_bit(detectors), DISCARDED, np.where(any_bit(logical), FAILED, PASSED)
        )

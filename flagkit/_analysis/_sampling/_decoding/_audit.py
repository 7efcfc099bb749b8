"""Whether a decoder corrects every single fault that can be corrected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from flagkit._analysis._sampling._decoding._decoders import Decoder, error_model
from flagkit._analysis._sampling._decoding._graphs import (
    Faults,
    MatchingGraph,
    Syndrome,
    errors_of,
    scaled,
    single_faults_suffice,
)
from flagkit._analysis._sampling._decoding._remembering import Decode
from flagkit._analysis._sampling._decoding._tesseract import TesseractBroken
from flagkit._base._errors import InputError

_BATCH_BYTES = 2**24
_SPOT_CHECKS = 500
_MOST_FOR_A_SEARCH = 5 * _SPOT_CHECKS  # a search for the likeliest error is slow, and hardly ever fails this test
_TIE = 0.9
_LIGHT = 0.01  # the probability of the likeliest error
_MATCHERS = ("pymatching", "fusion_blossom")


class DecoderWarning(UserWarning):
    """The decoder gets wrong some faults that can be corrected, so the sampled rates overstate the circuit's own.

    Example:
        >>> import flagkit, warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", flagkit.DecoderWarning)  # within this block, such a decoder raises
    """


class Finding(NamedTuple):
    """How a decoder did. It is `doubtful` if it may lose distance, and `distorts` if it may misweigh some errors."""

    decoder: Decoder
    text: str
    failed: bool = False
    doubtful: bool = False
    unwatched: tuple[int, ...] = ()
    distorts: bool = False


class Audit:
    """The single faults of a circuit, other than those that fire a detector of `vetoes`."""

    def __init__(self, circuit: stim.Circuit, vetoes: Collection[int]) -> None:
        self._circuit = circuit
        self._whole = error_model(circuit)
        errors = errors_of(self._whole)
        # In heavy noise several faults often explain a syndrome better than one, so decoders are tested in light noise.
        self._factor = _LIGHT / max([_LIGHT, *(chance for chance, _ in errors)])
        self._faults: Faults = {}
        for chance, ((syndrome, mask),) in errors:
            odds = self._faults.setdefault(syndrome, {})
            odds[mask] = odds.get(mask, 0) + self._factor * chance / (1 - self._factor * chance)
        vetoed = frozenset(vetoes)
        self._syndromes = [syndrome for syndrome in self._faults if syndrome and syndrome.isdisjoint(vetoed)]

    @property
    def size(self) -> int:
        """The number of their syndromes."""
        return len(self._syndromes)

    def test(self, decoder: Decoder) -> Finding:
        tried = self._syndromes
        classes = f"{len(tried):,} classes"
        if decoder.searches and self.size > _MOST_FOR_A_SEARCH:
            tried = tried[:: self.size // _SPOT_CHECKS]
            classes = f"{len(tried):,} sampled classes"
        model = scaled(decoder.error_model(self._circuit), self._factor)
        decode = decoder.compile(model)
        try:
            wrong = miscorrected(decode, tried, self._faults, model)
        except InputError as error:
            if decoder.digest or isinstance(error, TesseractBroken):
                raise
            return Finding(decoder, f"{decoder.name} cannot decode the syndromes of some single faults", failed=True)
        if wrong:
            return Finding(decoder, f"{decoder.name} miscorrects {wrong:,} of {classes} of single faults", failed=True)
        text = f"{decoder.name} corrects every correctable single fault of {classes}"
        if decoder.name not in _MATCHERS or decoder.digest:
            return Finding(decoder, text)
        graph = MatchingGraph(model)
        count = graph.distortions(self._faults)
        if count and not single_faults_suffice(self._whole):
            text += f", but its graph distorts {count:,} errors, which can cost distance"
            return Finding(decoder, text, doubtful=True, distorts=True)
        if count:
            text += f", but its graph distorts {count:,} errors, which can raise the rate"
        elif graph.is_correlated:
            text += (
                ", but decodes X and Z errors apart, so it can err more than the best decoder (see `flagkit estimate`)"
            )
        return Finding(decoder, text, unwatched=graph.unwatched, distorts=bool(count))


def miscorrected(decode: Decode, syndromes: Sequence[Syndrome], faults: Faults, model: stim.DetectorErrorModel) -> int:
    """How many of these syndromes of single faults the decoder gets wrong.

    An answer is right when the single faults and the pairs of faults that give it are, together, about as likely as
    the likeliest single fault with that syndrome. The rarer faults with that syndrome cannot be corrected.
    """
    touching = defaultdict(list)
    for syndrome in faults:
        for detector in syndrome:
            touching[detector].append(syndrome)

    def excused(syndrome: Syndrome, answer: int) -> bool:
        single = faults[syndrome].get(answer, 0)
        needed = _TIE * max(faults[syndrome].values())
        if single >= needed:
            return True
        pairs = sum(
            odds * faults.get(syndrome ^ first, {}).get(answer ^ mask, 0)
            for first in touching[min(syndrome)]
            for mask, odds in faults[first].items()
        )
        return single + pairs >= needed

    answers = _answers(decode, syndromes, model)
    return sum(not excused(*pair) for pair in zip(syndromes, answers, strict=True))


def _answers(decode: Decode, syndromes: Sequence[Syndrome], model: stim.DetectorErrorModel) -> Iterator[int]:
    width = (model.num_detectors + 7) // 8
    mask_width = (model.num_observables + 7) // 8
    size = max(_BATCH_BYTES // max(width, 1), 1)
    for start in range(0, len(syndromes), size):
        batch = syndromes[start : start + size]
        rows = np.repeat(np.arange(len(batch)), [len(syndrome) for syndrome in batch])
        lit = np.array([detector for syndrome in batch for detector in syndrome], dtype=np.int64)
        events = np.zeros((len(batch), width), dtype=np.uint8)
        np.bitwise_or.at(events, (rows, lit >> 3), (1 << (lit & 7)).astype(np.uint8))
        for syndrome_answer in decode(events):
            yield int.from_bytes(syndrome_answer[:mask_width].tobytes(), "little")

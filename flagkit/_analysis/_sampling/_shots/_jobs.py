"""A job is a source of shots and a judge of them. It is plain data, so that any process can run a share of it."""

from __future__ import annotations

import hashlib
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Labels = NDArray[np.intp]
Tally = Counter[str]

# The label of a shot. Twice the residual weight is added to that of an accepted one.
DISCARDED = 0
PASSED = 1
FAILED = 2

# A chunk's size decides its seed's shots, so stored runs depend on these.
_STIM_BATCH = 256  # Stim simulates so many shots at a time in any case
_LEAST_CHUNK = 16
_EARLY_DIVISOR = 4  # a chunk is the shots before it divided by this, up to one batch of Stim's
_LATE_DIVISOR = 64  # or by this, once that is more
_MOST_CHUNK = 2**14
_MOST_CHUNK_BITS = 2**23


class Shots(NamedTuple):
    """Bit-packed flips, one row a shot. `subsets` names masks of the shots that are also counted apart."""

    detectors: Bytes
    logical: Bytes
    subsets: Mapping[str, NDArray[np.bool_]] = {}


Draw = Callable[[int, int], Shots]  # from the number of shots and a seed
Label = Callable[[Bytes, Bytes], Labels]


class Source(Protocol):
    def compile(self) -> Draw: ...


class Judge(Protocol):
    def compile(self) -> Label: ...


class ShotChunk(NamedTuple):
    """The shots that one seed gives."""

    shots: int
    seed: int


@dataclass(frozen=True, eq=False)
class ShotJob:
    """One task of the CSV file.

    Attributes:
        key: Sinter's strong id.
        judge_key: Equal for jobs that can share one compiled judge.
        largest_chunk: Keeps the arrays of a chunk small.
    """

    key: str
    decoder: str
    metadata: dict[str, Any]
    source: Source
    judge: Judge
    judge_key: str
    largest_chunk: int

    def chunk(self, start: int, end: int, seed: int) -> ShotChunk:
        """The chunk that begins at shot `start`. It depends on neither the clock nor the number of workers."""
        early = min(start // _EARLY_DIVISOR, _STIM_BATCH)
        shots = min(max(start // _LATE_DIVISOR, early, _LEAST_CHUNK), self.largest_chunk)
        if shots > _STIM_BATCH:
            shots -= shots % _STIM_BATCH
        digest = hashlib.sha256(f"{seed} {self.key} {start}".encode()).digest()
        return ShotChunk(min(shots, end - start), int.from_bytes(digest[:8], "little"))


def largest_chunk(bits_per_shot: int) -> int:
    return min(max(_MOST_CHUNK_BITS // max(bits_per_shot, 1), _STIM_BATCH), _MOST_CHUNK)


def tally(labels: Labels, weights: NDArray[np.float64] | None = None) -> dict[str, Any]:
    """The number, or the summed weight, of shots, discards, errors, and accepted shots of each residual weight."""
    found = np.bincount(labels, weights, minlength=3).tolist()
    counts = {"shots": sum(found), "discards": found[DISCARDED], "errors": sum(found[FAILED::2])}
    return counts | {f"weight={k // 2}": sum(found[k : k + 2]) for k in range(3, len(found), 2)}


class Runner:
    """Runs chunks, and keeps the samplers and decoders that it compiled last."""

    SIZE = 16

    def __init__(self) -> None:
        self._draws: dict[str, Draw] = {}
        self._labels: dict[str, Label] = {}

    def run(self, job: ShotJob, chunks: Sequence[ShotChunk]) -> list[tuple[Tally, float]]:
        """The counts of each chunk, and its seconds."""
        draw = self._recall(self._draws, job.key, job.source.compile)
        label = self._recall(self._labels, job.judge_key, job.judge.compile)
        results = []
        for chunk in chunks:
            start = time.perf_counter()
            shots = draw(*chunk)
            labels = label(shots.detectors, shots.logical)
            counts = Counter(tally(labels))
            for suffix, mask in shots.subsets.items():
                counts.update({name + suffix: count for name, count in tally(labels[mask]).items()})
            results.append((counts, time.perf_counter() - start))
        return results

    def _recall(self, cache: dict[str, Any], key: str, make: Callable[[], Any]) -> Any:
        cache[key] = cache.pop(key, None) or make()
        if len(cache) > self.SIZE:
            del cache[next(iter(cache))]
        return cache[key]

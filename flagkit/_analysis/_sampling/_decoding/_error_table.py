"""A detector error model as arrays for the searches of the portable decoder."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from flagkit._analysis._sampling._decoding._graphs import Effect, Syndrome, errors_of, joined

Indices = NDArray[np.uint32]  # unsigned, so that kernels need not test for negative indices
Words = NDArray[np.int64]

_LEAST_WEIGHT = 1e-3  # an error of probability 1/2 is free, and a search would add it without end


class Lists(NamedTuple):
    """List i is `items[first[i]:first[i + 1]]`."""

    first: Indices
    items: Indices


class ErrorTable(NamedTuple):
    """The likeliest error of each syndrome. A set of errors is likelier the less it weighs.

    Attributes:
        weights: log((1 - q) / q) for an error of probability q.
        sizes: The number of detectors of each error.
        detectors_of: The detectors of each error.
        errors_at: The errors of each detector.
        neighbours: For each detector, those that share an error with it.
        detector_keys: Random words. A syndrome's key is the XOR of those of its detectors, so the empty one's is 0.
        error_keys: The key of each error's syndrome.
        flips: For each error, its observables as a row of bytes.
    """

    weights: NDArray[np.float32]
    sizes: NDArray[np.float32]
    detectors_of: Lists
    errors_at: Lists
    neighbours: Lists
    detector_keys: Words
    error_keys: Words
    flips: NDArray[np.uint8]


class Explanations(NamedTuple):
    """For each shot, the weight and the observables of the lightest set of errors found so far with its syndrome."""

    weights: NDArray[np.float64]
    flips: NDArray[np.uint8]


def error_table(model: stim.DetectorErrorModel) -> tuple[ErrorTable, Effect]:
    """The table, and the joint effect of the errors that are likelier than not. The table holds their absence."""
    from scipy.sparse import csr_array

    chances: dict[Effect, float] = defaultdict(float)
    for chance, pieces in errors_of(model):
        effect = joined(pieces)
        chances[effect] += chance - 2 * chance * chances[effect]
    expected = joined([effect for effect, chance in chances.items() if chance > 0.5])
    likeliest: dict[Syndrome, tuple[float, int]] = {}
    for (syndrome, mask), chance in chances.items():
        surprise = min(chance, 1 - chance)
        if syndrome and surprise > likeliest.get(syndrome, (0, 0))[0]:
            likeliest[syndrome] = surprise, mask

    sizes = np.array([len(syndrome) for syndrome in likeliest], dtype=np.int64)
    first = np.append(0, sizes.cumsum())
    detectors = np.array([detector for syndrome in likeliest for detector in sorted(syndrome)], dtype=np.int64)
    by_error = csr_array((np.ones(len(detectors)), detectors, first), shape=(len(sizes), model.num_detectors))
    by_detector = by_error.T.tocsr()
    neighbours = by_detector @ by_error
    detector_keys = np.random.default_rng(0).integers(1, 2**63, model.num_detectors)
    q = np.array([chance for chance, _ in likeliest.values()])
    width = (model.num_observables + 7) // 8
    flips = bytearray().join(mask.to_bytes(width, "little") for _, mask in likeliest.values())
    table = ErrorTable(
        weights=np.maximum(np.log((1 - q) / q), _LEAST_WEIGHT).astype(np.float32),
        sizes=sizes.astype(np.float32),
        detectors_of=as_lists(first, detectors),
        errors_at=as_lists(by_detector.indptr, by_detector.indices),
        neighbours=as_lists(neighbours.indptr, neighbours.indices),
        detector_keys=detector_keys,
        error_keys=np.bitwise_xor.reduceat(detector_keys[detectors], first[:-1]),
        flips=np.frombuffer(flips, dtype=np.uint8).reshape(len(sizes), width),
    )
    return table, expected


def as_lists(first: NDArray[np.integer], items: NDArray[np.integer]) -> Lists:
    return Lists(first.astype(np.uint32), items.astype(np.uint32))

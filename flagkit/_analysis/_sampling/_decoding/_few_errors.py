"""An exact search among the sets of a few errors. It is why the portable decoder keeps a circuit's distance.

Give each detector of the syndrome a price, so that no error's detectors cost more than the error. An error's excess is
its cost less those prices. Every detector of the syndrome is in some error of an explanation, so the explanation costs
at least the syndrome's prices plus its errors' excesses. That bound is kept for two costs: the weight, and the number.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._analysis._sampling._decoding._error_table import ErrorTable, Explanations, Indices, Lists
from flagkit._base._jit import Floats, Ints, kernel

FEW = 3  # enough up to distance 8. A fourth error takes hundreds of times as long where errors light many detectors
_TIE = 1e-4


class Prices(NamedTuple):
    """Each detector's share of an error's weight, and of one error. Both are 0 outside the syndrome."""

    weight: Floats
    number: Floats


class ErrorPath(NamedTuple):
    """A depth-first search. Entry k is about the set of the first k errors.

    Attributes:
        lit: The residual of the whole path, by detector.
        places: The next error to try, as a place in `errors_at`. They stop at `ends`.
        least_weights: A lower bound on the weight of any explanation that holds the set.
        least_numbers: The same for its number of errors.
    """

    lit: NDArray[np.bool_]
    errors: Ints
    places: Ints
    ends: Ints
    keys: Ints
    weights: Floats
    least_weights: Floats
    least_numbers: Floats


def search_few_errors(table: ErrorTable, syndromes: Lists, best: Explanations) -> None:
    """Afterwards, no set of up to FEW errors with a shot's syndrome is lighter than its explanation."""
    detectors = len(table.detector_keys)
    path = ErrorPath(np.zeros(detectors, np.bool_), *np.zeros((4, FEW), dtype=np.int64), *np.zeros((3, FEW)))
    _search(table, Prices(*np.zeros((2, detectors))), path, syndromes, best)


@kernel
def _search(table: ErrorTable, prices: Prices, path: ErrorPath, syndromes: Lists, best: Explanations) -> None:
    covered = np.zeros(len(table.weights), dtype=np.int16)
    for shot in range(len(best.weights)):
        syndrome = syndromes.items[syndromes.first[shot] : syndromes.first[shot + 1]]
        _begin(table, prices, path, syndrome, covered)
        depth = int(np.int64(0))  # a literal would have each callee compiled twice
        _pick_detector(table, path, syndrome, depth)
        while depth >= 0:
            is_too_heavy = path.least_weights[depth] > best.weights[shot] - _TIE
            is_too_many = path.least_numbers[depth] > FEW + _TIE
            if is_too_heavy or is_too_many or path.places[depth] == path.ends[depth]:
                depth -= 1
                if depth >= 0:
                    _toggle(table.detectors_of, path.lit, path.errors[depth])
                continue
            error = path.errors[depth] = table.errors_at.items[path.places[depth]]
            path.places[depth] += 1
            weight = path.weights[depth] + table.weights[error]
            if weight > best.weights[shot] - _TIE:
                continue
            if path.keys[depth] == table.error_keys[error]:
                best.weights[shot] = weight
                for byte in range(table.flips.shape[1]):
                    best.flips[shot, byte] = 0
                    for earlier in range(depth + 1):
                        best.flips[shot, byte] ^= table.flips[path.errors[earlier], byte]
            elif depth + 1 < FEW:
                least_weight = path.least_weights[depth] + table.weights[error]
                least_number = path.least_numbers[depth] + 1
                for entry in range(table.detectors_of.first[error], table.detectors_of.first[error + 1]):
                    least_weight -= prices.weight[table.detectors_of.items[entry]]
                    least_number -= prices.number[table.detectors_of.items[entry]]
                if least_weight < best.weights[shot] - _TIE and least_number < FEW + _TIE:
                    _toggle(table.detectors_of, path.lit, path.errors[depth])
                    depth += 1
                    path.keys[depth] = path.keys[depth - 1] ^ table.error_keys[error]
                    path.weights[depth] = weight
                    path.least_weights[depth] = least_weight
                    path.least_numbers[depth] = least_number
                    _pick_detector(table, path, syndrome, depth)
        for detector in syndrome:
            path.lit[detector] = False
            prices.weight[detector] = prices.number[detector] = 0


@kernel
def _begin(table: ErrorTable, prices: Prices, path: ErrorPath, syndrome: Indices, covered: NDArray[np.int16]) -> None:
    """Prices a syndrome, and starts the path with no error. `covered` is scratch space of zeros."""
    first, errors = table.errors_at
    path.keys[0] = 0
    path.least_weights[0] = path.least_numbers[0] = 0
    for detector in syndrome:
        path.lit[detector] = True
        path.keys[0] ^= table.detector_keys[detector]
        for place in range(first[detector], first[detector + 1]):
            covered[errors[place]] += 1
    for detector in syndrome:
        least = np.inf
        most = 1
        for place in range(first[detector], first[detector + 1]):
            least = min(least, table.weights[errors[place]] / covered[errors[place]])
            most = max(most, covered[errors[place]])
        prices.weight[detector] = least
        prices.number[detector] = 1 / most
        path.least_weights[0] += least
        path.least_numbers[0] += 1 / most
    for detector in syndrome:
        for place in range(first[detector], first[detector + 1]):
            covered[errors[place]] = 0


@kernel
def _pick_detector(table: ErrorTable, path: ErrorPath, syndrome: Indices, depth: int) -> None:
    """Some further error must be on any lit detector, so the search goes on at the one with the fewest errors."""
    first = table.errors_at.first
    path.places[depth] = 0
    path.ends[depth] = len(table.errors_at.items) + 1
    detectors = syndrome
    for step in range(depth + 1):
        if step:
            error = path.errors[step - 1]
            detectors = table.detectors_of.items[table.detectors_of.first[error] : table.detectors_of.first[error + 1]]
        for detector in detectors:
            if path.lit[detector] and first[detector + 1] - first[detector] < path.ends[depth] - path.places[depth]:
                path.places[depth] = first[detector]
                path.ends[depth] = first[detector + 1]


@kernel
def _toggle(detectors_of: Lists, lit: NDArray[np.bool_], error: int) -> None:
    for entry in range(detectors_of.first[error], detectors_of.first[error + 1]):
        lit[detectors_of.items[entry]] = not lit[detectors_of.items[entry]]

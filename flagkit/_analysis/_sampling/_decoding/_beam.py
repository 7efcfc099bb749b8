"""A beam search for the lightest set of errors with a given syndrome.

A state is a set of errors, and its residual is the syndrome that is still to be explained. Each step picks one detector
of the residual and tries every error on it. The states that look lightest go on: their weight so far, plus a price for
each detector of the residual. A detector's price is the least weight for each residual detector that an error on it
puts out. That estimate is Tesseract's (arXiv:2503.10988), with a penalty for the detectors that the error would light.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._analysis._sampling._decoding._error_table import ErrorTable, Explanations, Indices, Lists
from flagkit._base._jit import Floats, Ints, kernel

_LIGHTING_PENALTY = 2.0  # within a price, for each detector that the error would light
_NEW_PRICE = 2.5  # for a detector that a step lights, until its state is priced in full
_TRUST = 0.7  # a state is dropped when this share of its prices already makes it heavier than the best explanation
_TIE = 1e-4
_SPARE_DETECTORS = 64  # a residual may grow this far past its syndrome
_SPARE_STEPS = 32  # beyond two for each detector of the syndrome
_VISITS_PER_STATE = 256


class Residual(NamedTuple):
    """The residual of the state at hand, with what is known about it.

    Attributes:
        covered: For each error, how many of its detectors are lit.
        stale: Whether a neighbour of a detector has changed since it was priced.
        marked: Scratch space, which is all False between uses.
    """

    lit: NDArray[np.bool_]
    covered: NDArray[np.int16]
    prices: Floats
    stale: NDArray[np.bool_]
    marked: NDArray[np.bool_]


class States(NamedTuple):
    """State s has the residual `detectors[s, :sizes[s]]`, of key `keys[s]`."""

    detectors: Indices
    sizes: Ints
    keys: Ints
    weights: Floats
    flips: NDArray[np.uint8]


class Steps(NamedTuple):
    """The most promising next states in order, each as a state of the beam and one more error."""

    scores: Floats
    parents: Ints
    errors: Ints


class Visits(NamedTuple):
    """A hash table of the least weight at which a shot's search has reached each residual."""

    shots: Ints
    keys: Ints
    weights: Floats


class Beam(NamedTuple):
    """The memory of a search. `noise` is added to the prices when a detector is picked, so that searches differ."""

    residual: Residual
    current: States
    following: States
    steps: Steps
    visits: Visits
    noise: Floats

    @staticmethod
    def of(table: ErrorTable, width: int, longest_syndrome: int, noise: Floats) -> Beam:
        """`width` is a power of two."""

        def ints(size: int = width) -> Ints:
            return np.zeros(size, dtype=np.int64)

        def states() -> States:
            detectors = np.empty((width, longest_syndrome + _SPARE_DETECTORS), dtype=np.uint32)
            return States(detectors, ints(), ints(), np.zeros(width), np.zeros((width, table.flips.shape[1]), np.uint8))

        lit, stale, marked = np.zeros((3, len(noise)), dtype=np.bool_)
        residual = Residual(lit, np.zeros(len(table.weights), dtype=np.int16), np.zeros(len(noise)), stale, marked)
        slots = _VISITS_PER_STATE * width
        visits = Visits(ints(slots) - 1, ints(slots), np.zeros(slots))
        return Beam(residual, states(), states(), Steps(np.zeros(width), ints(), ints()), visits, noise)


@kernel
def search_beam(
    table: ErrorTable, beam: Beam, syndromes: Lists, shots: Ints, best: Explanations, estimates: Floats
) -> None:
    """Improves the explanations of these shots, and notes the summed prices of their syndromes in `estimates`."""
    current = beam.current
    following = beam.following
    for shot in shots:
        syndrome = syndromes.items[syndromes.first[shot] : syndromes.first[shot + 1]]
        current.sizes[0] = len(syndrome)
        current.weights[0] = 0
        current.keys[0] = 0
        current.flips[0] = 0
        for place, detector in enumerate(syndrome):
            current.detectors[0, place] = detector
            current.keys[0] ^= table.detector_keys[detector]
        count = int(np.int64(1))  # a literal would have each callee compiled twice
        for depth in range(2 * len(syndrome) + _SPARE_STEPS):
            found = int(np.int64(0))
            for state in range(count):
                detectors = current.detectors[state, : current.sizes[state]]
                price = _move_to(table, beam.residual, detectors)
                if depth == 0:
                    estimates[shot] = price
                if current.weights[state] + _TRUST * price < best.weights[shot]:
                    room = len(syndrome) + _SPARE_DETECTORS - len(detectors)
                    found = _branch(table, beam, current, best, Branching(shot, state, price, room, found))
            count = found
            if not count:
                break
            _take_steps(table, beam, current, following, count)
            current, following = following, current


class Branching(NamedTuple):
    """A state to branch from, its price, the room for more residual detectors, and the number of steps so far."""

    shot: int
    state: int
    price: float
    room: int
    steps: int


@kernel
def _move_to(table: ErrorTable, residual: Residual, detectors: Indices) -> float:
    """Makes these detectors the residual, and returns their summed prices. Only what has changed is priced again."""
    first, errors = table.errors_at
    for detector in detectors:
        residual.marked[detector] = True
    for changed in range(len(residual.lit)):
        if residual.lit[changed] != residual.marked[changed]:
            residual.lit[changed] = residual.marked[changed]
            change = 1 if residual.lit[changed] else -1
            for place in range(first[changed], first[changed + 1]):
                residual.covered[errors[place]] += change
            for place in range(table.neighbours.first[changed], table.neighbours.first[changed + 1]):
                residual.stale[table.neighbours.items[place]] = True
    total = 0.0
    for detector in detectors:
        residual.marked[detector] = False
        if residual.stale[detector]:
            residual.stale[detector] = False
            least = np.inf
            for place in range(first[detector], first[detector + 1]):
                error = errors[place]
                weight = table.weights[error] + _LIGHTING_PENALTY * table.sizes[error]
                if weight < least * residual.covered[error]:
                    least = weight / residual.covered[error]
            residual.prices[detector] = least - _LIGHTING_PENALTY
        total += residual.prices[detector]
    return total


@kernel
def _branch(table: ErrorTable, beam: Beam, states: States, best: Explanations, at: Branching) -> int:
    """Tries each error on the cheapest detector, whose error is the surest. Returns the new number of steps."""
    lit, covered, prices, _, _ = beam.residual
    scores, parents, errors = beam.steps
    visits = beam.visits
    picked = states.detectors[at.state, 0]
    for detector in states.detectors[at.state, : states.sizes[at.state]]:
        if prices[detector] + beam.noise[detector] < prices[picked] + beam.noise[picked]:
            picked = detector
    count = at.steps
    for place in range(table.errors_at.first[picked], table.errors_at.first[picked + 1]):
        error = table.errors_at.items[place]
        weight = states.weights[at.state] + table.weights[error]
        if weight > best.weights[at.shot] - _TIE or table.sizes[error] - 2 * covered[error] > at.room:
            continue
        key = states.keys[at.state] ^ table.error_keys[error]
        if key == 0:
            best.weights[at.shot] = weight
            for byte in range(table.flips.shape[1]):
                best.flips[at.shot, byte] = states.flips[at.state, byte] ^ table.flips[error, byte]
            continue
        score = weight + at.price
        for entry in range(table.detectors_of.first[error], table.detectors_of.first[error + 1]):
            detector = table.detectors_of.items[entry]
            score += -prices[detector] if lit[detector] else _NEW_PRICE
        if count == len(scores) and score >= scores[count - 1]:
            continue
        slot = key & (len(visits.keys) - 1)
        if visits.shots[slot] == at.shot and visits.keys[slot] == key and visits.weights[slot] < weight + _TIE:
            continue
        visits.shots[slot] = at.shot
        visits.keys[slot] = key
        visits.weights[slot] = weight
        count = min(count + 1, len(scores))
        rank = count - 1
        while rank and scores[rank - 1] > score:
            scores[rank] = scores[rank - 1]
            parents[rank] = parents[rank - 1]
            errors[rank] = errors[rank - 1]
            rank -= 1
        scores[rank] = score
        parents[rank] = at.state
        errors[rank] = error
    return count


@kernel
def _take_steps(table: ErrorTable, beam: Beam, current: States, following: States, count: int) -> None:
    """Writes out the states to which the first `count` steps lead."""
    marked = beam.residual.marked
    for state in range(count):
        parent = beam.steps.parents[state]
        error = beam.steps.errors[state]
        before = current.detectors[parent, : current.sizes[parent]]
        toggled = table.detectors_of.items[table.detectors_of.first[error] : table.detectors_of.first[error + 1]]
        for detector in toggled:
            marked[detector] = True
        size = 0
        for detector in before:
            if not marked[detector]:
                following.detectors[state, size] = detector
                size += 1
            marked[detector] = False
        for detector in toggled:
            if marked[detector]:
                following.detectors[state, size] = detector
                size += 1
            marked[detector] = False
        following.sizes[state] = size
        following.keys[state] = current.keys[parent] ^ table.error_keys[error]
        following.weights[state] = current.weights[parent] + table.weights[error]
        for byte in range(table.flips.shape[1]):
            following.flips[state, byte] = current.flips[parent, byte] ^ table.flips[error, byte]

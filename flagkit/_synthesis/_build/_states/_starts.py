"""What annealing aims at, and where it starts: a shallow encoder, verified by ancilla blocks in Steane's manner."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._gf2 import bits, dependencies, total, transpose
from flagkit._base._jit import Ints
from flagkit._device._noise import earliest
from flagkit._synthesis._build._states._encoders import Bits, State, eliminate
from flagkit._synthesis._build._states._network import OUTPUT, Target, Wiring
from flagkit._synthesis._network import effects_on

_TRIES = 8  # encoders of a block, of which the one with the least exposure is kept
_NOISES = (0.5, 1.0, 1.5)
_HASTES = (0.5, 1.0, 2.0)
_MOST_SHARE = 1.1  # of the qubits that a block is coupled to. It is past 1 so that whole blocks are common
_MOST_BLOCKS = 5  # where qubits are not limited
_SPARE = 4  # a network can grow by a block of qubits and this many
_GATES_PER_QUBIT = 5  # the room that a network has to grow in

Pair = tuple[int, int]
Checks = tuple[list[int], list[int]]
"""A CSS state's generators as masks of qubits, by side: first those of Z type, which see X errors."""


def checks_of(state: State) -> Checks:
    def masks(rows: Bits) -> list[int]:
        return [sum(1 << q for q in row.nonzero()[0].tolist()) for row in rows]

    return masks(state.zs), masks(state.xs)


def target_of(state: State, tolerated: int) -> Target:
    checks = checks_of(state)
    columns = np.array([transpose(rows, state.n) for rows in checks], dtype=np.int64)
    weights = np.zeros((2, 1 << max(map(len, checks))), dtype=np.int8)
    orders = np.zeros(2, dtype=np.int64)
    for side, rows in enumerate(checks):
        least = _least_weights(columns[side], len(rows), tolerated)
        weights[side, : len(least)] = least
        orders[side] = _order(least, tolerated)
    return Target(state.n, tolerated, columns, weights, orders)


def whole_target_of(state: State, tolerated: int) -> Target:
    """For any state, with all errors on side 0. The rows of its `checks` are those of X and of Z."""
    effects = effects_on(state.n, enumerate(state.stabilizers))
    xs, ys, zs = (np.array([each[letter] for each in effects], dtype=np.int64) for letter in "XYZ")
    least = _least_weights(np.concatenate([xs, ys, zs]), state.n, tolerated)
    orders = np.array([_order(least, tolerated), 0])
    return Target(state.n, tolerated, np.array([xs, zs]), np.array([least, least]), orders)


def _order(weights: NDArray[np.int8], tolerated: int) -> int:
    """Where no error is heavy, faults only count while they could leave more weight than their number."""
    heaviest = int(weights.max())
    return heaviest if heaviest > tolerated else heaviest - 1


def _least_weights(columns: Ints, checks: int, tolerated: int) -> NDArray[np.int8]:
    weights = np.full(1 << checks, tolerated + 1, dtype=np.int8)
    reached = np.zeros(1, dtype=np.int64)
    for weight in range(tolerated + 1):
        reached = reached[weights[reached] > weight]
        weights[reached] = weight
        reached = np.unique(reached[:, None] ^ columns)
    return weights


class AncillaBlock(NamedTuple):
    """An ancilla block that catches errors of one `side`, after its own `checkers` have verified it."""

    side: int
    checkers: tuple[AncillaBlock, ...] = ()


@dataclass
class _Assembly:
    gates: list[Pair] = field(default_factory=list)
    bases: list[int] = field(default_factory=list)
    readouts: list[int] = field(default_factory=list)


class Starts:
    """Draws networks that prepare the state on at most `max_qubits`. They need not be fault tolerant."""

    def __init__(self, state: State, max_qubits: int | None, rng: random.Random) -> None:
        self.n = state.n
        self.checks = checks_of(state)
        self.max_qubits = int(max_qubits or _MOST_BLOCKS * state.n)
        self.rng = rng

    def draw(self, blocks: Sequence[AncillaBlock], least_share: float) -> Wiring:
        """An encoder that these blocks verify, each on at least this share of the qubits, as far as there is room."""
        draft = _Assembly()
        self._prepare(draft, self.checks, OUTPUT, blocks, least_share, self.max_qubits)
        spare = [0] * min(self.n + _SPARE, self.max_qubits - len(draft.bases))
        room = len(draft.gates) + _GATES_PER_QUBIT * self.n
        return Wiring.of(draft.gates, draft.bases + spare, draft.readouts + spare, room)

    def _prepare(
        self,
        draft: _Assembly,
        checks: Checks,
        readout: int,
        blocks: Sequence[AncillaBlock],
        least_share: float,
        end: int,
    ) -> None:
        """Adds a state and the blocks that verify it, on new qubits below `end`."""
        first = len(draft.bases)
        n = len(checks[0]) + len(checks[1])
        bases, gates = self._encoder(checks, n)
        draft.bases += bases
        draft.readouts += [readout] * n
        draft.gates += [(first + control, first + sink) for control, sink in gates]
        for index, block in enumerate(blocks):
            start = len(draft.bases)
            room = (end - start) * _size(block) // sum(map(_size, blocks[index:]))
            wanted = min(room // _size(block), round(n * self.rng.uniform(least_share, _MOST_SHARE)))
            wires, own = self._part(checks, block.side, wanted)
            if wires:
                self._prepare(draft, own, block.side, block.checkers, least_share, start + room)
            for ancilla, wire in enumerate(wires, start):
                draft.gates.append((ancilla, first + wire) if block.side else (first + wire, ancilla))

    def _part(self, checks: Checks, side: int, most: int) -> tuple[list[int], Checks]:
        """At `most` so many qubits, and a state whose checks on this side are the given ones that lie within them."""
        rows = checks[side]
        while len(wires := _support(rows)) > most:
            left_out = 1 << self.rng.choice(wires)
            rows = _sums(rows, dependencies(row & left_out for row in rows))
        columns = [transpose(rows, len(checks[0]) + len(checks[1]))[wire] for wire in wires]
        own = transpose(columns, len(rows))
        dual = dependencies(columns)
        return wires, (dual, own) if side else (own, dual)

    def _encoder(self, checks: Checks, n: int) -> tuple[list[int], list[Pair]]:
        tries = (self._any_encoder(checks, n) for _ in range(_TRIES))
        return min(tries, key=lambda encoder: _exposure(encoder[1]))

    def _any_encoder(self, checks: Checks, n: int) -> tuple[list[int], list[Pair]]:
        side = self.rng.randrange(2)
        rows = np.array([[row >> q & 1 for q in range(n)] for row in checks[side]], dtype=np.int8).reshape(-1, n)
        numbers = np.random.default_rng(self.rng.getrandbits(64))
        pivots, pairs = eliminate(rows, numbers, self.rng.choice(_NOISES), self.rng.choice(_HASTES))
        bases = [side if q in pivots else 1 - side for q in range(n)]
        return bases, [(a, b) if side else (b, a) for a, b in reversed(pairs)]


def _size(block: AncillaBlock) -> int:
    return 1 + sum(map(_size, block.checkers))


def _support(rows: Sequence[int]) -> list[int]:
    return sorted({q for row in rows for q in bits(row)})


def _sums(rows: Sequence[int], subsets: Sequence[int]) -> list[int]:
    return [total(rows[k] for k in bits(subset)) for subset in subsets]


def _exposure(gates: Sequence[Pair]) -> int:
    """The steps that the qubits live through in all, when each gate runs as late as it can."""
    firsts = {q: step for pair, step in zip(reversed(gates), earliest(reversed(gates)), strict=True) for q in pair}
    return sum(firsts.values()) + len(firsts)

"""Short random encoders for a stabilizer state, found by taking the state apart gate by gate."""

from __future__ import annotations

import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim

from flagkit._base._gf2 import Span
from flagkit._base._jit import Floats, Ints
from flagkit._base._pauli import (
    letter_at,
)
from flagkit._circuit._timeline import Op, Program

Gate = tuple[str, int, int]
_RESETS = {"X": "RX", "Y": "RY", "Z": "R"}


class Encoder(NamedTuple):
    """Resets qubit q to `bases[q]`, applies two-qubit gates, and sets the signs with Paulis."""

    bases: str
    gates: tuple[Gate, ...]
    paulis: str = ""

    def program(self) -> Program:
        """Each operation has a line of its own."""
        resets = sorted((_RESETS[basis], q) for q, basis in enumerate(self.bases))
        # A qubit that is only reset would not count as an output, so it gets an identity gate.
        lone = set(range(len(self.bases))).difference(*(gate[1:] for gate in self.gates))
        paulis = sorted((p.replace("_", "I"), q) for q, p in enumerate(self.paulis) if p != "_" or q in lone)
        steps = [(name, [q]) for name, q in resets]
        steps += [(name, [a, b]) for name, a, b in self.gates]
        steps += [(name, [q]) for name, q in paulis]
        return Program(tuple(Op.of(name, qubits, line=line) for line, (name, qubits) in enumerate(steps, 1)))


class State:
    """A state given by n independent signed stabilizers. `xs` has the X-type ones if they and Z-type ones suffice."""

    def __init__(self, stabilizers: Sequence[stim.PauliString]) -> None:
        self.stabilizers = list(stabilizers)
        self.n = len(stabilizers)
        xs, zs = (np.array(part, dtype=np.int64) for part in zip(*(s.to_numpy() for s in stabilizers), strict=True))
        self.is_css = not (xs.any(axis=1) & zs.any(axis=1)).any()
        self.xs = xs[xs.any(axis=1)]
        self.zs = zs[zs.any(axis=1)]
        self._tableau = stim.Tableau.from_stabilizers(self.stabilizers)

    def encoder(self, rng: random.Random) -> Encoder:
        numbers = np.random.default_rng(rng.getrandbits(64))
        if not self.is_css:
            return self.signed(_take_apart(self.stabilizers, rng))
        dual = rng.random() < 0.5
        pivots, pairs = eliminate((self.zs if dual else self.xs).copy(), numbers, rng.choice((0.5, 1.0, 1.5)))
        bases = "".join("ZX"[(q in pivots) != dual] for q in range(self.n))
        return self.signed(Encoder(bases, tuple(("CX", t, c) if dual else ("CX", c, t) for c, t in reversed(pairs))))

    def signed(self, encoder: Encoder) -> Encoder:
        """An encoder of the state up to signs, with the Paulis that set them."""
        simulator = stim.TableauSimulator()
        fix = stim.PauliString(self.n)
        lines = [f"{_RESETS[basis]} {q}" for q, basis in enumerate(encoder.bases)]
        simulator.do(stim.Circuit("\n".join(lines + [f"{name} {a} {b}" for name, a, b in encoder.gates])))
        for k, stabilizer in enumerate(self.stabilizers):
            sign = simulator.peek_observable_expectation(stabilizer)
            assert sign, "the encoder prepares another state"
            if sign < 0:
                fix *= self._tableau.x_output(k)
        return encoder._replace(paulis="".join(letter_at(fix, q).replace("I", "_") for q in range(self.n)))


def eliminate(
    rows: Ints, numbers: np.random.Generator, noise: float, haste: float = 0.0
) -> tuple[set[int], list[tuple[int, int]]]:
    """Adds column c to column t, greedily for the fewest ones, until each row has a single one.

    Adding rows to each other costs nothing, since it only changes the generators. `haste` is what a step of depth
    costs, in ones.
    """
    pairs: list[tuple[int, int]] = []
    depths = np.zeros(rows.shape[1])
    while True:
        while len(rows) > 1 and (pair := _best_sum(rows, numbers, 0.5)):
            rows[pair[1]] ^= rows[pair[0]]
        weights = rows.sum(axis=1)
        if (weights == 1).all():
            return set(rows.argmax(axis=1).tolist()), pairs
        if pair := _best_sum(rows.T, numbers, noise, haste * (depths.max() - np.maximum.outer(depths, depths))):
            steps = [pair]
        else:
            # Nothing helps, so one row is cleared outright. It stays so, and therefore this ends.
            row = int(np.where(weights > 1, weights + numbers.random(len(rows)), np.inf).argmin())
            pivot, *others = numbers.permutation(rows[row].nonzero()[0]).tolist()
            rows[(rows[:, pivot] == 1) & (np.arange(len(rows)) != row)] ^= rows[row]
            steps = [(pivot, other) for other in others]
        for c, t in steps:
            rows[:, t] ^= rows[:, c]
            depths[[c, t]] = depths[[c, t]].max() + 1
        pairs += steps


def _best_sum(
    vectors: Ints, numbers: np.random.Generator, noise: float, bonus: Floats | float = 0.0
) -> tuple[int, int] | None:
    """The (a, b) for which adding vector a to vector b removes about the most ones, if any removes some."""
    real = vectors.astype(np.float32)
    overlaps = real @ real.T
    gains = 2 * overlaps - overlaps.diagonal()[:, None]
    np.fill_diagonal(gains, 0)
    best = int(np.where(gains > 0, gains + bonus + noise * numbers.random(gains.shape), 0).argmax())
    return divmod(best, len(vectors)) if gains.flat[best] > 0 else None


def _take_apart(stabilizers: Sequence[stim.PauliString], rng: random.Random) -> Encoder:
    """Shrinks a lightest stabilizer to one qubit, by the gates that leave the others lightest, and repeats."""
    rows = [s.copy() for s in stabilizers]
    bases = {}
    gates: list[Gate] = []
    while rows:
        while lighter := [(a, b) for a, b in itertools.permutations(rows, 2) if (a * b).weight < a.weight]:
            row, other = rng.choice(lighter)
            row *= other
        rows.sort(key=lambda row: row.weight + 1.5 * rng.random())
        while rows[0].weight > 1:
            # A gate that is controlled by P on a and applies the row's own Pauli to b removes the latter.
            options = [
                stim.CircuitInstruction(f"{control}C{letter_at(rows[0], b)}", [a, b])
                for a, b in itertools.permutations(rows[0].pauli_indices(), 2)
                for control in "XYZ".replace(letter_at(rows[0], a), "")
            ]
            options = rng.sample(options, min(len(options), 32))
            gate = min(options, key=lambda g: sum(row.after(g).weight for row in rows) + 1.5 * rng.random())
            rows = [row.after(gate) for row in rows]
            first, second = gate.targets_copy()
            gates.append((gate.name, first.value, second.value))
        done, *rows = rows
        (q,) = done.pauli_indices()
        bases[q] = letter_at(done, q)
        rows = [row * done if row[q] else row for row in rows]
    return Encoder("".join(bases[q] for q in sorted(bases)), tuple(reversed(gates)))


def mutate(encoder: Encoder, rng: random.Random) -> tuple[Encoder, int, int] | None:
    """Takes gate i out of a CX encoder and puts some gate in at position j, so that the state is the same.

    A qubit holds a sum of the random bits that the |+> qubits start with. The circuit without the gate is run forward
    from the start and backward from the state. Wherever the two differ by one CX, that CX can stand.
    """
    n = len(encoder.bases)
    i = rng.randrange(len(encoder.gates))
    rest = encoder.gates[:i] + encoder.gates[i + 1 :]
    have = [1 << q if basis == "X" else 0 for q, basis in enumerate(encoder.bases)]
    want = list(have)
    for _, c, t in (*encoder.gates, *reversed(rest)):
        want[t] ^= want[c]
    options = []
    for j in range(len(rest) + 1):
        options += [(j, ("CX", c, t)) for c, t in _bridges(have, want, n)]
        for _, c, t in rest[j : j + 1]:
            have[t] ^= have[c]
            want[t] ^= want[c]
    rewired = [option for option in options if option[1] != encoder.gates[i]]
    options = rewired if rewired and rng.random() < 0.6 else [o for o in options if o != (i, encoder.gates[i])]
    if not options:
        return None
    j, gate = rng.choice(options)
    return encoder._replace(gates=(*rest[:j], gate, *rest[j:])), i, j


def _bridges(have: list[int], want: list[int], n: int) -> list[tuple[int, int]]:
    """The (c, t) for which adding column c of `have` to its column t gives the row space of `want`."""
    kept = Span()
    # Each dependency among the wanted columns must hold among ours too. Those that do not all miss by one vector.
    checks = [label for rest, label in (kept.add(want[q], have[q] << n | 1 << q) for q in range(n)) if not rest]
    misses = {label >> n for label in checks} - {0}
    if len(misses) != 1:
        return []
    targets = (1 << n) - 1
    for label in checks:
        targets &= label if label >> n else ~label
    return [(c, t) for c in range(n) if have[c] in misses for t in range(n) if targets >> t & 1 and t != c]

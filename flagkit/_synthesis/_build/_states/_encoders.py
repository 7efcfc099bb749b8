"""Short random encoders for a stabilizer state, found by taking the state apart gate by gate."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import random
from collections.abc import Sequence

import numpy as np
import stim
from numpy.typing import NDArray

from flagkit._base._gf2 import Span, bits
from flagkit._base._jit import Floats
from flagkit._base._pauli import from_stim, letter_at, product
from flagkit._base._stopping import check_deadline, in_time
from flagkit._circuit._timeline import to_circuit
from flagkit._synthesis._network import Gate, Network, effects_on

Bits = NDArray[np.int8]
_LARGE = 200  # past this many qubits, an elimination takes many steps at a time


class State:
    """A state given by n independent signed stabilizers. `xs` has the X-type ones if they and Z-type ones suffice."""

    def __init__(self, stabilizers: Sequence[stim.PauliString]) -> None:
        self.stabilizers = list(stabilizers)
        self.n = len(stabilizers)
        xs, zs = (np.array(part, dtype=np.int8) for part in zip(*(s.to_numpy() for s in stabilizers), strict=True))
        self.is_css = not (xs.any(axis=1) & zs.any(axis=1)).any()
        self.xs = xs[xs.any(axis=1)]
        self.zs = zs[zs.any(axis=1)]

    def encoder(self, rng: random.Random) -> Network:
        numbers = np.random.default_rng(rng.getrandbits(64))
        if not self.is_css:
            return self.signed(_take_apart(self.stabilizers, rng))
        dual = rng.random() < 0.5
        if self.n > _LARGE and abs(len(self.xs) - len(self.zs)) > self.n // 2:
            dual = len(self.zs) < len(self.xs)  # a cat state's one X generator comes apart far sooner than its Z ones
        pivots, pairs = eliminate((self.zs if dual else self.xs).copy(), numbers, rng.choice((0.5, 1.0, 1.5)))
        resets = {q: "ZX"[(q in pivots) != dual] for q in range(self.n)}
        return self.signed(Network(tuple(Gate(t, c) if dual else Gate(c, t) for c, t in reversed(pairs)), resets))

    def signed(self, encoder: Network) -> Network:
        """An encoder of the state up to signs, with the Paulis that set them."""
        gates = to_circuit(gate.op() for gate in encoder.gates)
        wrong = 0
        for k, stabilizer in in_time(enumerate(self.stabilizers), 64):
            at_start = stabilizer.before(gates)
            assert from_stim(at_start).items() <= encoder.resets.items(), "the encoder prepares another state"
            wrong |= (at_start.sign != 1) << k
        errors = bits(self._errors.reduce(wrong)[1]) if wrong else ()
        paulis = product({error // 2: "XZ"[error % 2]} for error in errors)
        resets = dict(sorted(encoder.resets.items(), key=lambda pair: ("ZXY".index(pair[1]), pair[0])))
        return dataclasses.replace(encoder, resets=resets, paulis=paulis)

    @functools.cached_property
    def _errors(self) -> Span:
        """The signs that X and Z on each qubit flip, labelled by twice the qubit, and one more for Z."""
        span = Span()
        for q, effects in enumerate(effects_on(self.n, enumerate(self.stabilizers))):
            span.add(effects["X"], 1 << 2 * q)
            span.add(effects["Z"], 2 << 2 * q)
        return span


def eliminate(
    rows: Bits, numbers: np.random.Generator, noise: float, haste: float = 0.0
) -> tuple[set[int], list[tuple[int, int]]]:
    """Adds column c to column t, greedily for the fewest ones, until each row has a single one.

    Adding rows to each other costs nothing, since it only changes the generators. `haste` is what a step of depth
    costs, in ones.
    """
    pairs: list[tuple[int, int]] = []
    depths = np.zeros(rows.shape[1])
    while True:
        while len(rows) > 1 and (sums := _best_sums(rows, numbers, 0.5)):
            for a, b in sums:
                rows[b] ^= rows[a]
        weights = rows.sum(axis=1)
        if (weights == 1).all():
            return set(rows.argmax(axis=1).tolist()), pairs
        bonus = haste and haste * (depths.max() - np.maximum.outer(depths, depths))
        if not (steps := _best_sums(rows.T, numbers, noise, bonus)):
            # Nothing helps, so one row is cleared outright. It stays so, and therefore this ends.
            row = int(np.where(weights > 1, weights + numbers.random(len(rows)), np.inf).argmin())
            pivot, *others = numbers.permutation(rows[row].nonzero()[0]).tolist()
            rows[(rows[:, pivot] == 1) & (np.arange(len(rows)) != row)] ^= rows[row]
            steps = [(pivot, other) for other in others]
        for c, t in steps:
            rows[:, t] ^= rows[:, c]
            depths[[c, t]] = depths[[c, t]].max() + 1
        pairs += steps


def _best_sums(
    vectors: Bits, numbers: np.random.Generator, noise: float, bonus: Floats | float = 0.0
) -> list[tuple[int, int]]:
    """The (a, b) for which adding vector a to vector b removes about the most ones, if any removes some.

    That is one pair, or in a large matrix, where looking is dear, as many of the best as share no vector.
    """
    check_deadline()
    real = vectors.astype(np.float32)
    overlaps = real @ real.T
    gains = 2 * overlaps - overlaps.diagonal()[:, None]
    np.fill_diagonal(gains, 0)
    if max(vectors.shape) <= _LARGE:
        best = int(np.where(gains > 0, gains + bonus + noise * numbers.random(gains.shape), 0).argmax())
        return [divmod(best, len(vectors))] if gains.flat[best] > 0 else []
    is_best = gains >= max(gains.max(), 1)
    is_free = np.ones(len(vectors), dtype=np.bool_)
    pairs = []
    for a in numbers.permutation(is_best.any(axis=1).nonzero()[0]).tolist():
        if is_free[a] and len(partners := (is_best[a] & is_free).nonzero()[0]):
            pairs.append((a, int(numbers.choice(partners))))
            is_free[list(pairs[-1])] = False
    return pairs


def _take_apart(stabilizers: Sequence[stim.PauliString], rng: random.Random) -> Network:
    """Shrinks a lightest stabilizer to one qubit, by the gates that leave the others lightest, and repeats."""
    rows = [s.copy() for s in stabilizers]
    bases = {}
    gates: list[Gate] = []
    while rows:
        while lighter := [(a, b) for a, b in itertools.permutations(rows, 2) if (a * b).weight < a.weight]:
            check_deadline()
            row, other = rng.choice(lighter)
            row *= other
        rows.sort(key=lambda row: row.weight + 1.5 * rng.random())
        while rows[0].weight > 1:
            # A gate that is controlled by P on a and applies the row's own Pauli to b removes the latter.
            options = [
                Gate(a, b, letter_at(rows[0], b), basis)
                for a, b in itertools.permutations(rows[0].pauli_indices(), 2)
                for basis in "XYZ".replace(letter_at(rows[0], a), "")
            ]
            tried = {gate: _after(rows, gate) for gate in rng.sample(options, min(len(options), 32))}
            gates.append(min(tried, key=lambda gate: sum(row.weight for row in tried[gate]) + 1.5 * rng.random()))
            rows = tried[gates[-1]]
        done, *rows = rows
        (q,) = done.pauli_indices()
        bases[q] = letter_at(done, q)
        rows = [row * done if row[q] else row for row in rows]
    return Network(tuple(reversed(gates)), bases)


def _after(rows: list[stim.PauliString], gate: Gate) -> list[stim.PauliString]:
    check_deadline()
    instruction = stim.CircuitInstruction(f"{gate.basis}C{gate.pauli}", gate[:2])
    return [row.after(instruction) for row in rows]


def mutate(encoder: Network, rng: random.Random) -> tuple[Network, int, int] | None:
    """Takes gate i out of a CX encoder and puts some gate in at position j, so that the state is the same.

    A qubit holds a sum of the random bits that the |+> qubits start with. The circuit without the gate is run forward
    from the start and backward from the state. Wherever the two differ by one CX, that CX can stand.
    """
    n = len(encoder.resets)
    i = rng.randrange(len(encoder.gates))
    rest = encoder.gates[:i] + encoder.gates[i + 1 :]
    have = [1 << q if encoder.resets[q] == "X" else 0 for q in range(n)]
    want = list(have)
    for c, t, *_ in (*encoder.gates, *reversed(rest)):
        want[t] ^= want[c]
    options = []
    for j in range(len(rest) + 1):
        options += [(j, Gate(c, t)) for c, t in _bridges(have, want, n)]
        for c, t, *_ in rest[j : j + 1]:
            have[t] ^= have[c]
            want[t] ^= want[c]
    rewired = [option for option in options if option[1] != encoder.gates[i]]
    options = rewired if rewired and rng.random() < 0.6 else [o for o in options if o != (i, encoder.gates[i])]
    if not options:
        return None
    j, gate = rng.choice(options)
    return encoder.with_gates((*rest[:j], gate, *rest[j:])), i, j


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

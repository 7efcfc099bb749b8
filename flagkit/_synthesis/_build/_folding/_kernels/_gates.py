"""Packed gates, lists of them, and how they act on tables."""

from __future__ import annotations

from flagkit._base._jit import Ints, inlined, inner, random_below
from flagkit._synthesis._build._folding._kernels._records import ANCILLA, DATA, QUBIT_BITS, Fold, Tables, X, Y, Z

_HALF = QUBIT_BITS + 2
_DRAWS = 1 << 20


@inlined
def packed(a: int, a_letter: int, b: int, b_letter: int) -> int:
    """Equal gates get equal numbers."""
    one = a << 2 | a_letter
    other = b << 2 | b_letter
    return min(one, other) << _HALF | max(one, other)


@inlined
def unpacked(gate: int) -> tuple[int, int, int, int]:
    return gate >> _HALF + 2, gate >> _HALF & 3, gate >> 2 & (1 << QUBIT_BITS) - 1, gate & 3


@inlined
def letter_on(gate: int, qubit: int) -> int:
    """0 if the gate does not touch the qubit."""
    a, a_letter, b, b_letter = unpacked(gate)
    return a_letter if a == qubit else b_letter if b == qubit else 0


@inlined
def another(letter: int) -> int:
    """A letter that anticommutes with it, and that is not Y."""
    return Z if letter == X else X


@inlined
def flip_all_but(table: Ints, qubit: int, letter: int, mask: int) -> None:
    """Adds operators that have this letter on the qubit."""
    table[qubit, X] ^= mask
    table[qubit, Z] ^= mask
    table[qubit, Y] ^= mask
    table[qubit, letter] ^= mask


@inlined
def clear(table: Ints) -> None:
    for q in range(len(table)):
        for letter in range(4):
            table[q, letter] = 0


@inlined
def push(table: Ints, gate: int) -> None:
    """A Pauli that anticommutes with the gate's letter on one qubit gains its letter on the other."""
    a, a_letter, b, b_letter = unpacked(gate)
    flip_all_but(table, a, a_letter, table[b, b_letter])
    flip_all_but(table, b, b_letter, table[a, a_letter])


@inner
def push_all(table: Ints, fold: Fold, is_outward: bool) -> None:
    size = fold.size[0]
    for k in range(size):
        push(table, fold.gates[k if is_outward else size - 1 - k])


@inner
def copy_fold(source: Fold, copy: Fold) -> None:
    copy.size[0] = source.size[0]
    for k in range(source.size[0]):
        copy.gates[k] = source.gates[k]
    for row in range(len(source.ends)):
        for q in range(source.ends.shape[1]):
            copy.ends[row, q] = source.ends[row, q]


@inner
def count_uses(fold: Fold, uses: Ints) -> None:
    for q in range(len(uses)):
        uses[q] = fold.ends[DATA, q] != ANCILLA
    for k in range(fold.size[0]):
        a, _, b, _ = unpacked(fold.gates[k])
        uses[a] += 1
        uses[b] += 1


@inner
def remove(fold: Fold, position: int) -> None:
    fold.size[0] -= 1
    for k in range(position, fold.size[0]):
        fold.gates[k] = fold.gates[k + 1]


@inner
def insert(fold: Fold, position: int, gate: int) -> None:
    """Does nothing when there is no room."""
    if fold.size[0] < len(fold.gates):
        for k in range(fold.size[0], position, -1):
            fold.gates[k] = fold.gates[k - 1]
        fold.gates[position] = gate
        fold.size[0] += 1


@inner
def toggle(fold: Fold, position: int, gate: int) -> None:
    """Inserts the gate, or removes an equal one if the gates between them commute with it."""
    a, a_letter, b, b_letter = unpacked(gate)
    for direction in (1, -1):
        k = position if direction == 1 else position - 1
        while 0 <= k < fold.size[0]:
            if fold.gates[k] == gate:
                remove(fold, k)
                return
            on_a = letter_on(fold.gates[k], a)
            on_b = letter_on(fold.gates[k], b)
            if (on_a and on_a != a_letter) or (on_b and on_b != b_letter):
                break
            k += direction
    insert(fold, position, gate)


@inner
def reorder(fold: Fold, tables: Tables) -> None:
    """Lists the same circuit in a random order, so that a new gate can come to stand between any two on its qubits."""
    size = fold.size[0]
    times = tables.keys[: len(fold.gates)]
    clocks = tables.keys[len(fold.gates) :]
    for q in range(len(clocks)):
        clocks[q] = 0.0
    is_outward = random_below(tables.random, 2)
    for step in range(size):
        k = step if is_outward else size - 1 - step
        a, _, b, _ = unpacked(fold.gates[k])
        delay = (random_below(tables.random, _DRAWS) + 1) / _DRAWS
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + delay * delay * delay
        times[k] = clocks[a] if is_outward else -clocks[a]
    for k in range(1, size):
        gate = fold.gates[k]
        time = times[k]
        place = k
        while place and times[place - 1] > time:
            fold.gates[place] = fold.gates[place - 1]
            times[place] = times[place - 1]
            place -= 1
        fold.gates[place] = gate
        times[place] = time

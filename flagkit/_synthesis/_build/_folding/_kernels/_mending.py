"""Finds a gate that undoes some of a kick's damage.

The *damage* is the change in the matrix of commutators between the operators from home and those of the far end. A gate
with the letters P and Q adds forward(P) x backward(Q) + forward(Q) x backward(P) to it. In bases in which the damage is
the unit matrix, a term f x b lowers its rank just when both factors lie in its spans and f . b = 1.
"""

from __future__ import annotations

from flagkit._base._jit import Ints, inlined, inner, popcount, random_below
from flagkit._synthesis._build._folding._kernels._gates import clear, flip_all_but, packed, push, toggle, unpacked
from flagkit._synthesis._build._folding._kernels._records import (
    FAR_LETTER,
    MAX_RANK,
    OVERLAP,
    Aim,
    Chip,
    Columns,
    Fold,
    Tables,
    X,
    Y,
    Z,
)

_FORWARD, _BACKWARD = range(2)
_ROW, _PIVOT, _LABEL = range(3)
_TOTAL, _GATE, _POSITION = range(3)
_INVOLVED = 0  # the column of the factors that no letter has
_OUTSIDE = -1  # the factor of a vector that is not in the damage's span
# The odds of a gate that keeps the rank, lowers it by one, and by two. Those of a removal are multiplied.
_SIDEWAYS, _MENDS, _MENDS_TWICE = 1, 20, 100
_REMOVAL = 4
_GATE_WORK = 70


@inlined
def reduced(vector: int, basis: Ints, rank: int) -> tuple[int, int]:
    """What is left of it outside the span, and the label of the rest."""
    label = 0
    for k in range(MAX_RANK):  # a fixed length keeps the loop unrolled
        is_hit = ((vector & basis[k, _PIVOT]) != 0) & (k < rank)
        vector ^= basis[k, _ROW] * is_hit
        label ^= basis[k, _LABEL] * is_hit
    return vector, label


@inner
def _find_damage(fold: Fold, columns: Columns, tables: Tables) -> int:
    """Seeds `tables.backward`, and puts both spans into echelon form. Returns the rank, or 0 if it is too high."""
    forward, backward = tables.damage[_FORWARD], tables.damage[_BACKWARD]
    clear(tables.backward)
    rank = 0
    for q in range(len(tables.backward)):
        letter = fold.ends[FAR_LETTER, q]
        if not letter:
            continue
        own = columns.ancillas[1, q]
        flip_all_but(tables.backward, q, letter, own)
        rest, label = reduced(tables.forward[q, letter] ^ fold.ends[OVERLAP, q], forward, rank)
        for k in range(rank):
            backward[k, _ROW] ^= own * (label >> k & 1)
        if rest:
            if rank == MAX_RANK:
                return 0
            forward[rank, _ROW], forward[rank, _PIVOT], forward[rank, _LABEL] = rest, rest & -rest, 1 << rank
            backward[rank, _ROW] = own
            rank += 1
    for k in range(rank):
        rest, label = reduced(backward[k, _ROW], backward, k)
        backward[k, _ROW], backward[k, _PIVOT], backward[k, _LABEL] = rest, rest & -rest, label ^ 1 << k
    return rank


@inlined
def _factorise(table: Ints, basis: Ints, factors: Ints, last_letter: int, rank: int, qubit: int) -> None:
    """Writes each letter of a qubit in one of the damage's bases, and notes whether any is in its span."""
    is_involved = False
    for letter in range(X, last_letter + 1):
        rest, label = reduced(table[qubit, letter], basis, rank)
        factors[qubit, letter] = _OUTSIDE if rest else label
        is_involved |= (rest == 0) & (label != 0)
    factors[qubit, _INVOLVED] = is_involved


@inlined
def _change_of_rank(forward: int, backward: int) -> int:
    if forward > 0 and backward > 0:
        return -(popcount(forward & backward) & 1)
    return int(forward == _OUTSIDE and backward == _OUTSIDE)


@inlined
def _odds(factors: Ints, a: int, a_letter: int, b: int, b_letter: int, may_stall: bool) -> int:
    from_a, from_b = factors[_FORWARD, a, a_letter], factors[_FORWARD, b, b_letter]
    to_a, to_b = factors[_BACKWARD, a, a_letter], factors[_BACKWARD, b, b_letter]
    if not from_a or not from_b or not (to_a or to_b):
        return 0
    change = _change_of_rank(from_a, to_b) + _change_of_rank(from_b, to_a)
    return 0 if change > 0 else _SIDEWAYS * may_stall if change == 0 else _MENDS if change == -1 else _MENDS_TWICE


@inlined
def _offer(chip: Chip, tables: Tables, is_css: bool, may_stall: bool, a: int, position: int, standing: int) -> None:
    """Enters the gates on a qubit's couplers in the draw. `standing` is the gate that is at this position now."""
    factors, draw = tables.factors, tables.draw
    is_involved = factors[_FORWARD, a, _INVOLVED] | factors[_BACKWARD, a, _INVOLVED]
    for edge in range(chip.first[a], chip.first[a + 1]):
        b = chip.neighbours[edge]
        if not is_involved | factors[_FORWARD, b, _INVOLVED] | factors[_BACKWARD, b, _INVOLVED]:
            continue
        for pair in range(2 if is_css else 9):
            a_letter, b_letter = (X + pair, Z - pair) if is_css else (X + pair // 3, X + pair % 3)
            odds = _odds(factors, a, a_letter, b, b_letter, may_stall)
            if odds > 0:
                gate = packed(a, a_letter, b, b_letter)
                odds *= _REMOVAL if gate == standing else 1
                draw[_TOTAL] += odds
                if random_below(tables.random, draw[_TOTAL]) < odds:
                    draw[_GATE] = gate
                    draw[_POSITION] = position


@inner
def mend(fold: Fold, chip: Chip, columns: Columns, aim: Aim, tables: Tables, may_stall: bool) -> bool:
    """After `folds` has failed, adds or removes one gate, drawn by its odds. False if there is none to draw.

    The tables go back from the far end. After each gate, only the couplers of its qubits have anything new to offer.
    """
    rank = _find_damage(fold, columns, tables)
    if not rank:
        return False
    last_letter = Z if aim.is_css else Y
    forward = (tables.forward, tables.damage[_FORWARD], tables.factors[_FORWARD])
    backward = (tables.backward, tables.damage[_BACKWARD], tables.factors[_BACKWARD])
    qubits = len(tables.forward)
    for q in range(qubits):
        _factorise(*forward, last_letter, rank, q)
        _factorise(*backward, last_letter, rank, q)
    tables.draw[_TOTAL] = 0
    for q in range(qubits):
        if tables.factors[_FORWARD, q, _INVOLVED] | tables.factors[_BACKWARD, q, _INVOLVED]:
            _offer(chip, tables, aim.is_css, may_stall, q, fold.size[0], 0)
    for position in range(fold.size[0] - 1, -1, -1):
        gate = fold.gates[position]
        push(tables.forward, gate)
        push(tables.backward, gate)
        a, _, b, _ = unpacked(gate)
        for q in (a, b):
            _factorise(*forward, last_letter, rank, q)
            _factorise(*backward, last_letter, rank, q)
        for q in (a, b):
            _offer(chip, tables, aim.is_css, may_stall, q, position, gate)
    tables.work[0] += _GATE_WORK * (fold.size[0] + qubits // 2)
    if tables.draw[_TOTAL]:
        toggle(fold, tables.draw[_POSITION], tables.draw[_GATE])
    return bool(tables.draw[_TOTAL])

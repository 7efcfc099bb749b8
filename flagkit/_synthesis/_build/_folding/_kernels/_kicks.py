"""Small random changes, made without regard to whether the checks still fold."""

from __future__ import annotations

from flagkit._base._jit import Ints, inlined, inner, random_below
from flagkit._synthesis._build._folding._kernels._gates import (
    another,
    count_uses,
    insert,
    letter_on,
    packed,
    remove,
    toggle,
    unpacked,
)
from flagkit._synthesis._build._folding._kernels._records import (
    ANCILLA,
    DATA,
    FAR_LETTER,
    FAR_REST,
    HOME_LETTER,
    HOME_REST,
    OVERLAP,
    Aim,
    Chip,
    Fold,
    Tables,
)

_REMOVE, _INSERT, _RELETTER, _SLIDE, _REWIRE, _EXCHANGE_HOME, _EXCHANGE_FAR, _TURN, _RETIRE, _REST = range(10)
_MOST_RETIRED = 4  # gates of an ancilla


@inlined
def _any_letter(aim: Aim, random: Ints) -> int:
    return 1 + random_below(random, 2 if aim.is_css else 3)


@inner
def _any_gate(a: int, b: int, aim: Aim, random: Ints) -> int:
    letter = _any_letter(aim, random)
    return packed(a, letter, b, another(letter) if aim.is_css else _any_letter(aim, random))


@inner
def _wake(fold: Fold, gate: int, uses: Ints) -> None:
    """Gives a qubit that is new to the folding a letter on which its first gate acts."""
    a, a_letter, b, b_letter = unpacked(gate)
    for q, letter in ((a, a_letter), (b, b_letter)):
        if not uses[q]:
            fold.ends[HOME_LETTER, q] = fold.ends[FAR_LETTER, q] = another(letter)
            fold.ends[OVERLAP, q] = 0


@inner
def slide(fold: Fold, position: int, qubit: int, random: Ints) -> None:
    """Moves a gate past the next one or two on this qubit."""
    gate = fold.gates[position]
    direction = 2 * random_below(random, 2) - 1
    left = 1 + random_below(random, 2)
    place = position
    while left and 0 <= place + direction < fold.size[0]:
        place += direction
        left -= letter_on(fold.gates[place], qubit) != 0
    remove(fold, position)
    insert(fold, place, gate)


@inner
def _exchange(fold: Fold, chip: Chip, a: int, b: int, cut: int, at_home: bool) -> int:
    """Lets two qubits trade places on one side of a cut. Gates that lose their coupler go. Returns the cut's place."""
    for row in range(DATA, FAR_LETTER) if at_home else range(FAR_LETTER, OVERLAP + 1):
        fold.ends[row, a], fold.ends[row, b] = fold.ends[row, b], fold.ends[row, a]
    start, end = (0, cut) if at_home else (cut, fold.size[0])
    for k in range(end - 1, start - 1, -1):
        one, one_letter, other, other_letter = unpacked(fold.gates[k])
        one = b if one == a else a if one == b else one
        other = b if other == a else a if other == b else other
        fold.gates[k] = packed(one, one_letter, other, other_letter)
        if chip.gate[one, other] < 0:
            remove(fold, k)
            cut -= at_home
    return cut


@inner
def _turn(fold: Fold, aim: Aim, qubit: int, random: Ints) -> None:
    """Changes what is measured on a qubit at one end."""
    if fold.ends[DATA, qubit] == ANCILLA and random_below(random, 2):
        fold.ends[HOME_LETTER, qubit] = _any_letter(aim, random)
    else:
        fold.ends[FAR_LETTER, qubit] = _any_letter(aim, random) if random_below(random, 3) else 0
        fold.ends[OVERLAP, qubit] = 0


@inner
def _retire(fold: Fold, qubit: int) -> None:
    for k in range(fold.size[0] - 1, -1, -1):
        if letter_on(fold.gates[k], qubit):
            remove(fold, k)


@inner
def _gate_near(fold: Fold, qubit: int, random: Ints) -> int:
    """The position of a random gate, on this qubit if it has any."""
    size = fold.size[0]
    chosen = random_below(random, size)
    seen = 0
    for k in range(size if qubit >= 0 else 0):
        if letter_on(fold.gates[k], qubit):
            seen += 1
            chosen = chosen if random_below(random, seen) else k
    return chosen


@inner
def kick(fold: Fold, chip: Chip, aim: Aim, tables: Tables, near: int) -> int:
    """Changes something about a gate on the qubit `near`, or any gate if that is -1. Returns a qubit of that gate."""
    random = tables.random
    count_uses(fold, tables.uses)
    if not fold.size[0]:
        return -1
    position = _gate_near(fold, near, random)
    a, a_letter, b, b_letter = unpacked(fold.gates[position])
    if random_below(random, 2):
        a, a_letter, b, b_letter = b, b_letter, a, a_letter
    beside = chip.neighbours[chip.first[a] + random_below(random, chip.first[a + 1] - chip.first[a])]
    cut = position + random_below(random, 2)
    kind = random_below(random, _REST + chip.is_biased)
    if kind == _REMOVE:
        remove(fold, position)
    elif kind == _INSERT:
        gate = _any_gate(a, beside, aim, random)
        _wake(fold, gate, tables.uses)
        insert(fold, cut if random_below(random, 3) else random_below(random, fold.size[0] + 1), gate)
    elif kind == _RELETTER:
        fold.gates[position] = packed(a, b_letter, b, a_letter) if aim.is_css else _any_gate(a, b, aim, random)
    elif kind == _SLIDE:
        slide(fold, position, a, random)
    elif kind == _REWIRE:
        fold.gates[position] = packed(a, a_letter, beside, b_letter)
        _wake(fold, fold.gates[position], tables.uses)
    elif kind in (_EXCHANGE_HOME, _EXCHANGE_FAR):
        other = b if random_below(random, 2) else beside
        cut = _exchange(fold, chip, a, other, cut, kind == _EXCHANGE_HOME)
        if random_below(random, 3):
            toggle(fold, cut, _any_gate(a, other, aim, random))
    elif kind == _TURN:
        _turn(fold, aim, a, random)
    elif kind == _RETIRE:
        if fold.ends[DATA, a] == ANCILLA and tables.uses[a] <= _MOST_RETIRED:
            _retire(fold, a)
    else:
        fold.ends[HOME_REST if random_below(random, 2) else FAR_REST, a] = random_below(random, 4)
    return a if random_below(random, 2) else b

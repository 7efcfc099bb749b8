"""Whether a network folds the code, what its far end measures, and which products of results are detectors.

A measured Pauli may anticommute with some from the other end. It is then a gauge check, and only those products of
such checks that commute with the whole other end are detectors.
"""

from __future__ import annotations

from flagkit._base._jit import Ints, inlined, inner
from flagkit._synthesis._build._folding._kernels._gates import (
    clear,
    count_uses,
    flip_all_but,
    push_all,
)
from flagkit._synthesis._build._folding._kernels._records import (
    ANCILLA,
    DATA,
    FAR_LETTER,
    HOME_LETTER,
    LOGICAL,
    OVERLAP,
    PER_WORD,
    PERIODS,
    Aim,
    Columns,
    Fold,
    Tables,
    X,
    Y,
    Z,
)

_GATE_WORK = 4  # of one gate on one table


@inlined
def letters_of(aim: Aim, side: int) -> tuple[int, int]:
    """The range of the errors on one side."""
    return (X + side, X + side + 1) if aim.is_css else (X, Y + 1)


@inner
def _flow_out(fold: Fold, columns: Columns, tables: Tables) -> None:
    """Takes `tables.forward` from home to the far end."""
    forward = tables.forward
    clear(forward)
    for q in range(len(forward)):
        if fold.ends[DATA, q] == ANCILLA:
            flip_all_but(forward, q, fold.ends[HOME_LETTER, q], columns.ancillas[0, q])
        else:
            for letter in range(X, Y + 1):
                forward[q, letter] = columns.everything[fold.ends[DATA, q], letter]
    push_all(forward, fold, True)
    tables.work[0] += _GATE_WORK * (fold.size[0] + len(forward))


@inner
def _choose_far_letters(fold: Fold, tables: Tables, is_loose: bool) -> None:
    """After `_flow_out`, puts the far end's letters in `tables.letters`: every stabilizer on one qubit.

    A gauge check stays if it overlaps with home as it did, and with `is_loose` whatever it overlaps with.
    """
    for q in range(len(tables.letters)):
        old = fold.ends[FAR_LETTER, q]
        stays = old and (is_loose or tables.forward[q, old] == fold.ends[OVERLAP, q])
        tables.letters[q] = old if stays else 0
        for letter in range(X, Y + 1):
            if not tables.forward[q, letter]:
                tables.letters[q] = letter


@inner
def _track(effects: Ints, letters: Ints, uses: Ints, aim: Aim, side: int, count: int) -> int:
    """Gives the next detectors to the qubits whose letter sees this side's errors. Returns the number so far."""
    for q in range(len(letters)):
        if uses[q] and letters[q] and not (aim.is_css and letters[q] == X + side):
            word = LOGICAL + 1 + count // PER_WORD
            if count % PER_WORD == 0:
                clear(effects[word])
            flip_all_but(effects[word], q, letters[q], 1 << PERIODS * (count % PER_WORD))
            count += 1
    return count


@inlined
def _words_for(detectors: int) -> int:
    return LOGICAL + 1 + (detectors + PER_WORD - 1) // PER_WORD


@inner
def _keep_commuting(effects: Ints, words: int, letters: Ints, tables: Tables, may_dress: bool) -> bool:
    """Keeps the products of the tracked operators that commute with these letters. False if a logical one is lost."""
    clash = tables.rows[0]
    for q in range(len(letters)):
        if not tables.uses[q] or not letters[q]:
            continue
        pivot_word = LOGICAL
        for word in range(words):
            clash[word] = effects[word, q, letters[q]]
            pivot_word = word if clash[word] else pivot_word
        if clash[LOGICAL] and (pivot_word == LOGICAL or not may_dress):
            return False
        pivot = clash[pivot_word] & -clash[pivot_word]
        for other in range(len(letters) if pivot else 0):
            for letter in range(X, Y + 1):
                if effects[pivot_word, other, letter] & pivot:
                    for word in range(words):
                        effects[word, other, letter] ^= clash[word]
    return True


@inner
def _sees_every_check(fold: Fold, columns: Columns, aim: Aim, tables: Tables, side: int, words: int) -> bool:
    """Whether each error on the data that flips a check of the code also flips a detector of the far end."""
    rows = tables.rows
    effects = tables.effects[side]
    first, last = letters_of(aim, side)
    rank = 0
    for q in range(len(tables.uses)):
        for letter in range(first, min(last, Z + 1) if fold.ends[DATA, q] != ANCILLA else 0):
            rows[rank, LOGICAL] = columns.checks[fold.ends[DATA, q], letter]
            for word in range(LOGICAL + 1, words):
                rows[rank, word] = effects[word, q, letter]
            # Behind its words, a row holds its pivot's word and bit.
            for earlier in range(rank):
                is_hit = (rows[rank, rows[earlier, words]] & rows[earlier, words + 1]) != 0
                for word in range(words):
                    rows[rank, word] ^= rows[earlier, word] * is_hit
            tables.work[0] += 2 * rank * words
            pivot_word = LOGICAL
            for word in range(LOGICAL + 1, words):
                pivot_word = word if rows[rank, word] else pivot_word
            if pivot_word != LOGICAL:
                rows[rank, words] = pivot_word
                rows[rank, words + 1] = rows[rank, pivot_word] & -rows[rank, pivot_word]
                rank += 1
            elif rows[rank, LOGICAL]:
                return False
    return True


@inner
def _find_effects(fold: Fold, columns: Columns, aim: Aim, tables: Tables, side: int, has_gauge: bool) -> bool:
    """Fills one side's table at home. False if a check is not measured, or a logical operator is."""
    effects = tables.effects[side]
    home = fold.ends[HOME_LETTER]
    clear(effects[LOGICAL])
    count = 0 if aim.is_state else _track(effects, tables.letters, tables.uses, aim, side, 0)
    for word in range(LOGICAL + 1, _words_for(count)):
        push_all(effects[word], fold, False)
    tables.work[0] += _GATE_WORK * _words_for(count) * (fold.size[0] + len(home))
    if has_gauge:
        _keep_commuting(effects, _words_for(count), home, tables, False)
    if not aim.is_state and not _sees_every_check(fold, columns, aim, tables, side, _words_for(count)):
        return False
    for word in range(LOGICAL + 1, len(effects)):
        tables.far_bits[side, word] = (1 << PERIODS * min(max(count - PER_WORD * (word - 1), 0), PER_WORD)) - 1
    words = tables.words[side] = _words_for(_track(effects, home, tables.uses, aim, side, count))
    first, last = letters_of(aim, side)
    for q in range(len(home)):
        for letter in range(first, last if fold.ends[DATA, q] != ANCILLA else 0):
            effects[LOGICAL, q, letter] = columns.logicals[fold.ends[DATA, q], letter]
    if has_gauge:
        for word in range(words):
            push_all(effects[word], fold, True)
        if not _keep_commuting(effects, words, tables.letters, tables, not aim.is_state):
            return False
        for word in range(words):
            push_all(effects[word], fold, False)
        tables.work[0] += 3 * _GATE_WORK * words * fold.size[0]
    return True


@inner
def folds(fold: Fold, columns: Columns, aim: Aim, tables: Tables, is_loose: bool) -> bool:
    """Whether the network folds the code. If so it sets the far end, and leaves `tables.effects` for the judges."""
    _flow_out(fold, columns, tables)
    count_uses(fold, tables.uses)
    _choose_far_letters(fold, tables, is_loose)
    letters = tables.letters
    has_gauge = False
    for q in range(len(letters)):
        has_gauge |= tables.forward[q, letters[q]] != 0
        if aim.is_state and not letters[q]:
            return False
    for side in range(2 if aim.is_css else 1):
        if not _find_effects(fold, columns, aim, tables, side, has_gauge):
            return False
    for q in range(len(letters)):
        fold.ends[FAR_LETTER, q] = letters[q]
        fold.ends[OVERLAP, q] = tables.forward[q, letters[q]]
    return True

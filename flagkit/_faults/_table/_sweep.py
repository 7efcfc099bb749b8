"""The compiled pass over a tape that finds the effect of every fault."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._jit import Floats, Ints, inlined, kernel, popcount
from flagkit._faults._table._instructions import (
    CHANNEL,
    FAULT_ROWS,
    OPCODE,
    OPERAND,
    ROW,
    Opcode,
)

_XOR = int(Opcode.XOR)
_CLEAR = int(Opcode.CLEAR)
_TOGGLE = int(Opcode.TOGGLE)
_FAULT = int(Opcode.FAULT)
_RESET = int(Opcode.RESET)
_CHECK = int(Opcode.CHECK)

_COMBINATIONS = 1 << FAULT_ROWS  # the sums of a FAULT's rows. All but the empty one are faults
_LEAST_SLOTS = 64
_SLOTS_PER_PLACE = 20  # keeps the hash table under three quarters full
_NO_EFFECT = -1
_UNSEEN = -2


class _PackedEffects(NamedTuple):
    """Packed effects: `logical_words` words of logical bits, and then the detectors.

    Attributes:
        rows: The rows of the tape.
        sums: Those of the current FAULT, by combination. `mechanisms` has the mechanism of each, once it is known.
        random: The union of the CHECK rows.
    """

    rows: Ints
    sums: Ints
    mechanisms: Ints
    random: Ints
    logical_words: int


class _TableRoom(NamedTuple):
    """Room for a table. `slots` is a hash table of its mechanisms, each as one more than its number."""

    ptr: Ints
    logical: Ints
    mass: Floats
    slots: NDArray[np.int32]
    of_fault: NDArray[np.int32]


class _Cursor(NamedTuple):
    """How many instructions have run, how many of them were FAULTs, and how many mechanisms those gave."""

    instruction: int
    place: int
    mechanisms: int


@kernel
def sweep_tape(
    code: Ints, channels: Floats, num_rows: int, columns: Ints, logical_words: int, words: int
) -> tuple[Ints, Ints, Ints, Floats, NDArray[np.int32], Ints]:
    """Merges the faults into mechanisms. Symbol s is bit `columns[s]` of a row, or is ignored if that is negative.

    Returns a table's arrays, each fault's mechanism (-1 for none), and the union of the CHECK rows.
    """
    places = 0
    for i in range(len(code)):
        if code[i, OPCODE] == _FAULT:
            places += 1
    slots = _LEAST_SLOTS
    while slots < _SLOTS_PER_PLACE * places:
        slots *= 2
    faults = (_COMBINATIONS - 1) * places
    effects = _PackedEffects(
        rows=np.zeros((num_rows, words), np.int64),
        sums=np.zeros((_COMBINATIONS, words), np.int64),
        mechanisms=np.zeros(_COMBINATIONS, np.int64),
        random=np.zeros(words, np.int64),
        logical_words=logical_words,
    )
    table = _TableRoom(
        ptr=np.empty(faults + 2, np.int64),
        logical=np.empty((faults + 1, logical_words), np.int64),
        mass=np.empty(faults + 1, np.float64),
        slots=np.zeros(slots, np.int32),
        of_fault=np.full(_COMBINATIONS * places, _NO_EFFECT, np.int32),
    )
    table.ptr[0] = 0
    dets = np.empty(_COMBINATIONS * places + _room_for_place(effects), np.int64)
    position = _Cursor(0, 0, 0)
    while True:
        position = _run(code, channels, columns, effects, table, dets, position)
        count = position.mechanisms
        if position.instruction == len(code):
            break
        longer = np.empty(2 * len(dets), np.int64)
        for j in range(table.ptr[count]):
            longer[j] = dets[j]
        dets = longer
    ptr = table.ptr[: count + 1]
    return ptr, dets[: ptr[count]], table.logical[:count], table.mass[:count], table.of_fault, effects.random


@inlined
def _room_for_place(effects: _PackedEffects) -> int:
    """The most detectors that the mechanisms of one FAULT can list."""
    return int((_COMBINATIONS - 1) * 64 * (effects.rows.shape[1] - effects.logical_words))


@inlined
def _run(
    code: Ints, channels: Floats, columns: Ints, effects: _PackedEffects, table: _TableRoom, dets: Ints, start: _Cursor
) -> _Cursor:
    """Interprets the tape up to its end, or up to a FAULT for which `dets` may be too short."""
    rows = effects.rows
    words = rows.shape[1]
    place = start.place
    count = start.mechanisms
    for i in range(start.instruction, len(code)):
        opcode = code[i, OPCODE]
        a = code[i, ROW]
        b = code[i, OPERAND]
        if opcode == _XOR:
            for w in range(words):
                rows[a, w] ^= rows[b, w]
        elif opcode == _CLEAR or opcode == _RESET:  # noqa: SIM109
            for w in range(words):
                rows[a, w] = 0
        elif opcode == _TOGGLE:
            if columns[b] >= 0:
                rows[a, columns[b] >> 6] ^= 1 << (columns[b] & 63)
        elif opcode == _CHECK:
            for w in range(words):
                effects.random[w] |= rows[a, w]
        elif opcode == _FAULT:
            if table.ptr[count] + _room_for_place(effects) > len(dets):
                return _Cursor(i, place, count)
            live = _sum_rows(effects, code[i])
            count = _add_faults(effects, table, dets, channels[code[i, CHANNEL]], live, _Cursor(i, place, count))
            place += 1
    return _Cursor(len(code), place, count)


@inlined
def _sum_rows(effects: _PackedEffects, instruction: Ints) -> int:
    """Forms the sums of a FAULT's nonzero rows, since the others change nothing. Returns the mask of those rows."""
    words = effects.rows.shape[1]
    live = 0
    for k in range(FAULT_ROWS):
        for w in range(words):
            if effects.rows[instruction[ROW + k], w]:
                live |= 1 << k
                break
    for c in range(1, _COMBINATIONS):
        effects.mechanisms[c] = _UNSEEN
        if c & live == c:
            row = instruction[ROW + popcount((c & -c) - 1)]
            for w in range(words):
                effects.sums[c, w] = effects.sums[c & (c - 1), w] ^ effects.rows[row, w]
    return live


@inlined
def _add_faults(effects: _PackedEffects, table: _TableRoom, dets: Ints, weights: Floats, live: int, at: _Cursor) -> int:
    """Adds the weight of each fault of one FAULT to its mechanism. Returns the new number of mechanisms."""
    count = at.mechanisms
    for combination in range(1, _COMBINATIONS):
        c = combination & live
        if c == 0 or weights[combination] == 0:
            continue
        mechanism = effects.mechanisms[c]
        if mechanism == _UNSEEN:
            mechanism = _mechanism_with(effects.sums[c], table, dets, count)
            effects.mechanisms[c] = mechanism
            if mechanism == count:
                count += 1
        if mechanism != _NO_EFFECT:
            table.mass[mechanism] += weights[combination]
            table.of_fault[_COMBINATIONS * at.place + combination] = mechanism
    return count


@inlined
def _mechanism_with(effect: Ints, table: _TableRoom, dets: Ints, count: int) -> int:
    """The mechanism that has this effect. It is written as mechanism `count`, which is kept only if it is new."""
    logical_words = table.logical.shape[1]
    end = table.ptr[count]
    hashed = 0
    is_zero = True
    for w in range(len(effect)):
        word = effect[w]
        if w < logical_words:
            table.logical[count, w] = word
        if word:
            is_zero = False
            hashed = (hashed ^ word ^ (word >> 29) ^ (w << 20)) * 0x2545F4914F6CDD1D
            hashed = (hashed ^ (hashed >> 32)) * 0x5851F42D4C957F2D
            while word and w >= logical_words:
                dets[end] = 64 * (w - logical_words) + popcount((word & -word) - 1)
                end += 1
                word &= word - 1
    if is_zero:
        return _NO_EFFECT
    table.ptr[count + 1] = end
    slot = (hashed >> 30) & (len(table.slots) - 1)
    while table.slots[slot]:
        if _are_equal(table, dets, table.slots[slot] - 1, count):
            return int(table.slots[slot] - 1)
        slot = (slot + 1) & (len(table.slots) - 1)
    table.slots[slot] = count + 1
    table.mass[count] = 0.0
    return count


@inlined
def _are_equal(table: _TableRoom, dets: Ints, one: int, other: int) -> bool:
    width = table.ptr[one + 1] - table.ptr[one]
    if table.ptr[other + 1] - table.ptr[other] != width:
        return False
    differ = 0
    for w in range(table.logical.shape[1]):
        differ |= table.logical[one, w] ^ table.logical[other, w]
    for j in range(width):
        differ |= dets[table.ptr[one] + j] ^ dets[table.ptr[other] + j]
    return differ == 0

"""The code of a list of Pauli strings, in which a space may part letters, blocks of qubits, or whole generators."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes._algebra import anticommuting_pair, detects_every_error
from flagkit._circuit._codes._code import Code, check_size, make_code
from flagkit._circuit._codes._paulis import Written, parse_pauli, read_pauli, to_vector
from flagkit._circuit._codes._stops import without_full_stops
from flagkit._circuit._files import cells, excerpt, note

_REMEDY = "Write one generator on each line, without spaces in it."


class Entry(NamedTuple):
    """A line, a cell or a list's item that should hold a generator, and the place by which messages name it."""

    place: str
    item: object


class _Readings(NamedTuple):
    """An entry's generators if its words are `joined` into one, and if they stand `apart`. Often these agree."""

    joined: list[Written]
    apart: list[Written]
    has_blocks: bool = False


def code_of_entries(name: str, entries: Iterable[Entry]) -> Code:
    joined: list[Written] = []
    apart: list[Written] = []
    spaced = None
    entries = _without_full_stops(list(entries), name)
    # Stim makes a sparse Pauli string only as long as its last qubit, so a short one is no slip.
    longest = max((len(item) for _, item in entries if isinstance(item, stim.PauliString)), default=0)
    for entry in entries:
        readings = _read_entry(name, entry, longest)
        joined += readings.joined
        apart += readings.apart
        check_size(name, len(joined), len(readings.joined[0].pauli))
        if readings.has_blocks and spaced is None:
            spaced = entry
    if not joined:
        raise InputError(f"{name} lists no generators. Give at least one Pauli string, such as ZZ.")
    if spaced is None:
        return _code(name, joined)
    where = f"{name}, {spaced.place}: {excerpt(str(spaced.item))}"
    is_apart = _stand_apart(joined, apart, where)
    code = _code(name, apart if is_apart else joined)
    note(f"{where} is read as {'several generators' if is_apart else 'one generator'} on {code.n} qubits. {_REMEDY}")
    return code


def _without_full_stops(entries: list[Entry], name: str) -> list[Entry]:
    if not all(isinstance(entry.item, str) for entry in entries):
        return entries
    texts = without_full_stops([str(entry.item) for entry in entries], name)
    return [Entry(entry.place, text) for entry, text in zip(entries, texts, strict=True)]


def not_a_generator(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: {excerpt(text)} is not a generator like the others. Write each like XZZXI, X0*Z1*Z2*X3 or "
        "10010|01100, or start the line with # to make it a comment."
    )


def _read_entry(name: str, entry: Entry, longest: int) -> _Readings:
    where = f"{name}, {entry.place}"
    if not isinstance(entry.item, str):
        pauli = read_pauli(entry.item, where)
        padded = [Written(pauli + stim.PauliString(longest - len(pauli)), False, entry.place)]
        return _Readings(padded, padded)
    # A space beside a sign or a product's symbol parts nothing.
    texts = cells(re.sub(r"\s*([*\u2297\u00b7])\s*|([+-])\s+", r"\1\2", entry.item))
    if texts and re.fullmatch(r"[+-]?1(\.0*)?", texts[0]):
        texts[:2] = ["".join(texts[:2])]
    are_letters = all(re.fullmatch(r"(?i)[+-]?[IXYZ_.](_?\{?\d+\}?)?", text) for text in texts)
    parsed = [] if len(texts) == 1 or are_letters else [parse_pauli(text, where) for text in texts]
    words = [word._replace(place=entry.place) for word in parsed if word]
    if words and len(words) == len(texts) and _are_generators(words, texts, f"{where}: {excerpt(entry.item)}"):
        return _Readings(words, words)
    whole = parse_pauli(entry.item, where)
    if whole is None:
        raise not_a_generator(where, entry.item)
    joined = [whole._replace(place=entry.place)]
    return _Readings(joined, words or joined, has_blocks=bool(words))


def _are_generators(words: Sequence[Written], texts: Sequence[str], where: str) -> bool:
    """Whether the words of an entry can only be generators of their own."""
    if any(text[0] in "+-" for text in texts[1:]):
        return True
    if not all(word.is_sparse for word in words):
        return False
    qubits = [q for word in words for q in word.pauli.pauli_indices()]
    if all("*" in text for text in texts) or len(set(qubits)) < len(qubits):
        return True
    raise InputError(f"{where} could be one generator, or {len(words)}. {_REMEDY}")


def _stand_apart(joined: list[Written], apart: list[Written], where: str) -> bool:
    """Whether dense words are generators, and not blocks of one."""
    # Nobody lists the identity or repeats a generator, but blocks do both.
    is_a_list = all(word.pauli.weight for word in apart) and len({str(word.pauli) for word in apart}) == len(apart)
    if not _have_one_length(joined):
        return _have_one_length(apart)
    if not is_a_list or not _have_one_length(apart):
        return False
    if _is_sensible(joined) == _is_sensible(apart):
        raise InputError(
            f"{where} could be one generator on {_length(joined)} qubits, or several on {_length(apart)}. {_REMEDY}"
        )
    return _is_sensible(apart)


def _have_one_length(written: Sequence[Written]) -> bool:
    return len({len(word.pauli) for word in written if not word.is_sparse}) == 1


def _length(written: Sequence[Written]) -> int:
    return max(len(word.pauli) for word in written)


def _padded(written: Sequence[Written]) -> list[stim.PauliString]:
    n = _length(written)
    return [word.pauli + stim.PauliString(n - len(word.pauli)) for word in written]


def _is_sensible(written: Sequence[Written]) -> bool:
    n = _length(written)
    vectors = [to_vector(pauli) for pauli in _padded(written)]
    return anticommuting_pair(vectors, n) is None and detects_every_error(vectors, n)


def _code(name: str, written: Sequence[Written]) -> Code:
    """Dense strings must agree in length. Sparse ones are padded to it, or to the highest qubit."""
    dense = next((word for word in written if not word.is_sparse), None)
    if dense is not None:
        n = len(dense.pauli)
        for pauli, is_sparse, place in written:
            if len(pauli) > n or (len(pauli) < n and not is_sparse):
                raise InputError(
                    f"{name}, {place}: this generator has {len(pauli)} qubits, but that of {dense.place} has {n}. "
                    "Write each in full, with I for the identity."
                )
    elif not any(word.pauli[0] for word in written):
        raise InputError(
            f"{name}: no generator acts on qubit 0, so the qubits seem to be numbered from 1. "
            "Number them from 0, or write the strings in full if qubit 0 is meant to be free."
        )
    check_size(name, len(written), _length(written))
    return make_code(name, _padded(written), [word.place for word in written])

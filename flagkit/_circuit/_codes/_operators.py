"""The operators that a record lists beside its stabilizers, as Pauli strings or as rows of a matrix."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes._formats._lists import are_paulis, read_matrix
from flagkit._circuit._codes._paulis import parse_pauli, read_pauli, to_pauli
from flagkit._circuit._files import excerpt, plain_key

_NOUN = r"(?:s|checks?|generators?|gens?|operators?|ops?|group|matrix)?"
_GAUGE_KEY = re.compile(rf"([xz]?)gauge{_NOUN}([xz]?)s?|g([xz])")


def gauge_fields(record: Mapping[Any, Any]) -> dict[Any, Any]:
    """The fields that list gauge checks."""
    return {key: value for key, value in record.items() if _GAUGE_KEY.fullmatch(plain_key(key)) and _is_list(value)}


def read_gauges(fields: Mapping[Any, Any], name: str, n: int | None) -> list[stim.PauliString]:
    """All of one length, which is at least n."""
    gauges = []
    for key, value in fields.items():
        match = _GAUGE_KEY.fullmatch(plain_key(key))
        assert match is not None
        gauges += read_operators(value, name, str(key), n, "".join(match.groups("")).upper()[:1])
    longest = max(n or 0, *map(len, gauges))
    return [gauge + stim.PauliString(longest - len(gauge)) for gauge in gauges]


def read_operators(value: Any, name: str, key: str, n: int | None, letter: str) -> list[stim.PauliString]:
    """A matrix is (X|Z), unless its key gives a `letter` and it has a column for each qubit."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        value = value.tolist()
    if isinstance(value, str | stim.PauliString):
        value = [value] if not isinstance(value, str) else re.split(r"\s*[,;\n]\s*|(?<=\D) +(?!\w\d)", value.strip())
    if are_paulis(value):
        return [_read_one(item, f"{name}, entry {k} of {key}", n) for k, item in enumerate(value, 1)]
    rows, width, _ = read_matrix(value, name, key, n if letter else None)
    if letter and n in (None, width):
        return [to_pauli(row << width if letter == "Z" else row, width) for row in rows]
    if width % 2 or n not in (None, width // 2):
        raise InputError(
            f"{name}: the rows of {key} have {width} columns. Write them as (X|Z), with two columns for each qubit, or "
            "as Pauli strings."
        )
    return [to_pauli(row, width // 2) for row in rows]


def _read_one(item: object, place: str, n: int | None) -> stim.PauliString:
    pauli = read_pauli(item, place)
    written = parse_pauli(item, place) if isinstance(item, str) else None
    if written and not written.is_sparse and len(pauli) < (n or 0):
        raise InputError(f"{place}: {excerpt(str(item))} has {len(pauli)} qubits, not {n}. Write I for the identity.")
    return pauli


def _is_list(value: Any) -> bool:
    """Whether it holds operators, and is not empty or their number."""
    if isinstance(value, str):
        return bool(re.search(r"[XYZ]|[01]\W*[01]\W*[01]", value))
    if hasattr(value, "shape"):
        return bool(value.ndim and value.shape[0])
    return isinstance(value, list | tuple) and bool(value)

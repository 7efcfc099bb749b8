"""Codes in Python's objects, and so in JSON, YAML and numpy's files: lists, arrays, records and qLDPC's codes."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import stim

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_NESTING
from flagkit._circuit._codes._formats._lists import are_paulis, read_matrix
from flagkit._circuit._codes._formats._text import read_rows
from flagkit._circuit._codes._generators import Entry
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._codes._matrices import Role, role_of, to_matrix
from flagkit._circuit._codes._operators import gauge_fields
from flagkit._circuit._codes._unlabelled import Unlabelled
from flagkit._circuit._files import note, plain_key

_REMEDY = "Say what it is, by naming the arrays hx and hz, or symplectic, in a dict, a JSON file or a .npz file."
_GENERATOR_KEY = re.compile(r"(stabili[sz]er|stab|gen|generator|check|pauli|stabili[sz]ergenerator|paulistring)s?")
_MATRIX_KEY = re.compile(r"h|pcm|(parity)?(check|stabili[sz]er)?matrix")


def read_object(code: Any, name: str, depth: int = 0) -> CodeListing:
    if depth > MAX_NESTING:
        raise InputError(f"{name} nests deeper than the limit of {MAX_NESTING}. List the generators at its top.")
    if hasattr(code, "matrix") and hasattr(code, "field"):
        return _read_qldpc(code)
    if isinstance(code, Mapping):
        return _read_record(code, name, depth)
    if isinstance(code, str):
        return read_rows(code, name)
    if isinstance(code, stim.PauliString):
        code = [code]
    if isinstance(code, np.ndarray) and (code.ndim == 3 or code.dtype.kind in "UO"):
        return read_object(list(code) if code.ndim == 3 else code.tolist(), name, depth + 1)
    if hasattr(code, "shape"):
        return CodeListing(name, Unlabelled(to_matrix(code, name), _REMEDY))
    if isinstance(code, bytes | stim.Circuit) or not isinstance(code, Iterable):
        raise InputError(
            f"{name}: expected a code, but got {type(code).__name__}. "
            "Give a name, a file, Pauli strings or check matrices."
        )
    return _read_list(list(code), name, depth)


def _read_list(items: list[Any], name: str, depth: int) -> CodeListing:
    if items and all(isinstance(item, Mapping) for item in items):
        if len(items) > 1:
            raise InputError(f"{name} holds {len(items)} records. Keep the one whose code you want.")
        return read_object(items[0], name, depth + 1)
    if are_paulis(items) or not items:
        return CodeListing(name, _entries(items))
    if len(items) == 2 and any(map(_is_matrix, items)):
        return CodeListing(name, {Role.X: read_matrix(items[0], name, "Hx"), Role.Z: read_matrix(items[1], name, "Hz")})
    if all(isinstance(item, str) for item in items):
        return read_rows("\n".join(items), name)
    return CodeListing(name, Unlabelled(read_matrix(items, name, "the matrix"), _REMEDY))


def _entries(items: Iterable[Any]) -> list[Entry]:
    return [Entry(f"generator {number}", item) for number, item in enumerate(items, 1)]


def _is_matrix(item: Any) -> bool:
    if hasattr(item, "ndim"):
        return bool(item.ndim == 2)
    return isinstance(item, list | tuple) and any(isinstance(row, list | tuple | np.ndarray) for row in item)


def _read_record(record: Mapping[Any, Any], name: str, depth: int) -> CodeListing:
    """Other fields, such as logical operators, may stand beside the checks."""
    fields = {plain_key(key): value for key, value in record.items()}
    n = _stated(fields.get("n"))
    k = _stated(fields.get("k"))
    if fields.keys() & {"signs", "phases"}:
        note(f"{name}: its signs are ignored. To keep them, write the generators as Pauli strings such as -XXXX.")
    filled = [key for key, value in record.items() if isinstance(value, Iterable) and _stated(value) is None]
    if gauge_fields(record):
        filled = [key for key in filled if not (isinstance(record[key], list) and not record[key])]
    labelled = [key for key in filled if role_of(str(key))]
    listed = [key for key in filled if _GENERATOR_KEY.fullmatch(plain_key(key))]
    # In order of precedence. Pauli strings come first, since they have signs.
    choices = [[key] for key in listed if are_paulis(record[key])]
    choices += [labelled] if labelled else []
    choices += [[key] for key in listed if not are_paulis(record[key])]
    choices += [[key] for key in filled if _MATRIX_KEY.fullmatch(plain_key(key))]
    inner = [[key] for key in filled if isinstance(record[key], Mapping) or _holds_records(record[key])]
    gauges = gauge_fields(record)
    gauge_qubits = _stated(fields.get("gaugequbits"))
    if gauges and not choices:
        return CodeListing(name, None, n, k, gauges=gauges, gauge_qubits=gauge_qubits)
    if not choices and len(inner) != 1:
        raise _no_checks(record, name)
    keys, *others = choices or inner
    if others:
        note(f"{name}: the checks are read from {' and '.join(map(str, keys))}, and {others[0][0]} is ignored.")
    value = record[keys[0]]
    if keys is labelled:
        listing = _read_labelled({key: record[key] for key in keys}, name, n)
    elif isinstance(value, Mapping) and n is not None:
        listing = read_object({"n": n, **value}, name, depth + 1)
    elif isinstance(value, str) and {len(word.lstrip("+-")) for word in value.split()} == {n}:
        listing = _read_list(value.split(), name, depth)
    else:
        listing = read_object(value, name, depth + 1)
    stated: dict[str, Any] = {"n": n, "k": k, "gauges": gauges or None, "gauge_qubits": gauge_qubits}
    return dataclasses.replace(listing, **{field: value for field, value in stated.items() if value is not None})


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def _no_checks(record: Mapping[Any, Any], name: str) -> InputError:
    return InputError(
        f"{name} has no checks under a known key. Its keys are {', '.join(map(str, record))[:200] or 'none'}. "
        "Name two matrices hx and hz, or one symplectic, or a list of Pauli strings stabilizers."
    )


def _stated(value: Any) -> int | None:
    """A field that is a whole number."""
    is_scalar = isinstance(value, str | int | float) or getattr(value, "ndim", None) == 0
    match = re.fullmatch(r"\s*(\d{1,9})(\.0*)?\s*", str(value)) if is_scalar else None
    return int(match.group(1)) if match else None


def _read_labelled(parts: Mapping[Any, Any], name: str, n: int | None) -> CodeListing:
    if any(map(are_paulis, parts.values())):
        return CodeListing(name, _entries(item for part in parts.values() for item in part))
    matrices = {
        role: read_matrix(part, name, str(key), n) for key, part in parts.items() if (role := role_of(str(key)))
    }
    if len(matrices) < len(parts):
        raise _no_checks(parts, name)
    return CodeListing(name, matrices)


def _read_qldpc(code: Any) -> CodeListing:
    name = type(code).__name__
    if code.field.order != 2:
        raise InputError(f"{name} is a code over GF({code.field.order}), and flagkit handles qubits only.")
    if not hasattr(code, "get_logical_ops"):
        raise InputError(f"{name} is a classical code. Make a quantum code of it first, such as CSSCode(code, code).")
    if getattr(code, "is_subsystem_code", False):
        return CodeListing(name, None, gauges={"gauges": np.asarray(code.matrix)})
    return CodeListing(name, {Role.SYMPLECTIC: to_matrix(np.asarray(code.matrix), name, "symplectic")})

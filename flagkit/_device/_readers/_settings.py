"""The keys of flagkit's own file. They describe a whole device, or change one that was read from elsewhere."""

from __future__ import annotations

import contextlib
import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files import excerpt, whole_number
from flagkit._device._hardware import NATIVE_GATES
from flagkit._device._readers._draft import COUPLER_KEYS, QUBIT_KEYS, Draft, Figures, chance, duration
from flagkit._device._readers._graphs import node_of

SETTINGS = (
    *("name", "gate", "directed", "resets", "measures_midway", "most_parallel", "dead_qubits", "dead_couplers"),
    *("per_qubit", "per_coupler", "coords", "labels", "assumptions", "basis", "dt", "alignment"),
    *QUBIT_KEYS,
    *COUPLER_KEYS,
)
_ALIASES = {"CNOT": "CX", "RZZ": "ZZ", "SQRT_ZZ": "ZZ"}
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def given(record: Any, known: Collection[str], place: str) -> dict[str, Any]:
    """The record without its empty values. An unknown key is an error, since a slip would lose a figure."""
    found = {str(key).lower(): value for key, value in mapping(record, place).items()}
    for key in found.keys() - known:
        close = difflib.get_close_matches(key, list(known), 1)
        remedy = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
        raise InputError(f"{place}: the key {excerpt(key)} is unknown. {remedy}")
    return {key: value for key, value in found.items() if value is not None and str(value)[:5] not in ("", "null", "~")}


def apply_settings(draft: Draft, record: Any, place: str) -> None:
    """What is given replaces what the draft had: first for all qubits and couplers, then for single ones."""
    settings = given(record, SETTINGS, place)
    at = {key: f"{place}, {key}" for key in SETTINGS}
    _set_names(draft, settings, at)
    if "gate" in settings:
        _set_gate(draft, str(settings["gate"]), at["gate"])
    _set_figures(draft, settings, place)
    for key in settings.keys() & ("directed", "resets", "measures_midway"):
        setattr(draft, key, _truth(settings[key], at[key]))
    for key in settings.keys() & ("most_parallel", "alignment"):
        setattr(draft, key, count(settings[key], at[key]))
    if "dt" in settings:
        draft.dt = duration(settings["dt"], at["dt"])
        if not 0 < draft.dt < math.inf:
            raise InputError(f"{at['dt']}: a clock's period is above 0 and finite. Write such as 4 ns.")
    names = qubits_by_name(draft)
    for name in sequence(settings.get("dead_qubits", []), at["dead_qubits"]):
        draft.dead_qubits.add(qubit_of(name, names, at["dead_qubits"]))
    for pair in sequence(settings.get("dead_couplers", []), at["dead_couplers"]):
        draft.dead_couplers.add(frozenset(_coupler(draft, pair, names, at["dead_couplers"])))


def _set_names(draft: Draft, settings: dict[str, Any], at: dict[str, str]) -> None:
    draft.name = str(settings.get("name", draft.name))
    outdated = tuple(f"{key} is not given" for key in settings)
    draft.assumptions = [assumption for assumption in draft.assumptions if not assumption.startswith(outdated)]
    draft.assumptions += map(str, sequence(settings.get("assumptions", []), at["assumptions"]))
    draft.basis = tuple(map(str, sequence(settings.get("basis", draft.basis), at["basis"])))
    names = qubits_by_name(draft)
    for name, label in mapping(settings.get("labels", {}), at["labels"]).items():
        draft.labels[qubit_of(name, names, at["labels"])] = str(label)
    for name, point in mapping(settings.get("coords", {}), at["coords"]).items():
        draft.coords[qubit_of(name, names, at["coords"])] = _point(point, at["coords"])


def _point(value: Any, place: str) -> tuple[float, ...]:
    with contextlib.suppress(ValueError, TypeError):
        if (point := tuple(map(float, sequence(value, place)))) and all(map(math.isfinite, point)):
            return point
    raise InputError(f"{place}: {excerpt(str(value))} is not a point. Write it like [4, 5].")


def _set_gate(draft: Draft, name: str, place: str) -> None:
    gate = _ALIASES.get(name.upper(), name.upper())
    if gate not in NATIVE_GATES:
        raise InputError(f"{place}: {excerpt(name)} is not a native gate. Use one of: {', '.join(NATIVE_GATES)}.")
    if gate in draft.gates:
        draft.gates = {gate: draft.gates[gate]}
    elif draft.is_measured and any("gate_error" in row for pairs in draft.gates.values() for row in pairs.values()):
        raise InputError(f"{place}: {draft.place} has no figures for {gate}. Use {' or '.join(map(str, draft.gates))}.")
    else:
        draft.gates = {gate: {pair: row for pairs in draft.gates.values() for pair, row in pairs.items()}}


def _set_figures(draft: Draft, settings: dict[str, Any], place: str) -> None:
    names = qubits_by_name(draft)
    for_qubits = dict.fromkeys(draft.qubits, _figures(settings, QUBIT_KEYS, place))
    for name, record in mapping(settings.get("per_qubit", {}), f"{place}, per_qubit").items():
        at = f"{place}, qubit {name}"
        q = qubit_of(name, names, at)
        for_qubits[q] = for_qubits[q] | _figures(given(record, QUBIT_KEYS, at), QUBIT_KEYS, at)
    for q, figures in for_qubits.items():
        draft.qubits[q].update(figures)
        if "reset_error" in figures or "reset_time" in figures:
            draft.resets = True
            draft.unresettable.discard(q)
    for_all = _figures(settings, COUPLER_KEYS, place)
    for pairs in draft.gates.values():
        for row in pairs.values():
            # A figure for all couplers does not bring a dead one back.
            row.update({} if row.get("gate_error") == 1 else for_all)
    for name, record in mapping(settings.get("per_coupler", {}), f"{place}, per_coupler").items():
        at = f"{place}, coupler {name}"
        figures = _figures(given(record, COUPLER_KEYS, at), COUPLER_KEYS, at)
        for row in _listings(draft, _coupler(draft, name, names, at)):
            row.update(figures)


def _figures(record: dict[str, Any], keys: tuple[str, ...], place: str) -> Figures:
    readers = {key: chance if key.endswith("_error") else duration for key in keys if key in record}
    return {key: read(record[key], f"{place}, {key}") for key, read in readers.items()}


def _listings(draft: Draft, pair: tuple[int, int]) -> Iterator[Figures]:
    return (pairs[way] for pairs in draft.gates.values() for way in (pair, pair[::-1]) if way in pairs)


def _coupler(draft: Draft, value: Any, names: dict[str, int], place: str) -> tuple[int, int]:
    pair = pair_of(value, names, place)
    if next(_listings(draft, pair), None) is None:
        raise InputError(f"{place}: the device has no coupler {excerpt(str(value))}. Correct it, or remove it.")
    return pair


def qubits_by_name(draft: Draft) -> dict[str, int]:
    return {label: q for q, label in draft.labels.items()} | {str(q): q for q in draft.qubits}


def qubit_of(value: Any, names: dict[str, int], place: str) -> int:
    """A qubit, by its number or by the device's name for it."""
    node = str(value) if str(value) in names else node_of(value, place)
    name = "_".join(f"{part:.12g}" for part in node) if isinstance(node, tuple) else str(node)
    if name not in names:
        raise InputError(f"{place}: the device has no qubit {excerpt(str(value))}. Correct it, or remove it.")
    return names[name]


def ends_of(value: Any, place: str) -> tuple[Any, Any]:
    """The two ends of a coupler that is written as [0, 1], '0 1' or '0-1'."""
    ends = re.split(r"\s*[,\s]\s*|(?<=\w)-", value.strip()) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"{place}: {excerpt(str(value))} is not a pair of qubits. Write it like [0, 1] or 0-1.")
    return ends[0], ends[1]


def pair_of(value: Any, names: dict[str, int], place: str) -> tuple[int, int]:
    one, other = ends_of(value, place)
    return qubit_of(one, names, place), qubit_of(other, names, place)


def mapping(value: Any, place: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: expected keys with values, but found {excerpt(str(value))}. Write 'key: value'.")
    return value


def sequence(value: Any, place: str) -> list[Any]:
    """A list, of which one item may stand alone."""
    if isinstance(value, Mapping):
        raise InputError(f"{place}: expected a list, but found keys with values. Write it like [1, 2].")
    return list(value) if isinstance(value, list | tuple | set | range) else [value]


def count(value: Any, place: str) -> int:
    found = whole_number(str(value))
    if not found or found > MAX_QUBIT_INDEX:
        raise InputError(f"{place}: {excerpt(str(value))} is not a count from 1 to {MAX_QUBIT_INDEX:,}. Correct it.")
    return found


def _truth(value: Any, place: str) -> bool:
    if (answer := _ANSWERS.get(str(value).lower())) is None:
        raise InputError(f"{place}: {excerpt(str(value))} is neither true nor false. Write one of those.")
    return answer

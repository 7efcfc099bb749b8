"""flagkit's own file, in YAML or JSON, for any machine."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from flagkit._base._errors import InputError
from flagkit._circuit._files import excerpt
from flagkit._device._hardware import FORMAT_KEY, FORMAT_VERSION
from flagkit._device._readers._draft import Draft
from flagkit._device._readers._graphs import add_nodes, node_of
from flagkit._device._readers._settings import (
    SETTINGS,
    apply_settings,
    count,
    ends_of,
    given,
    pair_of,
    qubits_by_name,
    sequence,
)

_KEYS = (FORMAT_KEY, "digest", "base", "qubits", "couplers")  # the digest is written for people, and is not read


def read_own(record: Any, place: str, read_base: Callable[[str], Draft]) -> Draft:
    _vet_version(record, place)
    settings = given(record, (*_KEYS, *SETTINGS), place)
    if "base" in settings and settings.keys() & ("qubits", "couplers"):
        raise InputError(f"{place} has a base, which gives the qubits and couplers. Remove those, or the base.")
    draft = read_base(str(settings["base"])) if "base" in settings else _graph(settings, place)
    apply_settings(draft, {key: value for key, value in settings.items() if key not in _KEYS}, place)
    return draft


def _vet_version(record: Any, place: str) -> None:
    version = record.get(FORMAT_KEY) if isinstance(record, dict) else None
    if version is None:
        raise InputError(f"{place} does not say which format it is in. Start it with '{FORMAT_KEY}: {FORMAT_VERSION}'.")
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{place} is in version {excerpt(str(version))} of the format, and this flagkit reads version "
            f"{FORMAT_VERSION}. Upgrade flagkit."
        )


def _graph(settings: dict[str, Any], place: str) -> Draft:
    draft = Draft(PurePath(place).stem, place, directed=False)
    at = f"{place}, couplers"
    if "couplers" not in settings:
        raise InputError(f"{place} has no couplers. Add 'couplers: all', or a list such as [[0, 1], [1, 2]].")
    is_complete = settings["couplers"] == "all"
    pairs = [] if is_complete else sequence(settings["couplers"], at)
    qubits = settings.get("qubits")
    if isinstance(qubits, list | tuple | range):
        # As `Device.to_json` writes them, the lists of qubits and couplers hold only those that work.
        dead = sequence(settings.get("dead_qubits", []), f"{place}, dead_qubits")
        nodes = [*qubits, *dead]
        pairs += [] if is_complete else _unlisted(settings, pairs, place)
    elif qubits is not None:
        nodes = list(range(count(qubits, f"{place}, qubits")))
    elif is_complete:
        raise InputError(f"{place} couples all pairs, but does not say of how many qubits. Add such as 'qubits: 20'.")
    else:
        nodes = [end for pair in pairs for end in ends_of(pair, at)]
    add_nodes(draft, (node_of(node, f"{place}, qubits") for node in nodes))
    names = qubits_by_name(draft)
    for one, other in draft.all_pairs(at) if is_complete else (pair_of(pair, names, at) for pair in pairs):
        draft.couple(None, one, other, at)
    return draft


def _unlisted(settings: dict[str, Any], pairs: list[Any], place: str) -> list[Any]:
    """The dead couplers that are not among the couplers, either way round."""
    at = f"{place}, dead_couplers"
    known = {frozenset(map(str, ends_of(pair, f"{place}, couplers"))) for pair in pairs}
    dead = sequence(settings.get("dead_couplers", []), at)
    return [pair for pair in dead if frozenset(map(str, ends_of(pair, at))) not in known]

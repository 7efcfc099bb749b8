"""Writes a protocol's own file."""

from __future__ import annotations

import functools
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from flagkit._analysis._proof import pauli_text
from flagkit._circuit._timeline import circuit_text
from flagkit._protocols._model._graph import END, Branch, Node
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim

FORMAT = "flagkit protocol"
VERSION = 2


class Stored(NamedTuple):
    """What a file holds. `proved` is only what it says of itself. From version 2 on, it lists its corrections."""

    scheme: Scheme
    claim: Claim
    notes: Sequence[str]
    proved: bool
    version: int = VERSION


def bit_text(word: int, length: int) -> str:
    """Bit 0 first."""
    return format(word, f"0{length}b")[::-1] if length else ""


def pattern_text(branch: Branch, length: int) -> str:
    """Its outcome, with a dash for each result that it ignores."""
    text = bit_text(branch.outcome, length)
    return "".join("-" if branch.ignored >> at & 1 else bit for at, bit in enumerate(text)) if branch.ignored else text


def to_document(stored: Stored) -> dict[str, Any]:
    scheme = stored.scheme
    space = scheme.space
    decoder = scheme.decoder

    def branch_of(branch: Branch, results: int) -> dict[str, Any]:
        fields: dict[str, Any] = {"on": pattern_text(branch, results)}
        if branch.target != END:
            fields["next"] = branch.target
        if branch.toggle:
            fields["toggle"] = bit_text(branch.toggle, space.size)
        if branch.fix:
            fields["fix"] = pauli_text(space.pauli(branch.fix))
        return fields

    def node_of(node: Node) -> dict[str, Any]:
        results = len(scheme.extractions[node.circuit].checks)
        return {"circuit": node.circuit, "branches": [branch_of(branch, results) for branch in node.branches]}

    corrections: dict[int, dict[str, str]] = {}
    error_text = functools.cache(lambda error: pauli_text(space.pauli(error)))
    for flags, syndrome, error in decoder.tables.listed.tolist():
        corrections.setdefault(flags, {})[bit_text(syndrome, space.size)] = error_text(error)
    return {
        "format": FORMAT,
        "version": VERSION,
        "code": {"name": space.code.name, "stabilizers": list(map(str, space.code.stabilizers))},
        "distance": stored.claim.distance,
        "weight": stored.claim.weight,
        "proved": stored.proved,
        "notes": list(stored.notes),
        "circuits": [circuit_text(each.circuit) for each in scheme.extractions],
        "apart": decoder.apart,
        "flags": [flag._asdict() for flag in decoder.flags],
        "causes": [
            {"flags": bit_text(flags, len(decoder.flags)), "error": pauli_text(space.pauli(error)), "cost": cost}
            for flags, error, cost in decoder.causes
        ],
        "nodes": list(map(node_of, scheme.nodes)),
        "updates": [[bit_text(toggle, space.size) for toggle in toggles] for toggles in scheme.updates],
        "corrections": [
            {"flags": bit_text(flags, len(decoder.flags)), "syndromes": rows} for flags, rows in corrections.items()
        ],
    }


def document_text(document: dict[str, Any]) -> str:
    """JSON with one line for each item of a list."""

    def value_text(value: Any) -> str:
        if not isinstance(value, list) or not value:
            return json.dumps(value)
        return "[\n" + ",\n".join(f"  {json.dumps(item, separators=(',', ':'))}" for item in value) + "\n ]"

    return "{\n" + ",\n".join(f' "{key}": {value_text(value)}' for key, value in document.items()) + "\n}\n"

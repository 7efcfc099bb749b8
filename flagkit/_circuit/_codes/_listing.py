"""What a reader found, before it is a code. Two files may each hold half of one."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes._code import Code
from flagkit._circuit._codes._generators import Entry, code_of_entries
from flagkit._circuit._codes._matrices import Matrix, Role, checks_of, code_of_checks
from flagkit._circuit._codes._operators import read_gauges
from flagkit._circuit._codes._subsystem import make_subsystem_code
from flagkit._circuit._codes._unlabelled import Unlabelled, code_of_unlabelled
from flagkit._circuit._files import note


@dataclass(frozen=True)
class CodeListing:
    """The generators in one file or object.

    Attributes:
        content: Pauli strings, matrices by their role, or one matrix without a role. None beside gauge checks.
        n: The number of qubits, if it is stated. The code must agree, as it must with `k` and `gauge_qubits`.
        transposed: The other way to read a format on whose rows and columns programs disagree.
        gauges: The fields that list gauge checks, as they were written.
    """

    name: str
    content: list[Entry] | dict[Role, Matrix] | Unlabelled | None
    n: int | None = None
    k: int | None = None
    transposed: CodeListing | None = None
    gauges: Mapping[Any, Any] = field(default_factory=dict)
    gauge_qubits: int | None = None


def code_of_listing(listing: CodeListing) -> Code:
    try:
        code = _code(listing)
    except InputError:
        if listing.transposed is not None:
            with contextlib.suppress(InputError):
                code = _code(listing.transposed)
                note(f"{listing.name}: rows and columns are exchanged, since only then do they make a code.")
                return code
        raise
    for letter in ("n", "k", "gauge_qubits"):
        stated = getattr(listing, letter)
        found = getattr(code, letter)
        if stated not in (None, found):
            raise InputError(
                f"{listing.name} states {letter} = {stated}, but its generators give {letter} = {found}. "
                "Look for a missing or damaged generator. A subsystem code lists its gauge checks under 'gauges'."
            )
    return code


def _code(listing: CodeListing) -> Code:
    if not listing.gauges:
        return _stabilizer_code(listing)
    stated = None if listing.content is None else _stabilizer_code(listing)
    gauges = read_gauges(listing.gauges, listing.name, listing.n or (stated.n if stated else None))
    n = len(gauges[0])
    if stated is not None and stated.n != n and (stated.n > n or not isinstance(listing.content, list)):
        raise InputError(
            f"{listing.name}: its stabilizers have {stated.n} qubits and its gauge checks {n}. Correct one."
        )
    stabilizers = [check + stim.PauliString(n - len(check)) for check in stated.checks] if stated else []
    return make_subsystem_code(listing.name, gauges, stabilizers)


def _stabilizer_code(listing: CodeListing) -> Code:
    assert listing.content is not None
    if isinstance(listing.content, Unlabelled):
        return code_of_unlabelled(listing.name, listing.content, listing.n)
    if isinstance(listing.content, dict):
        return code_of_checks(listing.name, checks_of(listing.name, listing.content))
    return code_of_entries(listing.name, listing.content)


def join_listings(first: CodeListing, second: CodeListing) -> CodeListing:
    """Hx and Hz from a file each. They come in that order, unless the files or their names say otherwise."""
    if _is_hz_first(first, second):
        note(f"{first.name} is taken for Hz and {second.name} for Hx, as their names or headings say.")
        return css_listing(second, first)
    return css_listing(first, second)


def css_listing(hx: CodeListing, hz: CodeListing) -> CodeListing:
    """One listing of the X checks in one file and the Z checks in another."""
    name = f"{hx.name},{hz.name}"
    if hx.gauges or hz.gauges:
        raise InputError(f"{name}: a subsystem code is read from one file. Put all its gauge checks in that.")
    if isinstance(hx.content, list) and isinstance(hz.content, list):
        entries = [Entry(f"{place} of {hx.name}", item) for place, item in hx.content]
        entries += [Entry(f"{place} of {hz.name}", item) for place, item in hz.content]
        return CodeListing(name, entries)
    listing = CodeListing(name, {Role.X: _only_matrix(hx, Role.X), Role.Z: _only_matrix(hz, Role.Z)})
    if hx.transposed or hz.transposed:
        exchanged = [replace(half.transposed or half, transposed=None) for half in (hx, hz)]
        return replace(listing, transposed=css_listing(*exchanged))
    return listing


def _is_hz_first(first: CodeListing, second: CodeListing) -> bool:
    if _stated_role(first) or _stated_role(second):
        return _stated_role(first) in (Role.Z, None) and _stated_role(second) in (Role.X, None)
    names = [os.path.splitext(os.path.basename(half.name))[0].lower() for half in (first, second)]
    differences = {pair for pair in zip(*names, strict=False) if pair[0] != pair[1]}
    return differences == {("z", "x")}


def _stated_role(listing: CodeListing) -> Role | None:
    if isinstance(listing.content, Unlabelled):
        return listing.content.hint
    return next(iter(listing.content), None) if isinstance(listing.content, dict) else None


def _only_matrix(listing: CodeListing, role: Role) -> Matrix:
    content = listing.content
    if isinstance(content, Unlabelled):
        matrix = content.matrix
    elif isinstance(content, dict) and content.keys() in ({role}, {Role.BOTH}):
        (matrix,) = content.values()
    else:
        raise InputError(
            f"{listing.name} should hold H{role.name.lower()} and nothing else. "
            "Give one file with the whole code, or two with a matrix each."
        )
    return matrix._replace(places=[f"{place} of {listing.name}" for place in matrix.places])

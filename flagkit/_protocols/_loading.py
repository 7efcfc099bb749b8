"""Protocols from their files, and the check of either."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, stoppable
from flagkit._circuit._files import PathName, read_text, source_name
from flagkit._protocols._claims import faults_for
from flagkit._protocols._formats._json import Stored
from flagkit._protocols._formats._reading import parse_document
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._protocol import Protocol
from flagkit._protocols._proving._prove import prove, prove_to_the_end
from flagkit._protocols._proving._verdict import ProtocolVerdict
from flagkit._protocols._proving._walk import Claim

ProtocolLike: TypeAlias = "Protocol | PathName"
Protocols: TypeAlias = "ProtocolLike | Sequence[ProtocolLike] | Mapping[str, ProtocolLike]"


def read_protocol(path: PathName) -> Protocol:
    """Reads a protocol's JSON file, or standard input for `-`, and proves the protocol again.

    Raises:
        InputError: When the file is malformed, or says that the protocol is proved and it is not.

    Example:
        >>> import flagkit, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "five.json")
        ...     flagkit.build_protocol("five-qubit", effort=0).save(path)
        ...     flagkit.read_protocol(path).proof.holds
        True
    """
    stored = _stored(path)
    proof = prove_to_the_end(stored.scheme, stored.claim, as_listed=stored.version > 1)
    protocol = Protocol(stored.scheme, stored.claim, stored.notes, proof)
    if not protocol.proof and stored.proved:
        raise InputError(
            f"{source_name(path)} says that its protocol is proved, but the check disagrees. {protocol.proof.summary} "
            "Run `flagkit check` on it to see why, or write the file again."
        )
    return protocol


@stoppable
def check_protocol(protocol: ProtocolLike, settings: Settings) -> ProtocolVerdict:
    """Proves afresh. The distance and the weight default to the protocol's own."""
    settings.vet_for_protocols("distance weight")
    clock = Clock(settings.timeout, settings.progress)
    if isinstance(protocol, Protocol):
        scheme, own = parts_of(protocol)
        is_listed = False
    else:
        scheme, own, _, _, version = _stored(protocol)
        is_listed = version > 1
    faults = own.faults if settings.distance is None else faults_for(settings.distance)
    claim = Claim(own.space, faults, settings.weight or own.weight)
    if settings.table is not None:
        scheme, _ = parts_of(Protocol(scheme, claim).with_table(settings.table))
    # A file lists the corrections for its own claim.
    as_listed = is_listed and claim.faults <= own.faults and claim.weight == own.weight
    return prove(scheme, claim, clock, as_listed=as_listed)


def parts_of(protocol: Protocol) -> tuple[Scheme, Claim]:
    return protocol._scheme, protocol._claim


def named_protocols(protocols: Protocols) -> dict[str, Protocol]:
    """Each protocol under its key, its file's name or its code's. Where those repeat, its path or a number is added."""
    if isinstance(protocols, Mapping):
        return {str(name): _loaded(item) for name, item in protocols.items()}
    items: list[Any] = list(protocols) if isinstance(protocols, list | tuple) else [protocols]
    short = [item.code.name if isinstance(item, Protocol) else os.path.basename(source_name(item)) for item in items]
    names = [
        name if short.count(name) == 1 else f"{name} {number}" if isinstance(item, Protocol) else source_name(item)
        for number, (name, item) in enumerate(zip(short, items, strict=True), 1)
    ]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice. Give each protocol once.")
    # A file's name may hold bytes that are not text.
    return {
        name.encode(errors="backslashreplace").decode(): _loaded(item) for name, item in zip(names, items, strict=True)
    }


def _loaded(item: ProtocolLike) -> Protocol:
    return item if isinstance(item, Protocol) else read_protocol(item)


def _stored(path: PathName) -> Stored:
    return parse_document(read_text(path), source_name(path))

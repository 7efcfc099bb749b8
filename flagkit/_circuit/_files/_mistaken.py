"""Files of other kinds that are given in place of a circuit."""

from __future__ import annotations

import re

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import looks_like_model

_SNIFFED = 4096  # characters
_FOR_PROTOCOLS = "Give it to check, sample or report, which take protocols."
_KINDS = (
    (r'\s*\{.*"flagkit protocol"', "a protocol", _FOR_PROTOCOLS),
    (r"\s*shots\s*,\s*errors\b", "sinter's table of counts", "Give the circuit that was sampled."),
    (r"(?:\s*[+-]?[IXYZ_]{2,}\b[ ,]*)+\s*\Z", "a list of Pauli strings", "Make a circuit of it with `flagkit build`."),
    (r"\s*[{\[]", "JSON or a list", "Give a circuit in Stim or OpenQASM."),
)


def vet_kind(text: str, name: str) -> None:
    """Says what a text that Stim cannot read is instead, where that shows."""
    for pattern, kind, remedy in _KINDS:
        if re.match(pattern, text[:_SNIFFED], re.DOTALL):
            raise InputError(f"{name} is {kind}, and a circuit is needed here. {remedy}") from None
    if looks_like_model(text):
        raise InputError(
            f"{name} is a detector error model, and a circuit is needed here. Give its circuit, or give it to check."
        ) from None


def vet_object(circuit: object) -> None:
    if type(circuit).__module__.startswith("flagkit._protocols"):
        raise InputError(f"a circuit is needed here, but a protocol was given. {_FOR_PROTOCOLS}")

"""The decoder that the user names, or the one that `auto` takes."""

from __future__ import annotations

import dataclasses
import importlib.util
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import stim

from flagkit._analysis._sampling._decoding import _tesseract
from flagkit._analysis._sampling._decoding._audit import Audit, DecoderWarning, Finding
from flagkit._analysis._sampling._decoding._decoders import PORTABLE, Decoder, find_decoder

# Up to this many syndromes of single faults, Tesseract is done before the portable decoder is compiled.
SMALL_MODEL = 1000
SEARCHES = frozenset({PORTABLE, _tesseract.DEFAULT})  # what `auto` takes where matching will not do
AS_ASKED = "as asked; "


def is_auto(decoder: Any) -> bool:
    return isinstance(decoder, str) and decoder == "auto"


def has_pymatching() -> bool:
    return importlib.util.find_spec("pymatching") is not None


def choose_decoder(
    decoder: Any, custom: Mapping[str, Any] | None, circuit: stim.Circuit, vetoes: Collection[int], name: str
) -> tuple[Decoder, str]:
    """The decoder for a circuit, and why. Shots that fire `vetoes` are never decoded."""
    audit = Audit(circuit, vetoes)
    if is_auto(decoder):
        preface, finding = _automatic(audit, name)
        remedy = "Try the decoder tesseract-long-beam."
    else:
        preface = AS_ASKED
        finding = audit.test(find_decoder(decoder, custom))
        remedy = "Try the decoder auto."
    if finding.failed or finding.doubtful:
        effect = "overstate the circuit's own and may fall only as p" if finding.failed else "may be too high"
        warnings.warn(f"{name}: {finding.text}. The rates {effect}. {remedy}", DecoderWarning, stacklevel=5)
    return dataclasses.replace(finding.decoder, ignored=finding.unwatched), preface + finding.text


def _automatic(audit: Audit, name: str) -> tuple[str, Finding]:
    """Why other decoders were passed over, and the test of the chosen one."""
    if not has_pymatching():
        preface = "pymatching is not installed; "
    else:
        matching = audit.test(find_decoder("pymatching"))
        if not (matching.failed or matching.distorts):
            return "", matching
        preface = f"{matching.text}; "
    if audit.size <= SMALL_MODEL and _tesseract.is_installed():
        try:
            return preface, audit.test(find_decoder(_tesseract.DEFAULT))
        except _tesseract.TesseractBroken as error:
            warnings.warn(f"{name}: the portable decoder is used, since {error}", stacklevel=6)
    return preface, audit.test(find_decoder(PORTABLE))

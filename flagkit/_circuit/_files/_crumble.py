"""Circuits from the links of Crumble, Stim's editor. A link holds its whole circuit, so nothing is fetched."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from urllib.parse import unquote

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program, parse_program

_START = "#circuit="
_COMMENTS = re.compile(r"^[ \t]*(?:#|//).*|[ \t]#.*", re.MULTILINE)
_SHORT_NAMES = {"Q": "QUBIT_COORDS", "DT": "DETECTOR", "OI": "OBSERVABLE_INCLUDE"}
# Crumble only draws these. They do nothing to the qubits.
_MARKER = re.compile(r"(?:REV)?MARK[XYZ]?|POLYGON|ERR")
# An underscore stands for a space, except within a gate's name.
_NAMES = sorted((alias for gate in stim.gate_data().values() for alias in gate.aliases if "_" in alias), key=len)
_HEAD = re.compile(rf"((?:{'|'.join(reversed(_NAMES))})(?![A-Z0-9])|[A-Z0-9]*)(\[[^\]]*\])?", re.IGNORECASE)


def holds_crumble_link(text: str) -> bool:
    """Whether a file holds a link, other than in a comment."""
    return _START in text and bool(re.search(rf"[^\s\]]{_START}", _COMMENTS.sub("", text)))


def parse_crumble(text: str, name: str) -> Program:
    """The program of a link, which may be wrapped over lines. Its instructions count as lines, from 1."""
    text = _COMMENTS.sub("", text)
    if text.count(_START) > 1:
        raise InputError(f"{name} holds {text.count(_START)} of Crumble's links. Keep one in each file.")
    before, _, link = text.partition(_START)
    link = re.split(r'[>"]', link)[0].strip()
    if "](" in before:
        link = link.removesuffix(")")
    circuit = unquote(html.unescape(link.replace("\n", "")))
    program = parse_program(_lines(circuit), name)
    if not program.body:
        raise InputError(f"{name}: the link holds no circuit. Copy all of it, from Crumble's address bar.")
    return program


def _lines(circuit: str) -> Iterator[tuple[int, str]]:
    for number, instruction in enumerate(re.split(r"[;\n]", circuit), 1):
        instruction = instruction.strip("_ \t")
        head = _HEAD.match(instruction)
        assert head is not None
        gate = head.group(1).upper()
        tag = head.group(2) or ""
        if not _MARKER.fullmatch(gate):
            rest = instruction[head.end() :].replace("_", " ").replace(")", ") ")
            yield number, _SHORT_NAMES.get(gate, gate) + tag + rest

"""Tells the formats apart by their contents. A file's name only helps to explain a damaged one."""

from __future__ import annotations

import contextlib
import itertools
import re

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBITS
from flagkit._circuit._codes._formats._alist import is_alist, read_alist
from flagkit._circuit._codes._formats._market import is_matrix_market, read_matrix_market
from flagkit._circuit._codes._formats._numpy import is_numpy_file, read_numpy_file
from flagkit._circuit._codes._formats._objects import read_object
from flagkit._circuit._codes._formats._pages import read_page
from flagkit._circuit._codes._formats._text import read_rows
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._files import as_literal, content_lines, decode, parse_json, parse_yaml

_SNIFFED_LINES = 100
_YAML_KEY = re.compile(r"[A-Za-z_][\w -]*:(\s|$)")
_STIM_STRING = re.compile(r"(?<=PauliString\([\"'][+-])[_XYZ]+(?=[\"']\))")
_YAML_ITEM = re.compile(r"-(\s|$)")


def read_listing(data: bytes, name: str) -> CodeListing:
    if is_numpy_file(data):
        return read_object(read_numpy_file(data, name), name)
    text = as_literal(_with_stims_strings_padded(decode(data, name)), name)
    lines = [line.text for line in itertools.islice(content_lines(text), _SNIFFED_LINES)]
    if is_matrix_market(text) or name.lower().endswith(".mtx"):
        return read_matrix_market(text, name)
    if is_alist(lines) or name.lower().endswith(".alist"):
        return read_alist(text, name)
    if re.match(r"\[?\s*\{", "".join(lines[:2])):
        return read_object(parse_json(text, name), name)
    if (listed := _json_list(text, lines, name)) is not None:
        return read_object(listed, name)
    if _is_yaml(lines, name):
        return read_object(parse_yaml(text, name), name)
    return read_page(text, name) or read_rows(text, name)


def _with_stims_strings_padded(text: str) -> str:
    """Stim prints a Pauli string that was made sparsely only as far as its last qubit."""
    longest = max(map(len, _STIM_STRING.findall(text)), default=0)
    return _STIM_STRING.sub(lambda letters: letters.group().ljust(min(longest, MAX_QUBITS), "_"), text)


def _json_list(text: str, lines: list[str], name: str) -> list[object] | None:
    """The text as one list of rows or strings. Numpy's printed arrays start in the same way, but are no JSON."""
    if lines and lines[0].startswith(("[", "(")) and re.match(r"\s*[\[(]\s*[\[\"']|\s*/[/*]", text):
        with contextlib.suppress(InputError):
            listed = parse_json(text, name)
            return list(listed) if isinstance(listed, list | tuple) else None
    return None


def _is_yaml(lines: list[str], name: str) -> bool:
    """Only YAML's own structure tells its bullets from minus signs."""
    keys = [line for line in lines if _YAML_KEY.match(line)]
    items = [line for line in lines if _YAML_ITEM.match(line)]
    if name.lower().endswith((".yaml", ".yml")):
        return bool(items or keys)
    return bool(keys and items) and len(keys) + len(items) == len(lines)

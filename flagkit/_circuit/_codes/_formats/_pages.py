"""The pages of codetables.de and qecdb.org, saved as HTML or copied as text, with all that surrounds the code."""

from __future__ import annotations

import dataclasses
import re
from html.parser import HTMLParser

from flagkit._base._errors import InputError
from flagkit._circuit._codes._formats._text import read_rows
from flagkit._circuit._codes._generators import Entry
from flagkit._circuit._codes._listing import CodeListing
from flagkit._circuit._files import content_lines

_HTML = re.compile(r"<(?:!doctype|html|body|pre|table)\b", re.IGNORECASE)
_BREAKS = ("br", "p", "tr", "pre", "div", "table", "hr", "h1", "h2", "h3", "li")

_CODETABLES = re.compile(r"Construction of a \[\[|quantum code over GF|last modified:|Bounds on \[\[", re.IGNORECASE)
_PARAMETERS = re.compile(r"(?:Construction of a|Bounds on) \[\[\s*(\d{1,9})\s*,\s*(\d{1,9})", re.IGNORECASE)
_FIELD = re.compile(r"quantum code over GF\((\d+)\^(\d+)\)", re.IGNORECASE)
_MATRIX = re.compile(r"stabilizer\s+matrix:?((?:\s*\[[^\[\]]*\])+)", re.IGNORECASE)
_ROW = re.compile(r"[01]\s*\|\s*[01]")

_QECDB_FIELD = re.compile(r"^\s*([nk])\s+(\d{1,9})\s*$", re.MULTILINE)
_QECDB_CHECKS = re.compile(r"^\s*H\s(.*?)(?=^\s*(?:T|L|_id)\b|\Z)", re.MULTILINE | re.DOTALL)


def read_page(text: str, name: str) -> CodeListing | None:
    """The code on a page, or None when the text is not one of these pages."""
    is_html = any(_HTML.search(line.text) for line in content_lines(text))
    if is_html:
        text = _Text.of(text)
    if any(_CODETABLES.search(line.text) for line in content_lines(text)) and (is_html or "matrix" in text.lower()):
        return _read_codetables(text, name)
    stated = {letter: int(number) for letter, number in _QECDB_FIELD.findall(text)}
    if len(stated) == 2 and (checks := _QECDB_CHECKS.search(text)):
        entries = [Entry(f"generator {number}", word) for number, word in enumerate(checks.group(1).split(), 1)]
        return CodeListing(name, entries, stated["n"], stated["k"])
    if is_html:
        raise InputError(f"{name} is a web page, but no code's page of codetables.de or qecdb.org. Copy its rows out.")
    return None


def _read_codetables(text: str, name: str) -> CodeListing:
    # The site names the field of a qudit's two coordinates, so qubit codes are over GF(2^2).
    fields = _FIELD.findall(text)
    if fields and fields[-1] != ("2", "2"):
        raise InputError(
            f"{name} is a code over GF({'^'.join(fields[-1])}), and flagkit handles qubits only. Choose q=4."
        )
    matrices = list(_MATRIX.finditer(text))
    if len(matrices) != 1:
        raise InputError(f"{name} holds {len(matrices)} stabilizer matrices. Copy one, with its heading and brackets.")
    start, end = matrices[0].span(1)
    if stray := _ROW.search(text, end):
        number = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"{name}, line {number}: this row is damaged or cut off from the matrix. Copy the page again.")
    # A long row may be wrapped. Its line breaks go after it, so that each row keeps its line's number.
    rows = re.sub(r"\[[^\]]*\]", lambda row: " ".join(row[0].split()) + "\n" * row[0].count("\n"), text[start:end])
    listing = read_rows("\n" * text.count("\n", 0, start) + rows, name)
    stated = _PARAMETERS.search(text)
    return dataclasses.replace(listing, n=int(stated[1]), k=int(stated[2])) if stated else listing


class _Text(HTMLParser):
    """The words of a page, with a line for each row of a table."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []

    @staticmethod
    def of(page: str) -> str:
        parser = _Text()
        parser.feed(page)
        parser.close()
        return "".join(parser.pieces).replace("\u00a0", " ")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in _BREAKS:
            self.pieces.append("\n")
        elif tag in ("td", "th"):
            self.pieces.append(" ")

    def handle_data(self, data: str) -> None:
        self.pieces.append(data)

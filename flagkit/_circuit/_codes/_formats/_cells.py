"""What one line of a code's text is: a title, a heading, a header of columns, or a row."""

from __future__ import annotations

import re

from flagkit._circuit._codes._matrices import Role, role_of
from flagkit._circuit._files import resembles_data

BRACKETS = str.maketrans("[]()<>\u27e8\u27e9", " " * 8)
PADDING = ",; \t"

# Other labels are left to be refused, since they may mark logical operators.
_LABEL = re.compile(
    r"(?i)(?:(?:[sgmk]|stab[a-z]*|gen[a-z]*|checks?)[ _]?\d*\s*[:=]|[sg]_?\d+[\s,;|]"
    r"|\d+[:)]|\d+\.\s+(?=[+-]?[IXYZ_]))\s*"
)
_INDEXED = re.compile(r"\d+\s*[,;\t][,;\s]*\w")
_PARAMETERS = re.compile(r"\[\[\s*(?![01]\D)\d+\s*,\s*\d+\s*(,\s*\d+\s*)?\]\]")
_CELL = re.compile(r"(?i)[+-]?(?:[IXYZ_.]|[IXYZ]_?\d+|[01]+|[01]\.0*(?:e[+-]?0+)?)")
_DECIMALS = re.compile(r"(?<![\d.])([01])(?:\.0*(?:[eE][+-]?0+)?|[eE][+-]?0+)(?![\d.])")
_DECIMAL_COMMAS = re.compile(r"(?i)[;\t ]*(?:[01],0+(?:e[+-]?0+)?(?:\s*;[;\s]*|\t\s*|$)){2,}")
_ONE_PAULI_LETTER = re.compile(r"(?i)[+\-_.,;|*\s\[(]*[XZ][_.,;|\s\])]*")  # such as `X__`, which is no heading
_BEFORE_ROWS = re.compile(r"[=:]\s*(?:(?:np|numpy)\.array)?(?=[(\[01])")
_BEFORE_PAULIS = re.compile(r"[=:]\s*(?=[+-]?[IXYZ_.])")
_NO_PADDING = str.maketrans("", "", PADDING)


def split_heading(line: str) -> tuple[Role | None, str]:
    """The role that a line announces, and the rest of the line."""
    if not re.search("[A-Za-z]", line):
        return None, line
    if _ONE_PAULI_LETTER.fullmatch(line) and len(line.strip(PADDING)) > 1:
        return None, line
    heading, *rest = _BEFORE_ROWS.split(line, maxsplit=1)
    # `X = XXXXX` is how logical operators are written, so one letter does not announce Pauli strings.
    if not rest and len(re.findall("[A-Za-z]", _BEFORE_PAULIS.split(line)[0])) > 1:
        heading, *rest = _BEFORE_PAULIS.split(line, maxsplit=1)
    role = role_of(heading)
    return (role, "".join(rest)) if role else (None, line)


def is_title(line: str) -> bool:
    """Whether a line above the first generator is words, and not a generator with a slip in it."""
    if split_heading(line)[0] or _INDEXED.match(line):
        return False
    if _PARAMETERS.fullmatch(line.strip(PADDING)):
        return True
    letters = re.findall(r"[^\W\d_]", re.sub(r"\de[+-]\d", "", without_label(line).strip() or line).lower())
    # O and l are how 0 and I get mistyped.
    foreign = [letter for letter in letters if letter not in "ixyzol"]
    paulis = [letter for letter in letters if letter in "xyz"]
    return len(foreign) >= 2 and 2 * len(foreign) > len(paulis) and not resembles_data(line, _CELL)


def without_label(line: str) -> str:
    line = line.lstrip(PADDING + "|*\u2022")
    label = _LABEL.match(line)
    return line[label.end() if label else 0 :].translate(BRACKETS).strip(PADDING)


def is_blank(line: str) -> bool:
    return not line.translate(BRACKETS).strip(PADDING)


def bit_row(line: str) -> str | None:
    """The zeros and ones of a row, with its bars unless they part every column."""
    if _DECIMAL_COMMAS.fullmatch(line):
        line = line.replace(",", ".")
    line = without_label(line).rstrip("|")
    if re.search(r"[,;]\s*[,;]", line):
        return None
    row = (_DECIMALS.sub(r"\1", line) if re.search(r"[.eE]", line) else line).translate(_NO_PADDING)
    if row.count("|") > 1 and len({len(piece) for piece in row.split("|")}) == 1:
        row = row.replace("|", "")
    return row if re.fullmatch(r"[01]+(\|[01]+)*", row) else None


def bit_words(line: str) -> list[str]:
    """The words of a row that is written as several runs of digits of one length. Otherwise there are none."""
    if _DECIMAL_COMMAS.fullmatch(line):
        return []
    line = without_label(line)
    pieces = re.split(r";" if ";" in line else r"[\s,]+", line)
    if len(bit_row(pieces[0]) or "") < 2:
        return []
    words = [bit_row(piece) or "" for piece in pieces]
    are_runs = len(words) > 1 and len({len(word) for word in words}) == 1
    return words if are_runs and "|" not in line else []

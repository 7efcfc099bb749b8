"""Objects as Python prints them, such as `array([[0, 1]], dtype=uint8)`, cut down to the plain lists inside."""

from __future__ import annotations

import re

from flagkit._base._errors import InputError

_PROMPT = re.compile(r"^[ \t]*Out ?\[\d+\]:", re.MULTILINE)
_CLASSES = (
    r"(?:(?:np|numpy)\.)?(?:array|asarray|matrix)|(?:np|numpy)\.(?:u?int\d*|float\d*|str_|bool_?)"
    r"|GF2?(?=\(\[)|(?:stim\.)?PauliString|(?:frozen)?set|CouplingMap"
    r"|(?:In|Out)?(?:Multi)?(?:Edge(?:Data)?|Adjacency)View"
)
_OPENING = re.compile(rf"(?<![\w.])(?:{_CLASSES})\(")
_BRACKET = re.compile(rf"{_OPENING.pattern}|[()]")
# The keywords with which numpy and galois end an array. Any other, such as order=3, is left to be refused.
_KEYWORDS = re.compile(r"(?:,\s*+(?:dtype=[\w.'\"<>|]++|shape=\([\d, ]*+\)|order=2))++\s*+$")
_EDGE_KEY = re.compile(r",\s*+\d++(?=\s*+\)\s*+(?:,\s*+\(|\]))")
_QISKIT_PAULI = re.compile(r"\b(Pauli|PauliList|SparsePauliOp)\(\[?['\"]")
_GAP = re.compile(r"\[\[(?:[\d\s,]|\.(?!\.)|True|False)++\.\.\.[,\s]|\],?\s++\.\.\.,?\s++\[")
_TRUTHS = re.compile(r"\[(?:[\s,]*+(?:(?:np\.)?(?:True|False)_?))++[\s,]*+\]")
_ARRAY = re.compile(r"\[\[[\d\s.,\[\]]*?\]\]")
_WRAPPED_ROW = re.compile(r"\[[\d .,]++\n[\d\s.,]++\],?")


def as_literal(text: str, name: str) -> str:
    """The text without the classes' names and a notebook's prompt, and with each row of an array on one line.

    Lines keep their numbers.
    """
    if gap := _outside_comments(_GAP, text):
        raise InputError(
            f"{_place(text, gap.start(), name)}: numpy printed '...' in place of most of this array. "
            "Print array.tolist(), or save it with numpy.savetxt."
        )
    if pauli := _outside_comments(_QISKIT_PAULI, text):
        raise InputError(
            f"{_place(text, pauli.start(), name)}: qiskit's {pauli.group(1)} has qubit 0 on the right, and flagkit has "
            "it on the left. Write the strings alone, each reversed."
        )
    text = _PROMPT.sub("", text)
    if _OPENING.search(text):
        text = _unwrapped(text)
    text = _TRUTHS.sub(_as_digits, text)
    return _ARRAY.sub(lambda array: _WRAPPED_ROW.sub(_on_one_line, array.group()), text)


def _outside_comments(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    for match in pattern.finditer(text):
        line_start = text.rfind("\n", 0, match.start()) + 1
        if not re.search("#|//|%", text[line_start : match.start()]):
            return match
    return None


def _unwrapped(text: str) -> str:
    pieces: list[str] = []
    unclosed: list[tuple[int, re.Match[str]]] = []  # each opening bracket, and where it stands in `pieces`
    end = 0
    for bracket in _BRACKET.finditer(text):
        pieces += [text[end : bracket.start()], bracket.group()]
        end = bracket.end()
        if bracket.group() != ")":
            unclosed.append((len(pieces) - 1, bracket))
        elif unclosed:
            start, opening = unclosed.pop()
            if opening.group() != "(":
                inside = _KEYWORDS.sub(_line_ends, "".join(pieces[start + 1 : -1]))
                pieces[start:] = [_EDGE_KEY.sub("", inside) if opening.group().endswith("MultiEdgeView(") else inside]
    return "".join(pieces) + text[end:]


def _as_digits(row: re.Match[str]) -> str:
    return re.sub(r"np\.|_", "", row.group()).replace("True", "1").replace("False", "0")


def _on_one_line(row: re.Match[str]) -> str:
    return row.group().replace("\n", " ") + _line_ends(row)


def _line_ends(match: re.Match[str]) -> str:
    return "\n" * match.group().count("\n")


def _place(text: str, position: int, name: str) -> str:
    line = text.count("\n", 0, position) + 1
    return f"{name}, line {line}"

"""Statements of OpenQASM 3, with their lines, through the language's reference parser.

That parser takes milliseconds for a statement. So indices are taken out of each statement first, and all those that
are then equal, such as every `cx q[i], q[j];`, are parsed once.
"""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._files._notes import note
from flagkit._circuit._files._reading import excerpt
from flagkit._circuit._timeline import Program

MAX_QASM_OPERATIONS = 400_000  # qiskit takes about a kilobyte for each statement
PHYSICAL_QUBITS = "flagkit_physical"  # `$3` becomes this register's qubit 3

_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?\*/', re.DOTALL)
_DIRECTIVE = re.compile(r"^[ \t]*(?:#?pragma\b|@\w).*", re.MULTILINE)
_PUNCTUATION = re.compile(r"[;{}]")
_CONTINUATION = re.compile(r"\s*(?:else\b|[{\],;)]|\+\+)")
_INDEX = re.compile(r"(?<=\[)\s*(\d{1,9})\s*(?=\])")
_UNTYPED_LOOP = re.compile(r"\bfor\s(?=\s*\w+\s+in\s*(?:\[|\{[-\d\s,]*\}))")  # as qiskit 2.0 writes them
_NOT_SPACE = re.compile(r"\S")


class ParsedStatement(NamedTuple):
    """A statement's tree, the line on which it starts, and the value of each name that stands for an index."""

    tree: Any
    line: int
    indices: dict[str, int]


def without_comments(text: str, *, keep: str = '"') -> str:
    """The text without its comments, but for those that start with `keep`. Lines keep their numbers."""

    def blank(match: re.Match[str]) -> str:
        found = match.group()
        return found if found.startswith(('"', keep)) else " " + "\n" * found.count("\n")

    return _COMMENT.sub(blank, text)


def too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the circuit passes the limit of {MAX_QASM_OPERATIONS:,} operations in OpenQASM. "
        "Shorten it, or write it for Stim."
    )


def kind_of(node: Any) -> str:
    """The kind of a node in the parser's tree."""
    return type(node).__name__


def words_for(node: Any) -> str:
    """A node as messages name it, such as "while loop"."""
    return " ".join(re.findall("[A-Z][a-z]*", kind_of(node))).lower()


def nodes_in(tree: Any) -> Iterator[Any]:
    """A node and all that are below it."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += node
        elif hasattr(node, "span"):
            yield node
            pending += vars(node).values()


def statements(text: str, name: str, *, is_version_2: bool) -> Iterator[ParsedStatement]:
    """The outermost statements, in order."""
    place = Program((), name).place
    code = without_comments(text)
    if directive := _DIRECTIVE.search(code):
        line = code.count("\n", 0, directive.start()) + 1
        note(f"{place(line)}: pragmas and annotations, such as {excerpt(directive.group().strip())}, are ignored.")
        code = _DIRECTIVE.sub("", code)
    trees: dict[str, list[Any]] = {}
    for line, source in _split(code):
        template, indices = _template(source)
        if template not in trees:
            trees[template] = _parse(template, source, place(line))
            _settle_division(trees[template], is_version_2, place(line))
        for tree in trees[template]:
            yield ParsedStatement(tree, line, indices)


def _settle_division(trees: list[Any], is_version_2: bool, place: str) -> None:
    """In an angle of OpenQASM 2 every number is real. In OpenQASM 3, 1/2 is 0, which its writer seldom means."""
    gates = [node for node in nodes_in(trees) if kind_of(node) in ("QuantumGate", "QuantumPhase")]
    angles = [(getattr(gate, "arguments", None) or getattr(gate, "argument", []), gate.modifiers) for gate in gates]
    for node in nodes_in(angles):
        if is_version_2 and kind_of(node) == "IntegerLiteral":
            node.value = float(node.value)
        elif not is_version_2 and kind_of(node) == "BinaryExpression" and node.op.name == "/":
            sides = [getattr(side, "expression", side) for side in (node.lhs, node.rhs)]  # without a minus sign
            top, bottom = (side.value if kind_of(side) == "IntegerLiteral" else 0 for side in sides)
            if bottom and top % bottom:
                note(f"{place}: {top}/{bottom} is the integer {top // bottom}. For a fraction, write {top}.0.")


def _split(code: str) -> Iterator[tuple[int, str]]:
    line = 1
    counted = 0
    start = 0
    for end in _ends(code):
        if first := _NOT_SPACE.search(code, start, end):
            line += code.count("\n", counted, first.start())
            counted = first.start()
            yield line, code[first.start() : end]
        start = end


def _ends(code: str) -> Iterator[int]:
    """Where each outermost statement ends."""
    depth = 0
    for mark in _PUNCTUATION.finditer(code):
        if mark.group() == "{":
            depth += 1
        elif mark.group() == "}":
            depth -= 1
        if depth <= 0 and not _CONTINUATION.match(code, mark.end()):
            yield mark.end()
    yield len(code)


def _template(source: str) -> tuple[str, dict[str, int]]:
    """The statement with a name in place of each index, and their values."""
    indices: dict[str, int] = {}

    def take(match: re.Match[str]) -> str:
        name = f"flagkit_index_{len(indices)}"
        indices[name] = int(match.group(1))
        return name

    source = re.sub(r"\$(\d+)", rf"{PHYSICAL_QUBITS}[\1]", source)
    source = _UNTYPED_LOOP.sub(r"\g<0>int ", source)
    # A definition outlives its statement, so it keeps its numbers.
    if re.match(r"(gate|def)\b", source):
        return source, indices
    return _INDEX.sub(take, source), indices


def _parse(template: str, source: str, place: str) -> list[Any]:
    from openqasm3 import parser

    if re.fullmatch(r"OPENQASM\s+[\d.]+\s*;|;", template, re.IGNORECASE):
        return []
    try:
        # The parser prints its complaints as well as raising them.
        with contextlib.redirect_stderr(io.StringIO()):
            return list(parser.parse(template).statements)
    except (parser.QASM3ParsingError, RecursionError, ValueError):
        shown = excerpt(" ".join(source.split()))
        raise InputError(f"{place}: {shown} is not valid OpenQASM. Correct it, and end it with a ';'.") from None

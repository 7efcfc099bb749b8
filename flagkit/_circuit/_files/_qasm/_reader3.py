"""OpenQASM 3, and Quantinuum's dialect of OpenQASM 2, which has the same assignments and conditions.

The program is run once, with each measured bit as an unknown. Qiskit's importer is of no use here: it has neither the
subroutines nor the assignments in which Stim writes its measurements and detectors.
"""

from __future__ import annotations

import re

from flagkit._base._errors import missing_extra
from flagkit._circuit._files._qasm._interpreter import Interpreter
from flagkit._circuit._files._qasm._syntax import MAX_QASM_OPERATIONS, statements, too_long, without_comments
from flagkit._circuit._timeline import Program, parse_program

# OpenQASM cannot say that an observable includes a Pauli, so Stim's export says it in a comment.
_IGNORED_PAULIS = re.compile(r"// Warning: ignored pauli terms in (OBSERVABLE_INCLUDE)(?:\[[^\]]*\])?(\(\d+\))(.*)")


def parse_qasm3(text: str, name: str, *, is_version_2: bool) -> Program:
    """The program of an OpenQASM 3 text. Registers are laid end to end, in the order of their declarations."""
    try:
        import openqasm3.parser  # noqa: F401
        import qiskit  # noqa: F401
    except ImportError:
        raise missing_extra(f"reading the OpenQASM in {name}", "qasm") from None
    if text.count(";") > MAX_QASM_OPERATIONS:
        raise too_long(name)
    interpreter = Interpreter(name)
    included_paulis = _included_paulis(text)
    for statement in statements(text, name, is_version_2=is_version_2):
        while included_paulis and included_paulis[-1][0] < statement.line:
            interpreter.include(*included_paulis.pop())
        interpreter.run(statement)
    for line, instruction in reversed(included_paulis):
        interpreter.include(line, instruction)
    return parse_program(interpreter.machine.recording.lines(), name)


def _included_paulis(text: str) -> list[tuple[int, str]]:
    """The numbered instructions that add Paulis to observables, last first."""
    found = []
    for number, line in enumerate(without_comments(text, keep="//").split("\n"), 1):
        if match := _IGNORED_PAULIS.search(line):
            paulis = re.findall(r"!?[XYZ]\d+", match.group(3))
            found.append((number, " ".join([match.group(1) + match.group(2), *paulis])))
    return found[::-1]

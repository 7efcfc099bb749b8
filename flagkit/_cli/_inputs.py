"""Arguments that several verbs read in the same way."""

from __future__ import annotations

import difflib
import os

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._files import is_crumble_link, read_program
from flagkit._circuit._timeline import NON_CLIFFORD, Program, parse_program


def read_gate_or_program(word: str) -> Program:
    """A FILE|GATE argument: a file, `-`, a gate's name on its first qubits, or instructions such as 'H 0; CX 0 1'."""
    if word == "-" or is_crumble_link(word) or (os.path.exists(word) and not os.path.isdir(word)):
        return read_program(word)
    gates = {alias: gate for gate in stim.gate_data().values() for alias in gate.aliases}
    if gate := gates.get(word.upper()):
        if not (gate.is_single_qubit_gate or gate.is_two_qubit_gate):
            raise InputError(f"{gate.name} acts on no fixed qubits. Give it targets in quotes, such as 'SPP X0*Z1'.")
        return parse_program(f"{gate.name} {'0 1' if gate.is_two_qubit_gate else '0'}", gate.name)
    if "/" in word or os.path.splitext(word)[1][1:].isalpha() or os.path.isdir(word):
        return read_program(word)
    if len(word.split()) > 1:
        return parse_program(word.replace(";", "\n"), "the argument")
    if "[" in word or word.upper() in NON_CLIFFORD:
        return parse_program(f"{word} 0", "the argument")
    close = difflib.get_close_matches(word.upper(), gates, n=1)
    raise InputError(
        f"{word!r} is neither a file nor one of Stim's gates. "
        + (f"Did you mean {close[0]}?" if close else "Name a circuit file, or a gate such as CX.")
    )

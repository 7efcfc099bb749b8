"""Circuits from wherever they are kept, and back."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._files._crumble import holds_crumble_link, parse_crumble
from flagkit._circuit._files._mistaken import vet_kind, vet_object
from flagkit._circuit._files._notes import note
from flagkit._circuit._files._qasm._qiskit import qiskit_program
from flagkit._circuit._files._qasm._reader2 import parse_qasm2
from flagkit._circuit._files._qasm._reader3 import parse_qasm3
from flagkit._circuit._files._qasm._syntax import without_comments
from flagkit._circuit._files._qasm._writer import qasm_text
from flagkit._circuit._files._reading import PathName, is_crumble_link, read_text, source_name
from flagkit._circuit._files._writing import write_text
from flagkit._circuit._timeline import Program, as_program, circuit_text, parse_program, to_circuit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Clifford

CircuitLike: TypeAlias = "stim.Circuit | stim.Tableau | Program | PathName | QuantumCircuit | Clifford"

_QASM_START = re.compile(r"\s*(OPENQASM|include|qreg|creg|qubit|bit)\b", re.IGNORECASE)
_QASM_3 = re.compile(r"\s*OPENQASM\s+3\b", re.IGNORECASE)
_QASM_2 = re.compile(r"\s*OPENQASM\b", re.IGNORECASE)
_ONLY_IN_QASM_3 = re.compile(r'include\s*"stdgates\.inc"|(?:^|;)\s*(?:qu)?bit\b', re.IGNORECASE)
_QUANTINUUM = re.compile(r'include\s*"hqslib1(_dev)?\.inc"', re.IGNORECASE)


def read_program(path: PathName) -> Program:
    """A file in Stim or OpenQASM, or a link of Crumble's, told apart by its text. Operations keep their lines."""
    name = source_name(path)
    if is_crumble_link(path):
        return parse_crumble(os.fspath(path), name)
    text = read_text(path)
    if not text.strip():
        note(f"{name} is empty, and is read as a circuit without operations. Check what was meant to write it.")
    code = without_comments(text) if text.lstrip().startswith("/") or _QASM_START.match(text) else ""
    if not _QASM_START.match(code):
        return parse_crumble(text, name) if holds_crumble_link(text) else _parse_stim(text, name)
    is_version_3 = _QASM_3.match(code) or (not _QASM_2.match(code) and _ONLY_IN_QASM_3.search(code))
    if is_version_3 or _QUANTINUUM.search(code):
        return parse_qasm3(text, name, is_version_2=not is_version_3)
    return parse_qasm2(text, name, folder=Path(path).parent)


def _parse_stim(text: str, name: str) -> Program:
    try:
        return parse_program(text, name)
    except InputError:
        vet_kind(text, name)
        raise


def load_program(circuit: CircuitLike) -> Program:
    """Any circuit that a public function accepts, as a Program."""
    if isinstance(circuit, str) and "\n" in circuit:
        raise InputError("a str names a file, but this one has several lines. Pass stim.Circuit(text) instead.")
    if isinstance(circuit, str | os.PathLike):
        return read_program(circuit)
    if isinstance(circuit, stim.Tableau):
        return as_program(circuit.to_circuit())
    if any(kind.__module__.partition(".")[0] == "qiskit" for kind in type(circuit).__mro__):
        return qiskit_program(circuit)
    vet_object(circuit)
    return as_program(circuit)


def read_circuit(path: PathName) -> stim.Circuit:
    """Reads a Clifford circuit from a file in Stim or OpenQASM, a link of Crumble's, or standard input for `-`.

    Raises:
        InputError: With the line, when the file is malformed, not Clifford or past the limits.

    Example:
        >>> import flagkit, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "bell.stim")
        ...     _ = path.write_text("h 0\\ncnot 0 1", encoding="utf-16")
        ...     print(flagkit.read_circuit(path))
        H 0
        CX 0 1
    """
    return to_circuit(read_program(path).body)


def write_circuit(circuit: CircuitLike, path: PathName) -> None:
    """Writes a circuit atomically: as OpenQASM 2 if the name ends in `.qasm`, else as Stim. `-` is standard output.

    Numbers are written in full. OpenQASM gets loops unrolled, and keeps detectors, noise and tags in comments that
    `read_circuit` restores.

    Example:
        >>> import flagkit, stim
        >>> flagkit.write_circuit(stim.Circuit("X_ERROR(0.123456789) 0"), "-")
        X_ERROR(0.123456789) 0
    """
    if source_name(path).lower().endswith(".qasm"):
        write_text(path, qasm_text(load_program(circuit)))
    else:
        whole = circuit if isinstance(circuit, stim.Circuit) else to_circuit(load_program(circuit).body)
        write_text(path, circuit_text(whole))


def from_qiskit(circuit: Any) -> stim.Circuit:
    """Converts a qiskit QuantumCircuit or Clifford. Qubits keep their indices, and barriers become TICKs.

    Example:
        >>> import flagkit, math, qiskit
        >>> circuit = qiskit.QuantumCircuit(2)
        >>> _ = circuit.rx(math.pi / 2, 0), circuit.cz(0, 1)
        >>> print(flagkit.from_qiskit(circuit))
        SQRT_X 0
        CZ 0 1
    """
    return to_circuit(qiskit_program(circuit).body)

"""Files as people have them: circuits in Stim, OpenQASM or a Crumble link, and qiskit's objects."""

from flagkit._circuit._files._circuits import (
    CircuitLike,
    from_qiskit,
    load_program,
    read_circuit,
    read_program,
    write_circuit,
)
from flagkit._circuit._files._naming import Circuits, named_programs
from flagkit._circuit._files._notes import InputWarning, note
from flagkit._circuit._files._printed import as_literal
from flagkit._circuit._files._qasm._qiskit import qiskit_circuit, qiskit_metadata
from flagkit._circuit._files._reading import (
    PathName,
    decode,
    excerpt,
    is_crumble_link,
    peek_text,
    read_bytes,
    read_text,
    source_name,
)
from flagkit._circuit._files._records import parse_json, parse_yaml, plain_key
from flagkit._circuit._files._tables import (
    Line,
    cells,
    column_names,
    comments,
    content_lines,
    counts_up,
    heads_an_index,
    resembles_data,
    split_index,
    whole_number,
)
from flagkit._circuit._files._writing import check_writable, write_bytes, write_text

__all__ = [
    "CircuitLike",
    "Circuits",
    "InputWarning",
    "Line",
    "PathName",
    "as_literal",
    "cells",
    "check_writable",
    "column_names",
    "comments",
    "content_lines",
    "counts_up",
    "decode",
    "excerpt",
    "from_qiskit",
    "heads_an_index",
    "is_crumble_link",
    "load_program",
    "named_programs",
    "note",
    "parse_json",
    "parse_yaml",
    "peek_text",
    "plain_key",
    "qiskit_circuit",
    "qiskit_metadata",
    "read_bytes",
    "read_circuit",
    "read_program",
    "read_text",
    "resembles_data",
    "source_name",
    "split_index",
    "whole_number",
    "write_bytes",
    "write_circuit",
    "write_text",
]

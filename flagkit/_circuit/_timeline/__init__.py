"""Circuits as single operations that remember their source line: as a tree of loops, and unrolled in time."""

from flagkit._circuit._timeline._models import ModelError, looks_like_model, parse_model
from flagkit._circuit._timeline._ops import (
    FLAG_TAG,
    NOISELESS_TAG,
    Kind,
    Loop,
    Op,
    Program,
    exempts,
    relabel,
    without_noise,
)
from flagkit._circuit._timeline._parse import NON_CLIFFORD, as_program, is_disguised, parse_line, parse_program
from flagkit._circuit._timeline._text import circuit_text, op_text, to_circuit, whole_circuit
from flagkit._circuit._timeline._unroll import Step, Timeline, unroll, vet_size

__all__ = [
    "FLAG_TAG",
    "NOISELESS_TAG",
    "NON_CLIFFORD",
    "Kind",
    "Loop",
    "ModelError",
    "Op",
    "Program",
    "Step",
    "Timeline",
    "as_program",
    "circuit_text",
    "exempts",
    "is_disguised",
    "looks_like_model",
    "op_text",
    "parse_line",
    "parse_model",
    "parse_program",
    "relabel",
    "to_circuit",
    "unroll",
    "vet_size",
    "whole_circuit",
    "without_noise",
]

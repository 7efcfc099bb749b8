"""A matrix that is written as lists: of numbers, of digits, or of the qubits of each check."""

from __future__ import annotations

import re
from typing import Any

import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes._code import check_size
from flagkit._circuit._codes._matrices import Matrix, to_matrix
from flagkit._circuit._files import cells

BITS = re.compile(r"[01\s,|]*[01][01\s,|]*")
_NUMBER = re.compile(r"\s*[+-]?\d{1,18}(\.\d*)?\s*")


def are_paulis(items: Any) -> bool:
    """Whether it is a list of Pauli strings, and not of rows."""
    return isinstance(items, list | tuple) and any(
        isinstance(item, stim.PauliString) or (isinstance(item, str) and not BITS.fullmatch(item)) for item in items
    )


def read_matrix(array: Any, name: str, label: str, n: int | None = None) -> Matrix:
    """Rows of numbers or of digits. Where `n` is known, they may instead list the qubits of each check."""
    if isinstance(array, str):
        array = array.strip().splitlines()
    if not isinstance(array, list | tuple):
        return to_matrix(array, name, label)
    rows = [_numbers(row) for row in array]
    for index, row in enumerate(rows):
        if isinstance(row, list) and (wrong := [cell for cell in row if cell is None or isinstance(cell, str)]):
            raise InputError(f"{name}: row {index} of {label} holds {wrong[0]!r:.60}. Write zeros and ones only.")
    if n is not None and all(isinstance(row, list) for row in rows):
        has_short_rows = any(len(row) not in (n, 2 * n) for row in rows)
        if has_short_rows or any(isinstance(cell, int) and cell > 1 for row in rows for cell in row):
            return _matrix_of_supports(rows, name, label, n)
    return to_matrix(rows, name, label)


def _numbers(row: Any) -> Any:
    """YAML's scalars are text, and so are the numbers in some JSON."""
    if isinstance(row, str) and BITS.fullmatch(row):
        return [int(digit) for digit in "".join(cells(row))]
    if not isinstance(row, list | tuple):
        return row
    numbers = [float(cell) if isinstance(cell, str) and _NUMBER.fullmatch(cell) else cell for cell in row]
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in numbers]


def _matrix_of_supports(rows: list[list[Any]], name: str, label: str, n: int) -> Matrix:
    check_size(name, len(rows), n)
    places = [f"row {index} of {label}" for index in range(len(rows))]
    for place, row in zip(places, rows, strict=True):
        if not all(isinstance(qubit, int) and 0 <= qubit < n for qubit in row) or len(set(row)) < len(row):
            raise InputError(
                f"{name}: {place} is neither {n} zeros and ones, nor different qubits from 0 to {n - 1}. Correct it."
            )
    return Matrix([sum(1 << qubit for qubit in row) for row in rows], n, places)

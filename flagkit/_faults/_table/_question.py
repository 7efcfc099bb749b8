"""The options that say how a circuit is to be judged."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX, MAX_QUBITS

if TYPE_CHECKING:
    from flagkit._circuit._codes import Code

Qubits = tuple[int, ...]


@dataclass(frozen=True)
class Question:
    """The options of `check`, as they were given. With `budget`, the question is one of harm."""

    input: str | None = None
    code: Code | None = None
    weight: str | None = None
    input_qubits: Qubits | None = None
    blocks: tuple[Qubits, ...] | None = None
    flag_qubits: Qubits = ()
    budget: bool = False

    def __post_init__(self) -> None:
        if self.input not in (None, "zero", "open"):
            raise InputError(f"the input is {self.input!r}, but must be 'zero' or 'open'.")
        if self.weight not in (None, "css", "pauli", "correctable"):
            raise InputError(f"the weight is {self.weight!r}, but must be 'css', 'pauli' or 'correctable'.")
        if self.input == "zero" and self.input_qubits:
            raise InputError("--input zero says that there is no input, but --input-qubits names one. Drop either.")
        if both := sorted(set(self.input_qubits or ()) & set(self.flag_qubits)):
            raise InputError(f"qubit {both[0]} is in both --input-qubits and --flag-qubits. Name it in only one.")
        if self.budget and self.weight is not None:
            raise InputError("--weight has no meaning for a budget of flags. Drop it, or ask for a --distance.")

    def gadget_options(self) -> list[str]:
        """The options given that have a meaning only without observables."""
        given = {
            "--input": self.input == "open",
            "--code": self.code is not None,
            "--weight": self.weight is not None,
            "--input-qubits": self.input_qubits is not None,
            "--blocks": self.blocks is not None,
        }
        return [option for option, is_given in given.items() if is_given]


def read_qubits(qubits: Iterable[int], option: str) -> Qubits:
    """Distinct qubits, in the order given."""
    try:
        listed = tuple(map(operator.index, qubits))
    except TypeError:
        raise InputError(f"{option} has {qubits!r}, where a list of qubit numbers must stand.") from None
    if not 0 < len(listed) <= MAX_QUBITS:
        raise InputError(f"{option} names {len(listed):,} qubits. Name from 1 to {MAX_QUBITS:,}, or drop the option.")
    if wrong := [q for q in listed if not 0 <= q <= MAX_QUBIT_INDEX]:
        raise InputError(f"{option} names qubit {wrong[0]}, but qubits go from 0 to {MAX_QUBIT_INDEX:,}. Correct it.")
    if twice := [q for q, times in Counter(listed).items() if times > 1]:
        raise InputError(f"{option} names qubit {twice[0]} twice. Name each qubit once.")
    return listed


def read_blocks(blocks: Iterable[Iterable[int]]) -> tuple[Qubits, ...]:
    if not isinstance(blocks, Iterable):
        raise InputError(f"--blocks has {blocks!r}, but needs a list of blocks, each a list of qubit numbers.")
    listed = tuple(read_qubits(block, "--blocks") for block in blocks)
    read_qubits([q for block in listed for q in block], "--blocks")
    return listed


def qubits_text(qubits: Iterable[int]) -> str:
    """Qubits as the command line takes them, such as 0-3,7."""
    runs: list[list[int]] = []
    for q in qubits:
        if runs and q == runs[-1][-1] + 1:
            runs[-1].append(q)
        else:
            runs.append([q])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"

"""Finds the CSS code that a code is, up to a Clifford gate on each qubit, as the XZZX surface code is."""

from __future__ import annotations

import itertools
from collections import defaultdict

import stim

from flagkit._base._gf2 import Span
from flagkit._base._pauli import from_stim
from flagkit._circuit._codes import Code, load_code


def in_css_frames(code: Code) -> Code | None:
    """The code with each check all X or all Z, if turning single qubits makes it so. The device turns them for free."""
    letters_on: dict[int, dict[int, str]] = defaultdict(dict)
    for k, check in enumerate(code.checks):
        for q, letter in from_stim(check).items():
            letters_on[q][k] = letter
    # Two checks on one qubit are of the same type just when they have the same letter there.
    differences = Span()
    for letters in letters_on.values():
        for (one, first), (other, second) in itertools.combinations(letters.items(), 2):
            rest, differs = differences.add(1 << one | 1 << other, int(first != second))
            if not rest and differs:
                return None
    types = ["XZ"[differences.reduce(1 << k)[1]] for k in range(len(code.checks))]
    checks = [
        stim.PauliString("".join(letter if check[q] else "_" for q in range(code.n)))
        for letter, check in zip(types, code.checks, strict=True)
    ]
    return load_code(checks)

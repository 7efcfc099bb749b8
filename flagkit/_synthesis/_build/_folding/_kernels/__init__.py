"""The compiled search over foldings: networks of controlled Paulis on a device's couplers, between two ends.

At the *home* end the code sits on its data qubits, and every other qubit is an ancilla with a Pauli of its own. The
gates *fold* the code's checks, so that at the *far* end each is a product of Paulis on single qubits. A memory runs
there and back, and measures at both ends. A state is prepared at the far end, and verified at home.

A Pauli on one qubit is a letter of two bits. A *table* holds, for each qubit and letter, the mask of the tracked
operators that anticommute with it, or a linear hash of that mask. Gates act on tables by `push`, in either direction.

A move is a random *kick*, which mostly breaks the folding, and then a few gates that are chosen to *mend* it.
"""

from flagkit._synthesis._build._folding._kernels._chain import FoldChain
from flagkit._synthesis._build._folding._kernels._records import (
    ANCILLA,
    DATA,
    FAR_LETTER,
    FAR_REST,
    HOME_LETTER,
    HOME_REST,
    MAX_FOLDED_QUBITS,
    Aim,
    Chip,
    Columns,
    Fold,
    QubitNoise,
)

__all__ = [
    "ANCILLA",
    "DATA",
    "FAR_LETTER",
    "FAR_REST",
    "HOME_LETTER",
    "HOME_REST",
    "MAX_FOLDED_QUBITS",
    "Aim",
    "Chip",
    "Columns",
    "Fold",
    "FoldChain",
    "QubitNoise",
]

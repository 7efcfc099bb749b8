"""The compiled search over networks of CX gates that prepare a CSS state and verify it.

Qubits 0 to n - 1 are the outputs. The others are ancillas, which may be entangled with each other, and whose
deterministic parities are the detectors. Everything comes in two sides. On side 0, X errors flow from a gate's control
to its target, and are seen by Z checks. On side 1, Z errors flow the other way. So `gates[g, side]` is the source of
gate g, and `gates[g, 1 - side]` its sink.

A qubit's *value* is the set of random bits whose sum it holds: those of the qubits that start in the other basis. Its
*effect* is the set of the state's checks and the detectors that an error on it would flip. A network is valid when the
random bits have no effect.
"""

from flagkit._synthesis._build._states._network._anneal import NetworkChain
from flagkit._synthesis._build._states._network._faults import add_mechanism, clear_mechanisms
from flagkit._synthesis._build._states._network._flow import find_detectors
from flagkit._synthesis._build._states._network._judge import count_errors, judge
from flagkit._synthesis._build._states._network._records import (
    MAX_CHECKS,
    MAX_TOLERATED,
    OUTPUT,
    SLOTS,
    WORD,
    Rates,
    Target,
    Wiring,
    Workspace,
)

__all__ = [
    "MAX_CHECKS",
    "MAX_TOLERATED",
    "OUTPUT",
    "SLOTS",
    "WORD",
    "NetworkChain",
    "Rates",
    "Target",
    "Wiring",
    "Workspace",
    "add_mechanism",
    "clear_mechanisms",
    "count_errors",
    "find_detectors",
    "judge",
]

"""What the check of one condition finds: how many faults it tolerates, and the runs that break it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import stim

from flagkit._analysis._proof import counted, pauli_text
from flagkit._protocols._model._scheme import History

_AIMS = {"correction": "the input's codeword", "recovery": "some codeword", "preparation": "the state"}


def history_text(history: History) -> str:
    """Each circuit's results as one word, or a dash if it has none."""
    return " ".join("".join(map(str, results)) or "-" for results in history)


@dataclass(frozen=True)
class RunFault:
    """One fault in a run of a protocol.

    Attributes:
        step: The number of circuits that ran before its own.
        line: The line in `str(circuit)` of the operation that it follows, or 0 if it comes before the circuit.
        gate: That operation.
        pauli: What it applies. It is the identity when the fault flips the operation's result.
    """

    step: int
    line: int
    gate: str
    pauli: stim.PauliString

    def __str__(self) -> str:
        if not self.line:
            return f"{pauli_text(self.pauli)} before step {self.step}"
        what = f"{pauli_text(self.pauli)} after {self.gate}" if self.pauli.weight else f"a wrong result of {self.gate}"
        return f"{what} (step {self.step}, line {self.line})"


@dataclass(frozen=True)
class ProtocolRun:
    """An `input` error and some `faults`, which leave `error` on the data before the correction.

    Attributes:
        condition: "correction" if the input counts towards the faults, "recovery" if it may be any error, and
            "preparation" if there is none.
        allowed: The weight that may remain.
    """

    condition: str
    input: stim.PauliString
    faults: tuple[RunFault, ...]
    error: stim.PauliString
    allowed: int = 0

    def __str__(self) -> str:
        causes = [f"input error {pauli_text(self.input)}"] if self.input.weight else []
        causes += map(str, self.faults)
        return f"{' and '.join(causes) or 'no error and no fault'}: leaves {pauli_text(self.error)}"

    def to_json(self) -> dict[str, Any]:
        faults = [vars(fault) | {"pauli": pauli_text(fault.pauli)} for fault in self.faults]
        return vars(self) | {"input": pauli_text(self.input), "faults": faults, "error": pauli_text(self.error)}


@dataclass(frozen=True)
class ConditionVerdict:
    """What `check` found for one condition of a protocol, taken alone.

    Attributes:
        name: "correction" or "recovery", or for a state "preparation".
        holds: True when proved, False when refuted, None when undecided.
        faults: The most for which it is proved, or -1. When it is refuted, one more breaks it.
        history: The witness, like `correction`, `runs` and `remedy`. They are described at ProtocolVerdict.
        reason: Why it is undecided.

    Example:
        >>> import flagkit
        >>> [each.summary for each in flagkit.build_protocol("five-qubit", effort=0).proof.conditions]
        ['The correction condition holds.', 'The recovery condition holds.']
    """

    name: str
    holds: bool | None
    faults: int
    history: History = ()
    correction: stim.PauliString | None = None
    runs: tuple[ProtocolRun, ...] = ()
    remedy: stim.PauliString | None = None
    reason: str = ""

    @property
    def summary(self) -> str:
        """The verdict in one line."""
        when = "even without faults" if self.faults < 0 else f"with {counted(self.faults + 1, 'fault')}"
        if self.name == "correction" and self.faults >= 0:
            when = (
                "with 1 input error or fault" if not self.faults else f"with {self.faults + 1} input errors and faults"
            )
        outcome = {True: "holds", False: f"fails {when}", None: f"is undecided, since {self.reason}"}[self.holds]
        return f"The {self.name} condition {outcome}."

    def witness_lines(self) -> Iterator[str]:
        """The witness in words, if there is one."""
        if self.correction is None:
            return
        branch = f"the history {history_text(self.history)}"
        if self.remedy is None:
            yield f"For {self.name}: these {len(self.runs)} runs have {branch}, and no correction serves them together:"
        else:
            yield f"For {self.name}: after {branch}, the correction {pauli_text(self.correction)} fails this run:"
        yield from (f"  {run}. It must end within weight {run.allowed} of {_AIMS[run.condition]}." for run in self.runs)
        if self.remedy is not None:
            yield f"With {pauli_text(self.remedy)} in its place, every run with that history would meet the condition."

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values."""
        return vars(self) | {
            "history": list(map(list, self.history)),
            "correction": None if self.correction is None else pauli_text(self.correction),
            "runs": [run.to_json() for run in self.runs],
            "remedy": None if self.remedy is None else pauli_text(self.remedy),
        }

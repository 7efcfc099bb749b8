"""The result of checking a protocol, as records, words, HTML and JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import stim

from flagkit._analysis._proof import counted, pauli_text
from flagkit._base._display import report_html
from flagkit._protocols._model._scheme import History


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
class Run:
    """An `input` error and some `faults`, which leave `error` on the data before the correction.

    Attributes:
        condition: "correction" if the input counts towards the faults, and "recovery" if it may be any error.
    """

    condition: str
    input: stim.PauliString
    faults: tuple[RunFault, ...]
    error: stim.PauliString

    def __str__(self) -> str:
        causes = [f"input error {pauli_text(self.input)}"] if self.input.weight else []
        causes += map(str, self.faults)
        return f"{' and '.join(causes) or 'no error and no fault'}: leaves {pauli_text(self.error)}"

    def to_json(self) -> dict[str, Any]:
        faults = [vars(fault) | {"pauli": pauli_text(fault.pauli)} for fault in self.faults]
        return vars(self) | {"input": pauli_text(self.input), "faults": faults, "error": pauli_text(self.error)}


@dataclass(frozen=True, repr=False)
class ProtocolVerdict:
    """What `check` found for a protocol. It is true, as a condition, only when the claim is proved.

    Attributes:
        holds: True when proved, False when refuted, None when undecided.
        asked: The distance 2t + 1 of the claim that it tolerates t faults.
        distance: The largest distance up to `asked` that is proved. It is 0 if the protocol fails without faults.
        weight: "pauli", or "css" if the X and Z parts of errors are weighed apart.
        history: When refuted, the branch that fails.
        correction: The protocol's answer to that history.
        runs: Runs with that history which clash, so that no correction serves them all. If they do not clash, it is
            one run that `correction` fails, and `remedy` is a correction that would serve every run of the history.
        reason: Why it is undecided.

    Example:
        >>> import flagkit
        >>> verdict = flagkit.build_protocol("five-qubit", effort=0).proof
        >>> verdict.holds, verdict.summary
        (True, 'Distance 3 holds: the protocol tolerates 1 fault.')
    """

    holds: bool | None
    asked: int
    distance: int
    weight: str
    history: History = ()
    correction: stim.PauliString | None = None
    runs: tuple[Run, ...] = ()
    remedy: stim.PauliString | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.holds is True

    @property
    def summary(self) -> str:
        """The verdict in one line."""
        if self.holds:
            return f"Distance {self.asked} holds: the protocol tolerates {counted(self.asked // 2, 'fault')}."
        if self.holds is None:
            return f"Undecided, since {self.reason}."
        if not self.distance:
            return f"Distance {self.asked} does not hold. Even without faults, some input is not corrected."
        return f"Distance {self.asked} does not hold. The largest that holds is {self.distance}."

    def _sections(self) -> Iterator[tuple[str, list[str]]]:
        t = self.asked // 2
        yield (
            f"Model: standard faults, {self.weight} weight. Input errors and faults, up to {t} in all, must be "
            f"corrected. Any input and s <= {t} faults must end within weight s of a codeword.",
            [],
        )
        if self.correction is None:
            return
        branch = f"the history {history_text(self.history)}"
        runs = [f"{run}. {_demand(run, t)}" for run in self.runs]
        if self.remedy is None:
            yield f"These {len(runs)} runs have {branch}, and no correction serves them together:", runs
        else:
            yield f"After {branch}, the correction {pauli_text(self.correction)} fails this run:", runs
            yield f"The correction {pauli_text(self.remedy)} would serve every run with that history.", []

    def __str__(self) -> str:
        lines = (line for title, items in self._sections() for line in (title, *(f"  {item}" for item in items)))
        return "\n".join((self.summary, *lines))

    def __repr__(self) -> str:
        return f"<ProtocolVerdict: {self.summary}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them."""
        return vars(self) | {
            "history": list(map(list, self.history)),
            "correction": None if self.correction is None else pauli_text(self.correction),
            "runs": [run.to_json() for run in self.runs],
            "remedy": None if self.remedy is None else pauli_text(self.remedy),
        }


def _demand(run: Run, t: int) -> str:
    if run.condition == "correction":
        return f"It must end within weight {t} of the input's codeword."
    return f"It must end within weight {len(run.faults)} of some codeword."

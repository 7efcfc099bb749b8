"""The result of checking a protocol, as a record, words, HTML and JSON."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import stim

from flagkit._analysis._proof import counted
from flagkit._base._display import report_html
from flagkit._protocols._model._scheme import History
from flagkit._protocols._proving._findings import ConditionVerdict, ProtocolRun

_WITNESS = ("history", "correction", "runs", "remedy")


@dataclass(frozen=True, repr=False)
class ProtocolVerdict:
    """What `check` found for a protocol. It is true, as a condition, only when the claim is proved.

    Attributes:
        holds: True when proved, False when refuted, None when undecided.
        asked: The distance 2t + 1 of the claim that it tolerates t faults.
        distance: The largest distance up to `asked` that is proved. It is 0 if the protocol fails without faults.
        weight: "pauli", or "css" if the X and Z parts of errors are weighed apart.
        history: When refuted, a branch that fails, of the condition that the fewest faults break.
        correction: The protocol's answer to that history.
        runs: Runs with that history which clash, so that no correction serves them all. If they do not clash, it is
            one run that `correction` fails, and `remedy` is a correction that would meet the condition in its place.
        reason: Why it is undecided.
        conditions: The verdict on each condition alone, with its own witness.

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
    runs: tuple[ProtocolRun, ...] = ()
    remedy: stim.PauliString | None = None
    reason: str = ""
    conditions: tuple[ConditionVerdict, ...] = ()

    @staticmethod
    def of(conditions: tuple[ConditionVerdict, ...], asked: int, weight: str) -> ProtocolVerdict:
        """The verdict on all of them together."""
        distance = max(2 * min(each.faults for each in conditions) + 1, 0)
        worst = min(conditions, key=lambda each: ((False, None, True).index(each.holds), each.faults))
        witness = {name: getattr(worst, name) for name in _WITNESS}
        return ProtocolVerdict(
            worst.holds, asked, distance, weight, **witness, reason=worst.reason, conditions=conditions
        )

    @property
    def corrects(self) -> bool | None:
        """Whether the first condition holds: few errors and faults are corrected. Many papers claim only this."""
        return self.conditions[0].holds

    @property
    def recovers(self) -> bool | None:
        """Whether the second holds: any input returns to the code. A state has only one, which this then repeats."""
        return self.conditions[-1].holds

    def __bool__(self) -> bool:
        return self.holds is True

    @property
    def summary(self) -> str:
        """The verdict in one line."""
        if self.holds:
            return f"Distance {self.asked} holds: the protocol tolerates {counted(self.asked // 2, 'fault')}."
        if self.holds is None:
            return f"Undecided, since {self.reason}."
        is_exact = any(each.holds is False and 2 * each.faults + 1 == self.distance for each in self.conditions)
        largest = [f"The largest that holds is {self.distance}."] if is_exact else []
        return " ".join(
            [f"Distance {self.asked} does not hold.", *largest, *(each.summary for each in self.conditions)]
        )

    def __str__(self) -> str:
        t = self.asked // 2
        demands = {
            "correction": f"Correction: r input errors and s faults, r + s <= {t}, must leave weight r + s at most.",
            "recovery": f"Recovery: any input and s <= {t} faults must end within weight s of a codeword.",
            "preparation": f"In every shot, s <= {t} faults must leave an error of weight s at most.",
        }
        model = [f"Model: standard faults, {self.weight} weight.", *(demands[each.name] for each in self.conditions)]
        decided = [each.summary for each in self.conditions if self.holds is None and each.holds]
        witnesses = (line for each in self.conditions for line in each.witness_lines())
        return "\n".join([self.summary, *decided, " ".join(model), *witnesses])

    def __repr__(self) -> str:
        return f"<ProtocolVerdict: {self.summary}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them."""
        own = ConditionVerdict("", None, 0, self.history, self.correction, self.runs, self.remedy).to_json()
        conditions = [each.to_json() for each in self.conditions]
        apart = {"conditions": conditions, "corrects": self.corrects, "recovers": self.recovers}
        return vars(self) | {name: own[name] for name in _WITNESS} | apart

"""What an estimate says."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flagkit._analysis._memories import MemorySize
from flagkit._base._display import report_html
from flagkit._base._jit import Floats

_LINES_SHOWN = 5


class Sum(NamedTuple):
    """A rate, as what each mechanism adds to it, and whether every set was listed for it."""

    blame: Floats
    complete: bool = True

    @property
    def rate(self) -> float:
        return float(self.blame.sum())


@dataclass(frozen=True)
class Blame:
    """The `share` of the error rate that is owed to the faults of one line.

    Attributes:
        line: Its number in the file, or in `str(circuit)`. Idle noise counts for the gate that is waited for.
        instruction: The name of its gate or channel.
        noise: The class of noise that does most of the harm there.
    """

    line: int
    instruction: str
    noise: str
    share: float

    def __str__(self) -> str:
        cause = "" if self.noise == self.instruction else f", mostly by {self.noise} noise"
        return f"{self.share:.0%} line {self.line}: {self.instruction}{cause}"


@dataclass(frozen=True, repr=False)
class Estimate:
    """What `estimate` found. `str` gives the full report.

    Attributes:
        error_rate: The chance of an error in an accepted shot.
        acceptance: The share of the shots that are accepted. An experiment accepts all unless it is post-selected.
        kind: "experiment", "gadget" or "budget", as for `sample`.
        measure: What counts as an error, in words.
        noise: The model's name, or "own".
        order: The most faults in the errors that were counted. None for a budget, where all are.
        lines: The lines that share the blame, the worst first.
        classes: The share of each class of noise, the worst first. A circuit's own noise is classed by its channels.
        notes: Reasons to trust it less.
        postselected: The detectors of an experiment that discard a shot, by Stim's numbers.
        matching: The rate of matching, where it applies and falls short of the best decoder.
        memory: For a memory, its `rounds` and `logical_qubits`.
        rough: Whether errors of more than `order` faults matter much, so that only a range is known.
    """

    error_rate: float
    acceptance: float
    kind: str
    measure: str
    noise: str
    p: float | None
    order: int | None
    lines: tuple[Blame, ...]
    classes: Mapping[str, float]
    notes: tuple[str, ...] = ()
    postselected: tuple[int, ...] = ()
    matching: float | None = None
    memory: MemorySize | None = None
    rough: bool = False

    @property
    def per_round(self) -> float | None:
        """For a memory, the error rate of one logical qubit in one round."""
        return self.memory.per_round(self.error_rate) if self.memory else None

    @property
    def discards(self) -> bool:
        """Whether shots can be discarded. `measure` says which."""
        return self.kind != "experiment" or bool(self.postselected)

    @property
    def meaning(self) -> str:
        """What counts as an error and what is discarded, as a sentence."""
        return f"An error is when {self.measure}." + ("" if self.discards else " No shot is discarded.")

    @property
    def under(self) -> str:
        """The noise, in words."""
        if self.noise == "own":
            return "the circuit's own noise"
        return self.noise if self.p is None else f"{self.noise} at p = {self.p:g}"

    @property
    def summary(self) -> str:
        """The estimate in one line."""
        accepted = f", acceptance {self.acceptance:.3g}" if self.discards else ""
        return f"Estimated error rate {self.error_rate:.2e}{accepted}, under {self.under}."

    def __str__(self) -> str:
        lines = [self.summary, self.meaning]
        if self.memory:
            lines.append(f"For each round and logical qubit: {self.per_round:.2e}, over {self.memory}.")
        if self.matching:
            lines.append(
                f"Matching, which `sample` takes where it can, gives about {self.matching:.2e}. It decodes X and Z "
                "errors apart, so it cannot use what one says of the other."
            )
        if self.lines:
            lines.append("By class: " + ", ".join(f"{name} {share:.0%}" for name, share in self.classes.items()) + ".")
            lines += ["Most to blame:", *(f"  {blame}" for blame in self.lines[:_LINES_SHOWN])]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Estimate: {self.summary}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them."""
        lists = {"lines": list(map(dataclasses.asdict, self.lines)), "notes": [*self.notes]}
        return dataclasses.asdict(self) | lists | {"postselected": [*self.postselected], "per_round": self.per_round}

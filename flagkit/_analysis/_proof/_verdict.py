"""The results of a check, as records, words, HTML and JSON."""

from __future__ import annotations

import dataclasses
import html
from dataclasses import dataclass, field
from typing import Any

import stim

from flagkit._analysis._proof._failing import FailingSet, Suspect, counted
from flagkit._analysis._proof._problem import Model, Problem
from flagkit._analysis._proof._witness import Fault, pauli_text
from flagkit._base._errors import InputError
from flagkit._faults._table import STANDARD_P, qubits_text

EMPTY_GOAL = "the goal is empty"  # how `reason` begins where no error at all could be a failure
_SHOWN_RESULTS = 16
_SHOWN_SUSPECTS = 20


@dataclass(frozen=True)
class Hook:
    """A single fault that leaves an `error` on two or more data qubits. `caught` says whether it raises a flag."""

    fault: Fault
    error: stim.PauliString
    caught: bool

    def __str__(self) -> str:
        return f"{self.fault} leaves {pauli_text(self.error)}, {'caught' if self.caught else 'not caught'}"

    def to_json(self) -> dict[str, Any]:
        return {"fault": self.fault.to_json(), "error": pauli_text(self.error), "caught": self.caught}


@dataclass(frozen=True)
class Count:
    """The smallest failing sets. Faults with the same effect count as one error mechanism.

    Attributes:
        size: The number of mechanisms in each set.
        sets: The number of sets.
        probability: Their summed probability: the leading term of the rate of undetected failures. The standard
            model has each channel at p = 0.001.
        coefficient: In the standard model the leading term is `coefficient * p**size`. Otherwise None.
    """

    size: int
    sets: int
    probability: float
    coefficient: float | None

    def __str__(self) -> str:
        term = f"{self.probability:.3e}"
        if self.coefficient:
            term = f"{self.coefficient:.4g} p^{self.size}, or {term} at p = {STANDARD_P}"
        return f"{counted(self.sets, 'set')} of {counted(self.size, 'mechanism')} fail. Summed probability: {term}."


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true, as a condition, only when the claim is proved. `str` gives the full report.

    Attributes:
        holds: True when proved, False when refuted, None when undecided. With no distance asked, True says that
            `distance` is settled.
        model: The goal and the fault model.
        asked: The distance that was asked for, or None.
        distance: The largest distance that is proved. It is exact when there are `faults`, and otherwise a lower
            bound. It is 0 when there are `defects`.
        unlimited: Whether it is proved that no set of faults fails, however large.
        faults: A smallest failing set, in time order, where one was found.
        observables: The observables that `faults` flip.
        error: For a gadget, the error that `faults` leave on the outputs: its X or its Z part under css weight.
        error_weight: Its least weight up to stabilizers, on its worst block, or None where that takes too long to find.
        defects: What makes the circuit wrong even without faults.
        notes: Warnings that do not change the verdict.
        reason: Why it is undecided, or why it is `unlimited`, which is nearly always a slip in the model.
        hooks: Every hook error, when asked for.
        count: The smallest failing sets, when asked for and some fail.
        inputs: For a gadget, the qubits that hold data at the start. All others start in |0>.
        outputs: For a gadget, the qubits on which the error is weighed.
        blocks: The outputs, in the groups whose weights are bounded apart.
        unseen: The results of a gadget that one fault can flip while no detector fires.
        witness: The smallest failing set that was found, which gives `upper_bound`. Its faults are `faults`, if any.
        likeliest: The likeliest failing sets, when asked for.
        suspects: The gates of those sets, from the one that is in most.
        erasures: Where heralds are detectors, the fewest erasures that lose an observable, if that was settled.
    """

    holds: bool | None
    model: Model
    asked: int | None
    distance: int
    unlimited: bool = False
    faults: tuple[Fault, ...] = ()
    observables: tuple[int, ...] = ()
    error: stim.PauliString | None = None
    error_weight: int | None = None
    defects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reason: str = ""
    hooks: tuple[Hook, ...] | None = None
    count: Count | None = None
    _problem: Problem | None = field(default=None, compare=False)
    inputs: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()
    blocks: tuple[tuple[int, ...], ...] = ()
    unseen: tuple[Fault, ...] = ()
    witness: FailingSet | None = None
    likeliest: tuple[FailingSet, ...] | None = None
    suspects: tuple[Suspect, ...] = ()
    erasures: int | None = None

    def __bool__(self) -> bool:
        return self.holds is True

    @property
    def lower_bound(self) -> int:
        """The distance is proved to be at least this, which is `distance`."""
        return self.distance

    @property
    def upper_bound(self) -> int | None:
        """The distance is at most this, as `witness` shows. None when no failing set is known, and 0 with `defects`."""
        if self.defects:
            return 0
        if self.witness is None:
            return None
        size = len(self.witness.faults)
        return 2 * size - 1 if self.model.goal == "weight" else size

    def replay(self) -> stim.Circuit:
        """The circuit without noise and with the faults of `witness` at probability 1, so that every shot fails.

        Example:
            >>> import flagkit, stim
            >>> verdict = flagkit.check(stim.Circuit("R 0\\nM 0\\nOBSERVABLE_INCLUDE(0) rec[-1]"), distance=2)
            >>> verdict.replay().compile_detector_sampler().sample(2, append_observables=True).tolist()
            [[True], [True]]
        """
        if self.witness is None:
            raise InputError("there is no failing set of faults to replay. Check without a distance to find one.")
        return self.witness.replay()

    @property
    def tolerated(self) -> int:
        """The number of faults that `distance` stands for: no set of up to this many fails."""
        return self.distance // 2 if self.model.goal == "weight" else max(self.distance - 1, 0)

    @property
    def summary(self) -> str:
        """The verdict in one line."""
        is_gadget = self.model.goal == "weight"
        faults = counted(self.tolerated, "fault")
        if self.defects:
            return "Does not hold: the circuit is wrong even without faults."
        if self.holds is None:
            proved = f"it tolerates {faults}, and " if is_gadget else ""
            return f"Undecided, since {self.reason}. Proved so far: {proved}the distance is {self._range}."
        if self.reason.startswith(EMPTY_GOAL):
            return f"Holds at every distance, but {self.reason}."
        if self.unlimited:
            faults = f"{faults}, as distance {self.asked} asks"
            is_gadget &= self.asked is not None
            claim = f"Holds at every distance: {self.reason}."
        elif not self.holds and not self.faults:
            claim = f"Distance {self.asked} does not hold. Since {self.reason}, the largest that does is not settled: "
            claim += f"it is {self._range}."
        elif not self.holds:
            claim = f"Distance {self.asked} does not hold. The largest that holds is {self.distance}."
        else:
            claim = f"The distance is {self.distance}." if self.faults else f"Distance {self.distance} holds."
        return f"Tolerates {faults}. {claim}" if is_gadget else claim

    @property
    def outcome(self) -> str:
        """What the faults of `witness` do, in words."""
        return self.witness.outcome if self.witness is not None else ""

    @property
    def _range(self) -> str:
        return f"at least {self.lower_bound}" + (f" and at most {self.upper_bound}" if self.witness else "")

    @property
    def remarks(self) -> list[str]:
        """For a gadget, sentences that name its inputs and outputs, and the results that one fault can flip unseen."""
        if not self.outputs:
            return []
        blocks = " and ".join(map(qubits_text, self.blocks)) + (", weighed apart" if len(self.blocks) > 1 else "")
        sentences = [f"Inputs: {qubits_text(self.inputs)}. Outputs: {blocks}."]
        if self.unseen:
            shown = [f"{result.gate} ({result.place})" for result in self.unseen[:_SHOWN_RESULTS]]
            rest = f"; and {len(self.unseen) - len(shown):,} more" if len(self.unseen) > len(shown) else ""
            sentences.append(
                f"One fault can flip {counted(len(self.unseen), 'result')} unseen: {'; '.join(shown)}{rest}."
            )
        return sentences

    def _sections(self) -> list[tuple[str, list[str]]]:
        sections: list[tuple[str, list[str]]] = [(line, []) for line in (f"Model: {self.model}.", *self.remarks)]
        if self.defects:
            sections.append(("Defects:", list(self.defects)))
        if self.faults:
            title = f"This smallest set of {counted(len(self.faults), 'fault')} raises no detector and {self.outcome}:"
            sections.append((title, list(map(str, self.faults))))
        elif self.witness is not None:
            title = f"The distance is at most {self.upper_bound}, since this {self.witness.summary}:"
            sections.append((title, list(map(str, self.witness.faults))))
        if self.count:
            sections.append((str(self.count), []))
        for rank, each in enumerate(self.likeliest or (), 1):
            title = f"{rank}. With probability {each.probability:.3e}, this {each.summary}:"
            sections.append((title, list(map(str, each.faults))))
        if self.suspects:
            title = "The gates in most of the listed sets:"
            rest = [f"and {len(self.suspects) - _SHOWN_SUSPECTS:,} more"] if self.suspects[_SHOWN_SUSPECTS:] else []
            sections.append((title, [*map(str, self.suspects[:_SHOWN_SUSPECTS]), *rest]))
        if self.hooks is not None:
            title = (
                f"{counted(len(self.hooks), 'hook error')}, {sum(not hook.caught for hook in self.hooks)} not caught"
            )
            sections.append((title + (":" if self.hooks else "."), list(map(str, self.hooks))))
        return sections + [(f"Note: {note}", []) for note in self.notes]

    def __str__(self) -> str:
        lines = (line for title, items in self._sections() for line in (title, *(f"  {item}" for item in items)))
        return "\n".join((self.summary, *lines))

    def __repr__(self) -> str:
        return f"<Verdict: {self.summary}>"

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.summary)}</strong></p>"]
        for title, items in self._sections():
            parts.append(f"<p>{html.escape(title)}</p>")
            if items:
                parts.append("<ul>" + "".join(f"<li>{html.escape(item)}</li>" for item in items) + "</ul>")
        return "\n".join(parts)

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `--json` prints them."""
        fields = {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}
        del fields["_problem"]
        return fields | {
            "model": dataclasses.asdict(self.model),
            "tolerated": self.tolerated,
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "witness": None if self.witness is None else self.witness.to_json(),
            "likeliest": None if self.likeliest is None else [each.to_json() for each in self.likeliest],
            "suspects": [dataclasses.asdict(suspect) for suspect in self.suspects],
            "blocks": [list(block) for block in self.blocks],
            "unseen": [result.to_json() for result in self.unseen],
            "faults": [fault.to_json() for fault in self.faults],
            "error": None if self.error is None else pauli_text(self.error),
            "hooks": None if self.hooks is None else [hook.to_json() for hook in self.hooks],
            "count": dataclasses.asdict(self.count) if self.count else None,
        }

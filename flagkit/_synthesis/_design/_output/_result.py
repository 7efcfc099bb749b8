"""What the designer returns."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import stim

from flagkit._analysis._estimate import Estimate
from flagkit._analysis._proof import Fault, Model, Verdict, counted, pauli_text
from flagkit._base._display import report_html
from flagkit._circuit._segments import Commutation
from flagkit._circuit._timeline import Program
from flagkit._device._noise import count_steps, takes_time
from flagkit._synthesis._design._output._comparison import ASSUMED_NOISE, Comparison


@dataclass(frozen=True)
class Tap:
    """A Pauli, "X", "Y" or "Z", that a flag applies to a qubit at one time.

    Attributes:
        operation: The number of the input's gates, measurements and resets that run before it.
        tick: The number of the input's TICKs before it. As an input, it is used when `operation` is None, and puts
            the tap straight after that TICK.

    Example:
        >>> import flagkit
        >>> str(flagkit.Tap(7, "Z", operation=2))
        'Z7@2'
    """

    qubit: int
    pauli: str
    operation: int | None = dataclasses.field(default=None, kw_only=True)
    tick: int | None = dataclasses.field(default=None, kw_only=True)

    def __str__(self) -> str:
        return f"{self.pauli}{self.qubit}@{f'tick{self.tick}' if self.operation is None else self.operation}"


@dataclass(frozen=True, repr=False)
class Flag:
    """One flag. Positions are those of the input, in the first pass of each loop.

    Attributes:
        kind: "commuting", "moving", "verifying" or "general".
        qubit: The qubit that holds it.
        pauli: What it carries into its segment. For a verifying flag, the product of its taps.
        segment: From its first tap to its last, as the `operations` of `commuting_paulis`.
        lines: The lines of the gates on either side of its taps, first and last.
        joins: The number of the input's results that join its detector.
        runs: How often it runs, since a flag in a loop runs in every pass.
        guards: The qubits of other flags that it taps.
        catches: The number of the input's single faults that raise it, in one run.
        example: One of those which, without this flag, would take part in a failure.
        commutation: For a commuting flag, the decomposition of its segment, which shows why its Pauli commutes.
    """

    kind: str
    qubit: int
    pauli: stim.PauliString
    segment: tuple[int, int]
    lines: tuple[int, int]
    taps: tuple[Tap, ...]
    joins: int = 0
    runs: int = 1
    guards: tuple[int, ...] = ()
    catches: int = 0
    example: Fault | None = None
    commutation: Commutation | None = None

    def __str__(self) -> str:
        lines = f"line {self.lines[0]}" if len(set(self.lines)) == 1 else "lines {}-{}".format(*self.lines)
        extras = [f"joins {counted(self.joins, 'result')}"] if self.joins else []
        extras += [f"{self.runs} runs"] if self.runs > 1 else []
        caught = [f"faults of the flag on qubit {q}" for q in self.guards]
        if self.catches or not caught:
            caught.append(counted(self.catches, "fault") + (f", such as {self.example}" if self.example else ""))
        head = f"{self.kind} flag {pauli_text(self.pauli)} on qubit {self.qubit}, {lines}"
        taps = ", ".join([head, "taps " + " ".join(map(str, self.taps)), *extras])
        why = f"; it commutes with operations {self.segment[0]}:{self.segment[1]}, since {self.commutation}"
        return f"{taps}; catches {' and '.join(caught)}{why if self.commutation else ''}"

    def __repr__(self) -> str:
        return f"<Flag: {self}>"

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "pauli": pauli_text(self.pauli),
            "taps": [dataclasses.asdict(tap) for tap in self.taps],
            "example": self.example.to_json() if self.example else None,
            "commutation": self.commutation.to_json() if self.commutation else None,
        }


@dataclass(frozen=True)
class Cost:
    """Two-qubit gates (an operation on k qubits counts k - 1), qubits, and time steps, with loops run out.

    Operations tagged `[noiseless]` stand for ideal readouts, and are free.

    Example:
        >>> import flagkit, stim
        >>> flagkit.circuit_cost(stim.Circuit("H 0\\nCX 0 1 1 2"))
        Cost(gates=2, qubits=3, depth=3)
    """

    gates: int
    qubits: int
    depth: int

    @staticmethod
    def of(program: Program) -> Cost:
        real = [(op, times) for op, times in program.counted_ops() if takes_time(op)]
        gates = sum((len(op.qubits) - 1) * times for op, times in real)
        return Cost(gates, len({q for op, _ in real for q in op.qubits}), count_steps(program))

    def __sub__(self, other: Cost) -> Cost:
        return Cost(self.gates - other.gates, self.qubits - other.qubits, self.depth - other.depth)

    def __str__(self) -> str:
        return f"{counted(self.gates, 'two-qubit gate')}, {counted(self.qubits, 'qubit')}, depth {self.depth:,}"


@dataclass(frozen=True)
class Prediction:
    """The `circuit` with the first few flags of a budget: its `harm` among accepted shots, and its `acceptance`."""

    flags: int
    gates: int
    harm: float
    acceptance: float
    circuit: stim.Circuit = dataclasses.field(repr=False)


@dataclass(frozen=True, repr=False)
class Protection:
    """A flagged circuit with its proof. It is true, as a condition, only when the goal is reached.

    Attributes:
        status: "reached"; "unreachable", which is proved; "not reached", when the search found no way; or
            "undecided", when the limits did not even allow a verdict.
        circuit: The result. Short of the goal, the circuit with the largest proved distance that was found.
        proof: The check of `circuit` against the goal, with its lines. None for a budget.
        faults: Short of the goal, a set that still fails. If the goal is unreachable, one that no flag can catch.
        cost: What was added.
        total: The cost of the whole circuit.
        bare_distance: The proved distance of the input, up to the goal. None for a budget.
        curve: For a budget, the prediction for each number of flags from 0.
        stopped: Whether a timeout or Ctrl-C cut the search short.
    """

    status: str
    circuit: stim.Circuit
    flags: tuple[Flag, ...]
    proof: Verdict | None
    model: Model
    cost: Cost
    total: Cost
    faults: tuple[Fault, ...] = ()
    bare_distance: int | None = None
    curve: tuple[Prediction, ...] = ()
    stopped: bool = False
    notes: tuple[str, ...] = ()
    _rates: Comparison | None = dataclasses.field(default=None, compare=False)
    _harm: str = dataclasses.field(default="", compare=False)
    _has_room: bool = dataclasses.field(default=True, compare=False)

    @property
    def before(self) -> Estimate | None:
        """The input's estimated error rate. If no noise is known, it is for SI1000 at p = 0.001."""
        return self._rates.rates[0] if self._rates and self._rates.rates else None

    @property
    def after(self) -> Estimate | None:
        """The result's. Both are None for a budget, short of the goal, and for a circuit too large to estimate."""
        return self._rates.rates[1] if self._rates and self._rates.rates else None

    @property
    def rescheduled(self) -> Estimate | None:
        """Where the input's gates moved to other steps, the rate of the result without its flags."""
        return self._rates.rescheduled if self._rates else None

    @property
    def rescheduled_depth(self) -> int:
        """The part of the added depth that is owed to such moves, and not to flags."""
        if self._rates is None or self._rates.unflagged is self._rates.problem.program:
            return 0
        return count_steps(self._rates.unflagged) - (self.total.depth - self.cost.depth)

    @property
    def pays_below(self) -> float | None:
        """If the flags add errors, the p below which they save some: a multiple, for a circuit's own noise."""
        if self._rates is None or self._rates.pays_below is None:
            return None
        return self._rates.pays_below * ((self._rates.noisy or ASSUMED_NOISE).p or 1)

    @property
    def reached(self) -> bool:
        return self.status == "reached"

    def __bool__(self) -> bool:
        return self.reached

    @property
    def summary(self) -> str:
        """The outcome in one line."""
        flags = counted(len(self.flags), "flag")
        proof = self.proof
        if proof is None:
            first = self.curve[0]
            last = self.curve[-1]
            cost = f"{counted(last.gates, 'added gate')}, acceptance {last.acceptance:.3g}"
            return f"Predicted harm {first.harm:.3g} -> {last.harm:.3g} with {flags}: {cost}."
        if proof.asked is None and self.reached:
            distance = proof.distance if proof.faults else f"at least {proof.distance}"
            done = f"Added {flags}" if self.flags else "Rescheduled the gates" if self.rescheduled else ""
            done = f"{done} for a lower error rate" if done else "No flag was added"
            return f"{done}. Distance {self.bare_distance} -> {distance}."
        if self.status == "undecided":
            return proof.summary
        if self.status == "unreachable":
            short = ", short of measuring the data itself" if self.model.goal == "distance" else ""
            return f"Distance {proof.asked} cannot be reached: no flag can catch the faults below{short}."
        if not self.reached:
            why = "more effort or other rules may find a way"
            if self.stopped or not self._has_room:
                why = "the search was cut short" if self.stopped else "--max-qubits leaves no qubit for a flag"
            return f"Distance {proof.asked} was not reached, but is not ruled out: {why}. Proved: {proof.distance}."
        if proof.unlimited and not self.flags:
            return f"No flag was added. {proof.summary}"
        if not self.flags:
            return f"Distance {proof.asked} holds with no added flag."
        if self.bare_distance == proof.asked:
            return f"Distance {proof.asked} still holds, with {flags} added for a lower error rate."
        return f"Distance {self.bare_distance} -> {proof.asked}, proved, with {flags}."

    def __str__(self) -> str:
        lines = [self.summary, *(self._rates.lines() if self._rates else filter(None, [self._harm]))]
        lines.append(f"Model: {self.model}.")
        moved = self.rescheduled_depth
        added = f"Added: {self.cost - Cost(0, 0, moved)}."
        lines.append(added + (f" Rescheduling: depth {moved:+,}." if moved else "") + f" In all: {self.total}.")
        lines += self.proof.remarks if self.proof is not None else ()
        lines += [f"  {flag}" for flag in self.flags]
        if self.faults:
            lines.append(f"This set of {counted(len(self.faults), 'fault')} fails and raises no detector:")
            lines += [f"  {fault}" for fault in self.faults]
        doubts = self._rates.doubts if self._rates else ()
        return "\n".join(lines + [f"Note: {note}" for note in (*self.notes, *doubts)])

    def __repr__(self) -> str:
        return f"<Protection: {self.summary}>"

    def _repr_html_(self) -> str:
        return report_html(str(self))

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, without the circuits, as `--json` prints them."""
        return {name: value for name, value in vars(self).items() if name != "circuit" and name[0] != "_"} | {
            "before": self.before and self.before.to_json(),
            "after": self.after and self.after.to_json(),
            "rescheduled": self.rescheduled and self.rescheduled.to_json(),
            "rescheduled_depth": self.rescheduled_depth,
            "pays_below": self.pays_below,
            "reached": self.reached,
            "flags": [flag.to_json() for flag in self.flags],
            "proof": None if self.proof is None else self.proof.to_json(),
            "faults": [fault.to_json() for fault in self.faults],
            "curve": [{k: v for k, v in vars(point).items() if k != "circuit"} for point in self.curve],
            **{name: dataclasses.asdict(getattr(self, name)) for name in ("model", "cost", "total")},
        }

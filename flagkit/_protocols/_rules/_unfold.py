"""Unfolds a rule into a tree, with a node for each history."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import stim

from flagkit._analysis._proof import counted
from flagkit._base._errors import InputError
from flagkit._protocols._model._graph import END, Branch, DecisionGraph, Node
from flagkit._protocols._model._light import LightErrors
from flagkit._protocols._model._limits import MAX_FAULTS, MAX_NODES, MAX_STEPS, TooLarge
from flagkit._protocols._model._scheme import Circuits, History
from flagkit._protocols._proving._findings import history_text
from flagkit._protocols._proving._inputs import Unseen
from flagkit._protocols._proving._runs import StepRules, run_circuits, start, take_branches
from flagkit._protocols._proving._walk import Claim, Condition
from flagkit._protocols._rules._library import CircuitLibrary

Rule = Callable[[History], "stim.Circuit | stim.PauliString | None"]

_MAX_WHOLE = 50_000  # histories of a tree that is unfolded in full
_MAX_GENEROUS = 200_000  # of one that is unfolded for one more fault on a codeword, which decides the error rate


class Tree(NamedTuple):
    """An unfolded rule.

    Attributes:
        open: The history of each branch, by its number, at which the rule stops and leaves the correction to flagkit.
        reach: It has the histories of any input and t faults, and of a codeword and this many. None if it has all.
    """

    nodes: list[Node]
    open: dict[int, History]
    reach: int | None


class _TooMany(Exception):
    """The tree passes its limit, in breadth or, with a history, in depth."""


def unfold(rule: Rule, claim: Claim, library: CircuitLibrary, *, is_frugal: bool = False) -> Tree:
    """All of the tree if it is small. Otherwise the part that the proof needs, and if possible a little more.

    A frugal tree has only that part.
    """
    space = claim.space
    too_large = TooLarge.of(
        f"{space.code.name}: the rule's histories, for every input syndrome and {counted(claim.faults, 'fault')},",
        "Write the rule on changes of the results, with Protocol.from_states.",
    )
    if not space.is_state and LightErrors.count(space, claim.faults, "pauli") << space.size > 8 * MAX_NODES:
        raise too_large
    generous = [(None, _MAX_WHOLE), (min(claim.faults + 1, MAX_FAULTS), _MAX_GENEROUS)]
    for reach, limit in [] if is_frugal else generous:
        try:
            return _Unfolding(rule, claim, library, reach, limit).run()
        except (_TooMany, TooLarge):
            continue
    try:
        return _Unfolding(rule, claim, library, claim.faults, MAX_NODES).run()
    except _TooMany as stop:
        if not stop.args:
            raise too_large from None
        raise InputError(
            f"the rule asks for over {MAX_STEPS:,} circuits in a run with at most {counted(claim.faults, 'fault')}, "
            f"whose history starts {history_text(stop.args[0][:12])}. Let it return None, to stop, in every such run."
        ) from None


class _Unfolding:
    def __init__(self, rule: Rule, claim: Claim, library: CircuitLibrary, reach: int | None, limit: int) -> None:
        self.rule = rule
        self.claim = claim
        self.library = library
        self.reach = reach
        self.limit = limit
        self.tree = Tree([], {}, reach)
        self.branches = 0
        self.unseen = Unseen(claim.space.size)
        self.runs = claim.first_runs(Condition.RECOVERY, claim.faults)
        if reach is not None and reach > claim.faults:
            self.runs["used"] = reach - claim.faults
            self.runs = np.concatenate([self.runs, start(*np.zeros((2, 1), dtype=np.int64))])

    def run(self) -> Tree:
        first = self._ask(())
        assert isinstance(first, stim.Circuit)
        level: list[tuple[History, int]] = [((), self.library.number(first, lambda: "for the empty history"))]
        while level:
            if len(level[0][0]) == MAX_STEPS:
                raise _TooMany(level[0][0])
            level = self._extend(level)
        return self.tree

    def _extend(self, level: list[tuple[History, int]]) -> list[tuple[History, int]]:
        """Adds the nodes of these histories and their circuits, and returns those of the next step."""
        next_node = len(self.tree.nodes) + len(level)
        following: list[tuple[History, int]] = []
        for (history, circuit), outcomes in zip(level, self._outcomes(level), strict=True):
            branches = []
            for outcome in outcomes:
                longer = (*history, self.library.extractions[circuit].spell(outcome))
                answer = self._ask(longer)
                if isinstance(answer, stim.Circuit):
                    branches.append(Branch(outcome, next_node + len(following)))
                    following.append((longer, self._number(answer, longer)))
                elif answer is None:
                    branches.append(Branch(outcome, END))
                    self.tree.open[self.branches] = longer
                else:
                    branches.append(Branch(outcome, END, fix=self.claim.space.word(answer)))
                self.branches += 1
            self.tree.nodes.append(Node(circuit, tuple(branches)))
        if self.reach is not None:
            take_branches(self.runs, DecisionGraph.of(self.tree.nodes[next_node - len(level) :]), True)
            self.runs = self.runs[self.runs["node"] != END]
            self.runs["node"] -= next_node
        return following

    def _outcomes(self, level: list[tuple[History, int]]) -> list[list[int]] | list[range]:
        """For each node, all outcomes, or those of some run."""
        extractions = self.library.extractions
        if self.reach is None:
            self._make_room(sum(1 << len(extractions[circuit].checks) for _, circuit in level))
            return [range(1 << len(extractions[circuit].checks)) for _, circuit in level]
        circuit_of = np.array([circuit for _, circuit in level])
        shared = StepRules(len(level[0][0]), self.reach, self.claim.space.syndrome)
        revealed = self.unseen.reveal(self.runs, circuit_of, extractions)
        self.runs = run_circuits(revealed, circuit_of, Circuits.of(extractions), shared)
        seen, ranks = np.unique(self.runs["outcome"], return_inverse=True)
        nodes, ranks = np.divmod(np.unique(self.runs["node"].astype(np.int64) * len(seen) + ranks), len(seen))
        self._make_room(len(nodes))
        found: list[list[int]] = [[] for _ in level]
        for node, outcome in zip(nodes.tolist(), seen[ranks].tolist(), strict=True):
            found[node].append(outcome)
        return found

    def _make_room(self, branches: int) -> None:
        if self.branches + branches > self.limit:
            raise _TooMany

    def _number(self, circuit: stim.Circuit, history: History) -> int:
        return self.library.number(circuit, lambda: f"for the history {history_text(history)}")

    def _ask(self, history: History) -> stim.Circuit | stim.PauliString | None:
        return vet_answer(self.rule, history, lambda: f"the history {history}", self.claim)


def vet_answer(
    rule: Rule, history: History, where: Callable[[], str], claim: Claim
) -> stim.Circuit | stim.PauliString | None:
    """What the rule answers, if that makes sense."""
    n = claim.space.n
    try:
        answer = rule(history)
    except Exception as error:
        raise InputError(
            f"the rule raised {type(error).__name__} ({error}) for {where()}. It must answer for every history, "
            "however many faults caused it."
        ) from error
    if not history and not isinstance(answer, stim.Circuit):
        raise InputError("the rule stops before it has run a circuit. Return a stim.Circuit for the empty history.")
    if isinstance(answer, stim.PauliString) and max(answer.pauli_indices(), default=0) >= n:
        raise InputError(
            f"the rule's correction {answer} for {where()} is not on the data. Keep it to qubits 0 to {n - 1}."
        )
    if answer is not None and not isinstance(answer, stim.Circuit | stim.PauliString):
        raise InputError(
            f"the rule returned {type(answer).__name__} for {where()}. Return the next stim.Circuit, or None to stop, "
            "or a stim.PauliString to stop with that correction."
        )
    return answer

"""Post-selection: the detectors that discard a shot."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._timeline import FLAG_TAG, Loop, Op, Program, unroll

if TYPE_CHECKING:
    from flagkit._analysis._proof import Problem

Postselect = bool | str | Collection[str] | Mapping[str, bool | str]

FLAGS = "flags"
ALL = "all"
_MOST_LISTED = 12  # detectors, or runs of them, in a sentence


class Selection(NamedTuple):
    """`mode` is FLAGS, ALL or None. A shot that fires a detector of `vetoes` is discarded."""

    mode: str | None = None
    vetoes: tuple[int, ...] = ()

    @property
    def stored(self) -> bool | str:
        """The value of `postselect` in the CSV file."""
        return ALL if self.mode == ALL else self.mode == FLAGS

    @property
    def clause(self) -> str:
        """What follows "an observable is wrong after decoding"."""
        if self.mode is None:
            return ""
        if not self.vetoes:
            return " (there are no detectors)" if self.mode == ALL else " (there are no flags)"
        verb, noun = ("fire", "detectors") if self.mode == ALL else ("raise", "flags")
        return f", in shots that {verb} none of its {len(self.vetoes):,} {noun} ({_listed(self.vetoes)})"


def modes_by_name(postselect: Postselect | None, names: Collection[str]) -> dict[str, str | None]:
    """Reads the argument of `sample`."""
    given: Mapping[str, object]
    if isinstance(postselect, Mapping):
        given = postselect
    elif isinstance(postselect, Collection) and not isinstance(postselect, str):
        given = dict.fromkeys(postselect, True)
    else:
        given = dict.fromkeys(names, postselect)
    words = {value for value in given.values() if isinstance(value, str) and value}
    if not words <= {FLAGS, ALL} or not given.keys() <= set(names):
        raise InputError(f'postselect is {postselect!r}. Give True, "all", or a list of names among {list(names)}.')
    modes = {name: ALL if value == ALL else FLAGS for name, value in given.items() if value}
    return {name: modes.get(name) for name in names}


def select(
    problem: Problem, mode: str | None, flag_qubits: Sequence[int] | None, *, tags_suffice: bool = False
) -> Selection:
    """The flags are the tagged detectors, those that `check` takes for flags when none is tagged, and those that read
    nothing but results of `flag_qubits`. So adding flags to a circuit never stops its own from discarding.

    Args:
        tags_suffice: Where some detector is tagged, look for no other flags, as flagkit 0.1 did.
    """
    if mode is None:
        return Selection()
    program = problem.program
    steps = unroll(program).steps
    detectors = [step for step in steps if step.op.name == "DETECTOR"]
    if mode == ALL:
        return Selection(mode, tuple(range(len(detectors))))
    flags = _flags(problem)
    if not tags_suffice and any(step.op.tag == FLAG_TAG for step in detectors):
        flags |= _flags(problem.with_program(Program(tuple(_without_tagged_detectors(program.body)), program.name)))
    qubits = set(flag_qubits or ())
    named = {step.record for step in steps if step.op.records and step.op.qubits and qubits.issuperset(step.op.qubits)}
    vetoes = (d for d, step in enumerate(detectors) if step.op in flags or (step.reads and named >= set(step.reads)))
    return Selection(mode, tuple(vetoes))


def unused_selection(problem: Problem, mode: str | None) -> list[str]:
    """A note where `--postselect all` has nothing more to discard on."""
    if (
        mode != ALL
        or problem.goal.name == "distance"
        or (problem.goal.name == "weight" and problem.code and problem.code.k)
    ):
        return []
    if problem.goal.name == "budget":
        return ["--postselect all changes nothing for a budget, which discards on its flags alone."]
    return [
        "--postselect all changes nothing here, since a gadget's detectors all discard anyway. With a --code that has "
        "a logical qubit, that code's checks discard too."
    ]


def _flags(problem: Problem) -> set[Op]:
    from flagkit._analysis._proof import Analysis, flag_detectors

    analysis = Analysis(problem, 1)
    return {analysis.folded.timeline.steps[analysis.tape.detectors[d]].op for d in flag_detectors(analysis)}


def _without_tagged_detectors(body: Sequence[Op | Loop]) -> Iterator[Op | Loop]:
    for item in body:
        if isinstance(item, Loop):
            yield dataclasses.replace(item, body=tuple(_without_tagged_detectors(item.body)))
        elif item.name != "DETECTOR" or item.tag != FLAG_TAG:
            yield item


def _listed(detectors: Sequence[int]) -> str:
    """Such as "D0, D3 to D7", by Stim's numbers."""
    words = []
    for _, pairs in itertools.groupby(enumerate(detectors), key=lambda pair: pair[1] - pair[0]):
        run = [f"D{detector}" for _, detector in pairs]
        words += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    if len(words) > _MOST_LISTED:
        return ", ".join(words[:_MOST_LISTED]) + " and more, which --json lists"
    return ", ".join(words)

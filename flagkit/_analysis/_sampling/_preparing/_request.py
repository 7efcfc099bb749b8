"""The circuits of a call, with its options checked. It makes each circuit a Subject."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from flagkit._analysis._sampling._decoding._choosing import is_auto
from flagkit._analysis._sampling._inputs import strengths
from flagkit._analysis._sampling._preparing import _subject
from flagkit._analysis._selection import Postselect, modes_by_name, select, unused_selection
from flagkit._base._errors import InputError
from flagkit._circuit._files import Circuits, named_programs
from flagkit._circuit._timeline import Program, vet_size
from flagkit._device._noise import NoiseLike, Noisy, choose_noise

if TYPE_CHECKING:
    from flagkit._analysis._proof import Problem

Programs = dict[float | None, Program]


class Variant(NamedTuple):
    """How a stored run may differ from one that begins today.

    Attributes:
        first_clock: Its idle noise is that of flagkit 0.1.
        first_flags: It post-selects as flagkit 0.1 did.
        decoder: The decoder that `auto` took for it.
    """

    first_clock: bool = False
    first_flags: bool = False
    decoder: str | None = None


TODAYS = Variant()


@dataclass(frozen=True, eq=False)
class Request:
    """A circuit that keeps its own noise has the one strength None."""

    problems: dict[str, Problem]
    noises: dict[float | None, Noisy]
    programs: dict[str, Programs]
    postselect: dict[str, str | None]
    flag_qubits: Sequence[int] | None
    decoder: Any
    custom_decoders: Mapping[str, Any] | None
    distance: int | None

    @staticmethod
    def of(
        circuits: Circuits,
        p: float | Iterable[float] | None,
        *,
        noise: NoiseLike | None,
        replace_noise: bool,
        decoder: Any,
        custom_decoders: Mapping[str, Any] | None,
        postselect: Postselect,
        goal: Mapping[str, Any],
        budget: bool = False,
        distance: int | None = None,
    ) -> Request:
        """The arguments are those of `sample`, and `goal` has those that it shares with `check`."""
        from flagkit._analysis._proof import pose_problem

        ps: Sequence[float | None] = strengths(p) or [None]
        noises = {each: choose_noise(noise, each, replace_noise or goal.get("faults") == "standard") for each in ps}
        problems = {name: pose_problem(program, budget, **goal) for name, program in named_programs(circuits).items()}
        _vet_options({problem.goal.name for problem in problems.values()}, decoder, distance)
        modes = modes_by_name(postselect, problems)
        programs = {}
        for name, problem in problems.items():
            vet_size(problem.program)
            programs[name] = {each: noisy.apply(problem.program) for each, noisy in noises.items()}
        return Request(problems, noises, programs, modes, goal["flag_qubits"], decoder, custom_decoders, distance)

    @property
    def faintest(self) -> Noisy:
        return next(iter(self.noises.values()))

    def warn(self, name: str) -> None:
        """Gives the warnings about one circuit and its noise."""
        problem = self.problems[name]
        unused = unused_selection(problem, self.postselect[name])
        for note in (*problem.notes, *unused, *_subject.missing_faults(problem.program, self.faintest)):
            warnings.warn(f"{name}: {note}", stacklevel=3)

    def subject(self, name: str, variant: Variant = TODAYS) -> _subject.Subject:
        problem = self.problems[name]
        noise = self.faintest.name
        programs = self.programs[name]
        if variant.first_clock:
            programs = {p: noisy.apply(problem.program, first_clock=True) for p, noisy in self.noises.items()}
        if problem.goal.name == "distance":
            selection = select(problem, self.postselect[name], self.flag_qubits, tags_suffice=variant.first_flags)
            decoder = variant.decoder or self.decoder
            return _subject.experiment(name, problem, noise, programs, selection, decoder, self.custom_decoders)
        if problem.goal.name == "weight":
            return _subject.gadget(name, problem, noise, programs, self.distance, self.postselect[name])
        return _subject.budget(name, problem, noise, programs)


def goal_keywords(**options: Any) -> dict[str, Any]:
    """The options of `check`, with their qubits as lists, since each circuit reads them again."""

    def listed(value: Any) -> Any:
        return [listed(item) for item in value] if isinstance(value, Iterable) and not isinstance(value, str) else value

    with_qubits = options.keys() & {"flag_qubits", "input_qubits", "blocks"}
    return options | {name: listed(options[name]) for name in with_qubits}


def _vet_options(goals: set[str], decoder: Any, distance: int | None) -> None:
    """Refuses an option that applies to none of the circuits."""
    from flagkit._analysis._proof import vet_distance

    if "distance" not in goals and not is_auto(decoder):
        raise InputError("gadgets and budget circuits are not decoded. Leave out the decoder (--decoder).")
    if distance is not None:
        vet_distance(distance)
        if "weight" not in goals:
            raise InputError("only the errors of a gadget depend on a distance. Leave out the distance (--distance).")

"""The circuits of a call, with its options checked. It makes each circuit a Subject."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from flagkit._analysis._sampling._decoding._choosing import is_auto
from flagkit._analysis._sampling._preparing import _subject
from flagkit._analysis._selection import modes_by_name, select, unused_selection
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._circuit._files import Circuits, named_programs
from flagkit._circuit._timeline import Program, vet_size
from flagkit._device._noise import Noisy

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
class SamplingRequest:
    """A circuit that keeps its own noise has the one strength None."""

    problems: dict[str, Problem]
    noises: dict[float | None, Noisy]
    programs: dict[str, Programs]
    postselect: dict[str, str | None]
    settings: Settings

    @staticmethod
    def of(circuits: Circuits, settings: Settings) -> SamplingRequest:
        from flagkit._analysis._proof import pose_problem

        noises = settings.sweep
        problems = {name: pose_problem(program, settings) for name, program in named_programs(circuits).items()}
        _vet_options({problem.goal.name for problem in problems.values()}, settings)
        modes = modes_by_name(settings.postselect, problems)
        programs = {}
        for name, problem in problems.items():
            vet_size(problem.program)
            programs[name] = {each: noisy.apply(problem.program) for each, noisy in noises.items()}
        return SamplingRequest(problems, noises, programs, modes, settings)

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
        settings = self.settings
        noise = self.faintest.name
        programs = self.programs[name]
        if variant.first_clock:
            programs = {p: noisy.apply(problem.program, first_clock=True) for p, noisy in self.noises.items()}
        if problem.goal.name == "distance":
            selection = select(problem, self.postselect[name], settings.flag_qubits, tags_suffice=variant.first_flags)
            decoder = variant.decoder or settings.decoder
            return _subject.experiment(name, problem, noise, programs, selection, decoder, settings.custom_decoders)
        if problem.goal.name == "weight":
            return _subject.gadget(name, problem, noise, programs, settings.distance, self.postselect[name])
        return _subject.budget(name, problem, noise, programs)


def _vet_options(goals: set[str], settings: Settings) -> None:
    """Refuses an option that applies to none of the circuits."""
    if "distance" not in goals and not is_auto(settings.decoder):
        raise InputError("gadgets and budget circuits are not decoded. Leave out the decoder (--decoder).")
    if "weight" not in goals and settings.distance is not None:
        raise InputError("only the errors of a gadget depend on a distance. Leave out the distance (--distance).")

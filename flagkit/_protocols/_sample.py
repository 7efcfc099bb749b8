"""`sample` for protocols."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

from flagkit._analysis._sampling import Collector
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._stopping import stoppable
from flagkit._device._noise import Noisy
from flagkit._protocols._loading import Protocols, named_protocols, parts_of
from flagkit._protocols._protocol import Protocol
from flagkit._protocols._rates._jobs import SampledProtocol
from flagkit._protocols._rates._results import ProtocolSamples
from flagkit._protocols._rates._survey import Limits, Survey

SAMPLING_OPTIONS = "p noise max_shots max_errors by_faults predict csv seed workers scheduler"


@stoppable
def sample_protocols(protocols: Protocols, settings: Settings) -> ProtocolSamples:
    """By faults too, `max_shots` is for each protocol and p."""
    settings.vet_for_protocols(SAMPLING_OPTIONS)
    if settings.p is None and settings.noise is None:
        raise InputError("a protocol has no noise of its own. Give a noise strength p (--p), such as 0.001.")
    noises = list(settings.sweep.values())
    limits = Limits(settings.max_shots, settings.max_errors)
    with Collector.of(settings) as collector:
        subjects = [
            _subject(*named, settings.cycles, noises, collector.say) for named in named_protocols(protocols).items()
        ]
        collector.open_log()
        collector.begin()
        surveys = [Survey(subject, noises, settings.by_faults, collector) for subject in subjects]
        for survey in surveys if settings.pseudo_threshold else ():
            survey.find_threshold(limits)
        complete = collector.run()
        while complete and any([survey.plan(limits) for survey in surveys]):  # noqa: C419 (all must plan)
            complete = collector.run()
    curves = tuple(survey.curve(collector.seed, settings.predict and len(noises) > 1) for survey in surveys)
    stats = tuple(task.stats() for survey in surveys for task in survey.tasks if task.counts["shots"])
    return ProtocolSamples(curves, collector.seed, complete, stats, resumed=collector.resumed)


def _subject(
    name: str, protocol: Protocol, cycles: int, noises: Sequence[Noisy], say: Callable[[str], None]
) -> SampledProtocol:
    say(f"{name}: preparing")
    scheme, claim = parts_of(protocol)
    if scheme.space.is_state and cycles > 1:
        raise InputError(f"{name} prepares a state, which has no cycles. Leave out that option (--cycles).")
    safe = (protocol.proof.distance - 1) // 2
    for note in protocol.notes if scheme.updates or not scheme.is_decoded else ():
        warnings.warn(f"{name}: {note}", stacklevel=4)
    if not protocol.proof:
        warnings.warn(f"{name}: {protocol.proof.summary}", stacklevel=4)
    if cycles == 1:
        # One cycle on a codeword needs only the first condition.
        safe = protocol.proof.conditions[0].faults
    subject = SampledProtocol(name, scheme, claim, cycles, safe)
    if not all(subject.under(noisy).length for noisy in noises):
        raise InputError(
            f"the noise model {noises[0].name} puts no noise into {name}, which has no operation of its classes. "
            "Choose another model (--noise)."
        )
    return subject

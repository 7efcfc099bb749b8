"""`sample` for protocols."""

from __future__ import annotations

import contextlib
import secrets
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flagkit._analysis._sampling import Collector, Pool, available_cores, connect, open_log, seconds, strengths, whole
from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName
from flagkit._device._noise import NoiseLike, Noisy, choose_noise
from flagkit._faults._search import with_result
from flagkit._protocols._loading import Protocols, named_protocols, parts_of
from flagkit._protocols._protocol import Protocol
from flagkit._protocols._rates._jobs import SampledProtocol
from flagkit._protocols._rates._results import ProtocolSamples
from flagkit._protocols._rates._survey import Limits, Survey

MAX_CYCLES = 1000


def sample_protocols(
    protocols: Protocols,
    p: float | Iterable[float] | None = None,
    *,
    noise: NoiseLike | None = None,
    cycles: int = 1,
    pseudo_threshold: bool = True,
    max_shots: int = 100_000,
    max_errors: int | None = None,
    timeout: float | None = None,
    by_faults: bool = False,
    predict: bool = True,
    csv: PathName | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], None] | None = None,
) -> ProtocolSamples:
    """The options are those of `sample`. By faults too, `max_shots` is for each protocol and p."""
    if p is None and noise is None:
        raise InputError("a protocol has no noise of its own. Give a noise strength p (--p), such as 0.001.")
    ps: Sequence[float | None] = strengths(p) or [None]
    noises = [choose_noise(noise, each) for each in ps]
    max_errors = None if max_errors is None else whole(max_errors, "the limit on errors")
    limits = Limits(whole(max_shots, "the limit on shots"), max_errors)
    timeout = seconds(timeout)
    seed = secrets.randbits(48) if seed is None else whole(seed, "the seed", 0)
    if (cycles := whole(cycles, "the number of cycles")) > MAX_CYCLES:
        raise InputError(f"{cycles:,} cycles are past the limit of {MAX_CYCLES:,}. The rate settles within a few.")
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers. Give a number of workers or a scheduler, not both.")
    workers = available_cores() if workers is None else whole(workers, "the number of workers")
    say = progress or (lambda message: None)
    subjects = [_subject(*named, cycles, noises, say) for named in named_protocols(protocols).items()]

    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(connect(scheduler))
        pool = stack.enter_context(contextlib.closing(Pool(workers))) if workers > 1 and not cluster else None
        log = stack.enter_context(open_log(csv))
        collector = Collector(log, seed=seed, pool=pool, cluster=cluster, timeout=timeout, say=say)
        surveys = [Survey(subject, noises, by_faults, collector) for subject in subjects]

        def samples(complete: bool) -> ProtocolSamples:
            curves = tuple(survey.curve(seed, predict and len(ps) > 1) for survey in surveys)
            stats = tuple(task.stats() for survey in surveys for task in survey.tasks if task.counts["shots"])
            return ProtocolSamples(curves, seed, complete, stats, resumed=collector.resumed)

        try:
            with contextlib.closing(collector):
                for survey in surveys if pseudo_threshold else ():
                    survey.find_threshold(limits)
                complete = collector.run()
                while complete and any([survey.plan(limits) for survey in surveys]):  # noqa: C419 (all must plan)
                    complete = collector.run()
        except KeyboardInterrupt as interrupt:
            raise with_result(interrupt, samples(False)) from None
    return samples(complete)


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

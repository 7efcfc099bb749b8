"""`sample`: from circuits and noise strengths to rates with intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from flagkit._analysis._dispatch import or_protocols
from flagkit._analysis._sampling._decoding._choosing import has_pymatching
from flagkit._analysis._sampling._methods._by_faults import FaultRun
from flagkit._analysis._sampling._methods._plain import PlainRun
from flagkit._analysis._sampling._preparing._request import SamplingRequest
from flagkit._analysis._sampling._preparing._resuming import as_begun
from flagkit._analysis._sampling._results._records import Curve
from flagkit._analysis._sampling._results._samples import Samples
from flagkit._analysis._sampling._running._collect import Collector
from flagkit._analysis._selection import Postselect
from flagkit._analysis._settings import Settings
from flagkit._base._stopping import stoppable
from flagkit._circuit._files import Circuits, PathName
from flagkit._device._noise import NoiseLike

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike
    from flagkit._protocols import ProtocolSamples

_LONG_RUN = 10**9  # shots times operations, which Stim alone needs about a second for


def _sample_protocols(protocols: Any, settings: Settings) -> ProtocolSamples:
    from flagkit._protocols import sample_protocols

    return sample_protocols(protocols, settings)


@or_protocols(_sample_protocols)
def sample(
    circuits: Circuits,
    p: float | Iterable[float] | None = None,
    *,
    noise: NoiseLike | None = None,
    replace_noise: bool = False,
    max_shots: int = 100_000,
    max_errors: int | None = None,
    timeout: float | None = None,
    by_faults: bool = False,
    decoder: Any = "auto",
    custom_decoders: Mapping[str, Any] | None = None,
    postselect: Postselect = False,
    budget: bool = False,
    distance: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    predict: bool = True,
    csv: PathName | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], None] | None = None,
    cycles: int = 1,
    pseudo_threshold: bool = True,
) -> Samples:
    """Measures the error rate and the acceptance of circuits, with 95% intervals, and fits the exponent of p.

    A circuit with observables is decoded. A gadget is accepted when no detector fires, and is judged by the error
    that it leaves. A budget circuit is accepted when no flag is raised, and fails on any harm.

    Protocols or their JSON files get the logical error rate for each cycle. A shot is `cycles` cycles on a codeword
    and then ideal decoding. Each point also has the mean `gates` and `measurements` of a cycle, and each curve its
    `pseudo_threshold`, unless the option of that name is False.

    Args:
        circuits: A stim.Circuit or a file, a list of them, or a dict of them by name.
        p: One noise strength or several. Without it, each circuit keeps its own noise.
        noise: A model as for `add_noise`. The default is "uniform".
        replace_noise: Whether to remove a circuit's own noise. Otherwise giving p for it is an error.
        max_shots: The limit for each circuit and p. By faults, it is the limit for each circuit.
        max_errors: Stop a point at this many errors. By faults, stop when every point is that precise.
        timeout: Seconds of sampling, shared among the points, after which the counts so far are returned.
        by_faults: Sample by number of faults, which reaches rates that plain sampling cannot see.
        decoder: "auto", a decoder's name, or a sinter.Decoder. "auto" takes PyMatching if it passes a test, and
            otherwise Tesseract for a small circuit, where it is installed, or "portable".
        custom_decoders: More decoders by name, as for sinter.
        postselect: In experiments, True discards the shots that raise a flag, and "all" those that fire any detector.
            Otherwise the decoder is told the flags. For a gadget, "all" also discards the shots whose error its `code`
            detects. A list of names, or a dict by name, applies to those circuits.
        budget: Measure harm. This is the default for a circuit with neither observables nor unmeasured outputs.
        distance: For a gadget without a code, an error is a residual weight above distance // 2. Default 3.
        input: As for `check`, like `weight`, `flag_qubits`, `input_qubits` and `blocks`.
        code: As for `check`. An error is then a logical error after ideal correction.
        faults: "standard" drops the circuit's own noise, as `replace_noise` does.
        predict: Whether to prove, for up to 10 s a circuit, the exponent that is set beside a fitted one.
        csv: A file in sinter's format to which counts are added as they come, and from which a run resumes.
        seed: The same seed gives the same counts, with any number of workers, on one kind of machine.
        workers: The number of processes. The default is every core.
        scheduler: The address of a dask scheduler, or a distributed.Client, whose workers then take the shots.
        progress: Called with a line of text now and then.

    Raises:
        InputError: When a circuit cannot be read or is wrong without faults, or the options do not fit it.
        KeyboardInterrupt: On Ctrl-C, with the counts so far as its `result`.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
        >>> (curve,) = flagkit.sample(memory, 0.003, max_shots=20_000, seed=1)
        >>> curve.decoder, 0.002 < curve.points[0].error_rate.value < 0.02
        ('pymatching', True)
    """
    return sample_circuits(circuits, Settings.of(locals()))


@stoppable
def sample_circuits(circuits: Circuits, settings: Settings) -> Samples:
    max_shots, max_errors, by_faults = settings.max_shots, settings.max_errors, settings.by_faults
    request = SamplingRequest.of(circuits, settings)
    with Collector.of(settings) as collector:
        work = max_shots * sum(program.size for programs in request.programs.values() for program in programs.values())
        if collector.pool and work > _LONG_RUN and not (max_errors or by_faults):
            # The workers load their libraries while this process tests the decoders.
            is_decoded = any(problem.goal.name == "distance" for problem in request.problems.values())
            collector.pool.start(["pymatching"] if is_decoded and has_pymatching() else [])
        subjects = []
        for name in request.problems:
            collector.say(f"{name}: preparing")
            request.warn(name)
            with collector.clock.running():
                subjects.append(request.subject(name))
        is_predicted = settings.predict and len(request.noises) > 1
        predictions = [each.predict(collector.clock, settings.timeout) if is_predicted else None for each in subjects]
        subjects = as_begun(subjects, collector.open_log(), request)
        collector.begin()
        runs = [(FaultRun if by_faults else PlainRun)(s, collector, max_shots, max_errors) for s in subjects]
        complete = True
        while complete and any([run.plan() for run in runs]):  # noqa: C419 (every run must plan)
            complete = collector.run(max_shots * len(runs) if by_faults else None)
    return _samples(runs, predictions, collector, complete=complete and not any(run.is_hurried for run in runs))


def _samples(
    runs: Sequence[PlainRun | FaultRun], predictions: Sequence[int | None], collector: Collector, *, complete: bool
) -> Samples:
    curves = tuple(
        Curve(
            name=run.subject.name,
            kind=run.subject.kind,
            measure=run.subject.measure,
            noise=run.subject.noise,
            method=run.method,
            decoder=run.subject.decoder.name,
            decoder_reason=run.subject.decoder_reason,
            shots=sum(task.counts["shots"] for task in run.tasks),
            points=run.points(),
            exponent=run.exponent(),
            predicted=predicted,
            postselected=run.subject.vetoes,
            memory=run.subject.memory,
        )
        for run, predicted in zip(runs, predictions, strict=True)
    )
    stats = tuple(task.stats() for run in runs for task in run.tasks)
    return Samples(curves, collector.seed, complete, stats, resumed=collector.resumed)

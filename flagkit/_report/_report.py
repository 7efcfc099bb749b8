"""`report`: proves and samples circuits or protocols."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from flagkit._analysis._dispatch import or_protocols
from flagkit._analysis._proof import pose_problem
from flagkit._analysis._selection import Postselect
from flagkit._analysis._settings import Settings
from flagkit._base._stopping import Clock, Interrupted, stoppable
from flagkit._circuit._files import Circuits, PathName, named_programs
from flagkit._device._noise import NoiseLike
from flagkit._report._protocol_report import report_protocols
from flagkit._report._rates import sample_studies
from flagkit._report._result import Report, provenance
from flagkit._report._study import Study, study
from flagkit._synthesis._design import without_flags

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike


@or_protocols(report_protocols)
@stoppable
def report(
    circuits: Circuits,
    p: float | Iterable[float] | None = None,
    *,
    distance: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    budget: bool = False,
    sampling: bool = True,
    max_shots: int = 1_000_000,
    max_errors: int | None = 200,
    timeout: float | None = 30,
    noise: NoiseLike | None = None,
    replace_noise: bool = False,
    by_faults: bool = False,
    decoder: Any = "auto",
    custom_decoders: Mapping[str, Any] | None = None,
    postselect: Postselect = False,
    predict: bool = True,
    csv: PathName | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], None] | None = None,
    cycles: int = 1,
    pseudo_threshold: bool = True,
) -> Report:
    """Proves and samples circuits, for one self-contained HTML page.

    A single flagged circuit is set beside its bare form. An experiment with flags is sampled twice, decoded and
    post-selected, unless `postselect` asks for the second alone. `sample` describes the options not listed here.

    Protocols or their JSON files get a page with the proof, the rates for each cycle, the pseudo-threshold, the
    decision graph, the circuits and the correction table.

    Args:
        circuits: A stim.Circuit or a file, a list of them, or a dict of them by name.
        p: Noise strengths. The default is 0.0005, 0.001, 0.002 and 0.004, unless the circuits have noise, or the
            CSV file has shots of them. Then its strengths, noise model and method are the defaults.
        distance: The claim to prove. Without it, the largest distance that holds is found.
        sampling: Whether to sample. A circuit that is wrong without faults is never sampled.
        timeout: Seconds for each proof, and again for all the sampling.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with a report of the work so far as its `result`.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> report = flagkit.report({"d3": memory}, [0.01, 0.02], max_shots=1000, seed=1)
        >>> report.verdicts["d3"].distance, report.samples["d3"].predicted
        (3, 2)
    """
    settings = Settings.of(locals())
    clock = Clock(None, progress)
    programs = named_programs(circuits)
    given = list(programs)
    if len(given) == 1 and flag_qubits is None and (bare := without_flags(programs[given[0]])):
        programs = {f"{given[0]} without flags": bare, **programs}
    problems = {name: pose_problem(program, settings) for name, program in programs.items()}
    studies: list[Study] = []
    for name, problem in problems.items():
        if not (studies and clock.is_interrupted):
            studies.append(study(name, problem, settings, clock, name not in given))
    samples = None
    if sampling and not clock.is_interrupted:
        with contextlib.suppress(Interrupted):
            samples = sample_studies(studies, programs, settings)
    strengths = [point.p for point in samples[0].points if point.p] if samples and p is None else settings.p
    command, versions = provenance(given, settings.but(p=strengths or None), samples)
    verdicts = {each.name: each.verdict for each in studies}
    return Report(verdicts, samples, command, versions, tuple(studies), interrupted=clock.is_interrupted)

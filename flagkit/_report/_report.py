"""`report`: proves and samples circuits, and keeps the results as a page."""

from __future__ import annotations

import contextlib
import functools
import html
import importlib.metadata
import platform
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flagkit._analysis._proof import Verdict, pose_problem, vet_distance
from flagkit._analysis._sampling import Samples, goal_keywords
from flagkit._circuit._files import Circuits, PathName, named_programs, write_text
from flagkit._faults._search import with_result
from flagkit._report._page import render
from flagkit._report._rates import sample_studies
from flagkit._report._study import Study, study
from flagkit._synthesis._design import without_flags

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike

_PACKAGES = ("stim-flagkit", "stim", "sinter", "pymatching", "tesseract-decoder", "numpy", "scipy", "matplotlib")


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """What `report` found. Jupyter shows it as the page.

    Attributes:
        verdicts: The verdict of each circuit, by name.
        samples: The sampled rates, or None when nothing was sampled.
        command: What made it, as the page prints it.
        versions: Those of Python and of the packages that the results depend on.
        interrupted: Whether Ctrl-C ended the work, so that circuits or rates may be missing.

    Example:
        >>> import flagkit, stim
        >>> report = flagkit.report(stim.Circuit("RX 0\\nR 1 2 3\\nCX 0 1 0 2 0 3"), sampling=False)
        >>> report.verdicts["circuit"].distance, report.html.startswith("<!DOCTYPE html>")
        (1, True)
    """

    verdicts: Mapping[str, Verdict]
    samples: Samples | None
    command: str
    versions: Mapping[str, str]
    _studies: tuple[Study, ...] = field(default=())
    interrupted: bool = field(default=False, kw_only=True)

    @functools.cached_property
    def html(self) -> str:
        """The page. It holds all its pictures, and runs no script."""
        return render(self._studies, self.samples, self.command, self.versions, self.interrupted)

    def save(self, path: PathName) -> None:
        """Writes the page atomically. `-` is standard output.

        Example:
            >>> import flagkit, os, stim
            >>> flagkit.report(stim.Circuit("RX 0\\nR 1\\nCX 0 1"), sampling=False).save(os.devnull)
        """
        write_text(path, self.html)

    def to_json(self) -> dict[str, Any]:
        """The results as plain values, as `--json` prints them."""
        circuits = [
            {
                "name": study.name,
                "verdict": study.verdict.to_json(),
                "flags": study.flags,
                "cost": study.size._asdict(),
                "cost_without_flags": study.bare_size and study.bare_size._asdict(),
            }
            for study in self._studies
        ]
        samples = self.samples and self.samples.to_json()
        return {"circuits": circuits, "samples": samples, **self._provenance()}

    def _provenance(self) -> dict[str, Any]:
        return {"command": self.command, "versions": dict(self.versions), "interrupted": self.interrupted}

    def __str__(self) -> str:
        verdicts = "\n".join(f"{study.name}: {study.summary}" for study in self._studies)
        return f"{verdicts}\n\n{self.samples}" if self.samples else verdicts

    def __repr__(self) -> str:
        return f"<Report on {', '.join(map(repr, self.verdicts))}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook. Its links to places within it need their own base.
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "width: 100%; height: 720px; border: 1px solid #d8dde3"
        return f'<div><iframe title="flagkit report" style="{style}" srcdoc="{html.escape(page)}"></iframe></div>'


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
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Report:
    """Proves and samples circuits, for one self-contained HTML page.

    A single flagged circuit is set beside its bare form. An experiment with flags is sampled twice, decoded and
    post-selected, unless `postselect` asks for the second alone.

    Args:
        circuits: A stim.Circuit or a file, a list of them, or a dict of them by name.
        p: Noise strengths. The default is 0.0005, 0.001, 0.002 and 0.004, unless the circuits have noise, or the
            CSV file has shots of them. Then its strengths, noise model and method are the defaults.
        distance: The claim to prove. Without it, the largest distance that holds is found.
        sampling: Whether to sample. A circuit that is wrong without faults is never sampled.
        timeout: Seconds for each proof, and again for all the sampling.
        options: Further keywords of `sample`, which also describes the ones that are not listed here.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with a report of the work so far as its `result`.

    Example:
        >>> import flagkit, stim
        >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
        >>> report = flagkit.report({"d3": memory}, [0.01, 0.02], max_shots=1000, seed=1)
        >>> report.verdicts["d3"].distance, report.samples["d3"].predicted
        (3, 2)
    """
    distance = None if distance is None else vet_distance(distance)
    say = progress or (lambda message: None)
    p = list(p) if isinstance(p, Iterable) and not isinstance(p, str) else p
    goal = goal_keywords(
        input=input,
        code=code,
        weight=weight,
        flag_qubits=flag_qubits,
        input_qubits=input_qubits,
        blocks=blocks,
        faults=faults,
    )
    programs = named_programs(circuits)
    given = list(programs)
    if len(given) == 1 and flag_qubits is None and (bare := without_flags(programs[given[0]])):
        programs = {f"{given[0]} without flags": bare, **programs}
    problems = {name: pose_problem(program, budget, **goal) for name, program in programs.items()}
    limits: dict[str, Any] = {"max_shots": max_shots, "max_errors": max_errors, "timeout": timeout}
    studies: list[Study] = []

    def made(samples: Samples | None, *, interrupted: bool = False) -> Report:
        seed = {"seed": samples.seed} if samples else {}
        strengths = [point.p for point in samples[0].points if point.p] if samples and p is None else p
        arguments = {"p": strengths or None, "distance": distance, **goal, "budget": budget or None}
        command = _call(given, arguments, limits | options | seed if sampling else {"sampling": False})
        verdicts = {each.name: each.verdict for each in studies}
        return Report(verdicts, samples, command, _versions(), tuple(studies), interrupted=interrupted)

    try:
        for name, problem in problems.items():
            studies.append(study(name, problem, distance, timeout, say, name not in given))
        keywords = {"p": p, "distance": distance, "budget": budget, "progress": progress, **options, **goal, **limits}
        return made(sample_studies(studies, programs, keywords) if sampling else None)
    except KeyboardInterrupt as interrupt:
        so_far = vars(interrupt).pop("result", None)
        if isinstance(so_far, Study):
            studies.append(so_far)
        if not studies:
            raise
        raise with_result(interrupt, made(so_far if isinstance(so_far, Samples) else None, interrupted=True)) from None


def _call(names: list[str], arguments: dict[str, Any], options: dict[str, Any]) -> str:
    given = {name: value for name, value in arguments.items() if value is not None} | options
    # Where the shots were taken changes no result, and a cluster's address is not for publication.
    words = (f"{name}={value!r}" for name, value in given.items() if name != "scheduler")
    return f"flagkit.report({', '.join((repr(names), *words))})"


def _versions() -> dict[str, str]:
    found = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[package] = importlib.metadata.version(package)
    return found

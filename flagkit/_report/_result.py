"""The results of `report`, which it keeps as a page."""

from __future__ import annotations

import contextlib
import functools
import html
import importlib.metadata
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flagkit._analysis._proof import Verdict
from flagkit._analysis._sampling import Samples
from flagkit._analysis._settings import GOAL, Settings
from flagkit._circuit._files import PathName, write_text
from flagkit._report._page import render
from flagkit._report._study import Study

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


def provenance(names: Iterable[str], settings: Settings, samples: Samples | None) -> tuple[str, dict[str, str]]:
    """The call that repeats a report, and the versions that made it."""
    given = settings.given
    if not settings.sampling:
        given = {name: given[name] for name in ("p", "distance", *GOAL, "budget", "sampling") if name in given}
    else:
        given |= {name: getattr(settings, name) for name in ("max_shots", "max_errors", "timeout")}
        given |= {"seed": samples.seed} if samples else {}
    # Where the shots were taken changes no result, and a cluster's address is not for publication.
    words = (f"{name}={value!r}" for name, value in given.items() if name not in ("scheduler", "progress"))
    return f"flagkit.report({', '.join((repr(list(names)), *words))})", _versions()


def _versions() -> dict[str, str]:
    found = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[package] = importlib.metadata.version(package)
    return found

"""The whole page: an overview, costs, sampled rates, each circuit, and how to repeat it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from flagkit._analysis._sampling import Samples, figure_bytes, notes, tables
from flagkit._report._circuit_section import circuit_section
from flagkit._report._html import Html, aside, data_url, details, join, page, table, tag
from flagkit._report._size import Size
from flagkit._report._study import Study

_KINDS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
_LONG_TABLE = 16
INTERRUPTED = "The run was interrupted. This page has what was done by then."


def render(
    studies: Sequence[Study], samples: Samples | None, command: str, versions: Mapping[str, str], interrupted: bool
) -> str:
    names = ", ".join(study.name for study in studies if not study.derived)
    body = [tag("h1", "Flag circuit report"), aside(names)]
    body += [tag("p", INTERRUPTED, class_="verdict undecided")] if interrupted else []
    body += [_overview(studies, samples), *_costs(studies)]
    body += _rates(samples) if samples else []
    for number, study in enumerate(studies, 1):
        body += circuit_section(study, f"circuit-{number}")
    body += [tag("h2", "To repeat this"), tag("pre", command)]
    if samples:
        early = " Sampling stopped early, so a repeat takes more or fewer of the same shots."
        body.append(tag("p", f"Seed {samples.seed}." + ("" if samples.complete else early)))
    body.append(aside(", ".join(f"{name} {version}" for name, version in versions.items())))
    return page(f"Flag circuit report: {names}", body)


def _overview(studies: Sequence[Study], samples: Samples | None) -> Html:
    curves = {curve.name: curve for curve in samples or ()}
    rows = []
    for number, study in enumerate(studies, 1):
        curve = curves.get(study.name)
        link = tag("a", study.name, href=f"#circuit-{number}")
        exponent = str(curve.exponent) if curve and curve.exponent else "-"
        rows.append((link, study.summary, f"{study.flags:,}", exponent))
    columns = 4 if any(curve.exponent for curve in curves.values()) else 3
    header = ("circuit", "verdict", "flags, as written", "fitted exponent of p")
    return table(header[:columns], [row[:columns] for row in rows], numbers=False)


def _costs(studies: Sequence[Study]) -> Iterator[Html]:
    def cells(size: Size, bare: Size | None) -> Iterator[str]:
        for after, before in zip(size, bare or size, strict=True):
            yield f"{before:,} → {after:,} ({after - before:+,})" if bare else f"{after:,}"

    yield tag("h2", "Cost")
    rows = [(study.name, *cells(study.size, study.bare_size)) for study in studies if not study.derived]
    yield table(("circuit", "qubits", "two-qubit gates", "measurements", "depth"), rows)
    arrows = "An arrow goes from the circuit without its flags to the circuit with them. "
    yield aside(
        arrows if any(study.bare_size for study in studies) else "",
        "Every pass of a loop counts, and noiseless operations do not. ",
        "Depth counts time steps: a TICK layer is one, unless it uses a qubit twice.",
    )


def _rates(samples: Samples) -> Iterator[Html]:
    yield tag("h2", "Sampled rates")
    figure = samples.plot()
    urls = {kind: data_url(media, figure_bytes(figure, kind)) for kind, media in _KINDS.items()}
    yield tag("img", src=urls["svg"], alt="Plots of the rates in the table below", class_="plot")
    links = (join([" ", tag("a", kind.upper(), href=url, download=f"rates.{kind}")]) for kind, url in urls.items())
    yield aside(
        "Bars and bands are 95% intervals. A triangle is an upper bound, where nothing was seen. Save as", *links
    )
    for title, header, rows in tables(samples.curves):
        yield details(title, table(header, rows)) if len(rows) > _LONG_TABLE else table(header, rows, caption=title)
    yield tag("ul", *(tag("li", note) for note in notes(samples)), class_="aside")

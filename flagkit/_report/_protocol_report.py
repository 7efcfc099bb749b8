"""`report` for protocols: the proof, the sampled rates, the decision graph, the circuits and the table."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import stim

from flagkit._analysis._proof import pauli_text
from flagkit._analysis._sampling import figure_bytes, notes
from flagkit._analysis._settings import Settings
from flagkit._base._gf2 import bits
from flagkit._base._stopping import Clock, Interrupted, stoppable
from flagkit._circuit._codes import sparse_text
from flagkit._protocols import (
    SAMPLING_OPTIONS,
    Extraction,
    Protocol,
    Protocols,
    ProtocolSamples,
    check_protocol,
    history_text,
    named_protocols,
    parts_of,
    sample_protocols,
)
from flagkit._report._decisions import protocol_svg
from flagkit._report._drawing import circuit_svg
from flagkit._report._html import Html, aside, data_url, details, page, table, tag
from flagkit._report._page import INTERRUPTED
from flagkit._report._result import Report, provenance
from flagkit._report._stored import as_stored, rows_about

_STRENGTHS = (0.00025, 0.0005, 0.001, 0.002)
_MAX_TABLE_ROWS = 300
_MAX_DRAWN_CIRCUITS = 64
_VERDICT_STYLES = {True: "holds", False: "fails", None: "undecided"}


@dataclass(frozen=True, repr=False, eq=False)
class ProtocolReport(Report):
    """A Report whose `verdicts` are ProtocolVerdicts."""

    verdicts: Mapping[str, Any]
    samples: ProtocolSamples | None
    protocols: Mapping[str, Protocol] = field(default_factory=dict)

    @functools.cached_property
    def html(self) -> str:
        """The page. It holds all its pictures, and runs no script."""
        names = ", ".join(self.protocols)
        body = [tag("h1", "Flag protocol report"), aside(names)]
        body += [tag("p", INTERRUPTED, class_="verdict undecided")] if self.interrupted else []
        body.append(self._overview())
        body += _rates(self.samples) if self.samples else []
        for number, (name, protocol) in enumerate(self.protocols.items(), 1):
            body += [tag("h2", name, id=f"protocol-{number}"), *self._proof(name), *_parts(protocol)]
        versions = ", ".join(f"{name} {version}" for name, version in self.versions.items())
        body += [tag("h2", "To repeat this"), tag("pre", self.command), aside(versions)]
        return page(f"Flag protocol report: {names}", body)

    def to_json(self) -> dict[str, Any]:
        """The results as plain values, as `--json` prints them."""
        protocols = [
            {"name": name, "verdict": self.verdicts[name].to_json(), "ancillas": protocol.ancillas}
            for name, protocol in self.protocols.items()
        ]
        samples = self.samples and self.samples.to_json()
        return {"protocols": protocols, "samples": samples, **self._provenance()}

    def __str__(self) -> str:
        verdicts = "\n".join(f"{name}: {verdict.summary}" for name, verdict in self.verdicts.items())
        return f"{verdicts}\n\n{self.samples}" if self.samples else verdicts

    def _overview(self) -> Html:
        rows = []
        for number, (name, protocol) in enumerate(self.protocols.items(), 1):
            threshold = self.samples[name].pseudo_threshold if self.samples else None
            link = tag("a", name, href=f"#protocol-{number}")
            rows.append((link, self.verdicts[name].summary, str(protocol.ancillas), str(threshold or "-")))
        return table(("protocol", "verdict", "ancillas", "pseudo-threshold"), rows, numbers=False)

    def _proof(self, name: str) -> Iterator[Html]:
        verdict = self.verdicts[name]
        yield tag("p", verdict.summary, class_=f"verdict {_VERDICT_STYLES[verdict.holds]}")
        yield from (tag("p", line) for line in str(verdict).splitlines()[1:])


@stoppable
def report_protocols(protocols: Protocols, settings: Settings) -> ProtocolReport:
    settings.vet_for_protocols(f"distance weight sampling {SAMPLING_OPTIONS}")
    clock = Clock()
    named = named_protocols(protocols)
    distance, weight = settings.distance, settings.weight
    if settings.sampling:
        stored = as_stored(rows_about(named, settings.csv), settings, keeps_own_noise=False)
        # Rows by faults include every p that the search for the pseudo-threshold tried.
        is_open = settings.p is None and (stored.by_faults or stored.p is None)
        settings = stored.but(p=_STRENGTHS if is_open else stored.p, distance=distance)
    claim = Settings(distance=distance, weight=weight, timeout=settings.timeout, progress=settings.progress)
    verdicts = {}
    for name, protocol in named.items():
        if distance in (None, protocol.distance) and weight in (None, protocol.weight):
            verdicts[name] = protocol.proof
        elif not (verdicts and clock.is_interrupted):
            verdicts[name] = check_protocol(protocol, claim)
    samples = None
    if settings.sampling and not clock.is_interrupted:
        with contextlib.suppress(Interrupted):
            samples = sample_protocols(named, settings.but(distance=None, weight=None))
    command, versions = provenance(named, settings, samples)
    judged = {name: named[name] for name in verdicts}
    return ProtocolReport(verdicts, samples, command, versions, protocols=judged, interrupted=clock.is_interrupted)


def _rates(samples: ProtocolSamples) -> Iterator[Html]:
    yield tag("h2", "Sampled rates")
    picture = data_url("image/svg+xml", figure_bytes(samples.plot(), "svg"))
    yield tag("img", src=picture, alt="A plot of the rates in the table below", class_="plot")
    yield aside("Bars and bands are 95% intervals. On the dashed line, the rate equals p.")
    yield from (table(header, rows, caption=title) for title, header, rows in samples.tables())
    yield tag("ul", *(tag("li", note) for note in notes(samples)), class_="aside")


def _parts(protocol: Protocol) -> Iterator[Html]:
    scheme, _ = parts_of(protocol)
    yield from (tag("p", line) for line in str(protocol).splitlines())
    yield tag("h3", "Decision graph")
    yield tag("div", Html(protocol_svg(protocol)), class_="picture")
    changes = " A check's bit is 1 if its value changed." if scheme.is_decoded else ""
    yield aside(
        "The top row is the run without faults. A box has a node's number and its circuit, and is tinted if that has "
        f"flags. An arrow has the circuit's result bits.{changes} A red +k marks k branches that are not drawn."
    )
    yield tag("h3", "Circuits")
    rows = [
        (f"C{index}", ", ".join(_measured(each, protocol)), str(each.gates))
        for index, each in enumerate(scheme.extractions)
    ]
    yield table(("circuit", "its results measure", "two-qubit gates"), rows)
    pictures = (
        tag("figure", tag("div", Html(circuit_svg(circuit)), class_="picture"), tag("figcaption", f"C{index}"))
        for index, circuit in enumerate(protocol.circuits[:_MAX_DRAWN_CIRCUITS])
    )
    yield details("Drawings", tag("div", *pictures, class_="cards"))
    yield tag("h3", "Correction table")
    if protocol.distance == 3 and len(corrections := protocol.table()) <= _MAX_TABLE_ROWS:
        listed = [(history_text(history), pauli_text(pauli)) for history, pauli in corrections.items()]
        yield details(f"{len(listed)} rows, for one input error or fault", table(("history", "correction"), listed))
    else:
        yield aside("It is too long for a page. Save the protocol under a name that ends in .csv.")


def _measured(extraction: Extraction, protocol: Protocol) -> Iterator[str]:
    code = protocol.code
    for result, check in enumerate(extraction.checks):
        product = math.prod((code.stabilizers[index] for index in bits(check)), start=stim.PauliString(code.n))
        signed = -product if extraction.reference >> result & 1 else product
        yield sparse_text(signed) if check else "a flag"

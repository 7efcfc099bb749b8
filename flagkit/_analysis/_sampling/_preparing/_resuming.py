"""Finds a circuit's rows in the CSV file, where they were stored in another form than today's.

A run goes on as it began, since counts under two clocks, two decoders or two sets of flags must never mix.
"""

from __future__ import annotations

import dataclasses
import itertools
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flagkit._analysis._sampling._decoding._choosing import AS_ASKED, SEARCHES, is_auto
from flagkit._analysis._sampling._preparing._request import TODAYS, SamplingRequest, Variant
from flagkit._analysis._sampling._preparing._subject import Subject
from flagkit._analysis._sampling._running._store import Stats, is_ours
from flagkit._analysis._selection import FLAGS
from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName


@dataclass(frozen=True)
class UnderAnyName:
    """A CSV file whose shots count for a circuit, whatever it was called when they were taken."""

    path: PathName

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def as_begun(subjects: Sequence[Subject], stored: Stats, request: SamplingRequest) -> list[Subject]:
    """Each subject in the form in which the file has shots of it. No two get the same rows."""
    rows = {key: row for key, row in stored.items() if is_ours(row) and _is_asked_for(row.json_metadata, request)}
    found = [_in_stored_form(subject, _named(rows, subject.name), request) for subject in subjects]
    if not isinstance(request.settings.csv, UnderAnyName):
        return found
    taken = set().union(*(_stored_keys(subject, rows) for subject in found))
    for place, subject in enumerate(found):
        if _stored_keys(subject, rows):
            continue
        free = {key: row for key, row in rows.items() if key not in taken}
        for name in dict.fromkeys(row.json_metadata["circuit"] for row in free.values()):
            renamed = _in_stored_form(dataclasses.replace(subject, stored_name=name), _named(free, name), request)
            if keys := _stored_keys(renamed, free):
                found[place] = renamed
                taken |= keys
                break
    return found


def _is_asked_for(metadata: dict[str, object], request: SamplingRequest) -> bool:
    at_these_strengths = metadata["p"] in request.noises if "p" in metadata else True
    return metadata.get("noise") == request.faintest.name and at_these_strengths


def _named(rows: Stats, name: str) -> Stats:
    return {key: row for key, row in rows.items() if row.json_metadata["circuit"] == name}


def _stored_keys(subject: Subject, rows: Stats) -> set[str]:
    """The rows that are tasks of this subject."""
    rows = _named(rows, subject.stored_name or subject.name)
    rule = subject.rule.items()
    rows = {key: row for key, row in rows.items() if all(row.json_metadata.get(name) == value for name, value in rule)}
    makers = [subject.jobs(p) for p in subject.programs] if rows else []
    return {key for key, row in rows.items() if any(job(None, row.json_metadata).key == key for job in makers)}


def _in_stored_form(subject: Subject, rows: Stats, request: SamplingRequest) -> Subject:
    if not rows or _stored_keys(subject, rows):
        return subject
    for variant in _variants(subject, rows, request):
        try:
            with warnings.catch_warnings(action="ignore"):
                other = request.subject(subject.name, variant)
        except InputError as error:
            if variant.decoder is None:
                raise
            warnings.warn(f"{subject.name}: the stored shots of {variant.decoder} go unused. {error}", stacklevel=5)
            continue
        other = dataclasses.replace(other, stored_name=subject.stored_name)
        if _stored_keys(other, rows):
            for difference in _differences(variant):
                warnings.warn(f"{subject.name}: {difference} For today's, sample into a new file.", stacklevel=5)
            reason = other.decoder_reason
            if variant.decoder:
                reason = reason.replace(AS_ASKED, "as in the CSV file; ")
            return dataclasses.replace(other, decoder_reason=reason)
    return subject


def _variants(subject: Subject, rows: Stats, request: SamplingRequest) -> Iterator[Variant]:
    """The other forms that the subject can have, with the fewest differences first."""
    idles = any(noisy.model and noisy.noise.has_idling for noisy in request.noises.values())
    on_flags = subject.kind == "experiment" and request.postselect[subject.name] == FLAGS
    decoders: list[str | None] = [None]
    if is_auto(request.settings.decoder) and subject.decoder.searches:
        decoders += sorted({row.decoder for row in rows.values()} & {*SEARCHES, "pymatching"} - {subject.decoder.name})
    choices = itertools.product(sorted({False, idles}), sorted({False, on_flags}), decoders)
    variants = [variant for variant in itertools.starmap(Variant, choices) if variant != TODAYS]
    yield from sorted(variants, key=lambda variant: sum(map(bool, variant)))


def _differences(variant: Variant) -> Iterator[str]:
    if variant.first_clock:
        yield (
            "flagkit 0.1 began this run, so it goes on with that version's idle noise, in which MR is one step and an "
            "empty step has none."
        )
    if variant.first_flags:
        yield "flagkit 0.1 began this run, so it goes on with that version's post-selection, on tagged flags only."
    if variant.decoder:
        yield f"this run began with the decoder {variant.decoder}, so it goes on with that choice."

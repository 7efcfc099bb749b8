"""What a report samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flagkit._analysis._sampling import Samples, UnderAnyName, sample_circuits
from flagkit._analysis._settings import Settings
from flagkit._circuit._timeline import Program
from flagkit._report._stored import Rows, as_stored, rows_about, warn_of_unused
from flagkit._report._study import Study

_STRENGTHS = (0.0005, 0.001, 0.002, 0.004)
_GADGET_DISTANCE = 3


def sample_studies(studies: Sequence[Study], programs: Mapping[str, Program], settings: Settings) -> Samples | None:
    """Samples the circuits that are right without faults."""
    sound = [each for each in studies if not each.verdict.defects]
    if not sound:
        return None
    circuits = {each.name: programs[each.name] for each in sound}
    csv = settings.csv
    rows = rows_about(circuits, csv)
    keeps_own_noise = any(each.verdict.model.faults == "own" for each in sound) and not settings.replace_noise
    settings = as_stored(rows, settings, keeps_own_noise=keeps_own_noise)
    if settings.p is None and not keeps_own_noise and not _is_absolute(rows, settings.noise):
        settings = settings.but(p=_STRENGTHS)
    # Without a claim, gadgets are all held to the best distance that one of them has.
    gadgets = [each.verdict for each in sound if each.verdict.model.goal == "weight"]
    best = max([_GADGET_DISTANCE, *(verdict.distance for verdict in gadgets if not verdict.unlimited)])
    settings = settings.but(distance=(settings.distance or best) if gadgets else None)
    if not settings.postselect:
        twins = {name: twin for name, twin in _postselected_twins(sound, rows).items() if name not in programs}
        circuits |= {name: programs[original] for name, (original, _) in twins.items()}
        settings = settings.but(postselect={name: mode for name, (_, mode) in twins.items()})
    samples = sample_circuits(circuits, settings.but(csv=None if csv is None else UnderAnyName(csv)))
    warn_of_unused(rows, samples, csv)
    return samples


def _is_absolute(rows: Rows, noise: object) -> bool:
    """Whether the stored shots are of a model whose rates are probabilities already, and so have no p."""
    stored = (row.json_metadata for row in rows if row.json_metadata.get("noise") == noise)
    return any(metadata.get("strengths", [metadata.get("p")]) == [None] for metadata in stored)


def _postselected_twins(studies: Sequence[Study], rows: Rows) -> dict[str, tuple[str, str]]:
    """For each further curve, the circuit and what it is post-selected on."""
    on_all = {row.json_metadata["circuit"] for row in rows if row.json_metadata.get("postselect") == "all"}
    twins = {}
    for each in studies:
        if each.verdict.model.goal == "distance" and each.flags:
            twins[f"{each.name}, post-selected"] = each.name, "flags"
        if each.verdict.model.goal == "distance" and each.name in on_all:
            twins[f"{each.name}, post-selected on all detectors"] = each.name, "all"
    return twins

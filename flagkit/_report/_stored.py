"""Takes the options that a report was not given from the CSV file, so that it uses the shots that are there."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import sinter

from flagkit._analysis._sampling import Samples, stored_rows
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, source_name
from flagkit._device._noise import choose_noise, parse_model

Rows = Sequence[sinter.TaskStats]

_OWN = choose_noise(None, None).name
_DEFAULT = choose_noise(None, 0.001).name


def rows_about(names: Collection[str], csv: PathName | None) -> Rows:
    """The file's rows for the circuits of these names."""
    return [] if csv is None else [row for row in stored_rows(csv) if row.json_metadata["circuit"] in names]


def as_stored(rows: Rows, settings: Settings, *, keeps_own_noise: bool) -> Settings:
    """Fills in those of `p`, `noise`, `by_faults`, `cycles` and a gadget's `distance` that were left open."""
    noise = _OWN if keeps_own_noise else _noise(rows, settings.noise)
    rows = [row for row in rows if row.json_metadata.get("noise") == noise]
    plain = [row for row in rows if "faults" not in row.json_metadata]
    found: dict[str, Any] = {}
    if rows and (settings.by_faults or not plain):
        found["by_faults"] = True
        rows = [row for row in rows if "faults" in row.json_metadata]
    else:
        rows = plain
    if not rows:
        return settings
    fullest = max(rows, key=lambda row: row.shots).json_metadata
    strengths = fullest.get("strengths") or [row.json_metadata.get("p") for row in rows]
    if not keeps_own_noise:
        found["noise"] = noise
        found["p"] = sorted(set(strengths) - {None}) or None
    found["cycles"] = fullest.get("cycles")
    found["distance"] = fullest.get("distance")
    return settings.but(**{name: value for name, value in found.items() if value is not None} | settings.given)


def warn_of_unused(rows: Rows, samples: Samples, csv: PathName | None) -> None:
    used = {row.strong_id for row in samples.stats}
    unused: Counter[str] = Counter()
    for row in rows:
        if row.strong_id not in used:
            unused[row.json_metadata["circuit"]] += row.shots
    for name, shots in unused.items():
        assert csv is not None
        warnings.warn(
            f"{source_name(csv)} has {shots:,} shots of {name} that the report does not use, since the circuit or an "
            "option differs. To use them, give the options that `sample` had.",
            stacklevel=4,
        )


def _noise(rows: Rows, given: Any) -> str:
    if given is not None:
        return parse_model(given).name
    stored = sorted({str(row.json_metadata.get("noise")) for row in rows} - {_OWN})
    if not stored or _DEFAULT in stored:
        return _DEFAULT
    if len(stored) > 1:
        raise InputError(f"the CSV file has shots under the noise models {' and '.join(stored)}. Name one (--noise).")
    return stored[0]

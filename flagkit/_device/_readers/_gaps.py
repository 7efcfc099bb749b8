"""What stands in for the figures that a source lacks. Each is stated, with the key by which the user supplies it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

from flagkit._base._errors import InputError
from flagkit._device._hardware import duration_text
from flagkit._device._readers._draft import Draft, Figures, Pairs

INCOHERENT_ERROR = "incoherent"  # the key of a pulse's incoherent infidelity, from which T2 follows
_PULSES_TO_A_GATE = 10  # the usual ratio of the errors of two-qubit and one-qubit gates


def fill_gaps(draft: Draft, qubits: dict[int, Figures], couplers: Pairs) -> None:
    """Gives each working qubit and coupler all of its figures."""
    rows = qubits.values()
    _require(draft, "measure_error", {f"qubit {draft.label(q)}": row for q, row in qubits.items()})
    bare = {pair: row for pair, row in couplers.items() if "gate_error" not in row}
    _require(draft, "gate_error", {f"coupler {draft.label(a)}-{draft.label(b)}": row for (a, b), row in bare.items()})
    mean = sum(row["gate_error"] for row in couplers.values()) / max(len(couplers), 1)
    _assume(draft, rows, "pulse_error", lambda _: mean / _PULSES_TO_A_GATE, "a tenth of the mean gate_error")
    decays = any(math.isfinite(row.get(key, math.inf)) for row in rows for key in ("t1", "t2"))
    _fill_times(draft, {"pulse_time": rows, "gate_time": couplers.values(), "measure_time": rows}, decays)
    _fill_coherence(draft, rows, decays)
    _fill_resets(draft, [row for q, row in qubits.items() if q not in draft.unresettable])


def _require(draft: Draft, key: str, rows: dict[str, Figures]) -> None:
    for name, row in rows.items():
        if key not in row:
            raise InputError(f"{draft.place} gives errors, but no {key} for {name}. Supply it, such as {key}: 0.001.")


def _assume(draft: Draft, rows: Collection[Figures], key: str, value: Callable[[Figures], float], what: str) -> None:
    lacking = [row for row in rows if key not in row]
    for row in lacking:
        row[key] = value(row)
    if lacking:
        where = "" if len(lacking) == len(rows) else f" in {len(lacking):,} places"
        draft.assumptions.append(f"{key} is not given{where}, and is taken as {what}.")


def _fill_times(draft: Draft, tables: dict[str, Collection[Figures]], decays: bool) -> None:
    for key, rows in tables.items():
        given = [row[key] for row in rows if key in row]
        if len(given) == len(rows):
            continue
        if given:
            _assume_time(draft, rows, key, max(given), "the longest that is given")
        elif key in draft.stand_ins:
            _assume_time(draft, rows, key, draft.stand_ins[key], draft.stand_in_origin)
        elif decays:
            raise InputError(
                f"{draft.place} gives T1 or T2, but no {key}, without which the decay is unknown. "
                f"Supply it, such as {key}: 50 ns."
            )
        else:
            _assume_time(draft, rows, key, 0.0, "since nothing decays")


def _assume_time(draft: Draft, rows: Collection[Figures], key: str, seconds: float, origin: str) -> None:
    _assume(draft, rows, key, lambda _: seconds, f"{duration_text(seconds)}, {origin}")


def _fill_coherence(draft: Draft, rows: Collection[Figures], decays: bool) -> None:
    _assume(draft, rows, "t1", lambda _: math.inf, "infinite")
    if not decays:
        _assume(draft, rows, "t2", lambda _: math.inf, "infinite, so waiting does no harm")
    elif all(INCOHERENT_ERROR in row and row["pulse_time"] for row in rows):
        _assume(draft, rows, "t2", _t2_from_purity, "what T1 and the incoherent error of a pulse imply, as in Cirq")
    else:
        _assume(draft, rows, "t2", lambda row: row["t1"], "T1")


def _t2_from_purity(row: Figures) -> float:
    """A pulse of length t has the incoherent infidelity t / 3 T1 + t / 3 Tphi, and 1 / T2 = 1 / 2 T1 + 1 / Tphi."""
    dephasing = max(3 * row[INCOHERENT_ERROR] / row["pulse_time"] - 1 / row["t1"], 0)
    return min(1 / (1 / (2 * row["t1"]) + dephasing), 2 * row["t1"]) if dephasing else 2 * row["t1"]


def _fill_resets(draft: Draft, rows: Collection[Figures]) -> None:
    if draft.resets is None:
        draft.resets = not draft.is_measured
        if not draft.resets:
            draft.assumptions.append("resets is not given, and is taken as false: no qubit is reset once it is in use.")
    if not draft.resets:
        return
    _assume(draft, rows, "reset_error", lambda row: row["measure_error"], "the qubit's measure_error")
    if "reset_time" in draft.stand_ins:
        _assume_time(draft, rows, "reset_time", draft.stand_ins["reset_time"], draft.stand_in_origin)
    _assume(draft, rows, "reset_time", lambda row: row["measure_time"] + row["pulse_time"], "a readout and a pulse")

"""From a draft to a device: which gate it runs, what is dead, and what stands in for missing figures."""

from __future__ import annotations

import math
from collections.abc import Iterable

from flagkit._base._errors import InputError
from flagkit._device._hardware import NATIVE_GATES, Calibration, Device, GateFigures, QubitFigures, listed
from flagkit._device._readers._draft import DEAD, ONE_WAY_GATES, Draft, Figures, Pairs
from flagkit._device._readers._gaps import fill_gaps

_RANDOM = 0.5  # an operation that fails more often than this is no less use than one that fails this often
_MEASURED = ("t1", "t2", "pulse_error", "measure_error")


def finish(draft: Draft) -> Device:
    """The device. The draft is used up."""
    has_rates = any(key.endswith("_error") for row in _rows(draft) for key in row)
    dead = _dead_qubits(draft, has_rates)
    qubits = {q: draft.qubits[q] for q in sorted(draft.qubits) if q not in dead}
    if not qubits:
        raise InputError(f"{draft.place} lists no qubit that works. Use another calibration.")
    gate, working = _native_gate(draft, dead, has_rates)
    directed, couplers = _each_once(draft, gate, working)
    listed_pairs = {(min(pair), max(pair)) for pairs in draft.gates.values() for pair in pairs}
    if has_rates:
        fill_gaps(draft, qubits, couplers)
    elif not draft.is_measured and any(_rows(draft)):
        draft.assumptions.append("Its times are not used, since it has no errors. Supply gate_error and measure_error.")
    return Device(
        name=draft.name,
        qubits=tuple(qubits),
        couplers=tuple(couplers),
        gate=gate,
        directed=directed,
        calibration=_calibration(draft, qubits, couplers) if has_rates else None,
        resets=draft.resets is not False,
        measures_midway=draft.measures_midway,
        most_parallel=draft.most_parallel,
        dead_qubits=tuple(sorted(dead)),
        dead_couplers=tuple(sorted(listed_pairs - {(min(pair), max(pair)) for pair in couplers})),
        coords=dict(sorted(draft.coords.items())),
        labels=dict(sorted(draft.labels.items())),
        assumptions=tuple(dict.fromkeys(draft.assumptions)),
        basis=draft.basis,
        dt=draft.dt,
        alignment=draft.alignment,
    )


def _rows(draft: Draft) -> Iterable[Figures]:
    yield from draft.qubits.values()
    for pairs in draft.gates.values():
        yield from pairs.values()


def _dead_qubits(draft: Draft, has_rates: bool) -> set[int]:
    dead = set(draft.dead_qubits)
    for q, row in draft.qubits.items():
        if DEAD in (row.get("pulse_error"), row.get("measure_error")) or 0 in (row.get("t1"), row.get("t2")):
            dead.add(q)
    for key in _MEASURED if draft.is_measured and has_rates else ():
        lacking = [q for q, row in draft.qubits.items() if key not in row and q not in dead]
        if lacking and any(key in row for row in draft.qubits.values()):
            names = listed([draft.label(q) for q in lacking])
            draft.assumptions.append(f"A qubit is dead if the calibration has no {key} for it alone: {names}.")
            dead.update(lacking)
    return dead


def _native_gate(draft: Draft, dead: set[int], has_rates: bool) -> tuple[str | None, Pairs]:
    """CZ if it is listed, else the gate that works on the most pairs, with those pairs."""
    working = {gate: _working(draft, gate, dead, has_rates) for gate in (*NATIVE_GATES, None) if gate in draft.gates}
    if not working:
        return None, {}
    gate = "CZ" if "CZ" in working else max(working, key=lambda name: len(set(map(frozenset, working[name]))))
    own = set(map(frozenset, draft.gates[gate]))
    for other, pairs in working.items():
        if other != gate and (apart := set(map(frozenset, pairs)) - own):
            draft.assumptions.append(
                f"Only {gate} is used, so the {len(apart)} couplers that run {other} count as dead. "
                f"Supply gate: {other} to use those instead."
            )
    return gate, working[gate]


def _working(draft: Draft, gate: str | None, dead: set[int], has_rates: bool) -> Pairs:
    pairs = draft.gates[gate]
    needs_error = draft.is_measured and has_rates and any("gate_error" in row for row in pairs.values())
    failed = {pair for pair, row in pairs.items() if row.get("gate_error") == DEAD}
    if needs_error:
        failed |= {pair for pair, row in pairs.items() if "gate_error" not in row}
    if gate not in ONE_WAY_GATES:
        failed |= {(other, one) for one, other in failed}
    return {
        pair: row
        for pair, row in pairs.items()
        if pair not in failed and dead.isdisjoint(pair) and frozenset(pair) not in draft.dead_couplers
    }


def _each_once(draft: Draft, gate: str | None, working: Pairs) -> tuple[bool, Pairs]:
    """Whether the gate runs one way only, and each coupler once: its better way if so, else its worse figures."""
    directed = draft.directed
    if directed is None:
        directed = any(pair[::-1] not in working for pair in working)
    directed = directed and gate in ONE_WAY_GATES
    couplers: Pairs = {}
    differ = False
    for (one, other), row in working.items():
        back = working.get((other, one))
        if not directed:
            both = {key: max(row.get(key, 0), (back or row).get(key, 0)) for key in row | (back or row)}
            # A Target may list even a symmetric gate one way only, and then accepts no other.
            couplers[(one, other) if gate and back is None else (min(one, other), max(one, other))] = both
            differ |= both != row
        elif back is None or (_badness(row), one) < (_badness(back), other):
            couplers[one, other] = row
            differ |= back is not None
    if differ and directed:
        draft.assumptions.append("Some couplers run one way only, so each is used in its better direction alone.")
    elif differ:
        draft.assumptions.append("Where a coupler's two directions differ, both have the larger error and time.")
    return directed, dict(sorted(couplers.items()))


def _badness(row: Figures) -> tuple[float, float]:
    return row.get("gate_error", 0), row.get("gate_time", 0)


def _calibration(draft: Draft, qubits: dict[int, Figures], couplers: Pairs) -> Calibration:
    def operation(row: Figures, name: str) -> GateFigures:
        if math.isinf(row[f"{name}_time"]):
            raise InputError(f"{draft.place}: a {name}_time is infinite. Give the operation's duration.")
        return GateFigures(min(row[f"{name}_error"], _RANDOM), row[f"{name}_time"])

    def qubit(q: int, row: Figures) -> QubitFigures:
        can_reset = draft.resets and q not in draft.unresettable and row["reset_error"] < DEAD
        return QubitFigures(
            pulse=operation(row, "pulse"),
            measure=operation(row, "measure"),
            reset=operation(row, "reset") if can_reset else None,
            t1=row["t1"],
            t2=min(row["t2"], 2 * row["t1"]),
        )

    if above := [draft.label(q) for q, row in qubits.items() if row["t2"] > 2 * row["t1"]]:
        draft.assumptions.append(f"T2 cannot pass 2 T1, and is lowered to that on: {listed(above, 8)}.")
    return Calibration(
        {q: qubit(q, row) for q, row in qubits.items()},
        {pair: operation(row, "gate") for pair, row in couplers.items()},
    )

"""The table of calibrations that IBM's platform exports as CSV.

It has a row for each qubit. A cell of couplers lists `partner:value`, or in older files `control_target:value`.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from pathlib import PurePath

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files import excerpt, plain_key, whole_number
from flagkit._device._readers._draft import Draft, Figures, chance, number, pauli_error, unit_seconds
from flagkit._device._readers._ibm import ibm_draft

# Each column by its heading without units, case and punctuation. The headings have changed over the years.
_COLUMNS = {
    "qubit": ("qubit",),
    "t1": ("t1",),
    "t2": ("t2",),
    "measure_error": ("readoutassignmenterror", "readouterror", "measureerror"),
    "0_for_1": ("probmeas0prep1",),
    "1_for_0": ("probmeas1prep0",),
    "measure_time": ("readoutlength",),
    "pulse_error": ("xsxerror", "sxerror", "sqrtxsxerror", "singlequbitu2errorrate", "singlequbitpaulixerror"),
    "pulse_time": ("singlequbitgatelength",),
    "gate_time": ("gatelength", "gatetime"),
    "operational": ("operational",),
    "CZ": ("czerror",),
    "CX": ("cnoterror", "cxerror", "cnoterrorrate"),
    "ECR": ("ecrerror",),
    "ZZ": ("rzzerror",),
}
_GATES = ("CZ", "CX", "ECR", "ZZ")
_TIMES = ("t1", "t2", "measure_time", "pulse_time", "gate_time")
_UNIT = re.compile(r"\(\s*(\S?s)\s*\)\s*$")
_COUPLER = re.compile(r"(?:[a-z]*(\d{1,9})_)?(\d{1,9})\s*:\s*(\S*)")
_BLANK = ("", "nan", "n/a", "null", "none", "undefined", "-")
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": True}


def is_ibm_table(text: str) -> bool:
    return bool(re.search(r"(?i)[,;\t]\W*(T1 *\(|readout (assignment )?error)", _table(text)[1].partition("\n")[0]))


def _table(text: str) -> tuple[int, str]:
    """The number of lines above the headings, and the text from those on."""
    above = re.match(r"(?:[ \t]*(?:#.*|sep=.)?\n)*", text)
    assert above is not None
    return above.group().count("\n"), text[above.end() :]


def read_ibm_table(text: str, place: str) -> Draft:
    draft = ibm_draft(PurePath(place).stem.partition("_calibrations")[0], place)
    (line, headings), *rows = _rows(text, place)
    columns, units = _columns(headings, f"{place}, line {line}")
    cells_by_qubit: dict[int, tuple[str, dict[str, str]]] = {}
    for index, (line, row) in enumerate(rows):
        at = f"{place}, line {line}"
        if len(row) < len(headings) or any(row[len(headings) :]):
            raise InputError(f"{at} has {len(row)} cells under {len(headings)} headings. Export the file again.")
        cells = {key: "" if row[k].lower() in _BLANK else row[k] for key, k in columns.items()}
        # Some exports leave the first qubit's number blank.
        q = whole_number(cells["qubit"].lstrip("Qq") or ("0" if index == 0 else ""))
        if q is None or q > MAX_QUBIT_INDEX or q in cells_by_qubit:
            raise InputError(f"{at}: {excerpt(cells['qubit'])} is not a qubit's number, or is used twice. Correct it.")
        cells_by_qubit[q] = at, cells
        draft.qubits[q] = _qubit_figures(cells, units, at)
        if (works := _ANSWERS.get(cells.get("operational", "").lower())) is None:
            raise InputError(f"{at}: {excerpt(cells['operational'])} under Operational is unknown. Write Yes or No.")
        if not works:
            draft.dead_qubits.add(q)
    for q, (at, cells) in cells_by_qubit.items():
        _add_couplers(draft, q, cells, units, at)
    if len(draft.qubits) > 1 and not draft.gates:
        raise InputError(f"{place} lists no CZ, ECR, CNOT or RZZ error. Export the table with all of its columns.")
    return draft


def _rows(text: str, place: str) -> Iterator[tuple[int, list[str]]]:
    above, table = _table(text)
    reader = csv.reader(io.StringIO(table), delimiter=max(",;\t", key=table.partition("\n")[0].count))
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield above + reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"{place}, line {above + reader.line_num}: {error}. Export the file again.") from None


def _columns(headings: list[str], place: str) -> tuple[dict[str, int], dict[str, float]]:
    """Where each column stands, and the seconds in the unit of each that holds times."""
    names = [plain_key(_UNIT.sub("", heading)) for heading in headings]
    # A spreadsheet may have mangled the root sign in front of the pulse's heading.
    names = ["xsxerror" if name.endswith("xsxerror") else name for name in names]
    columns = {}
    for key, known in _COLUMNS.items():
        if found := [names.index(name) for name in known if name in names]:
            columns[key] = found[0]
    if "qubit" not in columns:
        raise InputError(f"{place}: no column is headed 'Qubit'. Export the table with all of its columns.")
    units = {}
    for key in columns.keys() & _TIMES:
        heading = headings[columns[key]]
        if (unit := _UNIT.search(heading)) is None:
            raise InputError(f"{place}: the heading {excerpt(heading)} has no unit. Add one, such as (us) or (ns).")
        units[key] = unit_seconds(unit[1].replace("\ufffd", "u"), place)  # a micro sign in a legacy code page
    return columns, units


def _qubit_figures(cells: dict[str, str], units: dict[str, float], place: str) -> Figures:
    def read(key: str) -> float:
        at = f"{place}, {key}"
        return number(cells[key], at) * units[key] if key in units else chance(cells[key], at)

    keys = ("t1", "t2", "measure_error", "measure_time", "pulse_error", "pulse_time")
    figures = {key: read(key) for key in keys if cells.get(key)}
    if "pulse_error" in figures:
        figures["pulse_error"] = pauli_error(figures["pulse_error"], 1)
    if cells.get("0_for_1") and cells.get("1_for_0"):
        figures.setdefault("measure_error", (read("0_for_1") + read("1_for_0")) / 2)
    return figures


def _add_couplers(draft: Draft, q: int, cells: dict[str, str], units: dict[str, float], place: str) -> None:
    lengths = cells.get("gate_time", "")
    times = dict(_entries(q, lengths, f"{place}, gate_time")) if ":" in lengths else None
    for gate in _GATES:
        at = f"{place}, {gate} error"
        for pair, error in _entries(q, cells.get(gate, ""), at):
            figures = draft.couple(gate, *pair, at)
            if error:
                figures["gate_error"] = pauli_error(chance(error, at), 2)
            if length := lengths if times is None else times.get(pair):
                figures["gate_time"] = number(length, f"{place}, gate_time") * units["gate_time"]


def _entries(q: int, cell: str, place: str) -> Iterator[tuple[tuple[int, int], str]]:
    for part in filter(None, map(str.strip, re.split("[;,]", cell))):
        if (match := _COUPLER.fullmatch(part)) is None:
            raise InputError(f"{place}: {excerpt(part)} is not a coupler's figure. Write it like 1:0.002 or 0_1:0.002.")
        yield (int(match[1] or q), int(match[2])), "" if match[3].lower() in _BLANK else match[3]

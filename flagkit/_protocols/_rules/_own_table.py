"""A user's own correction table, put in the place of a protocol's."""

from __future__ import annotations

import csv
import dataclasses
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import stim

from flagkit._analysis._proof import counted, pauli_text
from flagkit._base._errors import InputError
from flagkit._circuit._codes import read_pauli
from flagkit._circuit._files import PathName, excerpt, read_text, source_name
from flagkit._protocols._model._graph import END, Branch
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._cases import table_rows
from flagkit._protocols._proving._findings import history_text
from flagkit._protocols._proving._walk import Claim

TableLike: TypeAlias = "Mapping[Any, stim.PauliString | str] | PathName"
Case = tuple[int, int]  # the flags and the estimate where a decoder reads them, and else the last node and its outcome


def with_table(scheme: Scheme, claim: Claim, table: TableLike) -> tuple[Scheme, list[str]]:
    """The protocol with these corrections, and a note if it needs others too."""
    given: dict[Case, tuple[int, str]] = {}
    for place, history, pauli in _rows(table):
        try:
            case, error = _entry(scheme, _history(history), pauli)
        except InputError as cause:
            raise InputError(f"{place}: {cause}") from None
        if given.setdefault(case, (error, place))[0] != error:
            raise InputError(
                f"{place}: the protocol cannot tell this history from that of {given[case][1]}, but their corrections "
                "differ. Make them agree, or write the protocol with Protocol.from_rule."
            )
    errors = {case: error for case, (error, _) in given.items()}
    if scheme.is_decoded:
        scheme = dataclasses.replace(scheme, decoder=scheme.decoder.listing(errors))
    else:
        scheme = _with_fixes(scheme, errors)
    kept = [row for row in table_rows(scheme, claim) if row.correction and _case(scheme, row.history) not in given]
    if not kept:
        return scheme, []
    return scheme, [
        f"The table lacks {counted(len(kept), 'row')} that the proof needs, such as that for the history "
        f"{history_text(kept[0].history)}. There the protocol keeps its own corrections."
    ]


def _rows(table: TableLike) -> Iterator[tuple[str, Any, Any]]:
    """The place, the history and the correction of each."""
    if isinstance(table, Mapping):
        yield from ((f"row {number} of the table", *row) for number, row in enumerate(table.items(), 1))
        return
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"a table is a dict by history or a CSV file, but got {type(table).__name__}.")
    name = source_name(table)
    lines = read_text(table).split("\n")
    rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    header = [cell.strip().lower() for cell in next(rows)]
    if not {"history", "correction"} <= set(header):
        raise InputError(f"{name}, line 1: the columns history and correction are needed. Name them in this line.")
    for row in rows:
        cells = dict(zip(header, map(str.strip, row), strict=False))
        if any(cells.values()):
            yield f"{name}, line {rows.line_num}", cells.get("history", ""), cells.get("correction", "")


def _history(written: Any) -> Sequence[Sequence[int]]:
    if isinstance(written, Sequence) and not isinstance(written, str):
        return written
    if not isinstance(written, str) or not re.fullmatch(r"(\s*([01]+|-)(\s|$))*", written):
        raise InputError(f"{excerpt(str(written))} is not a history. Write each circuit's results, as in '01 0 1'.")
    return [tuple(map(int, word.strip("-"))) for word in written.split()]


def _case(scheme: Scheme, history: Sequence[Sequence[int]]) -> Case:
    end = scheme.reach(history)
    if end.node != END:
        raise InputError("the protocol has not ended after this history. Give the results of all its circuits.")
    if scheme.is_decoded:
        return end.flags, end.estimate
    node = scheme.reach(history[:-1]).node
    return node, scheme.extraction(node).word(history[-1])


def _entry(scheme: Scheme, history: Sequence[Sequence[int]], written: Any) -> tuple[Case, int]:
    space = scheme.space
    case = _case(scheme, history)
    pauli = read_pauli(written / written.sign if isinstance(written, stim.PauliString) else written, "the correction")
    if max(pauli.pauli_indices(), default=0) >= space.n:
        raise InputError(
            f"the correction {pauli_text(pauli)} is not on the data. Keep it to qubits 0 to {space.n - 1}."
        )
    if not scheme.is_decoded:
        return case, space.word(pauli)
    error = space.word(pauli) ^ scheme.reach(history).fix
    if error & space.syndrome != case[1]:
        raise InputError(
            f"the correction {pauli_text(pauli)} does not have the syndrome that the protocol found, which is that of "
            f"{pauli_text(space.pauli(scheme.correction(scheme.reach(history))))}. Correct it, or write the protocol "
            "with Protocol.from_rule, which allows any correction."
        )
    return case, error


def _with_fixes(scheme: Scheme, fixes: Mapping[Case, int]) -> Scheme:
    nodes = list(scheme.nodes)
    for (node, outcome), fix in fixes.items():
        others = (branch for branch in nodes[node].branches if branch.outcome != outcome)
        nodes[node] = nodes[node]._replace(branches=tuple(sorted([*others, Branch(outcome, END, fix=fix)])))
    return dataclasses.replace(scheme, nodes=nodes)

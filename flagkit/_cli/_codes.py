"""`flagkit codes`: lists the named codes, or describes one code."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import stim

from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._codes import MAX_DENSE_QUBITS, NAMED_CODES, Code, find_distance, load_code, sparse_text
from flagkit._cli._output import add_json_option, print_json, print_table, progress
from flagkit._cli._status import DONE, UNDECIDED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "code", nargs="?", metavar="CODE", help="a name, a file of Pauli strings or check matrices, or 'XXXX,ZZZZ'"
    )
    parser.add_argument("hz", nargs="?", metavar="HZ", help="the file of Hz, when CODE is the file of Hx")
    parser.add_argument(
        "--timeout", type=float, default=60, metavar="SECONDS", help="how long to search for the distance (default 60)"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.code is None:
        _list(args.json)
        return DONE
    code = load_code(args.code if args.hz is None else (Path(args.code), Path(args.hz)))
    try:
        with progress() as say:
            distance = find_distance(code, Clock(args.timeout, say))
    except OutOfTime:
        distance = None
    undecided = code.k > 0 and distance is None
    operators = {
        "checks": code.checks,
        "gauges": code.gauges,
        "logical_xs": code.logical_xs,
        "logical_zs": code.logical_zs,
    }
    if args.json:
        texts = {
            key: [str(p) for p in paulis] for key, paulis in {"stabilizers": code.stabilizers, **operators}.items()
        }
        print_json({**_facts(code, distance), **texts, "coords": code.coords})
    else:
        kind = ("CSS " if code.is_css else "non-CSS ") + (
            "subsystem code" if code.gauges else "code" if code.k else "state"
        )
        print(f"{code.name}: {_parameters(code, distance)} {kind}")
        for title, paulis in zip(("checks", "gauge checks", "logical X", "logical Z"), operators.values(), strict=True):
            _print_paulis(title, paulis)
        if undecided:
            print("The distance is undecided, since the search was cut short. Raise --timeout to search for longer.")
    return UNDECIDED if undecided else DONE


def _facts(code: Code, distance: int | None) -> dict[str, Any]:
    sizes = {"n": code.n, "k": code.k, "gauge_qubits": code.gauge_qubits}
    return {"name": code.name, **sizes, "distance": distance, "is_css": code.is_css}


def _parameters(code: Code, distance: int | None) -> str:
    """[[n,k,d]], or [[n,k,r,d]] with r gauge qubits. A distance that is not known is left out, or shown as ?."""
    if code.gauges:
        return f"[[{code.n},{code.k},{code.gauge_qubits},{distance or '?'}]]"
    return f"[[{code.n},{code.k}{f',{distance}' if distance else ''}]]"


def _print_paulis(title: str, paulis: Sequence[stim.PauliString]) -> None:
    if paulis:
        print(f"{title}:")
    for pauli in paulis:
        print(f"  {pauli if len(pauli) <= MAX_DENSE_QUBITS else sparse_text(pauli)}")


def _list(as_json: bool) -> None:
    codes = {name: None if entry.sizes else load_code(name) for name, entry in NAMED_CODES.items()}
    if as_json:
        facts = {name: _facts(code, code.distance) if code else {"name": name} for name, code in codes.items()}
        print_json([{**fact, "summary": NAMED_CODES[name].summary} for name, fact in facts.items()])
    else:
        rows = [(n, _parameters(c, c.distance) if c else "", NAMED_CODES[n].summary) for n, c in codes.items()]
        print_table(("name", "parameters", "what it is"), rows)

"""`flagkit build protocol`, and `flagkit build state --deterministic`."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock
from flagkit._cli._arguments import keywords
from flagkit._cli._noise import add_noise_options
from flagkit._cli._output import add_json_option, print_json, progress
from flagkit._cli._saving import with_fallback
from flagkit._cli._status import DONE, FAILED, UNDECIDED

if TYPE_CHECKING:
    from flagkit._protocols import Protocol


def add_protocol_parser(kinds: Any, code_help: str) -> None:
    parser = kinds.add_parser("protocol", help="an adaptive protocol of error correction with a few ancillas")
    add = parser.add_argument
    add("subject", metavar="CODE", help=code_help)
    add("-o", "--output", metavar="OUT.json", help="where to write the protocol (default: standard output)")
    add("--qasm", metavar="OUT.qasm", help="also write it as OpenQASM 3")
    add("--table", metavar="OUT.csv", help="also write its correction table")
    add("--distance", type=int, metavar="D", help="2t + 1, to tolerate t faults (default: the code's)")
    add("--max-qubits", type=int, metavar="N", help="a limit on the data and the ancillas together")
    add("--weight", choices=["pauli", "css"], default="pauli", help="css weighs X and Z apart (default: pauli)")
    add("--effort", default="default", help="low, default, high, or a multiple of the default")
    add("--seed", type=int, default=0, help="the same seed gives the same protocol (default: 0)")
    add("--timeout", type=float, metavar="SECONDS", help="stop searching then, and prove the best so far")
    add_json_option(parser)
    add_noise_options(parser, replace=False)
    parser.set_defaults(run=run)


def add_deterministic_option(parser: argparse.ArgumentParser) -> None:
    help = "repair every shot in place of discarding some, at distance 3. The output is a protocol: .json or .qasm"
    parser.add_argument("--deterministic", action="store_true", help=help)
    parser.set_defaults(qasm=None, table=None)


def run(args: argparse.Namespace) -> int:
    from flagkit._protocols import build_protocol

    for option, path, suffix in ("--qasm", args.qasm, ".qasm"), ("--table", args.table, ".csv"):
        if path is not None and not path.lower().endswith(suffix):
            raise InputError(f"{option} names {path}. Give a file whose name ends in {suffix}.")
    return _run(args, build_protocol)


def run_deterministic(args: argparse.Namespace) -> int:
    from flagkit._protocols import build_deterministic_state

    for option, is_given in ("--bare", args.bare), ("--front", args.front), ("--thrift", args.thrift is not None):
        if is_given:
            raise InputError(f"{option} does not apply to a deterministic preparation. Leave it out.")
    return _run(args, build_deterministic_state)


def _run(args: argparse.Namespace, build: Callable[..., Protocol]) -> int:
    from flagkit._protocols import NoProtocol, vet_suffix

    output = args.output or "-"
    vet_suffix(output)
    try:
        with progress() as show:
            protocol = build(args.subject, progress=show, **keywords(build, args))
    except NoProtocol as error:
        print(f"flagkit: {error}", file=sys.stderr)
        return UNDECIDED if error.stopped else FAILED
    # Listing the corrections for the file takes another walk, which a first signal must not cut off.
    with Clock().overtime():
        return _deliver(args, protocol)


def _deliver(args: argparse.Namespace, protocol: Protocol) -> int:
    output = args.output or "-"
    embedded = args.json and output == "-"
    # The protocol's own file comes first, so that a refusal of another format loses nothing.
    written = [path for path in (None if embedded else output, args.table, args.qasm) if path]
    for path in written:
        if (status := with_fallback(protocol.save, path, "protocol.json")) != DONE:
            return status
    # The report makes way when standard output carries the protocol.
    with contextlib.redirect_stdout(sys.stderr if "-" in written else sys.stdout):
        if args.json:
            facts = {"proof": protocol.proof.to_json(), "ancillas": protocol.ancillas, "notes": list(protocol.notes)}
            print_json(facts | {"output": args.output, "protocol": protocol.to_json() if embedded else None})
        else:
            print(protocol, protocol.proof, *(f"Wrote {path}." for path in written if path != "-"), sep="\n")
    return DONE if protocol.proof else FAILED

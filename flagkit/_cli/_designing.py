"""What `protect` and `build` share: the designer's options, and how its result is printed and saved."""

from __future__ import annotations

import argparse
import contextlib
import functools
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flagkit._cli._arguments import keywords
from flagkit._cli._output import add_json_option, add_overwrite_option, print_json, progress
from flagkit._cli._saving import with_fallback
from flagkit._cli._status import DONE, FAILED, UNDECIDED

if TYPE_CHECKING:
    from flagkit._synthesis._design import Protection


def add_design_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="where to write the circuit: a .stim or .qasm file, or - (the default)"
    )
    parser.add_argument("--effort", default="default", help="low, default, high, or a multiple of the default")
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same circuit (default: 0)")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop then, with the best proved circuit")
    parser.add_argument(
        "--minimise",
        "--minimize",
        choices=["errors", "gates", "qubits", "flags"],
        help="default: errors where there is noise, and else gates",
    )
    add_overwrite_option(parser)
    add_json_option(parser)


def design(args: argparse.Namespace, job: Callable[..., Protection], subject: str) -> Protection:
    with progress() as show:
        return job(subject, progress=show, **keywords(job, args))


def deliver(args: argparse.Namespace, result: Protection, more: Callable[[], None] | None = None, **fields: Any) -> int:
    """Writes the circuit if it meets the goal, or is the progress of a search that was cut short, and reports."""
    from flagkit._circuit._files import write_circuit
    from flagkit._circuit._timeline import circuit_text

    keep = result.reached or (result.stopped and bool(result.flags)) or hasattr(result, "device")
    embedded = args.json and args.output is None
    output = args.output or "-"
    save = functools.partial(write_circuit, result.circuit)
    if keep and not embedded and (status := with_fallback(save, output, "circuit.stim")):
        return status
    # The report makes way when standard output carries the circuit.
    with contextlib.redirect_stdout(sys.stderr if output == "-" and not embedded and keep else sys.stdout):
        if args.json:
            text = circuit_text(result.circuit) if embedded and keep else None
            print_json(result.to_json() | fields | {"output": args.output if keep else None, "circuit": text})
        else:
            print(result)
            if more:
                more()
            if result.stopped and result.reached:
                print("The search was cut short, so a longer one may do better.")
            if output != "-":
                short = "" if result.reached else ", which falls short of the goal"
                print(f"Wrote {output}{short}." if keep else f"{output} is not written.")
    return DONE if result.reached else UNDECIDED if result.status == "undecided" else FAILED

"""`flagkit check`."""

from __future__ import annotations

import argparse
import sys

from flagkit._base._errors import InputError
from flagkit._cli._arguments import keywords
from flagkit._cli._goal import add_all_logicals_option, add_goal_options
from flagkit._cli._output import add_json_option, add_overwrite_option, print_json, progress
from flagkit._cli._status import DONE, FAILED, UNDECIDED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a circuit, a detector error model, a protocol, or - for standard input"
    )
    parser.add_argument("--distance", type=int, metavar="D", help="the claim to prove (default: find the largest)")
    add_all_logicals_option(parser)
    parser.add_argument("--hooks", action="store_true", help="also list every hook error")
    parser.add_argument("--count", action="store_true", help="also count the smallest failing sets")
    parser.add_argument("--list", type=int, metavar="N", help="also list the N likeliest failing sets, and their gates")
    parser.add_argument("--replay", metavar="OUT", help="write a circuit in which the failing faults always happen")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop then, with the bounds found so far")
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="keep the proof's progress in this file, and resume from it"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a dask scheduler, whose workers take the long searches")
    parser.add_argument("--table", metavar="FILE.csv", help="for a protocol, check these corrections of your own")
    add_overwrite_option(parser)
    add_json_option(parser)
    add_goal_options(parser)


def run(args: argparse.Namespace) -> int:
    from flagkit import check
    from flagkit._circuit._files import write_circuit

    if args.replay == "-":
        raise InputError("the verdict goes to standard output, so the replay cannot. Give --replay a file name.")
    with progress() as show:
        verdict = check(args.file, progress=show, **keywords(check, args))
    if args.json:
        print_json(verdict.to_json())
    else:
        print(verdict)
    if args.replay and getattr(verdict, "witness", None):
        write_circuit(verdict.replay(), args.replay)
    elif args.replay:
        print(f"flagkit: no circuit's failing set was found, so {args.replay} is not written.", file=sys.stderr)
    return {True: DONE, False: FAILED, None: UNDECIDED}[verdict.holds]

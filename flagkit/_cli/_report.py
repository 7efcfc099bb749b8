"""`flagkit report`."""

from __future__ import annotations

import argparse
import dataclasses
import shlex
import sys
from collections.abc import Iterator

from flagkit._base._errors import InputError
from flagkit._cli._output import print_json, progress
from flagkit._cli._sample import add_sampling_options, sampling_options
from flagkit._cli._saving import with_fallback
from flagkit._cli._status import DONE, UNDECIDED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="Stim or OpenQASM circuits, or - for standard input")
    add("-o", "--output", required=True, metavar="REPORT.html", help="the page, or - for standard output")
    add("--distance", type=int, metavar="D", help="the claim to prove (default: find the largest)")
    add("--csv", metavar="STATS.csv", help="add the counts to sinter's CSV, and start from those that it holds")
    add("--no-sampling", action="store_true", help="leave out the sampled rates")
    add_sampling_options(parser, shots=1_000_000, errors=200, timeout=30.0)


def run(args: argparse.Namespace) -> int:
    from flagkit import report

    if args.csv == "-" or (args.output == "-" and args.json):
        raise InputError("only one of the page and the JSON can go to standard output. Name files for the rest.")
    if args.no_sampling and (args.plot or args.csv):
        raise InputError("--no-sampling leaves nothing for --plot or --csv. Drop one or the other.")
    with progress() as show:
        result = report(args.files, sampling=not args.no_sampling, progress=show, **sampling_options(report, args))
        if result.samples:
            args.seed = result.samples.seed
        result = dataclasses.replace(result, command=shlex.join(_words(args)))
        show("drawing the page")
        status = with_fallback(result.save, args.output, "report.html")
    if args.plot and result.samples:
        result.samples.plot(args.plot)
    elif args.plot:
        print(f"flagkit: no circuit was sampled, so {args.plot} is not written.", file=sys.stderr)
    if args.json:
        print_json(result.to_json())
    else:
        print(result, file=sys.stderr if args.output == "-" else sys.stdout)
    return status or (UNDECIDED if result.interrupted else DONE)


def _words(args: argparse.Namespace) -> Iterator[str]:
    """The command with its seed and its limits spelled out. A cluster's address is not for publication."""
    yield from ("flagkit", "report", *(f"./{name}" if name[1:] and name[0] == "-" else name for name in args.files))
    for name, value in vars(args).items():
        if name in ("files", "verb", "run", "version", "json", "scheduler") or value is None or value is False:
            continue
        yield "--" + name.replace("_", "-")
        if name == "blocks":
            yield from (",".join(map(str, block)) for block in value)
        elif isinstance(value, list):
            yield from map(str, value)
        elif value is not True:
            yield str(value)

"""`flagkit estimate`."""

from __future__ import annotations

import argparse
import sys
import textwrap

from flagkit._cli._arguments import keywords
from flagkit._cli._goal import add_goal_options, add_postselect_option
from flagkit._cli._noise import add_noise_options
from flagkit._cli._output import add_json_option, print_json, print_table, progress
from flagkit._cli._status import DONE, UNDECIDED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="Stim or OpenQASM circuits, or - for standard input")
    parser.add_argument("--distance", type=int, metavar="D", help="a gadget fails above weight D // 2 (default: 3)")
    parser.add_argument("--budget", action="store_true", help="estimate the harm that remains when no flag is raised")
    add_postselect_option(parser.add_argument)
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up on an estimate that takes longer")
    add_noise_options(parser, several=True)
    add_json_option(parser)
    add_goal_options(parser)


def run(args: argparse.Namespace) -> int:
    from flagkit._analysis._estimate import estimate
    from flagkit._circuit._files import named_programs

    options = keywords(estimate, args)
    strengths = options.pop("p", [None])
    results = []
    status = DONE
    with progress() as show:
        for name, program in named_programs(args.files).items():
            for p in strengths:
                show(f"{name}: estimating")
                try:
                    results.append((name, estimate(program, p, **options)))
                except TimeoutError as error:
                    print(f"flagkit: {name}: {error}", file=sys.stderr)
                    status = UNDECIDED
    if args.json:
        print_json({"estimates": [{"name": name, **result.to_json()} for name, result in results]})
        return status
    if len(results) > 1:
        rows = [(name, each.under, f"{each.error_rate:.2e}", f"{each.acceptance:.3g}") for name, each in results]
        print_table(["circuit", "noise", "error rate", "acceptance"], rows)
        print()
    for name, result in results:
        print(f"{name}:", textwrap.indent(str(result), "  "), sep="\n")
    return status

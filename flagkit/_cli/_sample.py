"""`flagkit sample`."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

from flagkit._base._errors import InputError
from flagkit._cli._arguments import keywords
from flagkit._cli._goal import add_goal_options, add_postselect_option
from flagkit._cli._noise import add_noise_options
from flagkit._cli._output import add_json_option, print_json, progress
from flagkit._cli._status import DONE, UNDECIDED


def count(text: str) -> int:
    """Reads a whole number such as 1000, 1_000 or 1e6."""
    with contextlib.suppress(ValueError, OverflowError):
        if (number := float(text)) == int(number) > 0:
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number. Write such as 1000 or 1e6.")


def add_sampling_options(
    parser: argparse.ArgumentParser, *, shots: int, errors: int | None, timeout: float | None
) -> None:
    """The options that `sample` and `report` share, with the defaults of their limits."""
    add_noise_options(parser, several=True)
    add = parser.add_argument_group("sampling").add_argument
    add("--max-shots", type=count, default=shots, metavar="N", help=f"for each circuit and p (default: {shots})")
    add(
        "--max-errors",
        type=count,
        default=errors,
        metavar="N",
        help=f"stop a point here (default: {errors or 'never'})",
    )
    add("--timeout", type=float, default=timeout, metavar="SECONDS", help=f"stop then (default: {timeout or 'never'})")
    add("--by-faults", action="store_true", help="sample by number of faults, which reaches far lower rates")
    add("--cycles", type=count, metavar="N", help="for protocols, the cycles in each shot (default: 1)")
    add_postselect_option(add)
    add("--budget", action="store_true", help="measure the harm that remains when no flag is raised")
    add("--decoder", default="auto", metavar="NAME", help="auto (default), portable, tesseract, or any of sinter's")
    add("--custom-decoders", metavar="MODULE:FUNCTION", help="a function that returns a dict of more decoders by name")
    add("--seed", type=int, help="makes the counts repeatable (default: drawn at random, and printed)")
    add("--workers", type=count, metavar="N", help="the number of processes (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="a dask scheduler, whose workers then take the shots")
    add("--plot", metavar="FILE", help="save the plots as .svg, .pdf or .png")
    add_json_option(parser)
    add_goal_options(parser)


def sampling_options(function: Callable[..., object], args: argparse.Namespace) -> dict[str, Any]:
    decoders = _custom_decoders(args.custom_decoders) if args.custom_decoders else None
    return keywords(function, args) | {"custom_decoders": decoders}


def _custom_decoders(place: str) -> dict[str, Any]:
    module, _, function = place.partition(":")
    if not module or not function:
        raise InputError(f"--custom-decoders is {place!r}. Write MODULE:FUNCTION, such as my_decoders:decoders.")
    sys.path.append(os.getcwd())
    try:
        found = getattr(importlib.import_module(module), function)()
    except Exception as error:
        raise InputError(
            f"--custom-decoders {place} failed with {type(error).__name__}: {error}. "
            "Name a module in this folder or on Python's path, and a function in it that takes no arguments."
        ) from None
    if not isinstance(found, dict):
        raise InputError(f"{place} returned {type(found).__name__}. Return a dict of sinter decoders by name.")
    return found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="Stim or OpenQASM circuits, protocols, or - for stdin")
    parser.add_argument(
        "-o", "--output", "--csv", metavar="STATS.csv", help="add the counts to sinter's CSV, and resume from it"
    )
    parser.add_argument("--distance", type=int, metavar="D", help="a gadget fails above weight D // 2 (default: 3)")
    add_sampling_options(parser, shots=100_000, errors=None, timeout=None)


def run(args: argparse.Namespace) -> int:
    from flagkit import sample

    if args.output == "-" and args.json:
        raise InputError("the CSV and the JSON cannot both go to standard output. Give -o a file name.")
    with progress() as show:
        samples = sample(args.files, csv=args.output, progress=show, **sampling_options(sample, args))
    if args.json:
        print_json(samples.to_json())
    else:
        print(samples, file=sys.stderr if args.output == "-" else sys.stdout)
    if args.plot:
        samples.plot(args.plot)
    return DONE if samples.complete else UNDECIDED

"""The options that name a machine's noise."""

from __future__ import annotations

import argparse
import contextlib

from flagkit._base._errors import InputError
from flagkit._cli._arguments import Joined


def number(text: str) -> float:
    first, *others = numbers(text)
    if others:
        raise argparse.ArgumentTypeError(f"{text!r} is several numbers, and this command takes one, such as 0.001.")
    return first


def numbers(text: str) -> list[float]:
    from flagkit._device._noise import vet_decimal_comma

    try:
        vet_decimal_comma(text, "the strength")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    with contextlib.suppress(ValueError):
        if found := [float(word) for word in text.replace(",", " ").split()]:
            return found
    raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write such as 0.001 or 1e-3, after the files.")


def add_noise_options(parser: argparse.ArgumentParser, *, several: bool = False, replace: bool = True) -> None:
    """With `several`, `--p` takes a list. Without `replace`, the command has no input that could have noise."""
    add = parser.add_argument_group("noise").add_argument
    if several:
        help = "strengths, for circuits without their own noise"
        add("-p", "--p", type=numbers, nargs="+", action=Joined, metavar="P", help=help)
    else:
        add("-p", "--p", type=number, metavar="P", help="the strength of the noise, such as 0.001")
    models = "uniform (default), uniform-idle, si1000, or rates such as two_qubit=1,measure=5"
    add("--noise", metavar="MODEL", help=models)
    if replace:
        add("--replace-noise", action="store_true", help="remove the circuit's own noise first")

"""The options that say how a circuit is to be judged."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable

from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._cli._arguments import Joined


def qubit_list(text: str) -> list[int]:
    """Reads qubits such as `5,7` or `12-20`."""
    qubits: list[int] = []
    for word in text.replace(",", " ").split():
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word)
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= MAX_QUBIT_INDEX:
            raise argparse.ArgumentTypeError(f"{word!r} is not a qubit or a range of qubits. Write such as 5,7,12-20.")
        qubits += range(int(match[1]), int(match[2] or match[1]) + 1)
    if not qubits:
        raise argparse.ArgumentTypeError("no qubit is named. Write such as 5,7,12-20.")
    return qubits


def add_all_logicals_option(parser: argparse.ArgumentParser) -> None:
    help = "cover every logical operator of the code, in both bases, and not only the observables"
    parser.add_argument("--all-logicals", action="store_true", help=help)


def add_postselect_option(add: Callable[..., object]) -> None:
    help = "discard the shots that raise a flag, or with `all` those that any detector, or a gadget's --code, detects"
    add("--postselect", nargs="?", choices=("flags", "all"), default=False, help=help)


def add_goal_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--faults",
        choices=["standard", "own"],
        help="faults on every operation, or only the circuit's own noise (default: own, if it has any)",
    )
    group = parser.add_argument_group("gadgets, which are circuits without observables")
    group.add_argument("--input", choices=["zero", "open"], help="the data starts in |0...0>, or is unknown")
    group.add_argument(
        "--input-qubits",
        type=qubit_list,
        nargs="+",
        action=Joined,
        metavar="Q",
        help="the qubits that hold the data at the start, such as 0-3",
    )
    group.add_argument("--code", metavar="CODE", help="the data starts in this code's space: a name or a file")
    group.add_argument(
        "--blocks",
        type=qubit_list,
        nargs="+",
        metavar="BLOCK",
        help="code blocks, whose weights are bounded apart, such as 0-6 7-13",
    )
    group.add_argument(
        "--weight",
        choices=["css", "pauli", "correctable"],
        help="weigh X and Z parts apart (default for CSS outputs), or together, or allow all that --code corrects",
    )
    group.add_argument(
        "--flag-qubits",
        type=qubit_list,
        nargs="+",
        action=Joined,
        metavar="Q",
        help="flags that lack detectors or measurements, such as 5,7 or 12-20",
    )

"""`flagkit protect`."""

from __future__ import annotations

import argparse
import contextlib
from typing import TYPE_CHECKING, Any

from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, Interrupted
from flagkit._cli._designing import add_design_options, deliver, design
from flagkit._cli._goal import add_all_logicals_option, add_goal_options
from flagkit._cli._noise import add_noise_options
from flagkit._cli._output import print_table

if TYPE_CHECKING:
    from flagkit._analysis._sampling import Point
    from flagkit._synthesis._design import Protection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a Stim or OpenQASM circuit, or - for standard input")
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument(
        "--distance", type=int, metavar="D", help="reach this distance. Without a goal, add the flags that pay"
    )
    goal.add_argument("--flags", type=int, metavar="K", help="leave the least harm with this many flags")
    add_all_logicals_option(parser)
    parser.add_argument("--kinds", nargs="+", metavar="KIND", help="only commuting, moving, verifying or general flags")
    parser.add_argument("--max-qubits", type=int, metavar="N", help="the most qubits in all")
    parser.add_argument("--one-wire", action="store_true", help="each flag taps one qubit only")
    parser.add_argument("--coupling", metavar="GRAPH", help="a device's edges: flags use its spare qubits")
    parser.add_argument(
        "--confirm", type=int, metavar="SHOTS", default=0, help="with --flags, also sample each number of flags"
    )
    add_design_options(parser)
    add_noise_options(parser)
    add_goal_options(parser)


def run(args: argparse.Namespace) -> int:
    from flagkit._synthesis._design import protect, rated_in_time

    if args.confirm < 0 or (args.confirm and args.flags is None):
        raise InputError("--confirm takes a positive number of shots, and goes with --flags. Use `flagkit sample`.")
    clock = Clock(args.timeout)
    result = rated_in_time(design(args, protect, args.file), clock)
    if not result.curve:
        return deliver(args, result)
    points = []
    with contextlib.suppress(Interrupted):
        points = _confirm(args, result) if args.confirm and not result.stopped else []
    sampled = [{"harm": vars(point.error_rate), "acceptance": vars(point.acceptance)} for point in points]
    return deliver(args, result, lambda: _print_curve(result, points), sampled=sampled)


def _confirm(args: argparse.Namespace, result: Protection) -> list[Point]:
    from flagkit._analysis._sampling import sample
    from flagkit._circuit._timeline import as_program
    from flagkit._faults._table import STANDARD_P

    circuits = {str(point.flags): point.circuit for point in result.curve}
    is_own = as_program(result.circuit).has_noise
    noise = {"p": args.p if is_own or args.noise or args.p else STANDARD_P, "noise": args.noise}
    goal: dict[str, Any] = {name: getattr(args, name) for name in ("input", "code", "input_qubits", "blocks")}
    samples = sample(circuits, budget=True, max_shots=args.confirm, predict=False, seed=args.seed, **noise, **goal)
    return [curve.points[0] for curve in samples.curves]


def _print_curve(result: Protection, points: list[Point]) -> None:
    header = ["flags", "added gates", "harm", "acceptance"]
    if points:
        header += ["sampled harm", "sampled acceptance"]
    rows: list[list[object]] = [[p.flags, p.gates, f"{p.harm:.3g}", f"{p.acceptance:.3g}"] for p in result.curve]
    for row, point in zip(rows, points, strict=False):
        row += [point.error_rate, point.acceptance]
    print_table(header, rows)

"""`flagkit commutant`: the Paulis that commute with a segment, or the windows over which one Pauli does."""

from __future__ import annotations

import argparse
import re

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._codes import read_pauli, sparse_text
from flagkit._circuit._segments import Bounds, commuting_windows, cut, length, segment_commutant
from flagkit._circuit._timeline import Program
from flagkit._cli._inputs import read_gate_or_program
from flagkit._cli._output import add_json_option, print_json
from flagkit._cli._status import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("circuit", metavar="FILE|GATE", help="a circuit file, -, a gate's name, or 'H 0; CX 0 1'")
    segment = parser.add_mutually_exclusive_group()
    segment.add_argument(
        "--ticks", type=_bounds, metavar="A:B", help="the segment from TICK A to TICK B; 0 is the start"
    )
    segment.add_argument("--operations", type=_bounds, metavar="A:B", help="the segment of operations A to B-1, from 0")
    segment.add_argument("--windows", metavar="PAULI", help="find the maximal segments that commute with this Pauli")
    parser.add_argument("--unit", choices=("ticks", "operations"), help="for --windows (default: ticks, if any)")
    parser.add_argument("--qubits", type=_qubits, metavar="LIST", help="only Paulis within these qubits, such as 0-3,7")
    parser.add_argument("--max-weight", type=int, metavar="W", help="also list every member of weight up to W")
    parser.add_argument("--up-to-sign", action="store_true", help="admit Paulis that come out with the opposite sign")
    add_json_option(parser)


def _bounds(text: str) -> Bounds:
    if not (match := re.fullmatch(r"\s*([0-9]*)\s*:\s*([0-9]*)\s*", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range. Write it like 2:5, 2: or :5")
    start, stop = (int(end) if end else None for end in match.groups())
    return start, stop


def _qubits(text: str) -> list[int]:
    qubits: set[int] = set()
    for piece in re.split(r"[\s,]+", text.strip()):
        match = re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", piece)
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= MAX_QUBIT_INDEX:
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of qubits. Write it like 0-3,7")
        qubits.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(qubits)


def run(args: argparse.Namespace) -> int:
    if args.windows is not None and (args.qubits is not None or args.max_weight is not None):
        raise InputError("--qubits and --max-weight describe a group, and --windows finds none. Leave them out.")
    if args.windows is None and args.unit:
        raise InputError("--unit applies to --windows only. Choose a segment with --ticks or --operations.")
    if args.max_weight is not None and args.max_weight < 1:
        raise InputError(f"--max-weight is {args.max_weight}. Give a weight of 1 or more.")
    program = read_gate_or_program(args.circuit)
    (_print_group if args.windows is None else _print_windows)(program, args)
    return DONE


def _print_windows(program: Program, args: argparse.Namespace) -> None:
    pauli = read_pauli(args.windows, "--windows")
    unit = args.unit or ("ticks" if length(program, "ticks") > 1 else "operations")
    windows = commuting_windows(program, pauli, unit=unit, up_to_sign=args.up_to_sign)
    if args.json:
        print_json({"pauli": sparse_text(pauli), "unit": unit, "up_to_sign": args.up_to_sign, "windows": windows})
        return
    count = f"{len(windows)} maximal window{'' if len(windows) == 1 else 's'}"
    print(f"{sparse_text(pauli)} commutes{' up to sign' if args.up_to_sign else ''} over {count}.")
    for start, stop in windows:
        print(f"  {unit} {start}:{stop}")


def _print_group(program: Program, args: argparse.Namespace) -> None:
    n = max((q + 1 for op in program.ops() for q in op.qubits), default=0)
    if args.qubits and args.qubits[-1] >= n:
        raise InputError(f"--qubits names qubit {args.qubits[-1]}, but the circuit has {n} qubits. Number them from 0.")
    segment = cut(program, ticks=args.ticks, operations=args.operations)
    touched, group = segment_commutant(segment.body, up_to_sign=args.up_to_sign)
    wanted = set(program.qubits if args.qubits is None else args.qubits)
    group = group.restricted(i for i, q in enumerate(touched) if q in wanted)
    active = sorted(wanted.intersection(touched))
    idle = sorted(wanted.difference(touched))
    lists = {"generators": [sparse_text(p, touched) for p in group.low_weight_generators()]}
    if args.max_weight is not None:
        lists["members"] = [sparse_text(p, touched) for p in group.members(args.max_weight)]
    if args.json:
        print_json({"qubits": active, "idle_qubits": idle, "up_to_sign": args.up_to_sign, "rank": group.rank, **lists})
        return
    print(f"Commutant{' up to sign' if args.up_to_sign else ''} on qubits {_ranges(active)}: rank {group.rank}")
    for title, texts in zip(("generators", f"members up to weight {args.max_weight}"), lists.values(), strict=False):
        print(f"{title}:", *texts or ["none"], sep="\n  ")
    if idle:
        print(f"The segment leaves qubits {_ranges(idle)} idle, so every Pauli on them commutes too.")


def _ranges(qubits: list[int]) -> str:
    members = set(qubits)
    starts, ends = ([q for q in qubits if q + side not in members] for side in (-1, 1))
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)) or "(none)"

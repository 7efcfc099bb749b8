"""`flagkit build`."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock
from flagkit._cli._arguments import keywords
from flagkit._cli._designing import add_design_options, deliver, design
from flagkit._cli._fronts import run_front
from flagkit._cli._noise import add_noise_options
from flagkit._cli._output import print_json
from flagkit._cli._protocols import add_deterministic_option, add_protocol_parser, run_deterministic
from flagkit._cli._status import DONE

if TYPE_CHECKING:
    from flagkit._synthesis._design import Protection

_CODE = "a name from `flagkit codes`, or a file of Pauli strings or check matrices"
_BASES = {"z": "Z", "zero": "Z", "x": "X", "plus": "X"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
    memory = kinds.add_parser("memory", help="a memory experiment")
    state = kinds.add_parser("state", help="a preparation of logical zero or plus, or of any stabilizer state")
    measure = kinds.add_parser("measure", help="a measurement of one Pauli")
    measure.add_argument("subject", metavar="PAULI", help="such as XZZX or X0*Z3; write -- before a minus sign")
    for kind in (memory, state):
        kind.add_argument("subject", metavar="CODE", help=_CODE)
        kind.add_argument("--basis", type=str.lower, choices=list(_BASES), default="z", help="default: z")
        kind.add_argument("--device", metavar="FILE", help="build in this machine's native gates, on its couplers")
        kind.add_argument("--keep-resets", action="store_true", help="on a device, reset each qubit that is measured")
        kind.add_argument("--scheduler", metavar="ADDRESS", help="share the search on a device with a dask cluster")
    memory.add_argument("--rounds", type=int, metavar="R", help="default: the distance")
    memory.add_argument("--one-basis", action="store_true", help="for a CSS code, protect only --basis")
    state.add_argument("--weight", choices=["css", "pauli", "correctable"], help="default: css for a CSS state")
    state.add_argument(
        "--thrift", type=float, metavar="K", help="under noise, the percent of errors that 1%% of the shots must buy"
    )
    for kind in (memory, state, measure):
        default = "" if kind is measure else " (default: the code's)"
        kind.add_argument("--distance", type=int, metavar="D", help=f"the distance to prove{default}")
        kind.add_argument("--bare", action="store_true", help="give the circuit without flags")
        kind.add_argument("--max-qubits", type=int, metavar="N", help="the most qubits in all")
        kind.add_argument("--front", metavar="DIR", help="write every circuit that no other beats on all costs")
        add_design_options(kind)
        add_noise_options(kind, replace=False)
    add_deterministic_option(state)
    add_protocol_parser(kinds, _CODE)


def run(args: argparse.Namespace) -> int:
    from flagkit._synthesis._build import build_measurement, build_memory, build_state

    builds: dict[str, Callable[..., Protection]] = {
        "memory": build_memory,
        "state": build_state,
        "measure": build_measurement,
    }
    if "basis" in args:
        args.basis = _BASES[args.basis]
    if args.kind == "state" and args.deterministic:
        return run_deterministic(args)
    if args.front is not None:
        return run_front(args, keywords(builds[args.kind], args))
    if args.bare:
        with Clock().running():
            return _bare(args)
    if args.kind == "measure" and args.distance is None:
        raise InputError("a measurement has no distance of its own. Pass --distance, such as 3, or --bare.")
    return deliver(args, design(args, builds[args.kind], args.subject))


def _bare(args: argparse.Namespace) -> int:
    from flagkit._circuit._codes import load_code
    from flagkit._circuit._files import write_circuit
    from flagkit._circuit._timeline import circuit_text
    from flagkit._synthesis._build import bare_measurement, bare_memory, bare_state, goal_distance
    from flagkit._synthesis._design import circuit_cost

    if args.noise or args.p is not None or args.max_qubits is not None or getattr(args, "device", None):
        raise InputError(
            "--bare builds without regard to a machine. Leave out --device, --noise, --p and --max-qubits."
        )
    if ignored := _ignored_when_bare(args):
        warnings.warn(f"--bare searches for no flags, and so ignores {', '.join(ignored)}.", stacklevel=1)
    if args.kind == "measure":
        circuit = bare_measurement(args.subject)
    elif args.kind == "state":
        circuit = bare_state(args.subject, basis=args.basis, seed=args.seed)
    else:
        code = load_code(args.subject)
        distance = goal_distance(code, args.distance, Clock(args.timeout)) if code.k else 1
        rounds = distance if args.rounds is None else args.rounds
        circuit = bare_memory(code, rounds=rounds, basis=args.basis, seed=args.seed, distance=distance)
    to_file = args.output not in (None, "-")
    total = circuit_cost(circuit)
    if to_file or not args.json:
        write_circuit(circuit, args.output or "-")
    if args.json:
        text = None if to_file else circuit_text(circuit)
        print_json({"total": dataclasses.asdict(total), "output": args.output if to_file else None, "circuit": text})
    elif to_file:
        print(f"Wrote {args.output}, without flags or proof: {total}.")
    return DONE


def _ignored_when_bare(args: argparse.Namespace) -> list[str]:
    """A bare memory orders its gates for the distance, and takes its time in finding that."""
    defaults = {"effort": "default", "minimise": None, "weight": None, "thrift": None, "one_basis": False}
    if args.kind != "memory" or args.distance is not None:
        defaults["timeout"] = None
    if args.kind != "memory":
        defaults["distance"] = None
    given = [name for name, default in defaults.items() if getattr(args, name, default) != default]
    given += ["seed"] if args.kind == "measure" and args.seed else []
    return [f"--{name.replace('_', '-')}" for name in given]

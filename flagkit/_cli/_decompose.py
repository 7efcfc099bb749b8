"""`flagkit decompose`: a Clifford gate as the fewest rotations, then a Pauli."""

from __future__ import annotations

import argparse
from typing import Any

import stim

import decomp
from flagkit._base._errors import InputError
from flagkit._circuit._codes import sparse_text
from flagkit._circuit._files import check_writable, excerpt, write_circuit, write_text
from flagkit._circuit._timeline import Kind, Program, op_text, to_circuit
from flagkit._cli._inputs import read_gate_or_program
from flagkit._cli._output import add_json_option, print_json
from flagkit._cli._status import DONE

_LAYOUT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "gate", metavar="FILE|GATE", help="a unitary circuit's file, -, a gate's name, or 'H 0; CX 0 1'"
    )
    parser.add_argument("-o", "--output", metavar="OUT.stim", help="write the factors as a circuit; - prints only that")
    parser.add_argument("--elementary", action="store_true", help="write that circuit with H, S and CX instead of SPP")
    parser.add_argument("--graph", metavar="OUT.svg", help="draw the rotations' commutation graph, as .svg or .dot")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    circuit = _unitary_circuit(read_gate_or_program(args.gate))
    result = decomp.decompose(circuit)
    if args.graph is not None:
        graph = decomp.commutation_graph(result.rotations)
        write_text(args.graph, (graph.to_svg() if args.graph.lower().endswith(".svg") else graph.to_dot()) + "\n")
    if args.output is not None:
        write_circuit(result.to_circuit(elementary=args.elementary), args.output)
    if args.output != "-":
        facts = {
            "num_qubits": result.num_qubits,
            "rotations": [sparse_text(rotation) for rotation in result.rotations],
            "pauli": sparse_text(result.pauli),
            "residue_rank": result.residue_rank,
            "exceptional": decomp.exceptional_reason(circuit) if len(result.rotations) > result.residue_rank else None,
        }
        (print_json if args.json else _print_facts)(facts)
    return DONE


def _check_options(args: argparse.Namespace) -> None:
    if args.elementary and args.output is None:
        raise InputError("--elementary applies to the written circuit. Add -o OUT.stim, or -o - to print it.")
    if args.json and args.output == "-":
        raise InputError("--json and -o - both print to standard output. Give -o a file, or leave out --json.")
    if args.graph is not None and not args.graph.lower().endswith((".svg", ".dot")):
        raise InputError(f"--graph cannot tell the format of {args.graph!r}. End the name in .svg or .dot.")
    for path in (args.output, args.graph):
        if path is not None:
            check_writable(path)


def _unitary_circuit(program: Program) -> stim.Circuit:
    """decomp would refuse the same operations, but it cannot name their lines."""
    for op in program.ops():
        if op.kind is not Kind.UNITARY and op.name not in _LAYOUT:
            raise InputError(
                f"{program.place(op.line)}: {excerpt(op_text(op))} is not a unitary gate, and only unitary circuits "
                "decompose. Remove it, or use `flagkit commutant`, which takes noise, resets and measurements."
            )
    return to_circuit(program.body)


def _print_facts(facts: dict[str, Any]) -> None:
    count = len(facts["rotations"])
    print(f"{count} rotation{'' if count == 1 else 's'}, the fewest possible. Residue rank: {facts['residue_rank']}.")
    if facts["exceptional"]:
        print(f"The gate is exceptional, so it needs one more than its rank ({facts['exceptional']}).")
    for rotation in facts["rotations"]:
        print(f"  SPP {rotation}")
    print(f"Then the Pauli {facts['pauli']}.")

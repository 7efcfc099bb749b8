"""`flagkit demo`."""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING

from flagkit._base._stopping import Clock
from flagkit._cli._output import add_json_option, print_json, print_table, progress
from flagkit._cli._status import DONE, FAILED

if TYPE_CHECKING:
    import stim

    from flagkit._analysis._proof import Verdict

_NOISE = "si1000"
_P = 0.001
_SHOTS = 50_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    import decomp
    import flagkit
    from flagkit._analysis._proof import pauli_text

    clock = Clock()

    def say(title: str, *lines: object) -> None:
        clock.check()
        if not args.json:
            print(title, *(textwrap.indent(str(line), "   ") for line in lines), "", sep="\n", flush=True)

    gate = decomp.decompose("CX")
    say(
        "1. A Clifford gate is a shortest product of transvections, and they give its commutant.",
        f"CX is {', '.join(f'SPP {pauli_text(p)}' for p in gate.rotations)}, and then {pauli_text(gate.pauli)}.",
        f"It commutes with {' and '.join(map(pauli_text, gate.commutant.generators))}.",
    )
    bare = flagkit.bare_memory("steane", rounds=3)
    before = flagkit.check(bare, hooks=True)
    say(
        "2. A Steane memory with bare ancillas falls short of the code's distance 3.",
        before.summary,
        f"These faults raise no detector, and the set {before.outcome}:",
        *(f"  {fault}" for fault in before.faults),
    )
    hook, window, paulis = _hook_and_commutant(bare, before)
    say(
        "3. An ancilla's fault spreads, and a Pauli that commutes with the gates around it can catch it.",
        hook,
        f"Operations {window[0]} to {window[1] - 1} commute with {', '.join(paulis)}.",
    )
    with progress() as show:
        result = flagkit.protect(bare, distance=3, noise=_NOISE, p=_P, effort="low", progress=show)
    commuting = next((flag for flag in result.flags if flag.commutation), result.flags[0])
    say(
        f"4. The designer adds the flags with the fewest errors under {_NOISE}, and the checker proves the result.",
        *str(result).splitlines()[:3],
        f"One of them: {commuting}",
    )
    circuits = {"bare": bare, "flagged": result.circuit}
    with progress() as show:
        samples = flagkit.sample(circuits, _P, noise=_NOISE, max_shots=_SHOTS, seed=0, progress=show)
    clock.check()
    if args.json:
        story = {"commuting_paulis": paulis, "bare": before.to_json(), "flagged": result.to_json()}
        print_json({"rotations": list(map(pauli_text, gate.rotations)), **story, "samples": samples.to_json()})
    else:
        print(f"5. Stim sampling shows the gain: logical errors per shot, with 95% intervals, of {_SHOTS:,} shots.")
        print(f"   The noise is {_NOISE}, and no shot is discarded.")
        rows = [(f"   {c.name}", point.p, point.error_rate, c.decoder) for c in samples.curves for point in c.points]
        print_table(["   circuit", "p", "logical error rate", "decoder"], rows)
    return DONE if result.reached else FAILED


def _hook_and_commutant(bare: stim.Circuit, verdict: Verdict) -> tuple[str, tuple[int, int], list[str]]:
    """A hook of the failing set, the first gates of its ancilla, and the ancilla's Paulis that commute with them."""
    import flagkit
    from flagkit._analysis._proof import pauli_text
    from flagkit._circuit._timeline import as_program, unroll

    struck = [fault.pauli for fault in verdict.faults]
    hook = next(hook for hook in verdict.hooks or () if hook.fault.pauli in struck)
    (ancilla,) = hook.fault.pauli.pauli_indices()
    gates = [step.op for step in unroll(as_program(bare)).steps if step.op.is_gate]
    end = next(k for k, op in enumerate(gates) if op.records and ancilla in op.qubits)
    own = [k for k, op in enumerate(gates[:end]) if ancilla in op.qubits and len(op.qubits) == 2]
    window = own[0], own[-1] + 1
    group = flagkit.commuting_paulis(bare, operations=window, qubits=[ancilla])
    return str(hook), window, list(map(pauli_text, group.generators))

"""Builds, proves and samples adaptive protocols, beside a peer that repeats whole rounds, and prints Markdown tables.

The peer is a rule in the manner of Chamberland and Beverland (arXiv:1708.02246), written with `Protocol.from_states`.
It gets the same flagged circuits and the same decoder. Times are processor seconds on one core, after compilation.
"""

from __future__ import annotations

import argparse
import platform
import time
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple, TypeVar

import numpy as np
import stim

import flagkit
from flagkit._analysis._estimate import judge_gadget
from flagkit._analysis._proof import pose
from flagkit._circuit._timeline import as_program
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._space import ErrorSpace

_Result = TypeVar("_Result")

CODES: dict[str, Any] = {
    "five-qubit": "five-qubit",
    "steane": "steane",
    "hamming15": "hamming15",
    "[[8,3,3]]": ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"],
    "colour488:5": "colour488:5",
    "colour666:5": "colour666:5",
    "surface:5": "surface:5",
}
IDLING = {"two_qubit": 1, "one_qubit": 1, "reset": 2 / 3, "measure": 2 / 3, "idle": 1}
P = 1e-3
STEADY_CYCLES = 8


class Progress(NamedTuple):
    """The state of the peer.

    Attributes:
        faults: How many are certain.
        agreeing: The number of whole rounds since the last certain fault. They all gave one syndrome.
        changed: Whether this round differs from the last.
    """

    check: int = 0
    faults: int = 0
    agreeing: int = 0
    changed: bool = False


def repeated_rounds(built: flagkit.Protocol) -> flagkit.Protocol:
    """Stops when t + 1 rounds, less one for each certain fault, agree. After t faults, one bare round decides."""
    t = built.distance // 2
    flagged = list(_flagged_circuits(built))
    bare = list(map(_without_flags, flagged))

    def move(state: Progress) -> tuple[stim.Circuit, Progress]:
        return (bare if state.faults == t else flagged)[state.check], state

    def rule(state: Progress, changes: tuple[int, ...]) -> tuple[stim.Circuit, Progress] | None:
        is_last = state.check + 1 == len(flagged)
        if state.faults == t:
            return None if is_last else move(state._replace(check=state.check + 1))
        if any(changes[1:]):
            return move(Progress(faults=state.faults + 1))
        changed = state.changed or bool(changes[0] and state.agreeing)
        if not is_last:
            return move(state._replace(check=state.check + 1, changed=changed))
        if changed:
            return move(Progress(faults=state.faults + 1))
        agreeing = state.agreeing + 1
        return None if agreeing > t - state.faults else move(Progress(faults=state.faults, agreeing=agreeing))

    return flagkit.Protocol.from_states(built.code, rule, move(Progress()), distance=built.distance)


def _flagged_circuits(built: flagkit.Protocol) -> Iterator[stim.Circuit]:
    for stabilizer in built.code.stabilizers:
        flow = stim.Flow(input=stabilizer, measurements=[0])
        yield max((each for each in built.circuits if each.has_flow(flow)), key=lambda each: each.num_measurements)


def _without_flags(circuit: stim.Circuit) -> stim.Circuit:
    items = (circuit[k] for k in range(len(circuit)))
    kept = [str(each) for each in items if each.tag != "flag" and each.name != "TICK"]
    return stim.Circuit("\nTICK\n".join(kept))


def timed(job: Callable[..., _Result], *args: Any, **options: Any) -> tuple[_Result, float]:
    start = time.process_time()
    result = job(*args, **options)
    return result, time.process_time() - start


def curve(protocol: flagkit.Protocol, p: Any, **options: Any) -> Any:
    settings: dict[str, Any] = {
        "by_faults": True,
        "max_shots": 300_000,
        "pseudo_threshold": False,
        "seed": 1,
        "workers": 1,
    }
    return flagkit.sample(protocol, p, **(settings | options))[0]


def cycles_per_second(protocol: flagkit.Protocol) -> float:
    shots = 10**7 if protocol.distance == 3 else 10**6
    return shots / timed(curve, protocol, P, by_faults=False, max_shots=shots)[1]


def tableau_cycles_per_second(protocol: flagkit.Protocol, shots: int = 300) -> float:
    """The loop that one would otherwise write: `next` and Stim's TableauSimulator, with the noisy circuits cached."""
    noisy = {str(circuit): flagkit.add_noise(circuit, P) for circuit in protocol.circuits}
    encoded = stim.TableauSimulator()
    encoded.set_state_from_stabilizers([*protocol.code.stabilizers, *protocol.code.logical_zs])

    def run() -> None:
        for _ in range(shots):
            simulator = encoded.copy()
            history: list[Sequence[int]] = []
            while isinstance(circuit := protocol.next(history), stim.Circuit):
                simulator.do(noisy[str(circuit)])
                history.append(simulator.current_measurement_record()[-circuit.num_measurements :])

    return shots / timed(run)[1]


def decoding_ratio(code: flagkit.Code, shots: int = 200_000) -> float:
    """How many times faster the protocols' table judges errors than the peeling of a ball that judges gadgets."""
    circuit = flagkit.bare_state(code)
    _, judge = judge_gadget(pose(as_program(circuit), input="zero", code=code), None)
    peel = judge.compile()
    space = ErrorSpace(code)
    table = FlagDecoder.ideal(space)
    random = np.random.default_rng(0)
    # Each gets sums of three errors on single qubits, in its own bits.
    units = np.array([unit for part in judge.corrected for unit in part.units])
    theirs, ours = (np.bitwise_xor.reduce(random.choice(each.ravel(), (3, shots))) for each in (units, space.singles))
    peel(theirs[:1, None]), table(ours[:1])
    return timed(peel, theirs[:, None])[1] / timed(table, ours)[1]


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def threshold_text(protocol: flagkit.Protocol, noise: Any) -> str:
    found = curve(protocol, P, noise=noise, pseudo_threshold=True).pseudo_threshold
    return f"{found.value:.2e} ± {(found.high - found.low) / 2 / found.value:.1%}" if found else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", metavar="CODE", default=list(CODES), help=f"among {', '.join(CODES)}")
    names = parser.parse_args().codes
    curve(flagkit.build_protocol("five-qubit", effort=0), P, max_shots=1)
    costs = []
    rates = []
    thresholds = []
    for name in names:
        built, build_seconds = timed(flagkit.build_protocol, CODES[name])
        peer = repeated_rounds(built)
        verdict, proof_seconds = timed(flagkit.check, built)
        peer_verdict, peer_seconds = timed(flagkit.check, peer)
        assert verdict and peer_verdict, f"{verdict}\n{peer_verdict}"
        speed = cycles_per_second(built)
        seconds = (f"{each:.3g}" for each in (build_seconds, proof_seconds, peer_seconds))
        ratio = speed / tableau_cycles_per_second(built)
        costs.append([name, built.distance // 2, built.ancillas, *seconds, f"{speed:.1e}", f"{ratio:,.0f}"])
        costs[-1].append(f"{decoding_ratio(built.code):.0f}")
        ours, theirs = (curve(each, P).points[0] for each in (built, peer))
        steady = (curve(each, P, cycles=STEADY_CYCLES).points[0] for each in (built, peer))
        exponent = curve(built, [P / 100, P / 10]).exponent
        figures = (f"{point.error_rate.value:.2e}" for point in (ours, theirs, *steady))
        rates.append([name, f"{ours.gates:.0f}", f"{theirs.gates:.0f}", *figures, exponent])
        hurried = flagkit.build_protocol(CODES[name], noise=IDLING, p=P)
        cases = (built, "uniform"), (peer, "uniform"), (hurried, IDLING), (peer, IDLING)
        thresholds.append([name, *(threshold_text(*case) for case in cases)])
    print(f"{platform.processor() or platform.machine()}, Python {platform.python_version()}, Stim {version('stim')}")
    header = [
        "build and prove",
        "prove",
        "prove the peer",
        "cycles a second",
        "times TableauSimulator",
        "times peeling",
    ]
    print_table("Cost, in seconds", ["code", "faults", "ancillas", *header], costs)
    header = ["gates", "peer", "one cycle", "peer", f"each of {STEADY_CYCLES}", "peer", "exponent"]
    print_table(f"Mean two-qubit gates and logical error rates, uniform noise at p = {P}", ["code", *header], rates)
    print_table("Pseudo-thresholds", ["code", "uniform", "peer", "idling", "peer"], thresholds)


if __name__ == "__main__":
    main()

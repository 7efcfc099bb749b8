"""One circuit made ready for sampling: its noisy forms, what counts as an error, and the exponent by proof."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import stim

from flagkit._analysis._memories import MemorySize
from flagkit._analysis._sampling._decoding._choosing import choose_decoder, is_auto
from flagkit._analysis._sampling._decoding._decoders import Decoder, find_decoder
from flagkit._analysis._sampling._preparing._judges import DecodingJudge, HarmJudge, ResidualJudge
from flagkit._analysis._sampling._shots._jobs import Judge, ShotJob, Source, largest_chunk
from flagkit._analysis._sampling._shots._sources import DetectorSource, FrameSource
from flagkit._analysis._selection import ALL, Selection
from flagkit._base._errors import InputError
from flagkit._base._progress import prefixed
from flagkit._base._stopping import Clock, OutOfTime
from flagkit._circuit._timeline import FLAG_TAG, Program, circuit_text, relabel, to_circuit, unroll
from flagkit._device._noise import Noisy, vet_mixing

if TYPE_CHECKING:
    from flagkit._analysis._proof import Problem

FORMAT = 1  # of the metadata and the custom counts in the CSV file
_PROOF_SECONDS = 10
_STRAY_SHARE = 0.02  # a circuit's own noise looks like a slip when it reaches fewer of its operations


@dataclass(frozen=True, eq=False)
class Subject:
    """A circuit at each noise strength. A circuit that keeps its own noise has the one strength None.

    Attributes:
        rule: The options that decide what is an error. They go into the CSV file's metadata.
        measure: The same in words.
        weights: The number of residual weights that are told apart, the last of which stands for all larger ones.
        stored_name: Its name in the CSV file, if that is another.
    """

    name: str
    kind: str
    problem: Problem
    noise: str
    programs: dict[float | None, Program]
    judges: dict[float | None, Judge]
    rule: dict[str, Any]
    measure: str
    decoder: Decoder
    decoder_reason: str = ""
    weights: int = 0
    stored_name: str | None = None

    @property
    def vetoes(self) -> tuple[int, ...]:
        """The detectors on which an experiment is post-selected."""
        judge = next(iter(self.judges.values()))
        return judge.vetoes if isinstance(judge, DecodingJudge) else ()

    @functools.cached_property
    def memory(self) -> MemorySize | None:
        return MemorySize.of(self.problem.program) if self.kind == "experiment" else None

    @functools.cached_property
    def selects(self) -> bool:
        """Whether a detector can discard a shot."""
        if self.kind == "experiment":
            return bool(self.vetoes)
        detectors = (op for op in self.problem.program.ops() if op.name == "DETECTOR")
        return "postselect" in self.rule or any(op.tag == FLAG_TAG or self.kind == "gadget" for op in detectors)

    def jobs(self, p: float | None) -> Callable[[Source | None, Mapping[str, Any]], ShotJob]:
        """Makes jobs for the circuit at p, from Stim's shots or another source. Ids cover all that counts depend on."""
        program = self.programs[p]
        judge = self.judges[p]
        plain: DetectorSource | FrameSource
        if isinstance(judge, DecodingJudge):
            plain = DetectorSource(judge.text)
            identity = repr((judge.text, judge.vetoes))
        else:
            plain = FrameSource.of(program, self.problem.goal.boundary)
            identity = repr(judge)
        judge_key = _digest(identity, self.decoder.name, self.decoder.digest)
        circuit_key = _digest(judge_key, plain.text)
        chunk = largest_chunk(2 * len(program.qubits) + sum(times for op, times in program.counted_ops() if op.records))
        name = self.stored_name or self.name
        shared = {"flagkit": FORMAT, "circuit": name, "kind": self.kind, "noise": self.noise, **self.rule}

        def job(source: Source | None, metadata: Mapping[str, Any]) -> ShotJob:
            described = {**shared, **metadata}
            key = _digest(circuit_key, described)
            return ShotJob(key, self.decoder.name, described, source or plain, judge, judge_key, chunk)

        return job

    def predict(self, clock: Clock, timeout: float | None) -> int | None:
        """The least number of faults that the proof allows an error to have, which bounds the exponent from below."""
        from flagkit._analysis._proof import prove
        from flagkit._circuit._codes import find_distance

        clock = clock.within(min(timeout or _PROOF_SECONDS, _PROOF_SECONDS), prefixed(clock.say, f"{self.name}: "))
        sampled = self.problem.with_program(next(iter(self.programs.values())))
        problem = dataclasses.replace(sampled, ignores_noise=False)
        claim = self.rule.get("distance")
        if "code" in self.rule:
            assert problem.code is not None
            if problem.goal.weight == "css" and not problem.code.is_css:
                return None
            if "postselect" in self.rule:  # the proof weighs errors, and does not ask which the code detects
                return None
            try:
                claim = find_distance(problem.code, clock)
                # A code of even distance corrects no more than one of the odd distance below.
                claim = claim - 1 if claim and not claim % 2 else claim
            except OutOfTime:
                return None
        verdict = prove(problem, claim, clock)
        if verdict.defects or (verdict.unlimited and claim is None):
            return None
        if self.kind != "experiment":
            return verdict.tolerated + 1
        # Where every detector discards, only a set that fires none can fail.
        return verdict.distance if self.rule["postselect"] == ALL else (verdict.distance + 1) // 2


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def missing_faults(program: Program, noisy: Noisy) -> list[str]:
    """Warnings where the noise leaves out faults that a user is likely to expect."""
    from flagkit._analysis._proof import sparse_noise
    from flagkit._faults._table import find_exposures, qubits_text

    if noisy.model is None:
        return sparse_noise(program, _STRAY_SHARE)
    if noisy.noise.has_idling or not any(op.exempt for op in program.ops()):
        return []
    exposures = find_exposures(unroll(program)).values()
    if waiting := sorted({each.qubit for group in exposures for each in group if not each.before}):
        return [
            f"qubits {qubits_text(waiting)} wait after a perfect operation. `check` lets them fail there, but "
            f"{noisy.name} has no idle noise. For that, pass --noise uniform-idle."
        ]
    return []


def experiment(
    name: str,
    problem: Problem,
    noise: str,
    programs: dict[float | None, Program],
    selection: Selection,
    decoder: Any,
    custom_decoders: Mapping[str, Any] | None,
) -> Subject:
    """A circuit with observables."""
    vet_mixing(next(iter(programs.values())))
    places = {q: k for k, q in enumerate(problem.program.qubits)}
    circuits = {p: to_circuit(relabel(program.body, places)) for p, program in programs.items()}
    # Single faults decide the rate at the lowest p, and one decoder for all p keeps the curve in one piece.
    faintest = next(iter(circuits.values()))
    _vet_determinism(problem, faintest)
    if selection.mode == ALL and is_auto(decoder):
        chosen = find_decoder("vacuous")
        reason = "no shot that is kept has a syndrome, so it predicts no flip"
    else:
        chosen, reason = choose_decoder(decoder, custom_decoders, faintest, selection.vetoes, name)
    judges: dict[float | None, Judge] = {
        p: DecodingJudge(circuit_text(circuit), chosen, selection.vetoes) for p, circuit in circuits.items()
    }
    measure = "an observable is wrong after decoding" + selection.clause
    rule = {"postselect": selection.stored}
    return Subject(name, "experiment", problem, noise, programs, judges, rule, measure, chosen, reason)


def gadget(
    name: str,
    problem: Problem,
    noise: str,
    programs: dict[float | None, Program],
    distance: int | None,
    mode: str | None,
) -> Subject:
    from flagkit._analysis._estimate import judge_gadget

    _vet_defects(problem)
    goal, judge = judge_gadget(problem, distance)
    code = problem.code if judge.corrected else None
    rule: dict[str, Any] = {"input": goal.input, "weight": goal.weight}
    rule |= {"distance": distance or 3} if code is None else {"code": f"[[{code.n},{code.k}]]"}
    detects = mode == ALL and code is not None
    rule |= {"postselect": ALL} if detects else {}
    measure = judge.describe(goal, code, detects=detects)
    judges: dict[float | None, Judge] = dict.fromkeys(programs, ResidualJudge(judge, detects))
    decoder = Decoder("ideal" if code else "none", None)
    return Subject(name, "gadget", problem, noise, programs, judges, rule, measure, decoder, "", judge.heaviest + 2)


def budget(name: str, problem: Problem, noise: str, programs: dict[float | None, Program]) -> Subject:
    from flagkit._analysis._estimate import describe_harm

    _vet_defects(problem)
    judges: dict[float | None, Judge] = dict.fromkeys(programs, HarmJudge())
    rule = {"input": problem.goal.input}
    measure = f"harm: {describe_harm(problem.program)}"
    return Subject(name, "budget", problem, noise, programs, judges, rule, measure, Decoder("none", None))


def _vet_determinism(problem: Problem, circuit: stim.Circuit) -> None:
    try:
        circuit.without_noise().detector_error_model()
    except ValueError as error:
        _vet_defects(problem)  # names the line
        try:
            circuit.without_noise().detector_error_model(flatten_loops=True)
        except ValueError:
            cause = str(error).split("\n")[0].rstrip(".")
            raise InputError(f"Stim cannot analyse {problem.program.name}: {cause}. Correct the circuit.") from None


def _vet_defects(problem: Problem) -> None:
    from flagkit._analysis._proof import prove

    if defects := prove(problem, 1, Clock()).defects:
        raise InputError(
            f"{problem.program.name} is wrong even without faults, so its rates would mean nothing: {defects[0]} "
            "Correct that first; `flagkit check` lists every such defect."
        )

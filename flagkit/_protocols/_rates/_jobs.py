"""A protocol's shots as jobs for the project's collector, its workers and its CSV file."""

from __future__ import annotations

import functools
import hashlib
import json
from dataclasses import dataclass, field

import numpy as np

from flagkit._analysis._sampling import FAILED, PASSED, Bytes, Draw, Label, Labels, ShotJob, Shots
from flagkit._circuit._timeline import circuit_text
from flagkit._device._noise import Noisy
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._light import LightErrors
from flagkit._protocols._model._lookup import DecoderTables, decode
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rates._cycles import Cycles

FORMAT = 1  # of the metadata in the CSV file
DECODER = "table"
_LARGEST_CHUNK = 2**16


@dataclass(frozen=True, eq=False)
class CycleSource:
    """The error that each shot leaves, as its logical bits. With `marks`, each shot has that many."""

    cycles: Cycles
    marks: int | None

    def compile(self) -> Draw:
        def draw(shots: int, seed: int) -> Shots:
            errors, _ = self.cycles.run(shots, self.marks, seed)
            return Shots(np.zeros((shots, 0), dtype=np.uint8), errors.view(np.uint8).reshape(shots, -1))

        return draw


@dataclass(frozen=True, eq=False)
class IdealJudge:
    """A shot fails when ideal decoding leaves a logical error."""

    tables: DecoderTables

    def compile(self) -> Label:
        def label(detectors: Bytes, logical: Bytes) -> Labels:
            errors = logical.view(np.int64).ravel()
            hurt = np.flatnonzero(errors)
            labels = np.full(len(errors), PASSED, dtype=np.intp)
            labels[hurt[errors[hurt] != decode(self.tables, errors[hurt], np.zeros_like(hurt))]] = FAILED
            return labels

        return label


@dataclass(frozen=True, eq=False)
class WeightJudge:
    """A shot that prepares a state fails when its error is not among the light ones."""

    light: LightErrors

    def compile(self) -> Label:
        def label(detectors: Bytes, logical: Bytes) -> Labels:
            is_heavy = self.light.weigh(logical.view(np.int64).ravel()) > self.light.radius
            return np.where(is_heavy, FAILED, PASSED).astype(np.intp)

        return label


@dataclass(frozen=True, eq=False)
class SampledProtocol:
    """A protocol, made ready for sampling.

    Attributes:
        cycles: The number in each shot.
        safe: It is proved that no shot with up to this many faults fails.
    """

    name: str
    scheme: Scheme
    claim: Claim
    cycles: int
    safe: int
    _noisy: dict[Noisy, Cycles] = field(default_factory=dict)

    def under(self, noisy: Noisy) -> Cycles:
        if noisy not in self._noisy:
            places = [Places.of(each, self.scheme.space, noisy.noise) for each in self.scheme.extractions]
            self._noisy[noisy] = Cycles.of(self.scheme, places, self.cycles)
        return self._noisy[noisy]

    def job(self, noisy: Noisy, marks: int | None) -> ShotJob:
        """Its id covers all that the counts depend on."""
        metadata = {"flagkit": FORMAT, "circuit": self.name, "kind": "protocol", "noise": noisy.name, "p": noisy.p}
        metadata |= {"cycles": self.cycles} | ({} if marks is None else {"faults": marks})
        cycles = self.under(noisy)
        identity = json.dumps([self._digest, metadata, f"{cycles.length:.9g}"], sort_keys=True)
        key = hashlib.sha256(identity.encode()).hexdigest()
        return ShotJob(key, DECODER, metadata, CycleSource(cycles, marks), self._judge, self._digest, _LARGEST_CHUNK)

    @functools.cached_property
    def _judge(self) -> IdealJudge | WeightJudge:
        space = self.scheme.space
        return WeightJudge(self.claim.ball) if space.is_state else IdealJudge(FlagDecoder.ideal(space).tables)

    @functools.cached_property
    def _digest(self) -> str:
        scheme = self.scheme
        texts = [*map(str, scheme.space.code.stabilizers), *(circuit_text(each.circuit) for each in scheme.extractions)]
        digest = hashlib.sha256(json.dumps([texts, scheme.decoder.causes, scheme.decoder.apart]).encode())
        # What a protocol does not use adds nothing, so that ids stay as they are in stored counts.
        *plain, ignored, bit_toggles, _ = scheme.graph
        for array in [*plain, *([ignored, bit_toggles] if scheme.updates else []), scheme.decoder.exceptions]:
            digest.update(array.astype("<i8").tobytes())
        if scheme.space.is_state:
            digest.update(f"{self.claim.distance} {self.claim.weight}".encode())
        return digest.hexdigest()

"""All the sampling of one protocol: its points, its exponent and its pseudo-threshold."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from flagkit._analysis._sampling import Collector, Exponent, Rate, ShotTask, fit_exponent, is_precise
from flagkit._device._noise import Noisy
from flagkit._protocols._rates._jobs import DECODER, SampledProtocol
from flagkit._protocols._rates._results import ProtocolCurve, ProtocolPoint
from flagkit._protocols._rates._series import ByFaults, Plain
from flagkit._protocols._rates._threshold import pseudo_threshold

_COST_SHOTS = 2**16  # for the mean costs, which then have three digits
_THRESHOLD_SHOTS = (2**17, 2**20)  # the least and the most for each of its two strengths


class Limits(NamedTuple):
    max_shots: int
    max_errors: int | None


class Survey:
    """Holds one series for each strength and method, so that no shot is taken or logged twice."""

    def __init__(
        self, subject: SampledProtocol, noises: Sequence[Noisy], by_faults: bool, collector: Collector
    ) -> None:
        self.subject = subject
        self._noises = noises
        self._by_faults = by_faults
        self._collector = collector
        self._series: dict[tuple[Noisy, bool], Plain | ByFaults] = {}
        self._threshold: Rate | None = None
        self._points = [self._at(noisy, by_faults) for noisy in noises]

    @property
    def tasks(self) -> list[ShotTask]:
        return [task for series in self._series.values() for task in series.tasks]

    def plan(self, limits: Limits) -> bool:
        """Whether there is more to sample for the points."""
        return any([series.plan(*limits) for series in self._points])  # noqa: C419 (every one must plan)

    def find_threshold(self, limits: Limits) -> None:
        """By number of faults, at strengths of its own."""
        model = self._noises[0].model
        if model is None or self._noises[0].p is None or self.subject.safe < 1 or self.subject.scheme.space.is_state:
            return

        def rate_at(p: float, shots: int) -> Rate | None:
            series = self._at(Noisy(model, p), True)
            while series.plan(shots, None):
                if not self._collector.run():
                    return None
            return series.rate()

        shots = min(max(limits.max_shots, _THRESHOLD_SHOTS[0]), _THRESHOLD_SHOTS[1])
        self._threshold = pseudo_threshold(rate_at, model, self.subject.safe + 1, shots)

    def curve(self, seed: int, predict: bool) -> ProtocolCurve:
        cycles = self.subject.cycles
        after = "one cycle" if cycles == 1 else f"{cycles} cycles"
        measure = f"logical errors after {after} on a codeword and ideal decoding, for each cycle"
        claim = self.subject.claim
        if claim.space.is_state:
            measure = f"the residual error has {claim.weight} weight above {claim.faults}. No shot is discarded"
        return ProtocolCurve(
            name=self.subject.name,
            kind="protocol",
            measure=measure,
            noise=self._noises[0].name,
            method="by faults" if self._by_faults else "plain",
            decoder=DECODER,
            decoder_reason="",
            shots=sum(task.counts["shots"] for series in self._points for task in series.tasks),
            points=tuple(self._point(*pair, seed) for pair in zip(self._noises, self._points, strict=True)),
            exponent=self._exponent(),
            predicted=self.subject.safe + 1 if predict else None,
            cycles=cycles,
            pseudo_threshold=self._threshold,
            prepares=claim.space.is_state,
        )

    def _at(self, noisy: Noisy, by_faults: bool) -> Plain | ByFaults:
        if (noisy, by_faults) not in self._series:
            self._series[noisy, by_faults] = (ByFaults if by_faults else Plain)(self.subject, noisy, self._collector)
        return self._series[noisy, by_faults]

    def _point(self, noisy: Noisy, series: Plain | ByFaults, seed: int) -> ProtocolPoint:
        cycles = self.subject.cycles
        _, costs = self.subject.under(noisy).run(-(-_COST_SHOTS // cycles), None, seed)
        gates, measurements = (costs.mean(axis=0) / cycles).tolist()
        point = ProtocolPoint(noisy.p, series.rate(), Rate(1.0, 1.0, 1.0), gates=gates, measurements=measurements)
        if self._by_faults:
            return point
        counts = series.tasks[0].counts
        return dataclasses.replace(point, shots=counts["shots"], errors=counts["errors"], discards=0)

    def _exponent(self) -> Exponent | None:
        pairs = [(noisy.p, series) for noisy, series in zip(self._noises, self._points, strict=True) if noisy.p]
        if not self._by_faults:
            counts = [(p, series.tasks[0].counts) for p, series in pairs]
            return fit_exponent([(p, each["errors"], each["shots"]) for p, each in counts])
        if len(pairs) < 2:
            return None
        # The slope between the two lowest strengths, whose shots are independent.
        (first, one), (second, other) = ((p, series.rate()) for p, series in pairs[:2])
        if not (one.low and other.low and is_precise(one) and is_precise(other)):
            return None
        span = math.log(second / first)
        slope = math.log(other.value / one.value) / span
        below = math.hypot(math.log(one.high / one.value), math.log(other.value / other.low)) / span
        above = math.hypot(math.log(one.value / one.low), math.log(other.high / other.value)) / span
        return Exponent(slope, slope - below, slope + above, first, second)

"""From a state and a device to a proved preparation: a folding that runs once, from the far end to home."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from flagkit._analysis._proof import Problem, Verdict, pose, prove
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock
from flagkit._synthesis._build._folding._chains import PlacedChain, Task, hashed_columns
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._folding._obstacles import obstacles
from flagkit._synthesis._build._folding._preparation import preparation
from flagkit._synthesis._build._folding._request import DeviceRequest
from flagkit._synthesis._build._folding._state_starts import state_families
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._lowest import default_thrift
from flagkit._synthesis._build._states._network import MAX_CHECKS, MAX_TOLERATED
from flagkit._synthesis._build._states._starts import target_of, whole_target_of
from flagkit._synthesis._design import DeviceFit

_MOST_PROVED = 4  # finalists, since ideal decoding is only aimed at by way of the weight
_GATES_PER_QUBIT = 2.5  # of a typical preparation, for each fault that it tolerates


class DeviceState:
    """`goal` has the options of `check`."""

    def __init__(self, request: DeviceRequest, state: State, goal: Mapping[str, Any], thrift: float | None) -> None:
        self.request = request
        self.state = state
        self.goal = goal
        self.tolerated = request.distance // 2
        self.thrift = default_thrift(self.tolerated) if thrift is None else float(thrift)
        self.is_css = state.is_css and goal["weight"] != "pauli"
        if goal["weight"] == "css" and not state.is_css:
            raise InputError(
                f"{request.code.name} is not CSS, so its X and Z errors cannot be weighed apart. Use pauli."
            )
        checks = max(len(state.xs), len(state.zs)) if self.is_css else state.n
        if checks > MAX_CHECKS or self.tolerated > MAX_TOLERATED:
            raise InputError(
                f"on a device, a state may have {MAX_CHECKS} generators whose errors are weighed together, and a "
                f"distance of {2 * MAX_TOLERATED + 1}. This one has {checks}, and {request.distance}. Build it without "
                "--device, and then fit it with `flagkit protect --device`."
            )

    def build(self) -> DeviceFit:
        request = self.request
        goals = [request.distance, *range(2 * self.tolerated - 1, 0, -2)]
        gates = round(_GATES_PER_QUBIT * self.state.n * max(self.tolerated, 1))

        def families(task: Task, population: int, clock: Clock) -> Iterator[list[PlacedChain]]:
            return state_families(self.state, request.region, task, population, request.rng, clock)

        search, goal = request.search(goals, gates, self.task, families)
        with request.clock.overtime() as late:
            tried = []
            for chain in search.ranked()[:_MOST_PROVED]:
                tried.append(self._proved(chain.folding(), late))
                if tried[-1][2].distance >= goal or tried[-1][2].holds is None:
                    break
            folding, problem, proof = max(tried, key=lambda each: each[2].distance)
            notes = obstacles(request, folding, proof, math.inf) if proof.holds is False else ()
            return DeviceFit.of(
                problem,
                [proof],
                request.named,
                status={True: "reached", False: "not reached", None: "undecided"}[proof.holds],
                device=request.device,
                placement=dict(enumerate(folding.data)),
                stopped=search.stopped,
                notes=tuple(notes),
            )

    def task(self, distance: int) -> Task:
        request, state = self.request, self.state
        tolerated = max(distance // 2, 1)
        target = target_of(state, tolerated) if self.is_css else whole_target_of(state, tolerated)
        if distance == 1:
            target = target._replace(orders=np.zeros(2, dtype=np.int64))
        aim = request.aim(
            is_state=True,
            is_css=self.is_css,
            allows_gauge=True,
            distances=(distance, distance),
            most_faults=0,
            most_lit=0,
            exposure_price=self.thrift,
        )
        hashes = hashed_columns(state.stabilizers, state.n, request.rng)
        x_flips, z_flips = target.checks
        syndromes = np.column_stack([0 * x_flips, x_flips, z_flips, x_flips ^ z_flips])
        return Task(request.costs(), aim, hashes, hashes, syndromes, target)

    def _proved(self, folding: Folding, clock: Clock) -> tuple[Folding, Problem, Verdict]:
        blocks = [folding.data] if "code" in self.goal else None
        problem = pose(preparation(folding, self.state, self.request.device), blocks=blocks, **self.goal)
        return folding, problem, prove(problem, self.request.distance, clock)

"""Puts the idle noise of a packed design onto its tape."""

from __future__ import annotations

import functools

import numpy as np

from flagkit._base._jit import Floats
from flagkit._device._noise import Idling
from flagkit._faults._table import channel, wire_faults
from flagkit._synthesis._design._model._host import FlaggedTape, Host, Instructions
from flagkit._synthesis._design._model._layout import TimedFlag
from flagkit._synthesis._design._timing._packing import Gaps
from flagkit._synthesis._design._timing._timetable import Packer, Plan

_CACHED_BLOCKS = 64


class IdleNoise:
    """For a host whose faults have real chances."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.packer = Packer(host)
        noise = host.machine.noise
        # By row, the chances of one step and of one wait. The last row stands for every flag.
        self._chances = np.tile(_chances(noise.idling), (host.tape.num_rows + 1, 1, 1))
        for q, row in host.tape.rows.items():
            self._chances[row] = _chances(noise.idling_of(q))
        self._gaps = functools.lru_cache(_CACHED_BLOCKS)(self._find_gaps)

    def timed(self, flagged: FlaggedTape, plan: Plan) -> FlaggedTape | None:
        """The flagged tape with a fault in each gap. None when its flags do not fit on the plan's qubits."""
        host = self.host
        instructions = flagged.instructions
        blocks = range(len(host.blocks))
        by_block = [self._gaps(k, tuple(flag for flag in flagged.flags if flag.block == k), plan) for k in blocks]
        found = [gaps._replace(times=gaps.times + run.offset) for run in host.runs if (gaps := by_block[run.block])]
        if len(found) < len(host.runs):
            return None
        if not host.machine.noise.has_idling:
            return flagged
        rows, times, steps, waits = map(np.concatenate, zip(*found, strict=True))
        chances = self._chances[rows.clip(max=host.tape.num_rows)]
        channels = chances[:, 0] * steps[:, None] + chances[:, 1] * waits[:, None]
        faults = wire_faults(rows, len(host.channels) + np.arange(len(rows)))
        # The tape runs backwards, so a gap's fault follows all that happens at the gap's end.
        at = np.searchsorted(-instructions.times, -times, side="right")
        order = np.concatenate([np.arange(len(instructions.code)), at - 0.5]).argsort(kind="stable")
        code = np.concatenate([instructions.code, faults]).take(order, axis=0)
        keys = np.concatenate([instructions.keys, np.full(len(at), np.nan)])[order]
        timed = Instructions(code, keys, np.concatenate([instructions.times, times])[order])
        return FlaggedTape(flagged.flags, timed, channels=np.concatenate([host.channels, channels]))

    def _find_gaps(self, block: int, flags: tuple[TimedFlag, ...], plan: Plan) -> Gaps | None:
        packed = self.packer.pack(block, flags, plan)
        return self.packer.gaps(block, packed) if packed else None


def _chances(idling: Idling) -> Floats:
    return np.array([sum((np.array(channel(each.on([0]))) for each in channels), np.zeros(16)) for channels in idling])

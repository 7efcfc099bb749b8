"""What runs in a worker: a process of our own, or a thread of a dask worker."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Sequence

from flagkit._analysis._sampling._shots._jobs import Runner, ShotChunk, Tally

_state = threading.local()


def run_batch(payload: bytes, chunks: Sequence[tuple[int, int]]) -> list[tuple[Tally, float]]:
    """Runs chunks of a pickled job. Decoders are not safe to share, so each thread compiles its own."""
    if not hasattr(_state, "runner"):
        _state.runner = Runner()
    runner: Runner = _state.runner
    return runner.run(pickle.loads(payload), [ShotChunk(*chunk) for chunk in chunks])

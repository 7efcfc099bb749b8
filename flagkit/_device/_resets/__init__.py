"""Takes mid-circuit resets out of a circuit, or puts them in, and rewrites its detectors and observables to match."""

from flagkit._device._resets._adding import add_resets
from flagkit._device._resets._dropping import drop_resets
from flagkit._device._resets._rewriting import ResetChange

__all__ = ["ResetChange", "add_resets", "drop_resets"]

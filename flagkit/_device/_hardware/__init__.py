"""What flagkit knows about a machine, wherever it was read from."""

from flagkit._device._hardware._device import (
    FORMAT_KEY,
    FORMAT_VERSION,
    NATIVE_GATES,
    Calibration,
    Device,
    GateFigures,
    QubitFigures,
)
from flagkit._device._hardware._wording import duration_text, listed

__all__ = [
    "FORMAT_KEY",
    "FORMAT_VERSION",
    "NATIVE_GATES",
    "Calibration",
    "Device",
    "GateFigures",
    "QubitFigures",
    "duration_text",
    "listed",
]

"""What flagkit knows about a machine, wherever it was read from."""

from flagkit._device._hardware._device import NATIVE_GATES, Calibration, Device, GateFigures, QubitFigures

__all__ = ["NATIVE_GATES", "Calibration", "Device", "GateFigures", "QubitFigures"]

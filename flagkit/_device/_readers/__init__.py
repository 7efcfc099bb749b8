"""Devices as people have them: vendors' calibrations and objects, graphs, and flagkit's own file."""

from flagkit._device._readers._read import DeviceLike, read_device

__all__ = ["DeviceLike", "read_device"]

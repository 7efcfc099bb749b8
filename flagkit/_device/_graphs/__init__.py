"""Coupling graphs, in the forms in which people have them."""

from flagkit._device._graphs._coupling import read_coupling

__all__ = ["read_coupling"]

"""Where on a device a circuit's qubits should sit, by a linear cost, and the paths between those that are apart."""

from flagkit._device._placement._demand import Demand, Placement
from flagkit._device._placement._place import place
from flagkit._device._placement._region import Region, best_regions

__all__ = ["Demand", "Placement", "Region", "best_regions", "place"]

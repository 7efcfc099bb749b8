"""Memories and states for a device, as networks on its couplers that fold the code's checks onto single qubits."""

"""Which circuit is best? Flags for a circuit, and circuits for a code."""

"""The code that an experiment keeps, found from its flows. Nothing here asks which qubits are the data."""

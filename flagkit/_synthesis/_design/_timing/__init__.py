"""Step 2: the layer and the qubit of each flag's operations, and the idle noise that results."""

"""Step 4: write the flags into the circuit, have it proved, and report."""

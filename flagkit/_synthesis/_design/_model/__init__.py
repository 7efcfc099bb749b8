"""What a design is made of: the circuit that hosts the flags, the flags, and the rules."""

"""How good is this circuit? Proofs, estimates and sampled rates."""

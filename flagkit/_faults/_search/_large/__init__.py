"""The reductions for searches that the plain one would take too long for. Nothing else loads or compiles them."""

"""Decoders, and the test by which `auto` chooses among them."""

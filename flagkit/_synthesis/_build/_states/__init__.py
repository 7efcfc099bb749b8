"""Preparations of stabilizer states."""

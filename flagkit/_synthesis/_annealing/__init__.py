"""Simulated annealing, for every local search. A search supplies its moves and its cost, as a chain."""

from flagkit._synthesis._annealing._annealing import Annealing
from flagkit._synthesis._annealing._chains import Chain, CompiledChain, Metropolis, Stretch
from flagkit._synthesis._annealing._run import Budget, Cooling

__all__ = ["Annealing", "Budget", "Chain", "CompiledChain", "Cooling", "Metropolis", "Stretch"]

"""Proven optima, by a disjunctive MILP or by a Lagrangian branch and bound on a network."""

from wmad_exact.milp import export
from wmad_exact.result import Progress, Result
from wmad_exact.solver import solve

__all__ = ["Progress", "Result", "export", "solve"]

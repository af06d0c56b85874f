"""Puts variables, constraints and objective together in a PuLP problem."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import pulp

from wmad_exact.milp.constraints import FAMILIES
from wmad_exact.milp.variables import Expression, Variables


def add_constraints(
    problem: pulp.LpProblem, variables: Variables, give_up: Callable[[], bool] = lambda: False
) -> bool:
    """Say whether the model was finished before `give_up` held."""
    first_row = variables.scaled.positions[0] + 1  # tells the parts of one instance apart
    for family in FAMILIES:
        for number, row in enumerate(family(variables), start=1):
            if give_up():
                return False
            problem.addConstraint(row, f"{family.__name__}_{first_row}_{number}")
    return True


def objective(
    variables: Variables, earliness: Sequence[int], tardiness: Sequence[int], factor: Fraction
) -> Expression:
    """Σ α_j E_j + β_j T_j, for these rates times `factor`."""
    rates, deviations = [*earliness, *tardiness], [*variables.earliness, *variables.tardiness]
    terms = zip(rates, deviations, strict=True)
    return pulp.lpSum(float(rate * factor) * deviation for rate, deviation in terms)

"""Builds the disjunctive model for export, to solvers whose tolerances we do not set."""

import math
from decimal import ROUND_DOWN, Context
from fractions import Fraction

import pulp

from wmad import Instance, NotApplicableError
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import Scaled
from wmad_exact.milp.disjunctive import Variables, named_rows, objective

SHORTEST_JOB, LONGEST_HORIZON = Fraction(1, 100), 10**5  # in the model's unit of time
MAX_TIME_RANGE = 10**5  # horizon / shortest job; solvers take 1e-6 for 0 in a big-M row
LEAST_COST, GREATEST_COST, MAX_COST_RANGE = Fraction(1, 10**6), 10**14, 10**7
LATEST_END, MAX_END_FACTOR = 10**15, Fraction(1000)
WRITTEN_DIGITS = Context(prec=12, rounding=ROUND_DOWN)  # all that PuLP 3 writes


def whole_model(instance: Instance) -> pulp.LpProblem:
    """Return the model, with the objective and each job's end `end_j` in the instance's own units.

    Each independent part counts its `C_j` from its own origin, which keeps M small, and in a power
    of ten of the instance's unit where times would otherwise be extreme.
    """
    parts = independent_parts(instance)
    units = [_time_unit(part) for part in parts]
    _check_costs(parts, units)
    problem, costs = pulp.LpProblem("wmad"), []
    for part, unit in zip(parts, units, strict=True):
        tick = part.time_unit / unit
        variables = Variables(problem, part, tick)
        for row, name in named_rows(variables):
            problem.addConstraint(row, name)
        factor = part.cost_unit / tick
        costs.append(objective(variables, part.earliness_rate, part.tardiness_rate, factor))
        _add_end_times(problem, variables, unit)
    # Solvers disagree on how a file states a constant, but all read a fixed variable.
    if fixed_cost := float(sum(part.fixed_cost for part in parts)):
        costs.append(problem.add_variable("overdue_cost", fixed_cost, fixed_cost))
    problem.setObjective(pulp.lpSum(costs))
    return problem


def _time_unit(part: Scaled) -> Fraction:
    # A deadline can be missed by a single step, and no tolerance may hide that.
    finest = 1 if part.has_latest_ends else min(part.processing_time)
    if part.horizon > MAX_TIME_RANGE * finest:
        what = "the step that all times share" if part.has_latest_ends else "the shortest job"
        raise _refusal(f"the time span is over {MAX_TIME_RANGE:,} times {what}")
    if part.origin + part.horizon * part.time_unit > LATEST_END:
        raise _refusal(f"times exceed {LATEST_END:.0e}", "count them from a later moment")
    unit = Fraction(1)
    while part.horizon * part.time_unit > LONGEST_HORIZON * unit:
        unit *= 10
    while finest * part.time_unit < SHORTEST_JOB * unit:
        unit /= 10
    return unit


def _check_costs(parts: list[Scaled], units: list[Fraction]) -> None:
    costs = [
        rate * part.cost_unit * unit / part.time_unit
        for part, unit in zip(parts, units, strict=True)
        for rate in {*part.earliness_rate, *part.tardiness_rate} - {0}
    ]
    if costs and max(costs) > MAX_COST_RANGE * min(costs):
        raise _refusal(f"some jobs' costs are over {MAX_COST_RANGE:,} times those of others")
    if costs and not LEAST_COST <= min(costs) <= max(costs) <= GREATEST_COST:
        raise _refusal("the costs are extremely small or large", "give them in other units")
    if sum(part.fixed_cost for part in parts) > GREATEST_COST:
        raise _refusal("overdue jobs cost extremely much", "give the costs in other units")


def _refusal(reason: str, advice: str = "solve it with the method auto") -> NotApplicableError:
    return NotApplicableError(f"an exported model would lose the optimum, as {reason}; {advice}")


def _add_end_times(problem: pulp.LpProblem, variables: Variables, unit: Fraction) -> None:
    """Add each job's completion time `end_j`, in the instance's unit where that is safe.

    A presolver may put `end_j` in the place of `C_j`, which would undo a large change of unit. So
    after such a change the times stay in the model's unit, under a name that says so.
    """
    part = variables.scaled
    end_unit = Fraction(1) if 1 / MAX_END_FACTOR <= unit <= MAX_END_FACTOR else unit
    exponent = round(math.log10(end_unit))
    suffix = f"_{'over' if exponent > 0 else 'times'}_1e{abs(exponent)}" if exponent else ""
    whole_origin = part.origin / end_unit
    origin = float(WRITTEN_DIGITS.divide(whole_origin.numerator, whole_origin.denominator))
    if rest := float(whole_origin - Fraction(str(origin))):
        origin += problem.add_variable(f"origin_rest_{part.positions[0] + 1}", rest, rest)
    for position, shifted_end in zip(part.positions, variables.end, strict=True):
        end = problem.add_variable(f"end_{position + 1}{suffix}", 0)
        definition = end == float(unit / end_unit) * shifted_end + origin
        problem.addConstraint(definition, f"origin_{position + 1}")

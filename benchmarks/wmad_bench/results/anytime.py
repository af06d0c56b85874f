"""Figures of a run that gave better and better answers."""

from collections.abc import Sequence
from fractions import Fraction

Improvement = tuple[float, Fraction]  # seconds since the run began, and the objective from then on


def seconds_to_reach(improvements: Sequence[Improvement], value: Fraction) -> float | None:
    return next((seconds for seconds, objective in improvements if objective <= value), None)


def primal_integral(
    improvements: Sequence[Improvement], optimum: Fraction, time_limit: float
) -> float:
    """Berthold's measure: the area under the primal gap, from time 0 to the limit.

    The primal gap is 1 before the first answer. The last answer holds until the limit.
    """
    area, since, gap = 0.0, 0.0, 1.0
    for seconds, objective in improvements:
        until = min(seconds, time_limit)
        area += gap * (until - since)
        since, gap = until, primal_gap(objective, optimum)
    return area + gap * (time_limit - since)


def primal_gap(objective: Fraction, optimum: Fraction) -> float:
    if objective == optimum:
        return 0.0
    return float(abs(objective - optimum) / max(objective, optimum))

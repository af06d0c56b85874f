"""Chooses the first Lagrangian multipliers, and a first metric for how they move together."""

import numpy as np

from wmad.solving.compiled import Floats, Integers
from wmad.solving.job_arrays import python_cost_at
from wmad.solving.timing import Timing
from wmad_exact.network.arithmetic import CostGrid

NEIGHBOURHOOD = 10  # the jobs that share a price


def first_multipliers(timing: Timing, grid: CostGrid, limits: Integers) -> Integers:
    """Return each job's cost in a good schedule, plus the dual price of the time that it takes."""
    scaled, values = timing.scaled, np.zeros_like(limits)
    for place, (job, end) in enumerate(zip(timing.order, timing.ends, strict=True)):
        cost = python_cost_at(scaled, job, end)
        previous = timing.order[place - 1] if place else None
        work = scaled.setup_time(previous, job, timing.machine) + scaled.time_on(
            job, timing.machine
        )
        time_price = work * sum(timing.dual_prices[place : place + 2]) // 2
        values[job] = min(int(limits[job]), grid.from_cost(cost + time_price))
    return values


def length_metric(lengths: Integers) -> Floats:
    """Return a diagonal metric: longer jobs have larger multipliers, with larger errors."""
    return np.diag(lengths + lengths.mean() / 5)


def price_metric(lengths: Integers, ends: Integers) -> Floats:
    """Return a metric in which jobs that end near each other move together.

    A change in the dual price of some stretch of time moves all its jobs, each by its length.
    """
    nearness = np.exp(-np.abs(ends[:, None] - ends) / (NEIGHBOURHOOD * lengths.mean()))
    shared: Floats = np.outer(lengths / lengths.mean(), lengths) * nearness
    return length_metric(lengths) + shared

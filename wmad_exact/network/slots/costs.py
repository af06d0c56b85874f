"""Fits an instance's costs to 64 bits, so that no sum along a path can overflow."""

from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers
from wmad.solving.scaled import Scaled
from wmad_exact.network.slots.times import Times
from wmad_exact.network.units import PATH_BITS, CostGrid

TARDY, EARLY = range(2)


class Costs(NamedTuple):
    """What the kernels know of the jobs."""

    processing_time: Integers
    due_from: Integers
    due_date: Integers
    rate: Integers  # by side, TARDY or EARLY, and job; of use only on the part's own unit of time
    slope: Floats  # the same, for any unit, and not rounded to a whole number
    own_delay: Floats  # both slopes × length, and never quite 0
    multiplier_limit: Integers
    from_index: Integers
    due_index: Integers
    cuts: Integers
    smith_order: Integers  # by side

    def typical_cost(self) -> float:
        """The mean of rate × length, which is about what one job's choice of slot is worth."""
        return float(self.own_delay.mean() / 2)


def fit_costs(scaled: Scaled, times: Times, incumbent_cost: int) -> tuple[Costs, CostGrid]:
    """Choose the finest grid that cannot overflow, given that no arc costs more than the incumbent.

    A job with a rate above the incumbent's cost has only arcs on which that rate is not paid.
    """
    rates = [
        [min(rate, incumbent_cost) for rate in side]
        for side in (scaled.tardiness_rate, scaled.earliness_rate)
    ]
    steepest = list(map(max, *rates))
    all_rates = sum(steepest)
    # A job adds at most its own worst cost, and its length of delay to all the others.
    limits = [
        4 * min(incumbent_cost, rate * scaled.horizon + length * all_rates)
        for rate, length in zip(steepest, scaled.processing_time, strict=True)
    ]
    slots = 2 * len(scaled.cuts) + 1
    largest_value = 2 * slots * sum(limits) + incumbent_cost
    grid = CostGrid(PATH_BITS - largest_value.bit_length())

    up, down = max(0, times.shift + grid.shift), 1 << max(0, -times.shift - grid.shift)
    slope = np.array([[(rate << up) / down for rate in side] for side in rates])
    own_delay = slope.sum(axis=0) * np.array(times.processing_time)
    costs = Costs(
        np.array(times.processing_time, np.int64),
        np.array(times.due_from, np.int64),
        np.array(times.due_date, np.int64),
        np.array([list(map(grid.from_cost, side)) for side in rates], np.int64),
        slope,
        own_delay + 1,
        np.array(list(map(grid.from_cost, limits)), np.int64),
        np.array(scaled.from_index, np.int64),
        np.array(scaled.due_index, np.int64),
        np.array(times.cuts, np.int64),
        np.array([scaled.tardy_order, scaled.early_order], np.int64),
    )
    return costs, grid

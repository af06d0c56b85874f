"""Fits an instance's costs to 64-bit integers, so that every sum along a path is exact."""

from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Integers
from wmad.solving.scaled import Scaled

PATH_BITS = 59  # no path's value, sum of multipliers or cutoff is as large as 2**PATH_BITS
UNREACHED = 2 ** (PATH_BITS + 2)  # stays above them all, and two of it still add without overflow


class Costs(NamedTuple):
    """What the kernels know of the jobs."""

    processing_time: Integers
    due_from: Integers
    due_date: Integers
    earliness_rate: Integers
    tardiness_rate: Integers
    multiplier_limit: Integers
    from_index: Integers
    due_index: Integers
    cuts: Integers
    smith_order: Integers  # row 0 for tardy jobs, row 1 for early ones

    def typical_cost(self) -> float:
        """The mean of rate × length, which is about what one job's choice of slot is worth."""
        rates = self.earliness_rate / 2 + self.tardiness_rate / 2
        return float(np.mean(rates * self.processing_time))


class Grid(NamedTuple):
    """Kernel costs are the instance's times 2**shift, rounded down so that bounds stay valid."""

    shift: int

    @property
    def is_exact(self) -> bool:
        return self.shift >= 0

    def from_cost(self, cost: int) -> int:
        return cost << self.shift if self.is_exact else cost >> -self.shift

    def to_bound(self, value: int) -> int:
        """The least whole cost that a schedule can have if its kernel cost is at least `value`."""
        return -(-value >> self.shift) if self.is_exact else value << -self.shift


def fit_costs(scaled: Scaled, incumbent_cost: int) -> tuple[Costs, Grid]:
    """Choose the finest grid that cannot overflow, given that no arc costs more than the incumbent.

    A job with a rate above the incumbent's cost has only arcs on which that rate is not paid.
    """
    earliness = [min(rate, incumbent_cost) for rate in scaled.earliness_rate]
    tardiness = [min(rate, incumbent_cost) for rate in scaled.tardiness_rate]
    steepest = list(map(max, earliness, tardiness))
    all_rates = sum(steepest)
    # A job adds at most its own worst cost, and its length of delay to all the others.
    limits = [
        4 * min(incumbent_cost, rate * scaled.horizon + length * all_rates)
        for rate, length in zip(steepest, scaled.processing_time, strict=True)
    ]
    slots = 2 * len(scaled.cuts) + 1
    largest_value = 2 * slots * sum(limits) + incumbent_cost
    grid = Grid(PATH_BITS - largest_value.bit_length())

    def array(values: list[int]) -> Integers:
        return np.array(values, dtype=np.int64)

    costs = Costs(
        array(scaled.processing_time),
        array(scaled.due_from),
        array(scaled.due_date),
        array([grid.from_cost(rate) for rate in earliness]),
        array([grid.from_cost(rate) for rate in tardiness]),
        array([grid.from_cost(limit) for limit in limits]),
        array(scaled.from_index),
        array(scaled.due_index),
        array(scaled.cuts),
        np.array([scaled.tardy_order, scaled.early_order], dtype=np.int64),
    )
    return costs, grid

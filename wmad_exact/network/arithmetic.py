"""Fits an instance's numbers to what a kernel can hold, without ever raising a bound."""

from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers
from wmad.solving.job_arrays import Jobs, as_jobs
from wmad.solving.scaled import Scaled

PATH_BITS = 59  # no path's value, sum of multipliers or cutoff is as large as 2**PATH_BITS
UNREACHED = 1 << (PATH_BITS + 2)  # stays above them all, and two of it still add without overflow
JOBS_PER_WORD = 62  # of a set of jobs, with one bit each
HASH_FACTOR = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, which spreads such sets evenly


class CostGrid(NamedTuple):
    """A kernel's costs are the part's times 2**shift, rounded down so that bounds stay valid."""

    shift: int

    @property
    def is_exact(self) -> bool:
        return self.shift >= 0

    def from_cost(self, cost: int) -> int:
        return cost << self.shift if self.is_exact else cost >> -self.shift

    def to_bound(self, value: int) -> int:
        """Return the least whole cost of a schedule whose kernel cost is at least `value`."""
        return -(-value >> self.shift) if self.is_exact else value << -self.shift


def as_multipliers(values: Floats, limits: Integers) -> Integers:
    """Turn any floats into integers within ± the limits, which rule out overflow.

    NaN would survive the clipping and be cast to an arbitrary integer, so it becomes 0. Rounding a
    limit to a double may raise it a little, for which `UNREACHED` leaves ample room.
    """
    numbers = np.where(np.isnan(values), 0.0, values)
    multipliers: Integers = numbers.clip(-limits, limits).astype(np.int64)
    return multipliers


def integer_jobs(scaled: Scaled, grid: CostGrid, incumbent_cost: int, time_shift: int = 0) -> Jobs:
    """Return the jobs with their rates on the grid.

    A rate above the incumbent's cost is capped, as no job pays it within its `affordable_ends`.
    """
    return as_jobs(
        scaled, np.int64, lambda rate: grid.from_cost(min(rate, incumbent_cost)), time_shift
    )


def affordable_ends(scaled: Scaled, incumbent_cost: int) -> tuple[list[int], list[int]]:
    """Return each job's completion window: where it alone costs no more than the incumbent."""

    def reach(rate: int) -> int:
        return incumbent_cost // rate if rate else scaled.horizon

    first, last = [], []
    for job, length in enumerate(scaled.processing_time):
        earliest = scaled.due_from[job] - reach(scaled.earliness_rate[job])
        first.append(max(earliest, scaled.release_date[job] + length))
        last.append(
            min(scaled.due_date[job] + reach(scaled.tardiness_rate[job]), scaled.last_end(job))
        )
    return first, last

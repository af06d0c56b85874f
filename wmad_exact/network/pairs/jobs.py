"""What the kernels know of the jobs, in 64-bit integers that no path can overflow."""

from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, subroutine, unsigned
from wmad.solving.scaled import Scaled
from wmad_exact.network.units import PATH_BITS, CostGrid, affordable_ends

INCUMBENT_BITS = 49  # leaves room for a path to earn a thousand times the incumbent's cost


class Jobs(NamedTuple):
    processing_time: Integers
    due_from: Integers
    due_date: Integers
    earliness_rate: Integers
    tardiness_rate: Integers
    first_end: Integers  # a job's span is the end times from this to the next
    last_end: Integers

    def mirrored(self, horizon: int) -> "Jobs":
        """The same jobs with time running backward from the horizon."""
        turn = horizon + self.processing_time
        return Jobs(
            self.processing_time,
            due_from=turn - self.due_date,
            due_date=turn - self.due_from,
            earliness_rate=self.tardiness_rate,
            tardiness_rate=self.earliness_rate,
            first_end=turn - self.last_end,
            last_end=turn - self.first_end,
        )


class Spans(NamedTuple):
    """Stands for the schedules in which each job ends between these two times."""

    first_end: Integers
    last_end: Integers

    def halves(self, doubt: Floats) -> list["Spans"]:
        """Split a wide span of a job that is in doubt. Some span must hold two times."""
        job = int(np.argmax((doubt + 1e-9) * (self.last_end - self.first_end)))
        first_end, last_end = self.first_end.copy(), self.last_end.copy()
        last_end[job] = (self.first_end[job] + self.last_end[job]) // 2
        first_end[job] = last_end[job] + 1
        return [Spans(first_end, self.last_end), Spans(self.first_end, last_end)]


@subroutine
def cost_at(jobs: Jobs, job: int, end: int) -> int:
    at = unsigned(job)
    tardy = max(0, end - jobs.due_date[at]) * jobs.tardiness_rate[at]
    early = max(0, jobs.due_from[at] - end) * jobs.earliness_rate[at]
    return int(tardy + early)


def horizon_of(scaled: Scaled) -> int:
    """The machine waits only for a release date, or for a job that would pay for being early."""
    waited_for = [
        due_from if rate else 0
        for due_from, rate in zip(scaled.due_from, scaled.earliness_rate, strict=True)
    ]
    return max(*waited_for, *scaled.release_date) + sum(scaled.processing_time)


def fit_jobs(scaled: Scaled, incumbent_cost: int) -> tuple[Jobs, CostGrid, Integers]:
    """The jobs, the grid of their costs, and the largest multiplier that each may have.

    Those limits are in proportion to length, so that they hold however often a path runs a job.
    """
    grid, horizon = CostGrid(INCUMBENT_BITS - incumbent_cost.bit_length()), horizon_of(scaled)
    first_end, last_end = affordable_ends(scaled, incumbent_cost)
    columns = (
        scaled.processing_time,
        scaled.due_from,
        scaled.due_date,
        [grid.from_cost(min(rate, incumbent_cost)) for rate in scaled.earliness_rate],
        [grid.from_cost(min(rate, incumbent_cost)) for rate in scaled.tardiness_rate],
        first_end,
        [min(end, horizon) for end in last_end],
    )
    jobs = Jobs(*(np.array(column, np.int64) for column in columns))
    return jobs, grid, 2**PATH_BITS // horizon * jobs.processing_time

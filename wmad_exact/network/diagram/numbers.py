"""Lists the times that the diagram needs, and fits its costs to 64-bit integers."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Integers
from wmad.solving.job_arrays import Jobs, as_jobs
from wmad.solving.scaled import Scaled
from wmad_exact.network.arithmetic import PATH_BITS, CostGrid, affordable_ends

TIME_BITS = 52  # so that a double holds each time exactly
SPARSE = 4  # times are listed one by one only if that leaves at most one in so many

HEADROOM_BITS = 4  # a multiplier may be this much larger than the incumbent's cost
MOST_COST_BITS = 49  # so that a double holds each cost exactly
FINEST_SHIFT = 24  # finer multipliers gain nothing, and this leaves a small cost more headroom
ROUNDED_DOWN = 1 - Fraction(1, 2**50)  # more than a rate and its product can gain by rounding


class KernelNumbers(NamedTuple):
    jobs: Jobs  # with whole times, and rates in floats
    times: Integers
    windows: Integers  # each job's first end, and its last
    grid: CostGrid
    limit: int  # of a multiplier's size


def needed_times(scaled: Scaled, incumbent_cost: int, most: int) -> Integers | None:
    """Return the times at which a job may start or end, or None if too many or too fine."""
    if scaled.horizon.bit_length() > TIME_BITS:
        return None
    first, last = time_range(scaled, incumbent_cost)
    count = last - first + 1
    sparse = _breakpoints_and_sums(scaled, first, last, min(most, count // SPARSE))
    if sparse is None and count <= most:
        return np.arange(first, last + 1, dtype=np.int64)
    return sparse


def _breakpoints_and_sums(scaled: Scaled, first: int, last: int, most: int) -> Integers | None:
    """Return the times that are 0 or a breakpoint ± a sum of lengths, or None if too many.

    These are enough, as each block of jobs without idle time is held at one of those or at a
    latest end. With set-ups or times by machine, any sum up to the total work is taken.
    """
    sums = np.zeros(1, np.int64)
    if scaled.has_setups or scaled.has_machine_times:
        sums = np.arange(min(sum(scaled.most_work), most) + 1, dtype=np.int64)
    else:
        for length in scaled.processing_time:
            if len(sums) <= most:
                sums = _union(sums, sums[sums + length <= last - first] + length)
    if len(sums) > most:
        return None
    times = np.zeros(0, np.int64)
    deadlines = (time for time in scaled.hard_deadline if time and time <= scaled.horizon)
    for breakpoint in {0, *scaled.breakpoints, *deadlines}:
        around = np.concatenate([breakpoint - sums, breakpoint + sums])
        times = _union(times, around[(first <= around) & (around <= last)])
        if len(times) > most:
            return None
    return times


def _union(one: Integers, other: Integers) -> Integers:
    """Merge two sets by sorting, which is many times faster than `np.union1d` by hashing."""
    both = np.sort(np.concatenate([one, other]))
    distinct: Integers = both[np.diff(both, prepend=-1) > 0]
    return distinct


def time_range(scaled: Scaled, incumbent_cost: int) -> tuple[int, int]:
    """Return the earliest possible start and the latest possible end."""
    first_end, last_end = _possible_ends(scaled, incumbent_cost)
    starts = (end - work for end, work in zip(first_end, scaled.most_work, strict=True))
    first = max(0, min(starts))
    return first, max(first, *last_end)


def _possible_ends(scaled: Scaled, incumbent_cost: int) -> tuple[list[int], list[int]]:
    """Return each job's completion window. Outside it, some job gains by changing machines."""
    first_end, last_end = affordable_ends(scaled, incumbent_cost)
    work, first_due, last_wait = sum(scaled.most_work), min(scaled.due_from), _last_wait(scaled)
    all_wait, latest_ends = all(scaled.earliness_rate) and scaled.obeys_smiths_rule, []
    for job, own_work in enumerate(scaled.most_work):
        others_work = (work - own_work) // len(scaled.machines_for(job))  # on each of its machines
        latest_ends.append(min(scaled.last_end(job), last_wait + others_work + own_work))
        if all_wait:
            first_end[job] = max(first_end[job], first_due - others_work)
    if scaled.has_setups or scaled.has_machine_times:  # only a machine's last job is free to leave
        latest_ends = [max(latest_ends)] * len(scaled)
    return first_end, list(map(min, last_end, latest_ends))


def _last_wait(scaled: Scaled) -> int:
    """Return the last time for which a machine may wait.

    It waits only for a release date, or for a job that would pay for being early.
    """
    jobs = zip(scaled.due_from, scaled.processing_time, scaled.earliness_rate, strict=True)
    on_time_starts = [due_from - length for due_from, length, pays_early in jobs if pays_early]
    return max(scaled.release_date + on_time_starts)


def fit_numbers(scaled: Scaled, times: Integers, incumbent_cost: int) -> KernelNumbers:
    """Fit the costs and the multipliers to 64-bit integers, so that no sum of paths overflows."""
    longest_path = min(len(times), int(times[-1] - times[0]) // min(scaled.processing_time))
    terms = len(scaled.machines) * longest_path + len(scaled)
    limit_bits = PATH_BITS - 1 - terms.bit_length()
    cost_bits = min(MOST_COST_BITS, limit_bits - HEADROOM_BITS)
    grid = CostGrid(min(FINEST_SHIFT, cost_bits - incumbent_cost.bit_length()))

    def on_grid(rate: int) -> float:
        """Cap a rate at the incumbent's cost, as no job pays more in its completion window."""
        rate = min(rate, incumbent_cost)
        return float(
            grid.from_cost(rate) if grid.is_exact else ROUNDED_DOWN * rate / 2**-grid.shift
        )

    rates = as_jobs(scaled, np.float64, on_grid)
    jobs = as_jobs(scaled, np.int64, lambda _: 0)._replace(
        earliness_rate=rates.earliness_rate, tardiness_rate=rates.tardiness_rate
    )
    windows = np.array(_possible_ends(scaled, incumbent_cost), np.int64)
    return KernelNumbers(jobs, times, windows, grid, 2**limit_bits)

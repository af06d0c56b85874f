"""What the kernels of the search know of the jobs, and the routines that they all use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Floats, Indices, Integers, subroutine
from wmad.solving.scaled import Scaled
from wmad.timing import time_order

RandomState = NDArray[np.uint64]  # one element
NOISE = 1e-13  # a smaller relative gain may be rounding

time_compiled = subroutine(time_order)


class Jobs(NamedTuple):
    """A scaled instance in floats. They only steer the search: results are costed exactly."""

    processing_time: Floats
    release_date: Floats
    due_from: Floats
    due_date: Floats
    earliness_rate: Floats
    tardiness_rate: Floats
    cuts: Floats
    first_interval: Integers
    from_index: Integers
    due_index: Integers
    smith_order: Indices  # a row each for tardy jobs, those on time and early ones
    smith_rank: Integers  # the inverse of each row
    has_windows: bool


def as_jobs(scaled: Scaled) -> Jobs:
    def floats(values: list[int], largest: int) -> Floats:
        excess_bits = max(0, largest.bit_length() - 200)
        return np.array([value >> excess_bits for value in values], dtype=np.float64)

    largest_rate = max(*scaled.earliness_rate, *scaled.tardiness_rate)
    has_windows = scaled.due_from != scaled.due_date
    on_time_order = scaled.on_time_order if has_windows else scaled.early_order
    smith_order = np.array([scaled.tardy_order, on_time_order, scaled.early_order], np.uint32)
    return Jobs(
        floats(scaled.processing_time, scaled.horizon),
        floats(scaled.release_date, scaled.horizon),
        floats(scaled.due_from, scaled.horizon),
        floats(scaled.due_date, scaled.horizon),
        floats(scaled.earliness_rate, largest_rate),
        floats(scaled.tardiness_rate, largest_rate),
        floats(scaled.cuts, scaled.horizon),
        np.array(scaled.first_interval, np.int64),
        np.array(scaled.from_index, np.int64),
        np.array(scaled.due_index, np.int64),
        smith_order,
        np.argsort(smith_order, axis=1).astype(np.int64),
        has_windows,
    )


def new_random_state(seed: int) -> RandomState:
    return np.array([seed % 2**64], np.uint64)


@subroutine
def draw(state: RandomState, limit: int) -> int:
    """A random integer below `limit`, from Knuth's 64-bit linear congruential generator.

    The state is ours, so a seed means the same under every version of numpy and numba. It must be
    unsigned: the compiler assumes that signed integers never overflow.
    """
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int((np.int64(state[0] >> np.uint64(33)) * limit) >> 31)


@subroutine
def own_cost(jobs: Jobs, job: int, end: float) -> float:
    tardy = (end - jobs.due_date[job]) * jobs.tardiness_rate[job]
    early = (jobs.due_from[job] - end) * jobs.earliness_rate[job]
    return float(max(tardy, early, 0.0))

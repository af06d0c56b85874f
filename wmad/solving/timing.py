"""Finds the optimal timing of a fixed sequence on one machine, in O(n log n).

The problem is also known as optimal idle time insertion. Garey, Tarjan and Wilfong (1988) solved it
with a heap in that time. This form, as dynamic programming over piecewise linear costs, allows
unequal weights, due windows, release dates, set-ups and deadlines. It also gives the dual prices of
machine time, which the searches and the capacity bound use.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from wmad.solving.scaled import Scaled


@dataclass(frozen=True)
class Timing:
    """A timing holds an order of scaled jobs with its optimal times. The lists go by place."""

    scaled: Scaled
    machine: int
    order: list[int]
    cost: int  # with an overrun, that plus the part's `cost_ceiling`
    ends: list[int]
    dual_prices: list[int]
    overrun: int = 0  # the total time by which jobs pass their latest ends, even if none waits


class _InOrder(NamedTuple):
    """These are the jobs of one machine by place, each with its set-up as a part of its length."""

    processing_time: list[int]
    release_date: list[int]
    due_from: list[int]
    due_date: list[int]
    earliness_rate: list[int]
    tardiness_rate: list[int]


def time_exactly(scaled: Scaled, order: list[int], machine: int = 0) -> Timing:
    """Give an order its optimal timing on this machine, in exact integers."""
    lengths, releases = [], []
    for previous, job in zip([None, *order], order, strict=False):
        setup = scaled.setup_time(previous, job, machine)
        lengths.append(setup + scaled.time_on(job, machine))
        releases.append(scaled.earliest_start(job) - setup)
    costs = scaled.due_from, scaled.due_date, scaled.earliness_rate, scaled.tardiness_rate
    jobs = _InOrder(lengths, releases, *([column[job] for job in order] for column in costs))

    count = len(order)
    ends, dual_prices = [0] * count, [0] * (count + 1)
    unavoidable_cost = 0
    if scaled.has_latest_ends:
        latest_ends = [scaled.latest_end(job, machine) for job in order]
        if overrun := _run_early(jobs, latest_ends, ends):
            return Timing(
                scaled, machine, order, scaled.cost_ceiling + overrun, ends, dual_prices, overrun
            )
        unavoidable_cost = _advance_due_windows(jobs, latest_ends)
    heap, hinges, slopes = ([0] * (2 * count) for _ in range(3))
    cost = time_order(jobs, range(count), ends, dual_prices, heap, hinges, slopes)
    return Timing(scaled, machine, order, cost + unavoidable_cost, ends, dual_prices)


def _run_early(jobs: _InOrder, latest_ends: list[int | None], ends: list[int]) -> int:
    """Fill `ends` with the earliest completion times, and return the total overrun."""
    end = overrun = 0
    for place, latest in enumerate(latest_ends):
        end = ends[place] = max(end, jobs.release_date[place]) + jobs.processing_time[place]
        if latest is not None:
            overrun += max(0, end - latest)
    return overrun


def _advance_due_windows(jobs: _InOrder, latest_ends: list[int | None]) -> int:
    """Move each due window to no later than the job can end, and return the earliness so hidden.

    A job can end no later than the deadlines of all the jobs from it on allow. Up to that time its
    cost changes only by a constant. No job then wishes to end later, so `time_order`, which delays
    a job only where that gains, meets the deadlines without knowing of them.
    """
    cost, limit = 0, None
    for place in reversed(range(len(latest_ends))):
        if (latest := latest_ends[place]) is not None:
            limit = latest if limit is None else min(limit, latest)
        if limit is not None:
            cost += jobs.earliness_rate[place] * max(0, jobs.due_from[place] - limit)
            jobs.due_from[place] = min(jobs.due_from[place], limit)
            jobs.due_date[place] = min(jobs.due_date[place], limit)
            limit -= jobs.processing_time[place]
    return cost


def time_order(
    jobs: Any, order: Any, ends: Any, dual_prices: Any, heap: Any, hinges: Any, slopes: Any
) -> Any:
    """Fill `ends` with the optimal completion time at each place, and return the cost.

    The least cost of the first jobs is a convex, falling function of the idle time allowed up to
    the last of them. We call a point where it bends a hinge. Each job adds a hinge at each end of
    its due window. Its tardiness rate then cancels the slopes of the rightmost hinges, which a heap
    supplies. Release dates force some idle time, and no hinge below that is cancelled.

    The slopes that remain solve the dual: `dual_prices[i]` is the marginal cost of one more unit of
    work just before place i.

    This runs as Python on lists of exact integers, and compiled on arrays of floats in the local
    search. That is why the caller brings the work space, and why the heap is written out.
    """
    count = len(order)
    size = work = top = forced_idle = 0
    forcing_place = count
    for place in range(count):
        job = order[place]
        if jobs.release_date[job] - work > forced_idle:
            forced_idle, forcing_place = jobs.release_date[job] - work, place
        work += jobs.processing_time[job]
        dual_prices[place] = 0  # for now, the slope that this job's release date bears

        wear, has_window = jobs.tardiness_rate[job], jobs.due_from[job] < jobs.due_date[job]
        hinges[2 * place] = jobs.due_from[job] - work
        slopes[2 * place] = jobs.earliness_rate[job] + (0 if has_window else wear)
        hinges[2 * place + 1] = jobs.due_date[job] - work
        slopes[2 * place + 1] = wear if has_window else 0
        for entry in range(2 * place, 2 * place + 1 + has_window):
            hole = size
            size += 1
            while hole > 0 and hinges[heap[(hole - 1) // 2]] < hinges[entry]:
                heap[hole] = heap[(hole - 1) // 2]
                hole = (hole - 1) // 2
            heap[hole] = entry

        while size > 0:
            top = heap[0]
            if hinges[top] <= forced_idle:
                dual_prices[forcing_place] += wear
                break
            if slopes[top] > wear:
                slopes[top] -= wear
                break
            wear -= slopes[top]
            slopes[top] = 0
            size -= 1
            last, hole, child = heap[size], 0, 1
            while child < size:
                child += child + 1 < size and hinges[heap[child + 1]] > hinges[heap[child]]
                if hinges[heap[child]] <= hinges[last]:
                    break
                heap[hole] = heap[child]
                hole, child = child, 2 * child + 1
            heap[hole] = last
        # With no hinge left the function is flat, and the last one to go is as good as any.
        ends[place] = max(forced_idle, hinges[top])

    cost = dual_prices[count] = 0
    idle = ends[count - 1] if count else 0
    for place in range(count - 1, -1, -1):
        job = order[place]
        idle = min(idle, ends[place])
        end = ends[place] = work + idle
        work -= jobs.processing_time[job]
        if end > jobs.due_date[job]:
            cost += (end - jobs.due_date[job]) * jobs.tardiness_rate[job]
        elif end < jobs.due_from[job]:
            cost += (jobs.due_from[job] - end) * jobs.earliness_rate[job]
        kept = slopes[2 * place] + slopes[2 * place + 1] - dual_prices[place]
        dual_prices[place] = dual_prices[place + 1] + kept - jobs.earliness_rate[job]
    return cost

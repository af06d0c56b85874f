"""The best start times for a given order, in O(n log n)."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from wmad.errors import Faults, InfeasibleError, quoted
from wmad.instance import Instance, ticks_of
from wmad.job import Job
from wmad.rational import from_integers
from wmad.schedule import Schedule
from wmad.solving.scaled import Scaled, scale

Order = Iterable[int] | Iterable[Job]


def best_timing(instance: Instance, order: Order) -> Schedule:
    """The cheapest schedule that runs the jobs in this order, found in O(n log n).

    Args:
        instance: The problem.
        order: Every job once, as a `Job` or as its position in `instance.jobs`.

    Returns:
        The schedule. It has idle time wherever that saves cost or a release date forces it.

    Raises:
        InfeasibleError: The order leaves out a job, repeats one, or holds something else.
    """
    positions = checked_positions(instance, order)
    return joined_schedule(instance, [time_exactly(scale(instance), positions)])


@dataclass(frozen=True)
class Timing:
    """An order of scaled jobs with its best times. The lists go by place in the order."""

    scaled: Scaled
    order: list[int]
    cost: int
    ends: list[int]
    pressures: list[int]


def time_exactly(scaled: Scaled, order: list[int]) -> Timing:
    count = len(order)
    ends, pressures = [0] * count, [0] * (count + 1)
    heap, breakpoints, slopes = ([0] * (2 * count) for _ in range(3))
    cost = time_order(scaled, order, ends, pressures, heap, breakpoints, slopes)
    return Timing(scaled, order, cost, ends, pressures)


def joined_schedule(instance: Instance, timings: Iterable[Timing]) -> Schedule:
    """The schedule, in the instance's own time, of a timing for each part, in time order.

    A job that does not pay for being early starts as soon as it can, which never costs more.
    """
    ticks, starts, free_from = ticks_of(instance), [0] * len(instance.jobs), 0
    for timing in timings:
        part = timing.scaled
        origin, unit = int(part.origin * ticks.per_time), int(part.time_unit * ticks.per_time)
        for job, end in zip(timing.order, timing.ends, strict=True):
            position = part.positions[job]
            if part.earliness_rate[job]:
                starts[position] = origin + (end - part.processing_time[job]) * unit
            else:
                starts[position] = max(free_from, ticks.release_date[position])
            free_from = starts[position] + ticks.processing_time[position]
    return Schedule(instance, from_integers(starts, ticks.per_time))


def time_order(
    jobs: Any, order: Any, ends: Any, pressures: Any, heap: Any, breakpoints: Any, slopes: Any
) -> Any:
    """Fill `ends` with the best end time at each place in the order, and return the cost.

    The least cost of the first jobs is a convex, falling function of the idle time allowed up to
    the last of them. Each job adds a breakpoint at each end of its due window, and its tardiness
    rate wears away the rightmost breakpoints, which a heap supplies. Release dates force some idle
    time, and nothing wears below that. The slope that a breakpoint keeps solves the dual:
    `pressures[i]` is the marginal cost of one more unit of work just before place i.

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
        pressures[place] = 0  # for now, the wear that this job's release date bears

        wear, has_window = jobs.tardiness_rate[job], jobs.due_from[job] < jobs.due_date[job]
        breakpoints[2 * place] = jobs.due_from[job] - work
        slopes[2 * place] = jobs.earliness_rate[job] + (0 if has_window else wear)
        breakpoints[2 * place + 1] = jobs.due_date[job] - work
        slopes[2 * place + 1] = wear if has_window else 0
        for entry in range(2 * place, 2 * place + 1 + has_window):
            hole = size
            size += 1
            while hole > 0 and breakpoints[heap[(hole - 1) // 2]] < breakpoints[entry]:
                heap[hole] = heap[(hole - 1) // 2]
                hole = (hole - 1) // 2
            heap[hole] = entry

        while size > 0:
            top = heap[0]
            if breakpoints[top] <= forced_idle:
                pressures[forcing_place] += wear
                break
            if slopes[top] > wear:
                slopes[top] -= wear
                break
            wear -= slopes[top]
            slopes[top] = 0
            size -= 1
            last, hole, child = heap[size], 0, 1
            while child < size:
                child += (
                    child + 1 < size and breakpoints[heap[child + 1]] > breakpoints[heap[child]]
                )
                if breakpoints[heap[child]] <= breakpoints[last]:
                    break
                heap[hole] = heap[child]
                hole, child = child, 2 * child + 1
            heap[hole] = last
        # With no breakpoint left the function is flat, and the last one to go is as good as any.
        ends[place] = max(forced_idle, breakpoints[top])

    cost = pressures[count] = 0
    idle = ends[count - 1]
    for place in range(count - 1, -1, -1):
        job = order[place]
        idle = min(idle, ends[place])
        end = ends[place] = work + idle
        work -= jobs.processing_time[job]
        if end > jobs.due_date[job]:
            cost += (end - jobs.due_date[job]) * jobs.tardiness_rate[job]
        elif end < jobs.due_from[job]:
            cost += (jobs.due_from[job] - end) * jobs.earliness_rate[job]
        kept = slopes[2 * place] + slopes[2 * place + 1] - pressures[place]
        pressures[place] = pressures[place + 1] + kept - jobs.earliness_rate[job]
    return cost


def checked_positions(instance: Instance, order: Order) -> list[int]:
    jobs = instance.jobs
    position_of = {(job.group, job.name): position for position, job in enumerate(jobs)}
    faults = Faults(InfeasibleError)
    positions: dict[int, None] = {}
    for entry in order:
        if isinstance(entry, Job):
            position = position_of.get((entry.group, entry.name), -1)
        else:
            position = operator.index(entry) if hasattr(entry, "__index__") else -1
        if not 0 <= position < len(jobs):
            faults.add(
                f"the order holds {quoted(entry)}, which is neither a job of the instance "
                f"nor a position from 0 to {len(jobs) - 1}"
            )
        elif position in positions:
            faults.add(f"the order repeats {jobs[position]}")
        positions[position] = None
    faults.raise_any()
    for position, job in enumerate(jobs):
        if position not in positions:
            faults.add(f"the order leaves out {job}")
    faults.raise_any()
    return list(positions)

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
    """The cheapest schedule that runs the jobs in this order.

    The order holds every job once, as a `Job` or as its position in `instance.jobs`.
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
    ends, pressures, heap = [0] * len(order), [0] * (len(order) + 1), [0] * len(order)
    cost = time_order(
        order,
        scaled.processing_time,
        scaled.due_date,
        scaled.earliness_rate,
        scaled.tardiness_rate,
        ends,
        pressures,
        heap,
        [0] * len(order),
    )
    return Timing(scaled, order, cost, ends, pressures)


def joined_schedule(instance: Instance, timings: Iterable[Timing]) -> Schedule:
    """The schedule, in the instance's own time, of a timing for each of its independent parts."""
    per_time, starts = ticks_of(instance).per_time, [0] * len(instance.jobs)
    for timing in timings:
        part = timing.scaled
        origin, unit = int(part.origin * per_time), int(part.time_unit * per_time)
        for job, end in zip(timing.order, timing.ends, strict=True):
            starts[part.positions[job]] = origin + (end - part.processing_time[job]) * unit
    return Schedule(instance, from_integers(starts, per_time))


def time_order(
    order: Any,
    processing_time: Any,
    due_date: Any,
    earliness_rate: Any,
    tardiness_rate: Any,
    ends: Any,
    pressures: Any,
    heap: Any,
    breakpoints: Any,
) -> Any:
    """Fill `ends` with the best end time at each place in the order, and return the cost.

    The least cost of the first jobs is a convex, falling function of the idle time allowed up to
    the last of them. Each job adds a breakpoint where it is on time, and its tardiness rate wears
    away the rightmost breakpoints, which a heap supplies. The slope that a breakpoint keeps solves
    the dual: `pressures[i]` is the marginal cost of one more unit of work just before place i.

    This runs as Python on lists of exact integers, and compiled on arrays of floats in the local
    search. That is why the caller brings the work space, and why the heap is written out.
    """
    count = len(order)
    slopes = pressures
    size = work = top = 0
    for place in range(count):
        job = order[place]
        work += processing_time[job]
        breakpoints[place] = due_date[job] - work
        slopes[place] = earliness_rate[job] + tardiness_rate[job]
        hole = size
        size += 1
        while hole > 0 and breakpoints[heap[(hole - 1) // 2]] < breakpoints[place]:
            heap[hole] = heap[(hole - 1) // 2]
            hole = (hole - 1) // 2
        heap[hole] = place

        wear = tardiness_rate[job]
        while size > 0 and breakpoints[heap[0]] > 0:
            top = heap[0]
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
        ends[place] = max(0, breakpoints[heap[0] if size > 0 else top])

    cost = pressures[count] = 0
    idle = ends[count - 1]
    for place in range(count - 1, -1, -1):
        job = order[place]
        idle = min(idle, ends[place])
        ends[place] = work + idle
        work -= processing_time[job]
        lateness = ends[place] - due_date[job]
        cost += max(lateness * tardiness_rate[job], -lateness * earliness_rate[job])
        pressures[place] = pressures[place + 1] + slopes[place] - earliness_rate[job]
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

"""A schedule as one slot per job, and the kernels that turn slots into a timed order.

With K distinct due dates, slot 2k is the interval that ends at due date k, slot 2k + 1 is the
crossing of that date, and slot 2K comes after them all. Within a slot, tardy jobs run before early
ones, each in Smith's order. We call the tardy or the early jobs of one slot a stack.
"""

from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, subroutine
from wmad.solving.scaled import Scaled
from wmad.timing import time_order

_time_order = subroutine(time_order)


class Jobs(NamedTuple):
    """A scaled instance in floats. They only steer the search: results are costed exactly."""

    processing_time: Floats
    due_date: Floats
    earliness_rate: Floats
    tardiness_rate: Floats
    due_index: Integers
    due_dates: Floats
    smith_order: Integers  # row 0 for tardy jobs, row 1 for early ones
    smith_rank: Integers  # the inverse of each row


class Layout(NamedTuple):
    slot: Integers  # by job
    order: Integers
    stack_start: Integers  # the place in the order at which each stack begins
    end: Floats  # by place
    pressure: Floats  # by place: the cost of one more unit of work just before it
    cost: Floats  # one element
    heap: Integers  # work space, like the next
    breakpoints: Floats


def as_jobs(scaled: Scaled) -> Jobs:
    def floats(values: list[int], largest: int) -> Floats:
        excess_bits = max(0, largest.bit_length() - 200)
        return np.array([value >> excess_bits for value in values], dtype=np.float64)

    largest_rate = max(*scaled.earliness_rate, *scaled.tardiness_rate)
    smith_order = np.array([scaled.tardy_order, scaled.early_order], dtype=np.int64)
    return Jobs(
        floats(scaled.processing_time, scaled.horizon),
        floats(scaled.due_date, scaled.horizon),
        floats(scaled.earliness_rate, largest_rate),
        floats(scaled.tardiness_rate, largest_rate),
        np.array(scaled.due_index, dtype=np.int64),
        floats(scaled.due_dates, scaled.horizon),
        smith_order,
        np.argsort(smith_order, axis=1).astype(np.int64),
    )


def new_layout(jobs: Jobs) -> Layout:
    count, stacks = len(jobs.due_date), 2 * (2 * len(jobs.due_dates) + 1)
    return Layout(
        slot=np.zeros(count, np.int64),
        order=np.zeros(count, np.int64),
        stack_start=np.zeros(stacks + 2, np.int64),
        end=np.zeros(count),
        pressure=np.zeros(count + 1),
        cost=np.full(1, np.inf),
        heap=np.zeros(count, np.int64),
        breakpoints=np.zeros(count),
    )


@subroutine
def is_early(jobs: Jobs, job: int, slot: int) -> int:
    return int(slot <= 2 * jobs.due_index[job])


@subroutine
def settle(jobs: Jobs, layout: Layout) -> None:
    """Order and time the jobs by their slots.

    Slots have no capacity: the timing lets an overfull one push jobs across a due date. Those jobs
    then take their new slots, and Smith's order there can only lower the cost.
    """
    for attempt in range(3):
        if attempt > 0 and not _follow_timing(jobs, layout):
            break
        if _sort_by_slot(jobs, layout) or attempt == 0:
            layout.cost[0] = _time_order(
                layout.order,
                jobs.processing_time,
                jobs.due_date,
                jobs.earliness_rate,
                jobs.tardiness_rate,
                layout.end,
                layout.pressure,
                layout.heap,
                layout.breakpoints,
            )


@subroutine
def _sort_by_slot(jobs: Jobs, layout: Layout) -> bool:
    """A counting sort by stack. Says whether the order changed."""
    starts = layout.stack_start
    for stack in range(len(starts)):
        starts[stack] = 0
    for job, slot in enumerate(layout.slot):
        starts[2 * slot + is_early(jobs, job, slot) + 2] += 1
    for stack in range(1, len(starts)):
        starts[stack] += starts[stack - 1]
    changed = False
    for side in range(2):
        # Picking out one side first, without a branch, is twice as fast as testing each job.
        members = 0
        for rank in range(len(layout.slot)):
            job = layout.heap[members] = jobs.smith_order[side, rank]
            members += is_early(jobs, job, layout.slot[job]) == side
        for member in range(members):
            job = layout.heap[member]
            cursor = 2 * layout.slot[job] + side + 1
            changed |= layout.order[starts[cursor]] != job
            layout.order[starts[cursor]] = job
            starts[cursor] += 1
    return changed


@subroutine
def _follow_timing(jobs: Jobs, layout: Layout) -> bool:
    """Give each job the slot in which it now runs. Says whether any slot changed."""
    changed, interval, last = False, 0, len(jobs.due_dates)
    for place, job in enumerate(layout.order):
        start = layout.end[place] - jobs.processing_time[job]
        while interval < last and jobs.due_dates[interval] <= start:
            interval += 1
        slot = 2 * interval + (interval < last and layout.end[place] > jobs.due_dates[interval])
        changed |= layout.slot[job] != slot
        layout.slot[job] = slot
    return changed


@subroutine
def copy_layout(source: Layout, target: Layout) -> None:
    for place in range(len(source.order)):
        target.slot[place] = source.slot[place]
        target.order[place] = source.order[place]
        target.end[place] = source.end[place]
        target.pressure[place] = source.pressure[place]
    for stack in range(len(source.stack_start)):
        target.stack_start[stack] = source.stack_start[stack]
    target.cost[0] = source.cost[0]


@subroutine
def smith_place(jobs: Jobs, layout: Layout, job: int, slot: int) -> int:
    """The place in the order before which Smith's rule would put the job in this slot."""
    side = is_early(jobs, job, slot)
    place = layout.stack_start[2 * slot + side]
    span = layout.stack_start[2 * slot + side + 1] - place
    while span > 0:
        half = span // 2
        is_before = jobs.smith_rank[side, layout.order[place + half]] < jobs.smith_rank[side, job]
        place += is_before * (span - half)
        span = half
    return int(place)

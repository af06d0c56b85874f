"""Builds a first solution greedily, without compiled code."""

from dataclasses import replace

from wmad.solution import Orders, Solution
from wmad.solving.scaled import Scaled
from wmad.solving.timing import Timing, time_exactly


def first_solution(part: Scaled, orders: Orders | None) -> Solution:
    """Return the part's share of an instance's orders, or else a greedy solution."""
    if orders is None:
        return greedy_solution(part)
    given = Solution.within(part, orders)
    return given if given.is_feasible else given.or_cheaper(greedy_solution(part).orders)


def greedy_solution(scaled: Scaled) -> Solution:
    """Assign the jobs to machines by list scheduling, and give each machine a greedy order."""
    if len(scaled.machines) == 1:
        return Solution.of(scaled, [_greedy_order(scaled)])
    orders = [
        [jobs[job] for job in _greedy_order(scaled.only(jobs))] if jobs else []
        for jobs in _assign_to_machines(scaled)
    ]
    return Solution.of(scaled, orders)


def _assign_to_machines(scaled: Scaled) -> list[list[int]]:
    """Give each job to the machine that would be done first, by due date and then in WSPT order."""
    shares: list[list[int]] = [[] for _ in scaled.machines]
    work = [0] * len(shares)
    for job in sorted(scaled.tardy_order, key=scaled.due_date.__getitem__):
        _, machine = min((work[m] + scaled.time_on(job, m), m) for m in scaled.machines_for(job))
        shares[machine].append(job)
        work[machine] += scaled.time_on(job, machine)
    return shares


def _greedy_order(scaled: Scaled) -> list[int]:
    """Build a V shape around each due date from the inside out, each job on its cheaper side."""
    early: list[list[int]] = [[] for _ in scaled.breakpoints]
    tardy: list[list[int]] = [[] for _ in scaled.breakpoints]
    early_work, tardy_work = [0] * len(early), [0] * len(early)
    for job in scaled.tardy_order:
        date, length = scaled.due_index[job], scaled.processing_time[job]
        early_cost = scaled.earliness_rate[job] * early_work[date]
        tardy_cost = scaled.tardiness_rate[job] * (tardy_work[date] + length)
        if early_cost <= tardy_cost and early_work[date] + length <= scaled.due_date[job]:
            early[date].append(job)
            early_work[date] += length
        else:
            tardy[date].append(job)
            tardy_work[date] += length
    order = [job for date in range(len(early)) for job in early[date][::-1] + tardy[date]]
    return _within_time_windows(scaled, order)


def _within_time_windows(scaled: Scaled, order: list[int]) -> list[int]:
    """Move each job to a time at which it may run, so that it does not hold up the others."""
    if not (any(scaled.release_date) or scaled.has_latest_ends):
        return order
    nothing: list[int | None] = [None] * len(scaled)
    free = replace(
        scaled, release_date=[0] * len(scaled), hard_deadline=nothing, fixed_start=nothing
    )
    start = {}
    for job, end in zip(order, time_exactly(free, order).ends, strict=True):
        latest = scaled.latest_end(job, scaled.machines_for(job)[0])
        end = end if latest is None else min(end, latest)
        start[job] = max(end - scaled.processing_time[job], scaled.release_date[job])
    return sorted(order, key=start.__getitem__)


def slots_of(timing: Timing) -> list[int]:
    """Return the slot in which each job runs. `slot_moves` says how slots are numbered."""
    scaled, slots, interval = timing.scaled, [0] * len(timing.order), 0
    breakpoints = [*scaled.breakpoints, scaled.horizon]
    for job, end in zip(timing.order, timing.ends, strict=True):
        while breakpoints[interval] <= end - scaled.processing_time[job]:
            interval += 1
        slots[job] = 2 * interval + (end > breakpoints[interval])
    return slots

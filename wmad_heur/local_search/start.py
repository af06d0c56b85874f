"""A first order, found without compiled code."""

from dataclasses import replace

from wmad.solving.scaled import Scaled
from wmad.timing import Timing, time_exactly


def greedy_timing(scaled: Scaled) -> Timing:
    """Build a V around each due date from the inside out, with each job on its cheaper side."""
    early: list[list[int]] = [[] for _ in scaled.cuts]
    tardy: list[list[int]] = [[] for _ in scaled.cuts]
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
    return time_exactly(scaled, _put_off_until_released(scaled, order))


def _put_off_until_released(scaled: Scaled, order: list[int]) -> list[int]:
    """Otherwise one late release would hold up every job behind it."""
    if not any(scaled.release_date):
        return order
    ends = time_exactly(replace(scaled, release_date=[0] * len(scaled)), order).ends
    start = {
        job: max(end - scaled.processing_time[job], scaled.release_date[job])
        for job, end in zip(order, ends, strict=True)
    }
    return sorted(order, key=start.__getitem__)


def slots_of(timing: Timing) -> list[int]:
    """The slot in which each job runs."""
    scaled, slots, interval = timing.scaled, [0] * len(timing.order), 0
    cuts = [*scaled.cuts, scaled.horizon]
    for job, end in zip(timing.order, timing.ends, strict=True):
        while cuts[interval] <= end - scaled.processing_time[job]:
            interval += 1
        slots[job] = 2 * interval + (end > cuts[interval])
    return slots

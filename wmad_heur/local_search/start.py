"""A first order, found without compiled code."""

from wmad.solving.scaled import Scaled
from wmad.timing import Timing, time_exactly


def greedy_timing(scaled: Scaled) -> Timing:
    """Build a V around each due date from the inside out, with each job on its cheaper side."""
    early: list[list[int]] = [[] for _ in scaled.due_dates]
    tardy: list[list[int]] = [[] for _ in scaled.due_dates]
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
    return time_exactly(scaled, order)


def slots_of(timing: Timing) -> list[int]:
    """The slot in which each job runs."""
    scaled, slots, interval = timing.scaled, [0] * len(timing.order), 0
    due_dates = [*scaled.due_dates, scaled.horizon]
    for job, end in zip(timing.order, timing.ends, strict=True):
        while due_dates[interval] <= end - scaled.processing_time[job]:
            interval += 1
        slots[job] = 2 * interval + (end > due_dates[interval])
    return slots

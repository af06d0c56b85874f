"""Solves the first relaxation of SSDP, in which any job may follow any other but itself.

Its only state is the time, so we call it the *timeline*, and it stores no arcs. A *label* holds the
two best paths to a time that end with different jobs. Whichever job comes next, one of the two is
open to it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Floats, Integers, inlined, kernel, subroutine, unsigned
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.scaled import Scaled
from wmad_exact.network.arithmetic import PATH_BITS, CostGrid, affordable_ends, integer_jobs

STRETCH = 64  # times for which the list of jobs whose windows reach them is made once

INCUMBENT_BITS = 49  # leaves room for a path's multipliers to sum to 1,000 times the incumbent

LABEL = np.dtype([("best", np.int64), ("second", np.int64), ("job", np.int64)])  # the best's job
Labels = NDArray[np.void]
NO_JOB = -1


class CompletionWindows(NamedTuple):
    """These windows stand for the schedules in which each job ends between its two times."""

    first_end: Integers
    last_end: Integers

    def children(self, violation: Floats) -> list["CompletionWindows"]:
        """Halve a wide window of a job that paths miss or repeat.

        Some window must hold two times.
        """
        job = int(np.argmax((violation + 1e-9) * (self.last_end - self.first_end)))
        first_end, last_end = self.first_end.copy(), self.last_end.copy()
        last_end[job] = (self.first_end[job] + self.last_end[job]) // 2
        first_end[job] = last_end[job] + 1
        return [
            CompletionWindows(first_end, self.last_end),
            CompletionWindows(self.first_end, last_end),
        ]


class Timeline:
    """The timeline finds shortest paths from time 0 to the horizon, under given multipliers."""

    def __init__(self, jobs: Jobs, windows: CompletionWindows, horizon: int) -> None:
        self.jobs, self._windows, self.horizon = jobs, windows, horizon
        self.ends = np.zeros(len(jobs.processing_time), np.int64)  # as the last paths had them
        self._before, self._after = np.empty(horizon + 1, LABEL), np.empty(horizon + 1, LABEL)
        self._active = np.empty_like(self.ends)
        # The graph waits, and looks up set-ups, by the row of the last job. Here all share one.
        self.row, self.setups = np.zeros_like(self.ends), np.zeros((1, len(self.ends)), np.int64)

    @property
    def size(self) -> int:
        return int(np.maximum(0, self._windows.last_end - self._windows.first_end + 1).sum())

    def windows(self) -> CompletionWindows:
        return CompletionWindows(self._windows.first_end.copy(), self._windows.last_end.copy())

    def restrict(self, windows: CompletionWindows) -> None:
        self._windows.first_end[:], self._windows.last_end[:] = windows

    def shortest_path(self, multipliers: Integers, runs: Integers) -> int:
        """Return the shortest path's value, and set `runs` to how often it runs each job."""
        _sweep(self.jobs, self._windows, multipliers, self._before, self._active)
        _trace_back(self.jobs, self._windows, multipliers, self._before, runs, self.ends)
        return int(self._before[-1]["best"])

    def fix_by_reduced_cost(self, multipliers: Integers, limit: int) -> None:
        """Remove from the ends of each window the times that are on no path within the limit."""
        _sweep(self.jobs, self._windows, multipliers, self._before, self._active)
        after = self.backward_labels(multipliers)
        _shrink_windows(self.jobs, self._windows, multipliers, self._before, after, limit)

    def backward_labels(self, multipliers: Integers) -> Labels:
        """Return the best paths from each time to the horizon, counted back from the horizon."""
        jobs, windows = mirrored(self.jobs, self._windows, self.horizon)
        _sweep(jobs, windows, multipliers, self._after, self._active)
        return self._after


@kernel
def _sweep(
    jobs: Jobs, windows: CompletionWindows, multipliers: Integers, labels: Labels, active: Integers
) -> None:
    """Label each time with the best paths that reach it. Waiting carries a label on."""
    best = second = 0
    best_job = NO_JOB
    for first in range(0, len(labels), STRETCH):
        stop, count = min(len(labels), first + STRETCH), 0
        for job in range(len(active)):
            active[count] = job
            count += windows.first_end[job] < stop and windows.last_end[job] >= first
        for time in range(first, stop):
            for index in range(count):
                job = active[index]
                if windows.first_end[unsigned(job)] <= time <= windows.last_end[unsigned(job)]:
                    value = _arrival(jobs, multipliers, labels, job, time)
                    if value < second:
                        best, second, best_job = two_best(best, second, best_job, value, job)
            set_label(labels, time, best, second, best_job)


@inlined
def _arrival(jobs: Jobs, multipliers: Integers, labels: Labels, job: int, end: int) -> int:
    before = value_without(labels, end - jobs.processing_time[unsigned(job)], job)
    return int(before + cost_at(jobs, job, end) - multipliers[unsigned(job)])


@kernel
def _trace_back(
    jobs: Jobs,
    windows: CompletionWindows,
    multipliers: Integers,
    labels: Labels,
    runs: Integers,
    ends: Integers,
) -> None:
    for job in range(len(runs)):
        runs[job] = 0
    time, later_job = len(labels) - 1, len(runs)
    while value_without(labels, time, later_job) < 0:
        value = value_without(labels, time, later_job)
        while value_without(labels, time - 1, later_job) == value:
            time -= 1
        for job in range(len(runs)):
            is_open = job != later_job and windows.first_end[job] <= time <= windows.last_end[job]
            if is_open and _arrival(jobs, multipliers, labels, job, time) == value:
                later_job = job
                break
        runs[later_job] += 1
        ends[later_job] = time
        time -= jobs.processing_time[later_job]


@kernel
def _shrink_windows(
    jobs: Jobs,
    windows: CompletionWindows,
    multipliers: Integers,
    before: Labels,
    after: Labels,
    limit: int,
) -> None:
    horizon = len(before) - 1
    for job in range(len(multipliers)):
        first, last = horizon + 1, 0
        for end in range(windows.first_end[job], windows.last_end[job] + 1):
            arrival = _arrival(jobs, multipliers, before, job, end)
            if arrival + value_without(after, horizon - end, job) <= limit:
                first, last = min(first, end), end
        windows.first_end[job], windows.last_end[job] = first, last


def mirrored(
    jobs: Jobs, windows: CompletionWindows, horizon: int
) -> tuple[Jobs, CompletionWindows]:
    """Turn time backward from the horizon. Only the windows then hold the release dates."""
    turn = horizon + jobs.processing_time
    backward = jobs._replace(
        due_from=turn - jobs.due_date,
        due_date=turn - jobs.due_from,
        earliness_rate=jobs.tardiness_rate,
        tardiness_rate=jobs.earliness_rate,
    )
    return backward, CompletionWindows(turn - windows.last_end, turn - windows.first_end)


# Labels


@subroutine
def value_without(labels: Labels, place: int, job: int) -> int:
    """Return the value of the best path to this place that does not end with this job."""
    label = labels[unsigned(place)]
    return int(label["second"] if label["job"] == job else label["best"])


@subroutine
def two_best(best: int, second: int, best_job: int, value: int, job: int) -> tuple[int, int, int]:
    """Return the fields of a label, after one more path to its place."""
    if value < best:
        return value, second if job == best_job else best, job
    return best, second if job == best_job else min(second, value), best_job


@subroutine
def set_label(labels: Labels, place: int, best: int, second: int, job: int) -> None:
    label = labels[place]
    label["best"], label["second"], label["job"] = best, second, job


# The numbers that the kernels can hold


def horizon_of(scaled: Scaled) -> int:
    """Return a time by which some optimum ends.

    The machine waits only for a release date, or for a job that would pay for being early.
    """
    waited_for = [
        due_from if rate else 0
        for due_from, rate in zip(scaled.due_from, scaled.earliness_rate, strict=True)
    ]
    return max(*waited_for, *scaled.release_date) + sum(scaled.most_work)


def affordable_windows(scaled: Scaled, incumbent_cost: int) -> CompletionWindows:
    first_end, last_end = np.array(affordable_ends(scaled, incumbent_cost), np.int64)
    return CompletionWindows(first_end, np.minimum(last_end, horizon_of(scaled)))


def fit_jobs(scaled: Scaled, incumbent_cost: int) -> tuple[Jobs, CostGrid, Integers]:
    """Return the jobs in 64-bit integers, the grid of their costs, and their multipliers' limits.

    Those limits are in proportion to length, so that they hold however often a path runs a job.
    """
    grid = CostGrid(INCUMBENT_BITS - incumbent_cost.bit_length())
    jobs = integer_jobs(scaled, grid, incumbent_cost)
    return jobs, grid, 2**PATH_BITS // horizon_of(scaled) * jobs.processing_time

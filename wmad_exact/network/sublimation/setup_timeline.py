"""Solves the first relaxation of SSDP where set-ups depend on the job before.

The state is then the time and the last job, as in Tanaka and Araki (2013). Its label holds the two
best paths that differ in the job before that one, so no job recurs after just one other.

No arcs are stored. What is ours is to try a job's predecessors by rising set-up, and to stop once
even the best path to any job would come too late to count.
"""

from typing import NamedTuple

import numpy as np

from wmad.shop import START
from wmad.solving.compiled import Integers, inlined, kernel, signed, unsigned
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.scaled import sample
from wmad_exact.network.arithmetic import UNREACHED
from wmad_exact.network.sublimation.timeline import (
    LABEL,
    NO_JOB,
    CompletionWindows,
    Labels,
    Timeline,
    affordable_windows,
    fit_jobs,
    horizon_of,
    mirrored,
    set_label,
    two_best,
    value_without,
)


class _Sweep(NamedTuple):
    """A sweep holds the set-ups for one direction of time, and the labels that they give."""

    first_setup: Integers  # by job
    predecessors: Integers  # by job: the others, by rising set-up
    setups: Integers  # likewise
    ended: Labels  # by time and job: the best paths whose last job is that one, and has ended
    least: Integers  # by time: the best path to it, with any last job or none


class SetupTimeline(Timeline):
    """This timeline finds shortest paths whose neighbours are a set-up apart."""

    def __init__(
        self, jobs: Jobs, windows: CompletionWindows, horizon: int, setups: Integers
    ) -> None:
        """Take the set-ups from job to job, whose last row is `START`."""
        super().__init__(jobs, windows, horizon)
        self.setups, self.row = setups, np.arange(len(self.ends))
        self._after = np.empty((horizon + 1) * len(self.ends), LABEL)
        work_space = np.empty_like(self._after), np.empty(horizon + 1, np.int64)
        self._forward = _Sweep(setups[START], *_by_setup(setups[:START].T), *work_space)
        self._backward = _Sweep(0 * setups[START], *_by_setup(setups[:START]), *work_space)

    def shortest_path(self, multipliers: Integers, runs: Integers) -> int:
        _label(self.jobs, self._windows, multipliers, self._forward)
        return _trace_back(self.jobs, self._windows, multipliers, self._forward, runs, self.ends)

    def fix_by_reduced_cost(self, multipliers: Integers, limit: int) -> None:
        after = self.backward_labels(multipliers)
        _label(self.jobs, self._windows, multipliers, self._forward)
        _shrink_windows(self.jobs, self._windows, multipliers, self._forward, after, limit)

    def backward_labels(self, multipliers: Integers) -> Labels:
        """Return the best paths onward from each job's end, counted back from the horizon."""
        jobs, windows = mirrored(self.jobs, self._windows, self.horizon)
        _label(jobs, windows, multipliers, self._backward)
        _label_ready(self._backward, self.horizon - self._windows.first_end, self._after)
        return self._after


def _by_setup(setups: Integers) -> tuple[Integers, Integers]:
    """Sort each row, without its diagonal. Return the columns, and their set-ups."""
    columns = np.argsort(setups - np.eye(len(setups), dtype=np.int64), axis=1, kind="stable")
    others = np.ascontiguousarray(columns[:, 1:])
    return others, np.take_along_axis(setups, others, axis=1)


@kernel
def _label(jobs: Jobs, windows: CompletionWindows, multipliers: Integers, sweep: _Sweep) -> None:
    """Label each time and job. Waiting carries a label on."""
    count, ended, least = len(multipliers), sweep.ended, 0
    for job in range(count):
        set_label(ended, job, UNREACHED, UNREACHED, NO_JOB)
    sweep.least[0] = 0
    for time in range(1, len(sweep.least)):
        for job in range(count):
            at = unsigned(job)
            label = ended[unsigned((time - 1) * count + job)]
            best, second, mark = label["best"], label["second"], label["job"]
            if windows.first_end[at] <= time <= windows.last_end[at]:
                start, net = (
                    time - jobs.processing_time[at],
                    cost_at(jobs, job, time) - multipliers[at],
                )
                best, second, mark = _ready(sweep, job, start, best - net, second - net, mark)
                best, second = best + net, second + net
                least = min(least, best)
            set_label(ended, time * count + job, best, second, mark)
        sweep.least[time] = least


@inlined
def _ready(
    sweep: _Sweep, job: int, start: int, best: int, second: int, mark: int
) -> tuple[int, int, int]:
    """Add to a label the paths after which the job can start then."""
    count, at = len(sweep.first_setup), unsigned(job)
    for place in range(count - 1):
        time = start - sweep.setups[at, unsigned(place)]
        if time <= 0 or sweep.least[unsigned(time)] >= second:
            break
        before = sweep.predecessors[at, unsigned(place)]
        value = value_without(sweep.ended, time * count + before, job)
        if value < second and value < UNREACHED // 2:
            best, second, mark = two_best(best, second, mark, value, before)
    if second > 0 and start >= sweep.first_setup[at]:
        best, second, mark = two_best(best, second, mark, signed(0), NO_JOB)
    return best, second, mark


@kernel
def _label_ready(sweep: _Sweep, last_start: Integers, ready: Labels) -> None:
    count = len(last_start)
    for time in range(len(sweep.least)):
        for job in range(count):
            best, second, mark = UNREACHED, UNREACHED, NO_JOB
            if time <= last_start[job]:
                best, second, mark = _ready(sweep, job, time, best, second, mark)
            set_label(ready, time * count + job, best, second, mark)


@kernel
def _trace_back(
    jobs: Jobs,
    windows: CompletionWindows,
    multipliers: Integers,
    sweep: _Sweep,
    runs: Integers,
    ends: Integers,
) -> int:
    """Follow the shortest path from its end, and return its value."""
    count, ended, time = len(runs), sweep.ended, len(sweep.least) - 1
    job, later_job = NO_JOB, count
    for last in range(count):
        runs[last] = 0
        if ended[time * count + last]["best"] == sweep.least[time] < 0:
            job = last
    while job != NO_JOB:
        value = value_without(ended, time * count + job, later_job)
        while value_without(ended, (time - 1) * count + job, later_job) == value:
            time -= 1
        runs[job] += 1
        ends[job] = time
        value -= cost_at(jobs, job, time) - multipliers[job]
        start, earlier_job = time - jobs.processing_time[job], NO_JOB
        for place in range(count - 1):
            before, time = sweep.predecessors[job, place], start - sweep.setups[job, place]
            is_open = time > 0 and before != later_job
            if is_open and value_without(ended, time * count + before, job) == value:
                earlier_job = before
                break
        job, later_job = earlier_job, job
    return int(sweep.least[-1])


@kernel
def _shrink_windows(
    jobs: Jobs,
    windows: CompletionWindows,
    multipliers: Integers,
    sweep: _Sweep,
    after: Labels,
    limit: int,
) -> None:
    for job in range(len(multipliers)):
        first, last = windows.first_end[job], windows.last_end[job]
        while first <= last and _through(jobs, multipliers, sweep, after, job, first) > limit:
            first += 1
        while first < last and _through(jobs, multipliers, sweep, after, job, last) > limit:
            last -= 1
        windows.first_end[job], windows.last_end[job] = first, last


@inlined
def _through(
    jobs: Jobs, multipliers: Integers, sweep: _Sweep, after: Labels, job: int, end: int
) -> int:
    """Return the value of the best path on which the job ends then."""
    start, place = (
        end - jobs.processing_time[job],
        (len(sweep.least) - 1 - end) * len(multipliers) + job,
    )
    best, second, mark = _ready(sweep, job, start, UNREACHED, UNREACHED, NO_JOB)
    others = best + after[place]["best"]
    if mark != NO_JOB:
        others = min(best + value_without(after, place, mark), second + after[place]["best"])
    return int(others + cost_at(jobs, job, end) - multipliers[job])


def load_kernels() -> None:
    """Compile every kernel, or read it from the cache, by running it on two jobs."""
    scaled, multipliers = sample(), np.zeros(2, np.int64)
    jobs, windows = fit_jobs(scaled, 1)[0], affordable_windows(scaled, 1)
    timeline = SetupTimeline(jobs, windows, horizon_of(scaled), np.zeros((3, 2), np.int64))
    timeline.shortest_path(multipliers, np.zeros(2, np.int64))
    timeline.fix_by_reduced_cost(multipliers, 2**55)

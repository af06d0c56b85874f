"""Chooses among plans of equal cost: jobs keep their machines, and then set-ups are saved."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import product

from wmad.initial import Start
from wmad.solution import Solution
from wmad.solving.timer import Timer
from wmad.solving.timing import Timing, time_exactly
from wmad_heur.local_search.campaigns import with_less_setup

_LONGEST_STRING = 3  # of jobs that change machines together, but for heads and tails
_MOST_JOBS_TIMED = 1_000_000  # which takes a few seconds


def with_ties_broken(solution: Solution, start: Start, timer: Timer) -> Solution:
    part = solution.scaled
    if start.homes or start.saves_setups:
        machine_of = {machine: number for number, machine in enumerate(part.machines)}
        wished = ((job, start.homes.get(at)) for job, at in enumerate(part.positions))
        homes = {job: machine_of[machine] for job, machine in wished if machine is not None}
        solution = _with_machines_kept(solution, homes, timer)
    return with_less_setup(solution, homes, timer) if start.saves_setups else solution


def _with_machines_kept(solution: Solution, homes: dict[int, int], timer: Timer) -> Solution:
    """Exchange strings of jobs between machines, while more get back to theirs at no cost."""
    part, timings = solution.scaled, list(solution.timings)
    work, has_gained = 0, solution.is_feasible
    while has_gained:
        has_gained = False
        for job, home in homes.items():
            here = next(timing for timing in timings if job in timing.order)
            there = timings[home]
            for one, other in _exchanges(job, here, there, homes) if here is not there else ():
                work += len(one) + len(other)
                if work > _MOST_JOBS_TIMED or timer.expired():
                    return Solution(part, tuple(timings))
                new = time_exactly(part, one, here.machine), time_exactly(part, other, home)
                if new[0].cost + new[1].cost <= here.cost + there.cost:
                    timings[here.machine], timings[home] = new
                    has_gained = True
                    break
    return Solution(part, tuple(timings))


def _exchanges(
    job: int, here: Timing, there: Timing, homes: dict[int, int]
) -> Iterator[tuple[list[int], list[int]]]:
    """Yield new orders for both machines, which take the job there and leave more jobs at home."""
    part, ours, theirs = here.scaled, here.order, there.order
    place = ours.index(job)
    near = bisect_left(there.ends, here.ends[place])
    nearby = range(max(0, near - 1), min(len(theirs), near + 1) + 1)
    strings = [(0, len(ours), 0, len(theirs))]
    strings += [(place, len(ours), first, len(theirs)) for first in nearby]
    strings += [(0, place + 1, 0, stop) for stop in nearby]
    for first, length, other_length in product(nearby, *[range(_LONGEST_STRING + 1)] * 2):
        strings += [(place, place + length, first, first + other_length)] * (length > 0)
    strings += [(place, place + 1, first, first) for first in range(len(theirs) + 1)]

    def gain(jobs: list[int], source: int, target: int) -> int:
        return sum((homes.get(each) == target) - (homes.get(each) == source) for each in jobs)

    for first, stop, other_first, other_stop in dict.fromkeys(strings):
        going, coming = ours[first:stop], theirs[other_first:other_stop]
        moves = (going, here.machine, there.machine), (coming, there.machine, here.machine)
        may_run = all(part.may_run(each, target) for jobs, _, target in moves for each in jobs)
        if may_run and sum(gain(*move) for move in moves) > 0:
            yield (
                ours[:first] + coming + ours[stop:],
                theirs[:other_first] + going + theirs[other_stop:],
            )

"""Chooses among plans of equal cost: jobs keep their machines, and then set-ups are saved."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from wmad.initial import Start
from wmad.solution import Solution
from wmad.solving.timer import Timer
from wmad.solving.timing import Timing, time_exactly
from wmad_heur.local_search.campaigns import campaign_moves

_LONGEST_STRING = 3  # of jobs that change machines together, but for heads and tails
_MOST_JOBS_TIMED = 1_000_000  # which takes a few seconds


_Move = dict[int, list[int]]  # new orders, by machine
_MovesOf = Callable[[int, Sequence[Timing], dict[int, int]], Iterator[_Move]]


def with_ties_broken(solution: Solution, start: Start, timer: Timer) -> Solution:
    if not (start.homes or start.saves_setups):
        return solution
    part = solution.scaled
    machine_of = {machine: number for number, machine in enumerate(part.machines)}
    wished = ((job, start.homes.get(at)) for job, at in enumerate(part.positions))
    homes = {job: machine_of[machine] for job, machine in wished if machine is not None}
    solution = _with_free_moves(solution, _homeward_moves, homes, timer)
    if start.saves_setups:
        solution = _with_free_moves(solution, campaign_moves, homes, timer)
    return solution


def _with_free_moves(
    solution: Solution, moves_of: _MovesOf, homes: dict[int, int], timer: Timer
) -> Solution:
    """Make each job's first move that costs nothing, until no job has one."""
    part, timings = solution.scaled, list(solution.timings)
    work, has_gained = 0, solution.is_feasible
    while has_gained:
        has_gained = False
        for job in range(len(part)):
            for move in moves_of(job, timings, homes):
                work += sum(map(len, move.values()))
                if work > _MOST_JOBS_TIMED or timer.expired():
                    return Solution(part, tuple(timings))
                new = [time_exactly(part, order, machine) for machine, order in move.items()]
                if sum(each.cost - timings[each.machine].cost for each in new) <= 0:
                    for each in new:
                        timings[each.machine] = each
                    has_gained = True
                    break
    return Solution(part, tuple(timings))


def _homeward_moves(job: int, timings: Sequence[Timing], homes: dict[int, int]) -> Iterator[_Move]:
    """Yield the exchanges of strings that take a job back to its machine, if it is away."""
    if job in homes and job not in timings[homes[job]].order:
        here, there = next(each for each in timings if job in each.order), timings[homes[job]]
        for one, other in _exchanges(job, here, there, homes):
            yield {here.machine: one, there.machine: other}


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

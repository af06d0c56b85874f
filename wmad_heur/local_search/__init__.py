"""Finds a good schedule for any instance by local search.

Each independent part of an instance starts from a greedy solution (`construction`), or from an
earlier plan (`replanning`).

- On one machine, an iterated local search moves jobs between slots (`slot_search`).
- With many breakpoints, release dates or due windows, a second one goes on from there, and changes
  the sequence itself (`sequence_search`).
- On parallel machines, or with set-ups, deadlines or fixed starts, ruin and recreate takes the
  place of both (`ruin_and_recreate`).

A search is imported only when a part needs it, so that no other kernels are compiled.
"""

from collections.abc import Callable
from operator import attrgetter

from wmad import InputError, Instance, Interrupted, Schedule
from wmad.errors import located
from wmad.solution import Solution, joined_schedule
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import Scaled, sample
from wmad.solving.timer import Timer
from wmad.support import check_supported
from wmad_heur.local_search.construction import slots_of
from wmad_heur.local_search.replanning import first_solution, with_machines_kept
from wmad_heur.paper import RULES, run, why_not_applicable

# With more breakpoints, a block holds too few jobs for the WSPT order to do the work.
_MOST_BREAKPOINTS_FOR_SLOTS = 5

# A step of descent takes time in proportion to the jobs, so the default budgets that are named
# JOB or WORK are divided by the number of jobs.
_JOB_ITERATIONS, _JOB_STEPS = 25_000, 6_000_000  # of the search over slots
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 500
_SEQUENCE_KICKS_PER_JOB, _SEQUENCE_JOB_KICKS = 60, 40_000_000
_RUIN_KICKS_PER_JOB = 300
_RUIN_WORK = 18_000_000  # in jobs looked at
_TIMING_WORK = 10  # to time a machine anew, for each of its jobs
_DESCENT_WORK = 40  # likewise, for its descent by strings

# These apply when the user gives the iterations.
_KICKS_PER_ITERATION = 24
_ENDLESS = 10**15  # many more iterations would not fit the integers of kernels


def search(
    instance: Instance,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Find a good schedule for any instance by local search.

    It is never worse than the paper's heuristics where they apply, unless it is stopped early.

    Args:
        instance: The problem.
        seed: The seed of the random choices. With the iterations, it fixes the schedule.
        iterations: How long to search. By default from 100 to 500, and fewer for more jobs;
            on parallel machines, up to some thousands.
        time_limit: Seconds after which to stop early. Compiling does not count.

    Returns:
        The best schedule that was found.

    Raises:
        InputError: The iterations are below 1, or the time limit is negative.
        InfeasibleError: It found no schedule that meets every deadline and fixed start. That does
            not prove that there is none.
        Interrupted: At Ctrl-C. Its `result` is the best schedule so far.
    """
    with Timer(time_limit) as timer:
        schedule = search_until(timer, instance, seed, iterations)
    if timer.interrupted:
        raise Interrupted(schedule)
    return schedule


def search_until(
    timer: Timer,
    instance: Instance,
    seed: int,
    iterations: int | None = None,
    on_compile: Callable[[], None] = lambda: None,
) -> Schedule:
    """Search as `search` does, under the caller's timer."""
    parts = independent_parts(instance)
    load_search(timer, parts, on_compile)
    solutions = search_parts(timer, instance, parts, seed, iterations)
    if timer.interrupted and not all(solution.is_feasible for solution in solutions):
        raise KeyboardInterrupt
    with located("the search found no schedule, though there may be one; in its best orders"):
        return joined_schedule(instance, [with_machines_kept(instance, each) for each in solutions])


def search_parts(
    timer: Timer, instance: Instance, parts: list[Scaled], seed: int, iterations: int | None
) -> list[Solution]:
    """Return the best solution found for each independent part."""
    check_supported("search", instance)
    count = len(instance.jobs)
    if iterations is None:
        usual = max(_FEWEST_ITERATIONS, min(_MOST_ITERATIONS, _JOB_ITERATIONS // count))
        budget = {"iterations": usual, "steps": _JOB_STEPS // count}
    elif iterations > 0:
        iterations = min(iterations, _ENDLESS)
        budget = {"iterations": iterations}
    else:
        raise InputError(f"iterations must be 1 or more, not {iterations}")
    solutions = [
        _search_slots(timer, first_solution(instance, part), seed, **budget) for part in parts
    ]
    rules = RULES.values() if why_not_applicable(instance) is None else ()
    for rule in rules:
        if not timer.expired():
            orders = [run(instance, rule).order]
            papers = (Solution.within(part, orders) for part in parts)
            solutions = [
                min(pair, key=attrgetter("cost")) for pair in zip(solutions, papers, strict=True)
            ]
    solutions = [
        _search_sequences(timer, solution, seed, iterations, count) for solution in solutions
    ]
    return [_ruin_and_recreate(timer, solution, seed, iterations, count) for solution in solutions]


def improve(
    timer: Timer, start: Solution, seed: int, iterations: int | None, on_compile: Callable[[], None]
) -> Solution:
    """Search briefly from a solution, for a method that needs a good incumbent to begin with.

    Without a number of iterations, ruin and recreate has the budget that `search` would give it.
    """
    if not start.scaled.has_slots:
        timer.load(load_ruin_and_recreate, on_compile)
        return _ruin_and_recreate(timer, start, seed, iterations, len(start.scaled))
    timer.load(load_slot_search, on_compile)
    return _search_slots(timer, start, seed, iterations=iterations or _FEWEST_ITERATIONS)


# The three searches. Each returns its start unless it applies and finds a cheaper solution.


def _search_slots(timer: Timer, start: Solution, seed: int, **budget: int) -> Solution:
    """Search over slots, within a budget that has the keywords of `SlotSearch.run`."""
    if timer.expired() or not start.scaled.has_slots:
        return start
    from wmad_heur.local_search.slot_search import SlotSearch

    slot_search = SlotSearch(start.scaled, seed)
    slot_search.start_from(slots_of(start.timings[0]))
    slot_search.run(timer, **budget)
    return start.or_cheaper([slot_search.best_order]) if slot_search.best_order else start


def _search_sequences(
    timer: Timer, start: Solution, seed: int, iterations: int | None, all_jobs: int
) -> Solution:
    if timer.expired() or not _needs_sequence_search(start.scaled) or start.cost == 0:
        return start
    from wmad_heur.local_search.sequence_search import SequenceSearch

    count = len(start.scaled)
    kicks = min(_SEQUENCE_KICKS_PER_JOB * count, _SEQUENCE_JOB_KICKS // all_jobs)
    if iterations is not None:
        kicks = _KICKS_PER_ITERATION * iterations
    return start.or_cheaper([SequenceSearch(start.scaled, seed).run(timer, start.orders[0], kicks)])


def _ruin_and_recreate(
    timer: Timer, start: Solution, seed: int, iterations: int | None, all_jobs: int
) -> Solution:
    if timer.expired() or start.scaled.has_slots or start.cost == 0:
        return start
    from wmad_heur.local_search.ruin_and_recreate import RuinAndRecreate

    if iterations is None:
        per_job = _TIMING_WORK + _DESCENT_WORK * start.scaled.has_setups
        rounds = _RUIN_WORK // (all_jobs + per_job * all_jobs // len(start.timings))
        kicks = min(_RUIN_KICKS_PER_JOB * len(start.scaled), rounds)
        budget = {"kicks": kicks, "steps": rounds}
    else:
        budget = {"kicks": _KICKS_PER_ITERATION * iterations}
    part = start.scaled
    if part.has_latest_ends:
        # Good schedules often lie beyond infeasible ones, which a strict search never visits.
        budget["kicks"] = 2 * budget["kicks"] // 3
        orders = RuinAndRecreate(part, seed, is_strict=False).run(timer, start.orders, **budget)
        if not Solution.of(part, orders).is_feasible:
            orders = RuinAndRecreate(part.without_costs(), seed).run(timer, orders, **budget)
        start = start.or_cheaper(orders)
    return start.or_cheaper(RuinAndRecreate(part, seed).run(timer, start.orders, **budget))


def _needs_sequence_search(part: Scaled) -> bool:
    is_plain = part.due_from == part.due_date and not any(part.release_date)
    has_many_breakpoints = len(part.breakpoints) > _MOST_BREAKPOINTS_FOR_SLOTS
    return part.has_slots and (has_many_breakpoints or not is_plain)


# Loading imports numba and the kernels. That takes a moment, and the first time much longer.


def load_search(timer: Timer, parts: list[Scaled], on_compile: Callable[[], None]) -> None:
    """Load just the kernels that these parts need."""
    if any(part.has_slots for part in parts):
        timer.load(load_slot_search, on_compile)
    if any(map(_needs_sequence_search, parts)):
        timer.load(load_sequence_search, on_compile)
    if not all(part.has_slots for part in parts):
        timer.load(load_ruin_and_recreate, on_compile)


def load_slot_search() -> None:
    from wmad_heur.local_search.slot_search import SlotSearch

    SlotSearch(sample(), seed=0).run(Timer(), iterations=1)


def load_sequence_search() -> None:
    from wmad_heur.local_search.sequence_search import SequenceSearch

    SequenceSearch(sample(), seed=0).run(Timer(), [0, 1], kicks=1)


def load_ruin_and_recreate() -> None:
    from wmad_heur.local_search.ruin_and_recreate import RuinAndRecreate

    RuinAndRecreate(sample(), seed=0).run(Timer(), [[0, 1]], kicks=0)

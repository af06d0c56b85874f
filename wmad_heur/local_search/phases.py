"""Runs on one part whichever of the three searches suit it, each within its budget.

A search is imported only when a part needs it, so that no other kernels are compiled.
"""

from collections.abc import Callable

from wmad.solution import Solution
from wmad.solving.scaled import Scaled, sample
from wmad.solving.timer import Timer
from wmad_heur.local_search.construction import slots_of

# With more breakpoints, a block holds too few jobs for the WSPT order to do the work.
_MOST_BREAKPOINTS_FOR_SLOTS = 5

# A step of descent takes time in proportion to the jobs, so the default budgets that are named
# JOB or WORK are divided by the number of jobs.
_JOB_ITERATIONS, JOB_STEPS = 25_000, 6_000_000  # of the search over slots
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 500
_SEQUENCE_KICKS_PER_JOB, _SEQUENCE_JOB_KICKS = 60, 40_000_000
_RUIN_KICKS_PER_JOB = 300
_RUIN_WORK = 18_000_000  # in jobs looked at
_TIMING_WORK = 10  # to time a machine anew, for each of its jobs
_DESCENT_WORK = 40  # likewise, for its descent by strings

# These apply when the user gives the iterations.
KICKS_PER_ITERATION = 24
ENDLESS = 10**15  # many more iterations would not fit the integers of kernels


def search_part(
    timer: Timer, start: Solution, seed: int, iterations: int | None, all_jobs: int
) -> Solution:
    """Return the best solution found. The default budget is shared among `all_jobs`."""
    part = start.scaled
    if not part.has_slots:
        return ruin_and_recreate(timer, start, seed, iterations, all_jobs)
    if iterations is None:
        descents = max(_FEWEST_ITERATIONS, min(_MOST_ITERATIONS, _JOB_ITERATIONS // all_jobs))
        steps = JOB_STEPS // all_jobs
        kicks = min(_SEQUENCE_KICKS_PER_JOB * len(part), _SEQUENCE_JOB_KICKS // all_jobs)
    else:
        descents, steps, kicks = iterations, ENDLESS, KICKS_PER_ITERATION * iterations
    best = search_slots(timer, start, seed, descents, steps)
    return search_sequences(timer, best, seed, kicks) if needs_sequence_search(part) else best


# The three searches. Each returns its start unless it finds a cheaper solution.


def search_slots(
    timer: Timer, start: Solution, seed: int, descents: int, steps: int = ENDLESS
) -> Solution:
    if timer.expired():
        return start
    from wmad_heur.local_search.slot_search import SlotSearch

    slot_search = SlotSearch(start.scaled, seed)
    slot_search.start_from(slots_of(start.timings[0]))
    slot_search.run(timer, descents, steps)
    return start.or_cheaper([slot_search.best_order]) if slot_search.best_order else start


def search_sequences(timer: Timer, start: Solution, seed: int, kicks: int) -> Solution:
    if timer.expired() or start.cost == 0:
        return start
    from wmad_heur.local_search.sequence_search import SequenceSearch

    return start.or_cheaper([SequenceSearch(start.scaled, seed).run(timer, start.orders[0], kicks)])


def ruin_and_recreate(
    timer: Timer, start: Solution, seed: int, iterations: int | None, all_jobs: int
) -> Solution:
    if timer.expired() or start.cost == 0:
        return start
    from wmad_heur.local_search.ruin_and_recreate import RuinAndRecreate

    if iterations is None:
        per_job = _TIMING_WORK + _DESCENT_WORK * start.scaled.has_setups
        rounds = _RUIN_WORK // (all_jobs + per_job * all_jobs // len(start.timings))
        kicks = min(_RUIN_KICKS_PER_JOB * len(start.scaled), rounds)
        budget = {"kicks": kicks, "steps": rounds}
    else:
        budget = {"kicks": KICKS_PER_ITERATION * iterations}
    part = start.scaled
    if part.has_latest_ends:
        # Good schedules often lie beyond infeasible ones, which a strict search never visits.
        budget["kicks"] = 2 * budget["kicks"] // 3
        orders = RuinAndRecreate(part, seed, is_strict=False).run(timer, start.orders, **budget)
        if not Solution.of(part, orders).is_feasible:
            orders = RuinAndRecreate(part.without_costs(), seed).run(timer, orders, **budget)
        start = start.or_cheaper(orders)
    return start.or_cheaper(RuinAndRecreate(part, seed).run(timer, start.orders, **budget))


def needs_sequence_search(part: Scaled) -> bool:
    is_plain = part.due_from == part.due_date and not any(part.release_date)
    has_many_breakpoints = len(part.breakpoints) > _MOST_BREAKPOINTS_FOR_SLOTS
    return part.has_slots and (has_many_breakpoints or not is_plain)


# Loading imports numba and the kernels. That takes a moment, and the first time much longer.


def load_search(timer: Timer, parts: list[Scaled], on_compile: Callable[[], None]) -> None:
    """Load just the kernels that these parts need."""
    if any(part.has_slots for part in parts):
        timer.load(load_slot_search, on_compile)
    if any(map(needs_sequence_search, parts)):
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

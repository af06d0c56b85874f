"""An iterated local search over slots, for every instance."""

from collections.abc import Callable

from wmad import InputError, Instance, Interrupted, Schedule
from wmad.solving.deadline import Deadline
from wmad.solving.scaled import Scaled, independent_parts
from wmad.timing import Timing, joined_schedule, time_exactly
from wmad_heur.local_search.start import greedy_timing, slots_of
from wmad_heur.paper.frame import run, why_not_applicable
from wmad_heur.paper.rules import RULES

# A step of descent takes time in proportion to the jobs, so default budgets are divided by them.
JOB_ITERATIONS = 25_000
JOB_STEPS = 6_000_000
FEWEST_ITERATIONS, MOST_ITERATIONS = 100, 500


def search(
    instance: Instance,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """A near-optimal schedule, never worse than the paper's heuristics where they apply.

    An iteration is one kick and one descent. The same seed and iterations give the same schedule,
    unless the time limit cuts the search short. Ctrl-C raises `wmad.Interrupted`, whose `result`
    is the best schedule so far.
    """
    with Deadline(time_limit) as deadline:
        deadline.load(load_search)
        schedule = search_until(deadline, instance, seed, iterations)
    if deadline.interrupted:
        raise Interrupted(schedule)
    return schedule


def load_search(on_compile: Callable[[], None] = lambda: None) -> None:
    """Import numba and the kernels, which takes a moment, and the first time much longer."""
    from wmad.solving import compiled
    from wmad_heur.local_search import walker

    with compiled.on_compile(on_compile):
        walker.load_kernels()


def search_until(
    deadline: Deadline, instance: Instance, seed: int, iterations: int | None = None
) -> Schedule:
    parts = independent_parts(instance)
    return joined_schedule(instance, search_parts(deadline, instance, parts, seed, iterations))


def search_parts(
    deadline: Deadline, instance: Instance, parts: list[Scaled], seed: int, iterations: int | None
) -> list[Timing]:
    """The best timing found for each independent part."""
    count = len(instance.jobs)
    if iterations is None:
        usual = max(FEWEST_ITERATIONS, min(MOST_ITERATIONS, JOB_ITERATIONS // count))
        budget = {"iterations": usual, "steps": JOB_STEPS // count}
    elif iterations > 0:
        budget = {"iterations": iterations}
    else:
        raise InputError(f"iterations must be 1 or more, not {iterations}")
    timings = [improve(deadline, greedy_timing(part), seed, **budget) for part in parts]
    for rule in RULES.values() if why_not_applicable(instance) is None else ():
        if not deadline.passed():
            positions = run(instance, rule).order
            timings = [_cheaper(timing, _within(timing.scaled, positions)) for timing in timings]
    return timings


def improve(deadline: Deadline, start: Timing, seed: int, **budget: int) -> Timing:
    """The best that a search from here finds. The budget is that of `Walker.run`."""
    if deadline.passed():
        return start
    from wmad_heur.local_search.walker import Walker

    walker = Walker(start.scaled, seed)
    walker.start_from(slots_of(start))
    walker.run(deadline, **budget)
    return _cheaper(start, walker.best_order or start.order)


def _cheaper(timing: Timing, order: list[int]) -> Timing:
    return min(timing, time_exactly(timing.scaled, order), key=lambda each: each.cost)


def _within(part: Scaled, positions: list[int]) -> list[int]:
    """The part's own jobs, in this order of the whole instance."""
    job_at = {position: job for job, position in enumerate(part.positions)}
    return [job_at[position] for position in positions if position in job_at]

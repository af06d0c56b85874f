"""One instance by one method, or by all of them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from wmad import Instance, Schedule, best_timing
from wmad.schedule import gap_percent
from wmad.solving.deadline import Deadline
from wmad.solving.scaled import independent_parts
from wmad_exact import Progress, Result
from wmad_exact.choice import choose
from wmad_exact.solver import solve_until
from wmad_heur import HEURISTICS
from wmad_heur.local_search import load_search, search_until
from wmad_heur.paper.frame import why_not_applicable
from wmad_heur.paper.rules import RULES


@dataclass(frozen=True)
class Attempt:
    """A built-in heuristic's schedule."""

    method: str
    schedule: Schedule
    seconds: float


@dataclass(frozen=True)
class Comparison:
    exact: Result
    attempts: list[Attempt]
    skipped: dict[str, str]  # the reason, by heuristic

    @property
    def best(self) -> Schedule:
        """The optimum, or without a proof the best schedule of any method."""
        schedules = [self.exact.schedule, *(attempt.schedule for attempt in self.attempts)]
        return min(schedules, key=lambda schedule: schedule.objective)

    def gap_percent(self, attempt: Attempt, reference: Fraction | None = None) -> float:
        reference = self.best.objective if reference is None else reference
        return gap_percent(attempt.schedule.objective, reference)


def attempt_until(
    deadline: Deadline,
    instance: Instance,
    method: str,
    retime: bool,
    seed: int,
    progress: Callable[[Progress], None],
    iterations: int | None = None,
) -> Attempt:
    if method == "search":
        deadline.load(partial(load_search, lambda: progress(Progress("compiling"))))
    began = deadline.elapsed
    if method == "search":
        schedule = search_until(deadline, instance, seed, iterations)
    else:
        schedule = HEURISTICS[method](instance)
        schedule = best_timing(instance, schedule.order) if retime else schedule
    return Attempt(method, schedule, deadline.elapsed - began)


def compare_until(
    deadline: Deadline,
    instance: Instance,
    method: str,
    retime: bool,
    seed: int,
    memory_gb: float,
    progress: Callable[[Progress], None],
) -> Comparison:
    """Run every built-in heuristic that applies, and then an exact method."""
    if method != "auto":  # refuse now, not after the heuristics
        choose(instance, independent_parts(instance), method, memory_gb)
    attempts, skipped = [], {}
    for name in HEURISTICS:
        if name in RULES and (reason := why_not_applicable(instance)):
            skipped[name] = reason
        elif deadline.passed():
            skipped[name] = "the run stopped first"
        else:
            attempts.append(attempt_until(deadline, instance, name, retime, seed, progress))
    exact = solve_until(deadline, instance, method, seed, memory_gb, progress)
    return Comparison(exact, attempts, skipped)

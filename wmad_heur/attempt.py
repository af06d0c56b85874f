"""One instance by one built-in heuristic, on a clock that other methods may share."""

from collections.abc import Callable
from dataclasses import dataclass

from wmad import Instance, Schedule, best_timing
from wmad.solving.deadline import Deadline
from wmad_heur import HEURISTICS
from wmad_heur.local_search import search_until


@dataclass(frozen=True)
class Attempt:
    """A heuristic's schedule."""

    method: str
    schedule: Schedule
    seconds: float


def attempt_until(
    deadline: Deadline,
    instance: Instance,
    method: str,
    retime: bool,
    seed: int,
    on_compile: Callable[[], None],
    iterations: int | None = None,
) -> Attempt:
    began = deadline.elapsed
    if method == "search":
        schedule = search_until(deadline, instance, seed, iterations, on_compile)
    else:
        schedule = HEURISTICS[method](instance)
        schedule = best_timing(instance, schedule.orders) if retime else schedule
    return Attempt(method, schedule, deadline.elapsed - began)

"""Runs one built-in heuristic on one instance, under a timer that other methods may share."""

from collections.abc import Callable
from dataclasses import dataclass

from wmad import Instance, Schedule, best_timing
from wmad.initial import Initial
from wmad.solving.timer import Timer
from wmad_heur import HEURISTICS
from wmad_heur.local_search import Effort, search_until


@dataclass(frozen=True)
class Attempt:
    """An attempt holds the schedule that a heuristic found, and the time that it took."""

    method: str
    schedule: Schedule
    seconds: float


def attempt_until(
    timer: Timer,
    instance: Instance,
    method: str,
    retime: bool,
    effort: Effort,
    on_compile: Callable[[], None],
    initial: Initial = None,
) -> Attempt:
    """Run a heuristic. With `retime`, give its order the optimal timing."""
    began = timer.elapsed
    if method == "search":
        schedule = search_until(timer, instance, effort, initial, on_compile)
    else:
        schedule = HEURISTICS[method](instance)
        schedule = best_timing(instance, schedule.orders) if retime else schedule
    return Attempt(method, schedule, timer.elapsed - began)

"""The best of the answers that a run gives one after another."""

import math
from collections.abc import Callable
from fractions import Fraction

from wmad import Instance, Schedule, best_timing
from wmad.rational import fraction_text, parse_fraction
from wmad.solving.scaled import scale
from wmad.solving.timing import time_exactly
from wmad.suites.records import stored_starts
from wmad_bench.running.messages import Answer

Starts = list[int | str]


class Incumbent:
    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.starts: Starts | None = None
        self.improvements: list[tuple[float, str]] = []
        self.on_improvement: Callable[[Incumbent], None] = lambda _: None
        self._instance, self._scaled, self._time_limit = instance, scale(instance), time_limit
        self._starts_at_limit: Starts | None = None
        self._objective: Fraction | float = math.inf
        self._scaled_cost: int | float = math.inf

    def offer_order(self, seconds: float, positions: list[int]) -> None:
        """Most orders are no better, and are turned down without building a schedule."""
        cost = time_exactly(self._scaled, positions).cost
        if cost < self._scaled_cost:
            self._scaled_cost = cost
            self.offer(seconds, best_timing(self._instance, positions))

    def offer(self, seconds: float, schedule: Schedule) -> None:
        if schedule.objective < self._objective:
            self._objective, self.starts = schedule.objective, stored_starts(schedule)
            self.improvements.append((seconds, fraction_text(schedule.objective)))
            if seconds <= self._time_limit:
                self._starts_at_limit = self.starts
            self.on_improvement(self)

    def forget_late_answers(self) -> None:
        self.starts = self._starts_at_limit
        self.improvements = [each for each in self.improvements if each[0] <= self._time_limit]
        self._objective = parse_fraction(self.improvements[-1][1]) if self.starts else math.inf
        self._scaled_cost = math.inf

    def answer(self, seconds: float, was_stopped: bool) -> Answer:
        return Answer(
            "ok",
            seconds=seconds,
            starts=self.starts,
            improvements=self.improvements,
            was_stopped=was_stopped,
        )

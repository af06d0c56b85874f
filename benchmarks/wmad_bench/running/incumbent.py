"""The best of the answers that a run gives one after another."""

import math
from collections.abc import Callable
from fractions import Fraction

from wmad import Instance, Schedule, best_timing
from wmad.rational import fraction_text, parse_fraction
from wmad.solution import Orders, Solution
from wmad.solving.scaled import scale
from wmad.suites.records import Record
from wmad_bench import solutions
from wmad_bench.running.messages import Answer


class Incumbent:
    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.solution: Record = {}
        self.improvements: list[tuple[float, str]] = []
        self.on_improvement: Callable[[Incumbent], None] = lambda _: None
        self._instance, self._scaled, self._time_limit = instance, scale(instance), time_limit
        self._solution_at_limit: Record = {}
        self._objective: Fraction | float = math.inf
        self._scaled_cost: int | float = math.inf

    def offer_orders(self, seconds: float, orders: Orders) -> None:
        """Most are no better, and are turned down without building a schedule."""
        cost = Solution.of(self._scaled, orders).cost
        if cost < self._scaled_cost:
            self._scaled_cost = cost
            self.offer(seconds, best_timing(self._instance, orders))

    def offer(self, seconds: float, schedule: Schedule) -> None:
        if schedule.objective < self._objective:
            self._objective, self.solution = schedule.objective, solutions.of_schedule(schedule)
            self.improvements.append((seconds, fraction_text(schedule.objective)))
            if seconds <= self._time_limit:
                self._solution_at_limit = self.solution
            self.on_improvement(self)

    def forget_late_answers(self) -> None:
        self.solution = self._solution_at_limit
        self.improvements = [each for each in self.improvements if each[0] <= self._time_limit]
        self._objective = parse_fraction(self.improvements[-1][1]) if self.solution else math.inf
        self._scaled_cost = math.inf

    def answer(self, seconds: float, was_stopped: bool) -> Answer:
        return Answer("ok", "", seconds, self.solution, self.improvements, was_stopped)

"""The variables of the disjunctive model, for one independent part of an instance."""

from fractions import Fraction
from itertools import combinations, permutations, product
from typing import Any

import pulp

from wmad.solving.scaled import Scaled

Expression = Any  # a PuLP variable, an affine expression of them, or a number


class Variables:
    """Jobs are i and j, and cuts k. One unit of scaled time is `tick` in the model.

    Names carry each job's row in the instance, from 1, and never the user's own text.
    """

    def __init__(self, problem: pulp.LpProblem, scaled: Scaled, tick: Fraction) -> None:
        self.scaled = scaled
        self.jobs, self.dates = range(len(scaled)), range(len(scaled.cuts))
        self.length = [float(time * tick) for time in scaled.processing_time]
        self.cuts = [float(time * tick) for time in scaled.cuts]
        self.horizon = float(scaled.horizon * tick)
        rows = [position + 1 for position in scaled.positions]

        def continuous(name: str, low: float, high: float) -> Expression:
            return problem.add_variable(name, low, high)

        def binary(name: str) -> Expression:
            return problem.add_variable(name, 0, 1, pulp.LpInteger)

        def by_date(name: str, j: int, k: int) -> str:
            return f"{name}_{rows[j]}_date{k + 1}"

        jobs, slots, horizon = self.jobs, list(product(self.jobs, self.dates)), self.horizon
        earliest = [
            float((scaled.release_date[j] + scaled.processing_time[j]) * tick) for j in jobs
        ]
        self.end = [continuous(f"C_{rows[j]}", earliest[j], horizon) for j in jobs]
        self.earliness = [continuous(f"E_{row}", 0, horizon) for row in rows]
        self.tardiness = [continuous(f"T_{row}", 0, horizon) for row in rows]
        self.ends_by = {(j, k): binary(by_date("e", j, k)) for j, k in slots}
        self.starts_after = {(j, k): binary(by_date("t", j, k)) for j, k in slots}
        self.share_after = {(j, k): continuous(by_date("q", j, k), 0, 1) for j, k in slots}
        self.order = {(i, j): binary(f"y_{rows[i]}_{rows[j]}") for i, j in combinations(jobs, 2)}
        # The share of job i that runs between j and j's due window, when j is tardy or early.
        pairs = list(permutations(jobs, 2))
        self.delays = {(i, j): continuous(f"u_{rows[i]}_{rows[j]}", 0, 1) for i, j in pairs}
        self.hastens = {(i, j): continuous(f"v_{rows[i]}_{rows[j]}", 0, 1) for i, j in pairs}

    def before(self, i: int, j: int) -> Expression:
        """1 if job i runs before job j."""
        return self.order[i, j] if i < j else 1 - self.order[j, i]

    def inside(self, j: int, interval: int) -> Expression:
        """1 if the job runs wholly in the interval, and at most 0 if not."""
        if interval == 0:
            return self.ends_by[j, 0]
        if interval == len(self.dates):
            return self.starts_after[j, interval - 1]
        return self.starts_after[j, interval - 1] + self.ends_by[j, interval] - 1

    def binaries_of(self, order: list[int], ends: list[int]) -> dict[str, int]:
        """The value of each binary, by name, in a schedule given in scaled time."""
        end = dict(zip(order, ends, strict=True))
        values = {y.name: int(end[i] < end[j]) for (i, j), y in self.order.items()}
        for j, (k, cut) in product(self.jobs, enumerate(self.scaled.cuts)):
            values[self.ends_by[j, k].name] = int(end[j] <= cut)
            start = end[j] - self.scaled.processing_time[j]
            values[self.starts_after[j, k].name] = int(start >= cut)
        return values

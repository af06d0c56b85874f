"""A feasible schedule and its exact cost."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from wmad.errors import Faults, InfeasibleError
from wmad.exact import Number, NumberLike, as_integers, decimal_text, exact
from wmad.instance import Instance


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A start time for each of `instance.jobs`. An infeasible one raises `InfeasibleError`."""

    instance: Instance
    starts: tuple[Number, ...]

    def __init__(self, instance: Instance, starts: Iterable[NumberLike]) -> None:
        object.__setattr__(self, "instance", instance)
        object.__setattr__(self, "starts", tuple(exact(start) for start in starts))
        self._check_feasible()

    def __repr__(self) -> str:
        cost = f"{self.instance.objective_name} {float(self.objective):g}"
        return f"<Schedule: {len(self.starts)} jobs, {cost}>"

    @cached_property
    def ends(self) -> tuple[Number, ...]:
        """The end time of each of `instance.jobs`."""
        pairs = zip(self.starts, self.instance.jobs, strict=True)
        return tuple(exact(start + job.processing_time) for start, job in pairs)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """Positions in `instance.jobs`, in running order."""
        ticks, _ = as_integers(self.starts)
        return tuple(sorted(range(len(ticks)), key=ticks.__getitem__))

    def cost_of(self, position: int) -> Fraction:
        """What the job at this position in `instance.jobs` adds to the objective."""
        divisor = self.instance.divisors[self.instance.jobs[position].group]
        return Fraction(self._weighted_deviations[position], divisor)

    @cached_property
    def objective(self) -> Fraction:
        """The instance's objective, exactly. Every figure that wmad reports comes from here."""
        deviations, total = self._weighted_deviations, Fraction(0)
        for group, members in self.instance.groups.items():
            group_cost = sum(deviations[position] for position in members)
            total += Fraction(group_cost, self.instance.divisors[group])
        return total

    @cached_property
    def _weighted_deviations(self) -> list[Number]:
        return [
            job.tardiness_weight * (end - job.due_date)
            if end > job.due_date
            else job.earliness_weight * (job.due_date - end)
            for job, end in zip(self.instance.jobs, self.ends, strict=True)
        ]

    def _check_feasible(self) -> None:
        jobs, starts = self.instance.jobs, self.starts
        if len(starts) != len(jobs):
            raise InfeasibleError(f"{len(starts)} start times were given for {len(jobs)} jobs")
        faults = Faults(InfeasibleError)
        first = self.order[0]
        if starts[first] < 0:
            faults.add(f"{jobs[first]} starts at {decimal_text(starts[first])}, before time 0")
        for earlier, later in pairwise(self.order):
            if starts[later] < self.ends[earlier]:
                faults.add(
                    f"{jobs[later]} starts at {decimal_text(starts[later])}, "
                    f"before {jobs[earlier]} ends at {decimal_text(self.ends[earlier])}"
                )
        faults.raise_any()


def gap_percent(objective: Number, reference: Number) -> float:
    """100 × (objective − reference) / reference. Against 0, it is 0 for 0 and else infinite."""
    if reference == 0:
        return 0.0 if objective == 0 else float("inf")
    return float(100 * Fraction(objective - reference) / reference)

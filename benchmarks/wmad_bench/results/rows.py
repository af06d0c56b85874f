"""Judges the answer of each run, and makes its row in the table of results."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from wmad import Schedule, WmadError, best_timing
from wmad.rational import (
    bound_float,
    exact_gap,
    float_below,
    fraction_text,
    gap_above,
    gap_below,
    parse_fraction,
)
from wmad_bench import solutions
from wmad_bench.running.messages import FAILURES, Answer, Status
from wmad_bench.running.plan import RunSpec
from wmad_bench.store import Optimum

if TYPE_CHECKING:
    import pandas as pd


COLUMNS = (
    "instance",
    "heuristic",
    "seed",
    "status",
    "objective",
    "optimum",
    "gap_percent",
    "seconds",
    "cause",
    "jobs",
    "groups",
    "spacing",
    "objective_exact",
    "optimum_exact",
    "proven",
    "best_known",
    "lower_bound",
    "gap_to_best_percent",
    "gap_to_bound_percent",
    "index",
    "h",
    "h_from",
    "claimed",
    "seconds_to_best",
    "seconds_to_optimum",
    "primal_integral",
    "machines",
    "rdd",
    "tf",
)

Improvement = tuple[float, Fraction]  # seconds since the run began, and the objective from then on


@dataclass(frozen=True)
class Outcome:
    """An outcome is a run's answer after the harness has checked and costed it."""

    run: RunSpec
    status: Status
    cause: str
    seconds: float | None
    schedule: Schedule | None = None
    improvements: tuple[Improvement, ...] = ()  # of a program or an anytime method
    claimed_objective: Fraction | None = None  # a bare cost, which we cannot check

    @property
    def objective(self) -> Fraction | None:
        """The objective is None unless the status is `ok`."""
        if self.status != "ok":
            return None
        return self.schedule.objective if self.schedule else self.claimed_objective

    @property
    def is_claimed(self) -> bool:
        return self.claimed_objective is not None


def judge(run: RunSpec, answer: Answer, retime: bool) -> Outcome:
    """Build and cost the schedule here, whatever happened in the worker."""
    if answer.status != "ok":
        return Outcome(run, answer.status, answer.cause, answer.seconds)
    instance = run.case.instance
    try:
        schedule = solutions.schedule_in(answer.solution, instance)
        schedule = best_timing(instance, schedule.orders) if retime else schedule
    except WmadError as error:
        return Outcome(run, "infeasible", str(error).split("\n")[0], answer.seconds)
    improvements = tuple((seconds, parse_fraction(text)) for seconds, text in answer.improvements)
    return Outcome(run, "ok", answer.cause, answer.seconds, schedule, improvements)


def left_out(run: RunSpec) -> Outcome:
    """Return the outcome on an instance with no schedule, where no method can do anything."""
    return Outcome(run, "not_applicable", "the instance is infeasible: it has no schedule", None)


def least_possible(optimum: Optimum) -> tuple[Fraction, str]:
    """Return the value that no schedule can beat, and what it is called."""
    if optimum.is_proven:
        return optimum.value, "optimum"
    return optimum.lower_bound, "lower bound"


def gaps_by_instance(
    costs: Iterable[tuple[str, Fraction]], references: Mapping[str, Fraction]
) -> dict[str, Fraction | float]:
    """Return each instance's exact gap, as the mean over the costs that have its name."""
    gaps = defaultdict(list)
    for name, cost in costs:
        gaps[name].append(exact_gap(cost, references[name]))
    return {name: exact_mean(own) for name, own in gaps.items()}


def exact_mean(gaps: Iterable[Fraction | float]) -> Fraction | float:
    """Return the mean of one or more gaps. A float means the decimal that it prints as."""
    gaps = list(gaps)
    if math.inf in gaps:
        return math.inf
    return Fraction(sum(Fraction(str(g)) if isinstance(g, float) else g for g in gaps), len(gaps))


def as_frame(rows: Sequence[Mapping[str, object]], reused: int, notes: list[str]) -> "pd.DataFrame":
    import pandas as pd

    numbers = ["objective", "optimum", "spacing", "h", "h_from", "primal_integral", "rdd", "tf"]
    numbers += ["best_known"]
    numbers += [column for column in COLUMNS if column.startswith(("gap", "seconds"))]
    frame = pd.DataFrame(rows, columns=COLUMNS).astype(
        {"seed": "Int64", "index": "Int64"} | dict.fromkeys(numbers, "float")
    )
    frame.attrs = {"reused": reused, "notes": notes}
    return frame


def result_rows(
    outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]
) -> list[dict[str, object]]:
    """Make a row for each outcome. Without a proof, these runs may improve the upper bound."""
    names = {outcome.run.case.name for outcome in outcomes}
    best = {name: optima[name].value for name in names if optima[name].schedule}
    for outcome in outcomes:
        name = outcome.run.case.name
        if outcome.schedule and not optima[name].is_proven:
            cost = outcome.schedule.objective
            best[name] = min(best.get(name, cost), cost)
    anytime = {outcome.run.label for outcome in outcomes if outcome.improvements}
    rows = []
    for outcome in outcomes:
        name = outcome.run.case.name
        rows.append(_row(outcome, optima[name], best.get(name)))
        # A failure has the worst primal integral, so that it never flatters a mean.
        if outcome.improvements or (outcome.run.label in anytime and outcome.status in FAILURES):
            rows[-1] |= _anytime_figures(outcome, optima[name])
    return rows


def _row(outcome: Outcome, optimum: Optimum, best_known: Fraction | None) -> dict[str, object]:
    case = outcome.run.case
    row = dict.fromkeys(COLUMNS) | {
        "instance": case.name,
        "heuristic": outcome.run.label,
        "seed": outcome.run.seed,
        "status": outcome.status,
        "seconds": outcome.seconds,
        "cause": outcome.cause,
        "jobs": len(case.instance.jobs),
        "groups": len(case.instance.groups),
        "spacing": case.spacing,
        "machines": case.instance.machines,
        "proven": optimum.is_settled,
        "index": case.index,
        "h": None if case.h is None else float(case.h),
        "h_from": None if case.h_from is None else float(case.h_from),
        "rdd": case.rdd,
        "tf": case.tf,
        "claimed": outcome.is_claimed,
    }
    if best_known is None:
        row["lower_bound"] = math.inf if optimum.is_infeasible else float_below(optimum.lower_bound)
    else:
        row["best_known"] = float(best_known)
        row["lower_bound"] = bound_float(optimum.lower_bound, best_known)
    if optimum.is_proven:
        row |= {"optimum": float(optimum.value), "optimum_exact": fraction_text(optimum.value)}
    if (value := outcome.objective) is not None:
        row |= {"objective": float(value), "objective_exact": fraction_text(value)}
        if optimum.is_proven:
            row["gap_percent"] = gap_above(value, optimum.value)
        else:
            best = value if best_known is None else best_known  # only a claim can be alone
            row["gap_to_best_percent"] = gap_below(value, best)
            row["gap_to_bound_percent"] = gap_above(value, optimum.lower_bound)
    return row


# Anytime methods


def _anytime_figures(outcome: Outcome, optimum: Optimum) -> dict[str, float | None]:
    improvements = outcome.improvements
    figures = {"seconds_to_best": improvements[-1][0] if improvements else None}
    if optimum.is_proven:
        value = optimum.value
        figures["seconds_to_optimum"] = _seconds_to_reach(improvements, value)
        figures["primal_integral"] = primal_integral(improvements, value, outcome.run.time_limit)
    return figures


def _seconds_to_reach(improvements: Sequence[Improvement], value: Fraction) -> float | None:
    return next((seconds for seconds, objective in improvements if objective <= value), None)


def primal_integral(
    improvements: Sequence[Improvement], optimum: Fraction, time_limit: float
) -> float:
    """Return the area under the primal gap from time 0 to the limit (Berthold, 2013).

    The primal gap is 1 before the first answer. The last answer holds until the limit.
    """
    area, since, gap = 0.0, 0.0, 1.0
    for seconds, objective in improvements:
        until = min(seconds, time_limit)
        area += gap * (until - since)
        since, gap = until, primal_gap(objective, optimum)
    return area + gap * (time_limit - since)


def primal_gap(objective: Fraction, optimum: Fraction) -> float:
    if objective == optimum:
        return 0.0
    return float(abs(objective - optimum) / max(objective, optimum))


def signed_rank_p(differences: Iterable[Fraction | float], alternative: str = "two-sided") -> float:
    """Return the p-value of Wilcoxon's signed-rank test, without the differences of 0."""
    from scipy import stats

    unequal = [float(difference) for difference in differences if difference]
    if not unequal:
        return 1.0
    # With ties and so few pairs, SciPy's own choice takes seconds. This one errs on the safe side.
    method = "exact" if len(unequal) <= 13 else "auto"
    return float(stats.wilcoxon(unequal, alternative=alternative, method=method).pvalue)

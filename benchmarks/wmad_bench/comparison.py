"""Solves one instance by several heuristics and by an exact method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from wmad import InfeasibleError, Instance, Schedule
from wmad.rational import gap_above, gap_below
from wmad.solving.timer import Timer
from wmad.suites.case import Case
from wmad_bench.entrants import as_shipped
from wmad_bench.results.rows import Outcome, judge, left_out
from wmad_bench.running.messages import FAILURES, Method
from wmad_bench.running.plan import RunSpec, plan
from wmad_bench.running.runners import local_runner
from wmad_bench.running.settings import Settings
from wmad_exact import Progress, Result
from wmad_exact.methods import PROOF_TIME_LIMIT, plan_proof
from wmad_exact.solver import solve_until
from wmad_heur.attempt import Attempt, attempt_until
from wmad_heur.local_search import Effort
from wmad_heur.paper import RULES, why_not_applicable


@dataclass(frozen=True)
class Comparison:
    """A comparison holds what each method found for one instance."""

    instance: Instance
    exact: Result
    attempts: list[Attempt]
    skipped: dict[str, str]  # the reason, by heuristic
    failed: dict[str, Outcome]
    timer: Timer  # which knows whether Ctrl-C stopped the run

    @property
    def best(self) -> Schedule | None:
        """This is the optimum or, without a proof, the best schedule of any method."""
        schedules = [self.exact.schedule, *(attempt.schedule for attempt in self.attempts)]
        return min(filter(None, schedules), key=lambda schedule: schedule.objective, default=None)

    @property
    def is_proven(self) -> bool:
        return self.exact.status == "optimal"

    def gap_to_best(self, attempt: Attempt) -> float:
        gap = gap_above if self.is_proven else gap_below
        return gap(attempt.schedule.objective, (self.best or attempt.schedule).objective)

    def gap_to_bound(self, attempt: Attempt) -> float:
        return gap_above(attempt.schedule.objective, self.exact.lower_bound)


def compare_methods(
    case: Case,
    methods: Sequence[Method],
    exact_method: str,
    time_limit: float | None,
    retime: bool,
    seed: int,
    memory_gb: float,
    threads: int,
    progress: Callable[[Progress], None],
) -> Comparison:
    """Run the user's methods, then the built-in heuristics that apply, then an exact method.

    Each of the user's has the whole time limit, and the others share one.
    """
    instance = case.instance
    proof_plan = plan_proof(instance, exact_method, memory_gb)  # refuses before the heuristics run
    built_in = as_shipped(methods)
    users = [method for method in methods if method.name not in built_in]
    outcomes = _outcomes(case, users, time_limit, retime, seed) if users else {}
    attempts = [Attempt(n, o.schedule, o.seconds or 0.0) for n, o in outcomes.items() if o.schedule]
    skipped = {name: o.cause for name, o in outcomes.items() if o.status == "not_applicable"}
    failed = {name: o for name, o in outcomes.items() if o.status in FAILURES}

    on_compile = partial(progress, Progress("compiling"))
    limit = PROOF_TIME_LIMIT if time_limit is None else time_limit
    with Timer(limit) as timer:
        for name in built_in:
            if name in RULES and (reason := why_not_applicable(instance)):
                skipped[name] = reason
            elif timer.expired():
                skipped[name] = "the run stopped first"
            else:
                try:
                    attempts.append(
                        attempt_until(timer, instance, name, retime, Effort(seed), on_compile)
                    )
                except InfeasibleError as error:
                    run, cause = RunSpec(case, name, seed, limit), str(error).split("\n")[0]
                    failed[name] = Outcome(run, "infeasible", cause, None)
        exact = solve_until(timer, proof_plan, seed, progress, threads=threads)
    names = [method.name for method in methods]
    attempts.sort(key=lambda attempt: names.index(attempt.method))
    if exact.status == "infeasible":
        skipped |= {name: left_out(outcome.run).cause for name, outcome in failed.items()}
        failed = {}
    return Comparison(instance, _with_incumbent(exact, attempts), attempts, skipped, failed, timer)


def _with_incumbent(exact: Result, attempts: Sequence[Attempt]) -> Result:
    """Give a result that has no schedule the best heuristic's, since one is then known."""
    if exact.schedule or not attempts:
        return exact
    if exact.status == "infeasible":
        raise AssertionError("a heuristic has a schedule where there was proven to be none")
    best = min(attempts, key=lambda attempt: attempt.schedule.objective)
    note = f"{exact.method} stopped with only a bound"
    return Result("feasible", best.schedule, exact.lower_bound, best.method, best.seconds, note)


def _outcomes(
    case: Case, methods: Sequence[Method], time_limit: float | None, retime: bool, seed: int
) -> dict[str, Outcome]:
    with local_runner(1) as runner:
        runs = plan(runner, [case], methods, Settings(range(seed, seed + 1), time_limit, retime))
        answers = dict(runner([each.task for each in runs]))
    return {
        each.task.method.name: judge(each.run, answers[index], retime)
        for index, each in enumerate(runs)
    }

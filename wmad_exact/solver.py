"""Runs an exact method on each independent part of an instance, and joins the results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from wmad import InputError, Instance, Interrupted
from wmad.errors import listed, located
from wmad.initial import Initial, Start, start_of
from wmad.rational import NumberLike, decimal_text, exact
from wmad.solution import joined_schedule
from wmad.solving.team import Team
from wmad.solving.timer import Timer
from wmad_exact.budget import Budget, Mailbox
from wmad_exact.conflict import conflict_in, conflict_text
from wmad_exact.driver import take_turns
from wmad_exact.methods import DEFAULT_MEMORY_GB, EXACT_METHODS, Plan, plan_proof
from wmad_exact.proof import TOLERANCE_NOTE, Proof
from wmad_exact.result import Progress, Result
from wmad_exact.searching import Search, search_briefly, search_fully, search_to_the_limit
from wmad_exact.totals import OnProgress, Totals
from wmad_heur.local_search import timer_before_ties
from wmad_heur.local_search.construction import first_solution
from wmad_heur.local_search.replanning import with_ties_broken

FEWEST_JOBS_ON_A_THREAD = 60  # a smaller part is mostly proven before a thread would pay


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    gap: NumberLike = 0,
    seed: int = 0,
    memory_gb: float = DEFAULT_MEMORY_GB,
    progress: OnProgress | None = None,
    initial: Initial = None,
    engine: str | None = None,
    threads: int = 1,
) -> Result:
    """Prove an optimum, or stop early with the best schedule and a lower bound.

    Args:
        instance: The problem.
        method: `network`, `milp`, or `auto`. That takes `network`, and for an instance that is too
            large for it, the heuristic `search` with a rough bound.
        time_limit: Seconds after which to stop. Imports and compiling do not count. If no
            bound can rise, the search gets the rest. Without a limit, the run then stops.
        gap: A percentage. Stop as soon as the schedule is proven that close to the optimum.
        seed: The seed of the local search that finds the first schedules.
        memory_gb: The memory that the method may use. Less makes a proof slower, or a bound weaker.
        progress: Called with a `Progress` for each better schedule, each turn and the result, and
            now and then for a better bound. If it returns True, the run stops.
        initial: A schedule to start from, or orders as for `best_timing`. If it is feasible, the
            result is no worse.
        engine: `slots`, `sublimation`, `diagram` or `subsets`, to run that alone beside the search.
        threads: How many threads `network` may use. With the seed, this fixes the schedule. Any of
            them may call `progress`, but one at a time.

    Returns:
        A `Result`. Its status is `optimal` only with a proof, and otherwise its note says why not.
        The same holds for `infeasible`, where deadlines or fixed starts leave no schedule.

    Raises:
        InputError: An option is out of range.
        NotApplicableError: The instance is too large for the method that was named, or the engine
            cannot take it.
        InfeasibleError: `initial` does not hold each job once.
        Interrupted: At Ctrl-C. Its `result` is the `Result` so far.
    """
    with Timer(time_limit) as timer:
        plan = plan_proof(instance, method, memory_gb, engine)
        result = solve_until(timer, plan, seed, progress, gap, initial, threads, uses_all_time=True)
    if timer.interrupted:
        raise Interrupted(result)
    return result


def solve_until(
    timer: Timer,
    plan: Plan,
    seed: int,
    progress: OnProgress | None,
    gap: NumberLike = 0,
    initial: Initial = None,
    threads: int = 1,
    uses_all_time: bool = False,
) -> Result:
    """Carry out a plan under a running timer. A limit that the user chose is worth using up."""
    with located("--gap"):
        if (percent := exact(gap)) < 0:
            raise InputError(f"a gap is 0 or more percent, not {gap}")
    began, start = timer.elapsed - plan.seconds, start_of(plan.instance, initial)
    solutions = [first_solution(part, start.orders) for part in plan.parts]
    proving = timer_before_ties(timer, start)
    with Team(threads, proving) as team:
        totals = Totals(solutions, Fraction(percent, 100), proving, progress)
        on_compile = partial(totals.report, Progress("compiling"))
        budget = Budget(proving, seed, plan.bytes, plan.parameters, on_compile, team)
        _prove_parts(plan, totals.proofs, budget)
        if uses_all_time and not any(proof.is_infeasible for proof in totals.proofs):
            search_to_the_limit(totals.proofs, budget)
        result = _result(plan, totals, budget, start, timer, Fraction(percent))
    result = replace(result, seconds=timer.elapsed - began)
    cost, nodes = result.schedule.objective if result.schedule else None, result.statistics.nodes
    totals.report(Progress("solving", result.seconds, cost, result.lower_bound, "", nodes))
    return result


def _prove_parts(plan: Plan, proofs: Sequence[Proof], budget: Budget) -> None:
    """Prove the small parts first, so that a hard one cannot starve them."""

    def search_each(search: Callable[[Proof, Budget], None]) -> None:
        for proof in proofs:
            take_turns(proof, budget, (Search(proof, budget, search), math.inf))

    if plan.method == "search":
        search_each(partial(search_fully, all_jobs=len(plan.instance.jobs)))
        return
    if len(proofs) > 1:  # the time may run out before a part's turn
        search_each(partial(search_briefly, iterations=1))
    prove = EXACT_METHODS[plan.method].prove
    by_size = sorted(proofs, key=lambda proof: len(proof.scaled))
    large = [proof for proof in by_size if len(proof.scaled) >= FEWEST_JOBS_ON_A_THREAD]
    at_once = min(budget.team.size, len(large)) if plan.method == "network" else 1
    share = plan.bytes / max(1, at_once)
    if at_once < 2 or EXACT_METHODS[plan.method].why_not(plan.instance, plan.parts, share):
        large = []
    for proof in by_size[: len(by_size) - len(large)]:
        prove(proof, budget)
        if proof.is_infeasible:
            return
    if large:
        budget.team.map(lambda p: prove(p, replace(budget, bytes=share, mailbox=Mailbox())), large)


def _result(
    plan: Plan, totals: Totals, budget: Budget, start: Start, timer: Timer, percent: Fraction
) -> Result:
    instance, proofs = plan.instance, totals.proofs
    if hopeless := next((proof for proof in proofs if proof.is_infeasible), None):
        statistics = replace(totals.finish(), root_bound=Fraction(0))
        conflict = conflict_in(instance, hopeless.scaled, budget)
        why = conflict_text(instance, conflict)
        return Result("infeasible", None, Fraction(0), plan.method, 0, why, conflict, statistics)
    for proof in proofs:
        proof.solution = with_ties_broken(proof.solution, start, timer)
    statistics = totals.finish()
    bound, note = totals.lower_bound, plan.note or _why_unproven(timer, budget.timer, proofs)
    if totals.objective is None:
        late = (instance.jobs[job].name for p in proofs for job in p.solution.late_positions())
        why = f"{note}; the best orders that were found are too late for {listed(late)}"
        return Result("unknown", None, bound, plan.method, 0, why, (), statistics)
    schedule = joined_schedule(instance, [proof.solution for proof in proofs])
    if schedule.objective != totals.objective:
        raise AssertionError("the scaled cost differs from the schedule's objective")
    if all(proof.is_optimal for proof in proofs):
        tolerance = TOLERANCE_NOTE if bound < schedule.objective else None
        return Result("optimal", schedule, bound, plan.method, 0, tolerance, (), statistics)
    if percent and 100 * (schedule.objective - bound) <= percent * bound:
        note = f"the run stopped within the gap of {decimal_text(percent)}% that was asked for"
    return Result("feasible", schedule, bound, plan.method, 0, note, (), statistics)


def _why_unproven(timer: Timer, proving: Timer, proofs: list[Proof]) -> str:
    if timer.interrupted:
        return "the run was interrupted"
    if proving.was_ended:
        return "the callback stopped the run"
    obstacle = next((proof.obstacle for proof in proofs if proof.obstacle), None)
    if proving.expired():
        return "the time limit was reached" + f", and {obstacle}" * bool(obstacle)
    return obstacle or "the method gave up"

"""Runs the decision diagram in stages: any schedule, coarse grids of time, and the true times."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from wmad.solution import Solution
from wmad_exact.network import subsets
from wmad_exact.network.diagram.branch_and_bound import TRACED_BRANCHINGS, build_tree, most_times_in
from wmad_exact.network.diagram.incumbents import improved
from wmad_exact.network.diagram.numbers import TIME_BITS, needed_times, time_range
from wmad_exact.network.diagram.warm_start import WarmStart
from wmad_exact.network.rounded import rounded_proof
from wmad_exact.proof import Allowance, Proof
from wmad_heur.local_search.construction import greedy_solution

JOBS_PER_ITERATION, PAIRS_PER_ITERATION = 10, 3_000  # of the first local search
FIRST_STEPS_PER_JOB, GRID_REFINEMENT, LEAST_REFINEMENT = 25, 8, 2
BRANCHINGS_ON_A_GRID = 5
CLOSE_STEPS_PER_JOB = 400  # from so many, a grid's branchings suit the true times too
TIMES_BEFORE_SUBSETS, BRANCHINGS_BEFORE_SUBSETS = 50_000, 100


def find_first_schedule(proof: Proof, allowance: Allowance) -> None:
    """Find a feasible incumbent, or prove that there is none."""
    _search(proof, allowance)
    if not proof.solution.is_feasible:
        _seek_any_schedule(proof, allowance)


def _search(proof: Proof, allowance: Allowance) -> None:
    # With hundreds of jobs the diagram is slow to come, and a time limit may find only this.
    jobs = len(proof.scaled)
    iterations = 1 + max(jobs // JOBS_PER_ITERATION, jobs**2 // PAIRS_PER_ITERATION)
    proof.offer(*improved(allowance, iterations, proof.solution).orders)


def _seek_any_schedule(proof: Proof, allowance: Allowance) -> None:
    """Find a first schedule, or prove that there is none.

    Costs do not matter for that. A relaxation goes first, which has no set-ups and only the jobs
    with latest ends. It is far smaller, and without set-ups it settles the question.
    """
    part, jobs = proof.scaled, range(len(proof.scaled))
    if any(part.release_date[j] + part.processing_time[j] > part.last_end(j) for j in jobs):
        proof.raise_bound(proof.cost)
        return
    bound_jobs = list(filter(part.has_latest_end, jobs))
    core = replace(part.only(bound_jobs), setup_tables=(), own_setup=[0] * len(bound_jobs))
    core = replace(core, setup_class=core.own_setup)
    orders = [
        [bound_jobs[job] for job in order]
        for order in _settle(proof, allowance, greedy_solution(core))
    ]
    for job in (job for job in jobs if not part.has_latest_end(job)):
        min((orders[machine] for machine in part.machines_for(job)), key=len).append(job)
    proof.offer(*orders)
    if not (proof.is_complete or proof.solution.is_feasible):
        proof.offer(*improved(allowance, None, proof.solution).orders)
    if part.has_setups and not (proof.is_complete or proof.solution.is_feasible):
        proof.offer(*_settle(proof, allowance, proof.solution))
    if not proof.is_complete:
        _search(proof, allowance)


def _settle(proof: Proof, allowance: Allowance, start: Solution) -> list[list[int]]:
    """Solve a relaxation without costs, and return its best orders. Hand on its infeasibility."""
    costless = Proof(Solution.of(start.scaled.without_costs(), start.orders), lambda: None)
    _search(costless, allowance)
    prove_in_stages(costless, allowance)
    proof.obstacle = costless.obstacle
    if costless.is_infeasible:
        proof.raise_bound(proof.cost)
    return costless.solution.orders


def prove_in_stages(proof: Proof, allowance: Allowance) -> None:
    """Bound the part on coarse grids of time, and then prove it on its own times if they fit."""

    def must_stop() -> bool:
        return proof.is_complete or allowance.timer.expired()

    if must_stop():
        return
    if len(proof.scaled) <= subsets.MOST_JOBS:
        _prove_few_jobs(proof, allowance, must_stop)
        return
    warm_start, coarse_step = _bound_on_coarse_grids(proof, allowance, must_stop)
    if (excess_bits := proof.scaled.horizon.bit_length() - TIME_BITS) > 0:
        _prove_within_a_double(proof, allowance, must_stop, excess_bits)
    # The finest grid that fits is searched to its end.
    step = _finest_step(proof, allowance, is_warm=bool(warm_start))
    while step <= min(coarse_step, max(proof.scaled.processing_time)) and not must_stop():
        finest = proof if step == 1 else rounded_proof(proof, step)
        if finest and (tree := build_tree(finest, allowance, must_stop, warm_start=warm_start)):
            tree.run()
            break
        step *= 2
    if not must_stop():
        proof.offer(*improved(allowance, None, proof.solution).orders)
        proof.obstacle = (
            "the decision diagram cannot hold so many jobs × times; "
            "a coarser unit of time may allow a proof"
        )


def _bound_on_coarse_grids(
    proof: Proof, allowance: Allowance, must_stop: Callable[[], bool]
) -> tuple[WarmStart | None, float]:
    """Return a warm start from the last grid that fitted, and that grid's step."""
    warm_start, last_step = None, math.inf
    mean_length = sum(proof.scaled.processing_time) // len(proof.scaled)
    for step in _coarse_steps(proof, allowance):
        rounded = None if must_stop() else rounded_proof(proof, step)
        # Each starts from the root, whose multipliers then screen the next diagram.
        unbranched = warm_start and warm_start.unbranched()
        if rounded and (tree := build_tree(rounded, allowance, must_stop, warm_start=unbranched)):
            is_close = step * CLOSE_STEPS_PER_JOB <= mean_length
            tree.run(TRACED_BRANCHINGS if is_close else BRANCHINGS_ON_A_GRID)
            warm_start = tree.warm_start if is_close else tree.warm_start.unbranched()
            last_step = step
    return warm_start, last_step


def _prove_few_jobs(proof: Proof, allowance: Allowance, must_stop: Callable[[], bool]) -> None:
    """Try a small diagram, which is mostly quicker, and then the subsets, which take any times."""
    is_small = needed_times(proof.scaled, proof.cost, TIMES_BEFORE_SUBSETS) is not None
    if is_small and (tree := build_tree(proof, allowance, must_stop)):
        # The subsets take longer by the square of the classes.
        tree.run(BRANCHINGS_BEFORE_SUBSETS * len(set(proof.scaled.setup_class)) ** 2)
    subsets.prove(proof, must_stop)


def _prove_within_a_double(
    proof: Proof, allowance: Allowance, must_stop: Callable[[], bool], excess_bits: int
) -> None:
    """Drop only the bits that no double could hold. Few jobs may then have few enough times."""
    proof.accept_tolerance()
    rounded = rounded_proof(proof, step=2 ** (excess_bits + 1))
    if rounded and (tree := build_tree(rounded, allowance, must_stop)):
        tree.run()


def _coarse_steps(proof: Proof, allowance: Allowance) -> Iterator[int]:
    """Yield ever finer steps to round the times to, while that saves much beside the finest.

    Times that fit only with a warm start get at least one coarse grid, which provides it.
    """
    part = proof.scaled
    first, last = time_range(part, proof.cost)
    times = needed_times(part, proof.cost, most_times_in(part, allowance, is_warm=True))
    if times is None:
        least = _finest_step(proof, allowance, is_warm=True)
    else:
        least = GRID_REFINEMENT * (1 + (last - first) // len(times))
    cold = _finest_step(proof, allowance, is_warm=False)
    step = max(cold, sum(part.processing_time) // (len(part) * FIRST_STEPS_PER_JOB))
    if part.has_setups:
        step = min(step, *part.processing_time)
    if step > least or step == cold > 1:
        yield step
    # The rest lead down to the least in even ratios. That one is left out if it is the finest.
    count = math.ceil(math.log(max(1, step / least / LEAST_REFINEMENT), GRID_REFINEMENT))
    for left in reversed(range(1 if times is None else 0, count)):
        yield round(least * (step / least) ** (left / count))


def _finest_step(proof: Proof, allowance: Allowance, is_warm: bool) -> int:
    """Return the least step whose times may fit. That is 1 if they need no rounding."""
    part, most_times = proof.scaled, most_times_in(proof.scaled, allowance, is_warm)
    if needed_times(part, proof.cost, most_times) is not None:
        return 1
    first, last = time_range(part, proof.cost)
    return 2 + max((last - first) // most_times, part.horizon >> (TIME_BITS - 1))

"""Runs the decision diagram in stages: any schedule, coarse grids of time, and the true times."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from wmad.solution import Solution
from wmad.solving.scaled import Scaled
from wmad_exact.network import subsets
from wmad_exact.network.diagram.branch_and_bound import build_tree, improved, most_times_in
from wmad_exact.network.diagram.building import TIME_BITS, needed_times, time_range
from wmad_exact.network.rounded import rounded_proof
from wmad_exact.proof import Allowance, Proof
from wmad_heur.local_search.construction import greedy_solution

JOBS_PER_ITERATION, PAIRS_PER_ITERATION = 10, 3_000  # of the first local search
FIRST_STEPS_PER_JOB, GRID_REFINEMENT = 25, 8
BRANCHINGS_ON_A_GRID = 20
TIMES_BEFORE_SUBSETS, BRANCHINGS_BEFORE_SUBSETS = 50_000, 100


def find_first_schedule(proof: Proof, allowance: Allowance) -> None:
    """Find a feasible incumbent, or prove that there is none."""
    _search(proof, allowance)
    if not proof.solution.is_feasible:  # a full search is far cheaper than what would follow
        proof.offer(*improved(allowance, None, proof.solution).orders)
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
    for step in _steps(proof.scaled, proof.cost, most_times_in(proof.scaled, allowance)):
        rounded = None if must_stop() else rounded_proof(proof, step)
        if rounded and (tree := build_tree(rounded, allowance, must_stop)):
            tree.run(BRANCHINGS_ON_A_GRID)
    finest = _within_a_double(proof)
    if finest and (tree := build_tree(finest, allowance, must_stop)):
        tree.run()
    if not must_stop():
        proof.obstacle = (
            "the decision diagram cannot hold so many jobs × times; "
            "a coarser unit of time may allow a proof"
        )


def _prove_few_jobs(proof: Proof, allowance: Allowance, must_stop: Callable[[], bool]) -> None:
    """Try a small diagram, which is mostly quicker, and then the subsets, which take any times."""
    is_small = needed_times(proof.scaled, proof.cost, TIMES_BEFORE_SUBSETS) is not None
    if is_small and (tree := build_tree(proof, allowance, must_stop)):
        # The subsets take longer by the square of the classes.
        tree.run(BRANCHINGS_BEFORE_SUBSETS * len(set(proof.scaled.setup_class)) ** 2)
    subsets.prove(proof, must_stop)


def _within_a_double(proof: Proof) -> Proof | None:
    """Return the proof, or one whose times have lost only the bits that no double could hold."""
    excess_bits = proof.scaled.horizon.bit_length() - TIME_BITS
    if excess_bits <= 0:
        return proof
    proof.accept_tolerance()
    return rounded_proof(proof, step=2 ** (excess_bits + 1))


def _steps(part: Scaled, incumbent_cost: int, most_times: int) -> Iterator[int]:
    """Yield ever finer steps to round the times to, while that saves much or is the only way."""
    first, last = time_range(part, incumbent_cost)
    times = needed_times(part, incumbent_cost, most_times)
    if times is None:
        finest = 2 + max(2 * (last - first) // most_times, part.horizon >> (TIME_BITS - 1))
    else:
        finest = GRID_REFINEMENT * (1 + (last - first) // len(times))
    step = sum(part.processing_time) // (len(part) * FIRST_STEPS_PER_JOB)
    while step > finest:
        yield step
        step //= GRID_REFINEMENT
    if times is None:
        yield finest

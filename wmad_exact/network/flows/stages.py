"""Proves a part on its own times if the diagram can hold them, after bounds on coarser ones."""

import math
from collections.abc import Iterator

import numpy as np

from wmad.solution import Solution
from wmad.solving.deadline import Deadline
from wmad.solving.scaled import Scaled, sample
from wmad_exact.network.flows.kinds import machine_kinds
from wmad_exact.network.flows.times import TIME_BITS, needed_times, time_range
from wmad_exact.network.flows.tree import Tree
from wmad_exact.network.rounded import rounded_proof
from wmad_exact.proof import Allowance, Proof
from wmad_heur.local_search import load_balancer
from wmad_heur.local_search.balancing import Balancer

FIRST_KICKS_PER_JOB = 2
BYTES_PER_NODE = 250  # for the first diagram with its copies and labels, and for the frontier
MOST_NODES = 20_000_000  # so that no pass takes more than a moment
NODES_PER_CHOICE = 2  # usually, for each job at each time
FIRST_STEPS_PER_JOB, GRID_REFINEMENT = 25, 8
SPLITS_ON_A_GRID = 20


def prove_in_stages(proof: Proof, allowance: Allowance, budget: float) -> None:
    part, deadline = proof.scaled, allowance.deadline
    kicks = FIRST_KICKS_PER_JOB * len(part)
    proof.offer(*Balancer(part, allowance.seed).run(deadline, proof.solution.orders, kicks))
    most_nodes = min(MOST_NODES, int(budget / BYTES_PER_NODE))
    choices = sum(len(kind.jobs) for kind in machine_kinds(part))
    most_times = max(1, most_nodes // (NODES_PER_CHOICE * choices))

    def must_stop() -> bool:
        return proof.is_complete or deadline.passed()

    def run_tree(stage: Proof, most_splits: float) -> bool:
        times = None if must_stop() else needed_times(stage.scaled, stage.cost, most_times)
        if times is None:
            return False
        return Tree(stage, allowance, times, must_stop).run(most_nodes, budget / 4, most_splits)

    for step in _steps(part, proof.cost, most_times):
        if not must_stop() and (rounded := rounded_proof(proof, step)):
            run_tree(rounded, SPLITS_ON_A_GRID)
    if not run_tree(proof, math.inf):
        proof.obstacle = (
            "the network for several machines cannot hold so many times, so the bound is for "
            "rounded ones; fewer digits or a larger memory budget may allow a proof"
        )


def _steps(part: Scaled, incumbent_cost: int, most_times: int) -> Iterator[int]:
    """Ever finer steps to round the times to, while that saves much or there is no other way."""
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


def load_kernels() -> None:
    """Compile every kernel, or read it from the cache, by running it on two jobs."""
    load_balancer()
    proof = Proof(Solution.of(sample(), [[0, 1]]), on_change=lambda: None)
    times = np.arange(proof.scaled.horizon + 1, dtype=np.int64)
    allowance = Allowance(Deadline(), seed=0, bytes=2**20)
    Tree(proof, allowance, times, must_stop=lambda: False).run(2**10, 2**20, math.inf)

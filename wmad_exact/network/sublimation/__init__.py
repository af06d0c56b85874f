"""Proves optima on one machine by successive sublimation dynamic programming (SSDP).

The method is Ibaraki and Nakamura's (1994), as in Tanaka, Fujikuma and Araki (2009) and, with idle
time, of Tanaka and Fujikuma (2012). It tightens a relaxation until the shortest path is a schedule.
Ours finds its multipliers by the r-algorithm, searches under rising cutoffs, and branches where a
graph would not fit in memory.

The relaxations are `timeline`, `graph` and `states`, in that order. `prover` runs them.
"""

import math
from collections.abc import Callable, Iterator

from wmad.solving.scaled import Scaled
from wmad_exact.network.rounded import rounded_proof
from wmad_exact.proof import Allowance, Proof

MOST_JOBS = 2_000  # the r-algorithm keeps a matrix of jobs × jobs
MOST_NODES = 250_000_000  # jobs × times, so that no pass takes more than a moment
MOST_PAIRS = 2_000_000_000  # jobs² × times, for the same reason with set-ups
MOST_TIMES_PER_JOB = 20_000
BYTES_PER_TIME, BYTES_PER_PAIR = 64, 48
FIRST_TIMES_PER_JOB, GRID_REFINEMENT = 100, 4
WORK_PER_NODE = 200  # after which a grid is given up for a finer one


def fits(part: Scaled, budget: float) -> bool:
    most_times = _most_times(len(part), budget)
    if part.has_setups:  # each job then has labels of its own
        most_times = min(
            most_times, budget / 2 // (BYTES_PER_TIME * len(part)), MOST_PAIRS // len(part) ** 2
        )
    return len(part) <= MOST_JOBS and part.horizon <= most_times


def _most_times(jobs: int, budget: float) -> float:
    """Return the longest horizon that fits, with half of the budget left for the graph."""
    room = budget / 2 - BYTES_PER_PAIR * jobs**2
    return min(room // BYTES_PER_TIME, MOST_NODES // jobs, MOST_TIMES_PER_JOB * jobs)


def prove(
    proof: Proof,
    allowance: Allowance,
    most_work: float = math.inf,
    is_needless: Callable[[], bool] = lambda: False,
) -> None:
    """Complete the proof. Stop early if it is needless, or after `most_work` nodes and arcs."""
    if allowance.load(_load) and (not proof.scaled.has_setups or allowance.load(_load_setups)):
        from wmad_exact.network.sublimation.prover import Prover

        Prover(proof, allowance, most_work, is_needless).run()


def grids(part: Scaled, budget: float) -> Iterator[int]:
    """Yield ever larger numbers of times to round to, for a part whose own times are too fine."""
    times, most = FIRST_TIMES_PER_JOB * len(part), int(_most_times(len(part), budget))
    while len(part) <= MOST_JOBS and times <= most:
        yield times
        times *= GRID_REFINEMENT


def bound_on_grid(proof: Proof, allowance: Allowance, times: int) -> None:
    """Solve the part with its times rounded, for a bound and a good order."""
    if rounded := rounded_proof(proof, step=proof.scaled.horizon // times + 1):
        most_work = WORK_PER_NODE * times * len(proof.scaled)
        prove(rounded, allowance, most_work, is_needless=lambda: proof.is_complete)


def _load() -> None:
    from wmad_exact.network.sublimation.prover import load_kernels

    load_kernels()


def _load_setups() -> None:
    from wmad_exact.network.sublimation.setup_timeline import load_kernels

    load_kernels()

"""Proves optima with a mixed-integer linear program, written in PuLP and solved by HiGHS.

Importing this package loads neither of them.
"""

import math
from functools import partial
from importlib import import_module

from wmad import Instance, NotApplicableError
from wmad.files.atomic import PathName, checked_suffix, replacing
from wmad.solution import Solution
from wmad.solving.scaled import Scaled
from wmad.support import check_supported
from wmad_exact.budget import Budget
from wmad_exact.driver import Engine, take_turns
from wmad_exact.proof import Proof
from wmad_exact.searching import Search, search_briefly

MAX_JOBS = 200
MAX_ORDER_ROWS = 400_000  # jobs² × breakpoints; several machines each count as a breakpoint
MOST_ORDER_ROWS_IN_PROCESS = 500  # up to here HiGHS polls often enough to be stopped
MOST_BINARIES_IN_PROCESS = 2_000  # the same, for the time-indexed model
MAX_TIME_RANGE = 10**6  # horizon / shortest job; near 10**9, HiGHS proved wrong optima
WARM_START_ITERATIONS = 300


def prove(proof: Proof, budget: Budget) -> None:
    search = Search(proof, budget, partial(search_briefly, iterations=WARM_START_ITERATIONS))
    take_turns(proof, budget, (search, math.inf), (Milp(proof, budget), math.inf))


class Milp(Engine):
    name = "milp"

    def run(self, work: float) -> None:
        proof, budget, self.is_exhausted = self.proof, self.budget, True
        if not budget.load(_load):
            return
        from wmad_exact.milp.child import prove_in_child
        from wmad_exact.milp.highs import Session

        proof.accept_tolerance()  # which is less than one unit, and so nothing, below 1e9 units
        if _is_small(proof.solution):
            Session(proof, budget.timer).run()
        else:
            prove_in_child(proof, budget.timer, budget.bytes)


def export(instance: Instance, path: PathName) -> None:
    """Write the MILP, whose optimum is the instance's, for another solver or to extend.

    Args:
        instance: The problem.
        path: An `.mps` or `.lp` file, which is written whole or not at all. If the instance has no
            schedule, the model in it is infeasible.

    Raises:
        InputError: The file has another suffix, or cannot be written.
        NotApplicableError: The instance is too large, or its numbers span more than a solver
            that works in floats could keep apart.
    """
    suffix = checked_suffix(path, "a model", ".mps", ".lp")
    check_supported("milp", instance)
    if reason := why_too_large(instance):
        raise NotApplicableError(f"{reason}; use the method auto or search")
    from wmad_exact.milp.exported import whole_model

    with replacing(path) as draft:
        problem = whole_model(instance)
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))


def why_too_large(instance: Instance) -> str | None:
    breakpoints = {max(job.release_date, job.fixed_start or 0) for job in instance.jobs} - {0}
    breakpoints |= {max(0, time) for job in instance.jobs for time in (job.due_from, job.due_date)}
    jobs = len(instance.jobs)
    rows = _order_rows(jobs, len(breakpoints), instance.machines)
    if jobs > MAX_JOBS:
        return f"the MILP has a limit of {MAX_JOBS} jobs, and there are {jobs:,}"
    if rows > MAX_ORDER_ROWS:
        size = "jobs² × dates" if instance.machines == 1 else "jobs² × (dates + machines)"
        return f"the MILP has a limit of {MAX_ORDER_ROWS:,} for {size}, and that is {rows:,}"
    return None


def why_badly_scaled(part: Scaled) -> str | None:
    """Return a reason to refuse, unless the shortest job is far longer than big-M rows can leak."""
    if part.horizon <= MAX_TIME_RANGE * min(part.processing_time):
        return None
    return f"milp has a limit of {MAX_TIME_RANGE:,} for the time span over the shortest job"


def _is_small(best: Solution) -> bool:
    from wmad_exact.milp import time_indexed

    if time_indexed.suits(best):
        return time_indexed.arc_count(best) <= MOST_BINARIES_IN_PROCESS
    part = best.scaled
    rows = _order_rows(len(part), len(part.breakpoints), len(part.machines))
    return rows <= MOST_ORDER_ROWS_IN_PROCESS


def _order_rows(jobs: int, breakpoints: int, machines: int) -> int:
    return jobs**2 * (breakpoints if machines == 1 else breakpoints + machines)


def _load() -> None:
    import_module("wmad_exact.milp.highs")

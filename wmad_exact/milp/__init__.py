"""The disjunctive MILP, in PuLP, solved by HiGHS. Importing this package loads neither."""

from importlib import import_module

from wmad import Instance, NotApplicableError
from wmad.files.atomic import PathName, checked_suffix, replacing
from wmad.solving.scaled import Scaled
from wmad_exact.proof import Allowance, Proof
from wmad_heur.local_search import improve

MAX_JOBS = 200
MAX_ORDER_ROWS = 400_000  # jobs² × cuts
MOST_ORDER_ROWS_IN_PROCESS = 500  # up to here HiGHS polls often enough to be stopped
MAX_TIME_RANGE = 10**6  # horizon / shortest job; near 10**9, HiGHS proved wrong optima
WARM_START_ITERATIONS = 300


def check_size(instance: Instance) -> None:
    cuts = {job.release_date for job in instance.jobs} - {0}
    cuts |= {time for job in instance.jobs for time in (job.due_from, job.due_date)}
    jobs, dates = len(instance.jobs), len(cuts)
    if jobs > MAX_JOBS:
        limit = f"{MAX_JOBS} jobs, and there are {jobs:,}"
    elif jobs**2 * dates > MAX_ORDER_ROWS:
        limit = f"{MAX_ORDER_ROWS:,} for jobs² × dates, and that is {jobs**2 * dates:,}"
    else:
        return
    raise NotApplicableError(f"the MILP has a limit of {limit}; use the method auto or search")


def is_well_scaled(parts: list[Scaled]) -> bool:
    """Whether even the shortest job is far longer than what big-M rows can leak."""
    return all(part.horizon <= MAX_TIME_RANGE * min(part.processing_time) for part in parts)


def _load() -> None:
    import_module("wmad_exact.milp.highs")


def prove(proof: Proof, allowance: Allowance) -> None:
    if not allowance.load(_load):
        return
    from wmad_exact.milp.child import prove_in_child
    from wmad_exact.milp.highs import Session

    deadline = allowance.deadline
    seed, on_compile = allowance.seed, allowance.on_compile
    proof.offer(*improve(deadline, proof.solution, seed, WARM_START_ITERATIONS, on_compile).orders)
    if proof.is_complete or deadline.passed():
        return
    proof.accept_tolerance()  # which is less than one unit, and so nothing, below 1e9 units
    if len(proof.scaled) ** 2 * len(proof.scaled.cuts) <= MOST_ORDER_ROWS_IN_PROCESS:
        Session(proof, deadline).run()
    else:
        prove_in_child(proof, deadline)


def export(instance: Instance, path: PathName) -> None:
    """Write the MILP, whose optimum is the instance's, for another solver or to extend.

    Args:
        instance: The problem.
        path: An `.mps` or `.lp` file, which is written whole or not at all.

    Raises:
        InputError: The file has another suffix, or cannot be written.
        NotApplicableError: The instance is too large, or its numbers span more than a solver
            that works in floats could keep apart.
    """
    suffix = checked_suffix(path, "a model", ".mps", ".lp")
    check_size(instance)
    from wmad_exact.milp.exported import whole_model

    with replacing(path) as draft:
        problem = whole_model(instance)
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(draft))

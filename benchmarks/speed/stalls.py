"""Looks for small instances that stall a proof. The table yields its header, then its rows."""

from .machines import GAP_HEADER, gap_row
from .measure import measure
from .mixed import mixed
from .problems import cliffs
from .solvers import Rows

_TIME_LIMIT = 5.0
_LONGER_TIME_LIMIT = 30.0  # for more than 30 jobs
_SEEDS = range(75)  # in each row


def small() -> Rows:
    """Time proofs of 14 to 30 jobs with any features, and of tests/data/cliffs."""
    yield GAP_HEADER
    for is_wider, model in (
        (False, "identical machines"),
        (True, "set-ups, deadlines or unrelated machines"),
    ):
        for is_parallel, machines in ((False, "one machine"), (True, "2 to 8 machines")):
            problems = [mixed(seed, is_parallel, is_wider) for seed in _SEEDS]
            yield gap_row(f"{model}, {machines}", measure("network", problems, _TIME_LIMIT))
    for problem in cliffs():
        time_limit = _TIME_LIMIT if len(problem.instance.jobs) <= 30 else _LONGER_TIME_LIMIT
        yield gap_row(f"`{problem.name}`", measure("network", [problem], time_limit))

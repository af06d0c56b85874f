"""Runs an exact method on each independent part of an instance, and joins the results."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib import import_module

from wmad import Instance, Interrupted
from wmad.solving.deadline import Deadline
from wmad.solving.scaled import independent_parts
from wmad.timing import Timing, joined_schedule
from wmad_exact import milp, network
from wmad_exact.choice import DEFAULT_MEMORY_GB, choose
from wmad_exact.proof import Proof
from wmad_exact.result import Progress, Result
from wmad_heur.local_search import improve, load_search, search_parts
from wmad_heur.local_search.start import greedy_timing

_LOADERS = {"milp": milp.load, "network": network.load, "search": load_search}
_PROVERS = {"milp": milp.prove, "network": network.prove}
_REPORT_SECONDS = 0.05


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    memory_gb: float = DEFAULT_MEMORY_GB,
    progress: Callable[[Progress], None] = lambda _: None,
) -> Result:
    """Prove an optimum, or return the best schedule and a lower bound at the time limit.

    `method` is `milp`, `network`, or `auto` for whichever will be faster. `memory_gb` limits the
    network. Ctrl-C raises `wmad.Interrupted`, whose `result` is the `Result` so far.
    """
    with Deadline(time_limit) as deadline:
        result = solve_until(deadline, instance, method, seed, memory_gb, progress)
    if deadline.interrupted:
        raise Interrupted(result)
    return result


def solve_until(
    deadline: Deadline,
    instance: Instance,
    method: str,
    seed: int,
    memory_gb: float,
    progress: Callable[[Progress], None],
) -> Result:
    began = deadline.elapsed
    deadline.load(partial(import_module, "numpy"))
    parts = independent_parts(instance)
    method, note = choose(instance, parts, method, memory_gb)
    deadline.load(partial(_LOADERS[method], lambda: progress(Progress("compiling"))))
    if method == "search":
        timings = search_parts(deadline, instance, parts, seed, iterations=None)
    else:
        timings = [greedy_timing(part) for part in parts]
        if len(parts) > 1:  # the time may run out before a part's turn comes
            timings = [improve(deadline, timing, seed, iterations=1) for timing in timings]
    ledger = _Ledger(timings, deadline, progress)
    # Small parts go first, so that a hard one cannot starve them.
    for proof in sorted(ledger.proofs, key=lambda proof: len(proof.scaled)):
        if method in _PROVERS and not proof.is_complete and not deadline.passed():
            _PROVERS[method](proof, deadline, seed)

    is_proven = all(proof.is_complete for proof in ledger.proofs)
    if not is_proven:
        note = note or _why_unproven(deadline)
        ledger.add_price_bounds()
    schedule = joined_schedule(instance, [proof.timing for proof in ledger.proofs])
    if schedule.objective != ledger.objective:
        raise AssertionError("the scaled cost differs from the schedule's objective")
    seconds = deadline.elapsed - began
    if is_proven:
        return Result("optimal", schedule, ledger.lower_bound, method, seconds)
    return Result("feasible", schedule, ledger.lower_bound, method, seconds, note)


def _why_unproven(deadline: Deadline) -> str:
    if deadline.interrupted:
        return "the run was interrupted"
    if deadline.passed():
        return "the time limit was reached"
    return "HiGHS could not solve the model reliably, as its numbers span too wide a range"


class _Ledger:
    """The parts' proofs, added up in the instance's own units."""

    def __init__(
        self,
        timings: list[Timing],
        deadline: Deadline,
        progress: Callable[[Progress], None],
    ) -> None:
        self._deadline, self._progress = deadline, progress
        self._next_report = 0.0
        self.proofs = [Proof(timing, self._report) for timing in timings]

    @property
    def objective(self) -> Fraction:
        return sum((proof.cost * proof.scaled.cost_unit for proof in self.proofs), Fraction(0))

    @property
    def lower_bound(self) -> Fraction:
        return sum((proof.bound * proof.scaled.cost_unit for proof in self.proofs), Fraction(0))

    def _report(self) -> None:
        seconds = self._deadline.elapsed
        if seconds >= self._next_report:
            self._next_report = seconds + _REPORT_SECONDS
            self._progress(Progress("solving", seconds, self.objective, self.lower_bound))

    def add_price_bounds(self) -> None:
        from wmad_exact.price_bound import EVALUATIONS, price_bound

        for proof in self.proofs:
            if not proof.is_complete:
                evaluations = EVALUATIONS // len(self.proofs)
                proof.raise_bound(price_bound(proof.timing, evaluations))

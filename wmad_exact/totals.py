"""Adds up the proofs of an instance's parts in its own units, and reports their progress."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from threading import RLock

from wmad.solution import Solution
from wmad.solving.timer import Timer
from wmad_exact.proof import Proof
from wmad_exact.result import Progress, Statistics, Turn

REPORT_SECONDS = 0.05  # between two reports of a mere bound
EVALUATIONS = 3_000_000  # for the capacity bound at the end: jobs × steps of the price function
QUICK_EVALUATIONS = 30_000  # and for one that is only shown

OnProgress = Callable[[Progress], object]


class Totals:
    def __init__(
        self, solutions: list[Solution], gap: Fraction, timer: Timer, progress: OnProgress | None
    ) -> None:
        self._timer, self._progress = timer, progress
        self._lock = RLock()  # as parts may run side by side
        self._next_report, self._turns = 0.0, list[Turn]()
        self._shown: Fraction | None = None
        self._quick_bounds = [0] * len(solutions)
        # What each part last added to the sums, since there may be thousands of parts.
        self._costs, self._bounds = [0] * len(solutions), [0] * len(solutions)
        self._cost = self.lower_bound = sum((s.scaled.fixed_cost for s in solutions), Fraction(0))
        self._infeasible = set[int]()
        self.proofs = [
            Proof(solution, partial(self._note_change, number), gap)
            for number, solution in enumerate(solutions)
        ]
        for number, proof in enumerate(self.proofs):
            proof.on_turn = partial(self._note_turn, number)
            self._add_up(number)
        self._note_change(0)

    @property
    def objective(self) -> Fraction | None:
        return None if self._infeasible else self._cost

    def finish(self) -> Statistics:
        """Give each unfinished part the capacity bound, and return the run's statistics."""
        root_bound = Fraction(0)
        for number, proof in enumerate(self.proofs):
            if not proof.is_complete:
                proof.raise_bound(self._capacity_bound(proof, EVALUATIONS))
            self._add_up(number)
            at_root = self._bounds[number] if proof.root_bound is None else proof.root_bound
            root_bound += proof.scaled.objective(at_root)
        return Statistics(root_bound, sum(proof.nodes for proof in self.proofs), tuple(self._turns))

    def report(self, progress: Progress) -> None:
        if self._progress and self._progress(progress) is True:
            self._timer.end()

    def _add_up(self, number: int) -> None:
        proof = self.proofs[number]
        unit, bound = proof.scaled.cost_unit, max(proof.bound, self._quick_bounds[number])
        if proof.cost != self._costs[number]:
            self._cost += (proof.cost - self._costs[number]) * unit
        if bound != self._bounds[number]:
            self.lower_bound += (bound - self._bounds[number]) * unit
        self._costs[number], self._bounds[number] = proof.cost, bound
        if proof.solution.is_feasible:
            self._infeasible.discard(number)
        else:
            self._infeasible.add(number)

    def _note_change(self, number: int) -> None:
        """Report each better schedule, and now and then a better bound."""
        if self._progress is None:
            return
        with self._lock:
            proof, is_due = self.proofs[number], self._timer.elapsed >= self._next_report
            if is_due and proof.bound == 0 < proof.cost:  # until an engine has a bound of its own
                bound = self._capacity_bound(proof, QUICK_EVALUATIONS)
                self._quick_bounds[number] = max(self._quick_bounds[number], bound)
            self._add_up(number)
            if self.objective != self._shown:
                self._report_now(proof.finder)
            elif is_due:
                self._report_now(proof.engine)

    def _note_turn(self, number: int, seconds: float, work: int, nodes: int) -> None:
        with self._lock:
            self._add_up(number)
            engine = self.proofs[number].engine
            self._turns.append(Turn(engine, seconds, work, nodes, self.lower_bound, self.objective))
            if self._progress:
                self._report_now(engine, self._turns[-1])

    def _report_now(self, engine: str, turn: Turn | None = None) -> None:
        seconds, nodes = self._timer.elapsed, sum(proof.nodes for proof in self.proofs)
        self._shown, self._next_report = self.objective, seconds + REPORT_SECONDS
        self.report(
            Progress("solving", seconds, self._shown, self.lower_bound, engine, nodes, turn)
        )

    def _capacity_bound(self, proof: Proof, evaluations: int) -> int:
        with self._timer.stopped():  # it imports NumPy
            from wmad_exact.capacity_bound import capacity_bound

        return capacity_bound(proof.solution, evaluations // len(self.proofs))

"""Solves a model with HiGHS, and decides how far to believe the answer.

Only orders are taken from HiGHS. A proof is complete when its bound, less a margin for rounding,
meets the exact cost of the best of them. If none of them is feasible, it is complete when the
model has no solution left.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import highspy
import numpy as np
import pulp

from wmad.solving.timer import Timer
from wmad_exact.milp import time_indexed
from wmad_exact.milp.disjunctive import Disjunctive
from wmad_exact.milp.model import Model
from wmad_exact.proof import Proof

LARGEST_COST = 10**7  # in the model's units, like the next
BOUND_MARGIN = 0.004
ROUNDING = 1e-13  # of the largest term that the objective can have
MOST_EXCLUSIONS = 40

OPTIONS = {
    "mip_rel_gap": 0.0,  # by default HiGHS says "optimal" at 0.01%
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    # The warm start is nearly always optimal, so all the time goes to the bound.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


class Session:
    """A session is one solve, which hands on each order and each bound as soon as it has it.

    HiGHS polls the timer only between its nodes, so a large model belongs in a child process.
    """

    def __init__(self, proof: Proof, timer: Timer) -> None:
        self._proof, self._timer = proof, timer
        self._failure: BaseException | None = None
        self._nodes = 1  # that this run of HiGHS has counted, with its root
        self._problem = pulp.LpProblem("wmad")
        self._cost_factor = min(Fraction(1), Fraction(LARGEST_COST, proof.cost))
        model = time_indexed.TimeIndexed if time_indexed.suits(proof.solution) else Disjunctive
        self._model: Model = model(self._problem, proof.solution, self._cost_factor)
        self._problem.setObjective(self._model.objective)
        self._margin = BOUND_MARGIN + ROUNDING * self._model.largest_term

    def run(self) -> None:
        self._search()
        if self._proof.is_complete or self._proof.obstacle or self._timer.expired():
            return
        if self._is_too_coarse():
            Session(self._proof, self._timer).run()
        else:
            self._proof.obstacle = (
                "HiGHS could not solve the model reliably, as its numbers span too wide a range"
            )

    def _is_too_coarse(self) -> bool:
        """Say whether costs were scaled down for a warm start that has proved far too costly."""
        return self._cost_factor < 1 and self._proof.cost * self._cost_factor < LARGEST_COST / 2

    def _search(self) -> None:
        for row, name in self._model.rows():
            if self._timer.expired():
                return
            self._problem.addConstraint(row, name)
        highs = self._load()
        if self._proof.solution.is_feasible:
            self._warm_start(highs)
        for exclusions in range(MOST_EXCLUSIONS + 1):
            if self._timer.expired():
                return
            status = self._solve(highs)
            # Until something is excluded, a feasible incumbent shows that this status is wrong.
            is_credible = exclusions or not self._proof.solution.is_feasible
            if status == highspy.HighsModelStatus.kInfeasible and is_credible:
                self._proof.raise_bound(self._proof.cost)
            if status == highspy.HighsModelStatus.kMemoryLimit:
                self._proof.obstacle = "HiGHS ran out of memory"
            if status != highspy.HighsModelStatus.kOptimal:
                return
            values = highs.getSolution().col_value
            self._proof.offer(*self._orders_in(values))
            self._note_bound(highs.getInfo().mip_dual_bound)
            if self._proof.is_complete or self._is_too_coarse():
                return
            # Big-M rows leaked, so this order only seemed cheap or feasible. Its cost is now known.
            self._exclude(highs, values)

    def _solve(self, highs: Any) -> Any:
        """Run HiGHS and return its status. That there is no schedule, it must find twice."""
        for presolve in ("choose", "off"):  # presolve has cut off solutions in some releases
            highs.setOptionValue("presolve", presolve)
            highs.setOptionValue("time_limit", self._timer.remaining)
            self._nodes = 1
            highs.run()
            self._note_nodes(highs.getInfo().mip_node_count)
            if self._failure:
                raise self._failure
            status = highs.getModelStatus()
            if status != highspy.HighsModelStatus.kInfeasible or self._proof.solution.is_feasible:
                break
        return status

    def _load(self) -> Any:
        """Have PuLP load the model. We run HiGHS ourselves, as PuLP's status hides a time limit."""
        solver = pulp.HiGHS(msg=False)
        if hasattr(solver, "createAndConfigureSolver"):  # a separate step until PuLP 4
            solver.createAndConfigureSolver(self._problem)
        solver.buildSolverModel(self._problem)
        highs = self._problem.solverModel
        self._column = {v.name: column for column, v in enumerate(self._problem.variables())}
        for option, value in OPTIONS.items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise AssertionError(f"HiGHS refused the option {option}")
        for y in self._model.implied:  # branching on the choices is enough
            highs.changeColIntegrality(self._column[y.name], highspy.HighsVarType.kContinuous)
        highs.cbMipImprovingSolution += self._on_solution
        highs.cbMipInterrupt += self._on_poll
        return highs

    def _warm_start(self, highs: Any) -> None:
        values = self._model.binaries_of(self._proof.solution)
        columns = np.array([self._column[name] for name in values], np.int32)
        highs.setSolution(len(columns), columns, np.array(list(values.values()), np.float64))

    def _on_solution(self, event: Any) -> None:
        with self._holding_failure():
            self._proof.offer(*self._orders_in(event.data_out.mip_solution))

    def _on_poll(self, event: Any) -> None:
        with self._holding_failure():
            self._note_nodes(event.data_out.mip_node_count)
            self._note_bound(event.data_out.mip_dual_bound)
        if self._failure or self._proof.is_complete or self._timer.expired():
            event.interrupt()

    @contextmanager
    def _holding_failure(self) -> Iterator[None]:
        """Hold an exception until HiGHS has stopped, so that it does not unwind through HiGHS."""
        try:
            yield
        except BaseException as error:
            self._failure = self._failure or error

    def _note_nodes(self, nodes: int) -> None:
        if nodes > self._nodes:
            self._proof.count(nodes=nodes - self._nodes)
            self._nodes = nodes

    def _note_bound(self, dual_bound: float) -> None:
        if math.isfinite(dual_bound):
            bound = math.ceil(Fraction(dual_bound - self._margin) / self._cost_factor)
            self._proof.raise_bound(bound)

    def _orders_in(self, values: Any) -> list[list[int]]:
        return self._model.orders_in(lambda binary: values[self._column[binary.name]] > 0.5)

    def _exclude(self, highs: Any, values: Any) -> None:
        """Add a no-good cut, which requires some choice to differ from these values."""
        binaries = self._model.choices
        columns = np.array([self._column[binary.name] for binary in binaries], np.int32)
        is_set = np.array(values)[columns] > 0.5
        coefficients = np.where(is_set, -1.0, 1.0)
        highs.addRow(1.0 - is_set.sum(), highspy.kHighsInf, len(columns), columns, coefficients)

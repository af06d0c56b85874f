"""Raises a Lagrangian bound by Shor's r-algorithm (Shor, 1985).

This subgradient method learns its metric by dilating space. Floats choose the multipliers. The
bound is then computed in integers, and is valid for any choice.
"""

import math
from typing import Protocol

import numpy as np

from wmad.solving.compiled import Floats, Integers, kernel
from wmad.solving.timer import Timer
from wmad_exact.network.arithmetic import UNREACHED, as_multipliers

DILATION = 2.0  # of space, along the difference of two subgradients
LENGTHEN, STEPS_TO_LENGTHEN = 1.2, 3  # the step, while one direction keeps gaining
SHORTEN = 0.95  # when the very first step overshoots


class Relaxation(Protocol):
    """A relaxation is a timeline or a graph, whose paths include the schedules that are sought."""

    ends: Integers  # by job, as the last paths had them

    @property
    def size(self) -> int: ...

    def shortest_path(self, multipliers: Integers, runs: Integers) -> int: ...

    def fix_by_reduced_cost(self, multipliers: Integers, limit: int) -> None: ...


class RAlgorithm:
    """The r-algorithm goes on in one direction while the bound rises there, and then turns."""

    def __init__(
        self, multipliers: Integers, limits: Integers, metric: Floats, first_step: float = 1.0
    ) -> None:
        """Start from these multipliers, with this share of the step that aims at the cutoff."""
        self.best_multipliers, self._first_step = multipliers, first_step
        self.bound = -UNREACHED
        self.scatter = 0.0  # how far recent points were below that bound
        self.runs = np.zeros(len(multipliers), np.int64)  # of each job, by the last path
        self.misses = np.zeros(len(multipliers))  # how often recent paths ran each job not once
        self._limits, self._metric = limits, metric.copy()
        self._point = multipliers.astype(float)
        self._subgradient: Floats | None = None  # at the last turn
        self._direction = np.zeros(len(multipliers))
        self._step, self._steps_straight = 0.0, 0

    def climb(self, relaxation: Relaxation, steps: int, cutoff: int, timer: Timer) -> bool:
        """Step until the bound exceeds the cutoff. Say whether the last path is a schedule."""
        for _ in range(steps):
            multipliers = as_multipliers(self._point, self._limits)
            bound = relaxation.shortest_path(multipliers, self.runs) + int(multipliers.sum())
            if bound > self.bound:
                self.bound, self.best_multipliers = bound, multipliers
            if bound > cutoff:
                break
            subgradient = (1 - self.runs).astype(float)
            if not subgradient.any():
                return True
            self.scatter += (self.bound - bound - self.scatter) / 8
            self.misses += (np.abs(subgradient) - self.misses) / 8
            self._move(subgradient, shortfall=cutoff + 1 - bound)
            if timer.expired():
                break
        return False

    def _move(self, subgradient: Floats, shortfall: int) -> None:
        if self._subgradient is None:
            self._step = self._first_step * shortfall / self._turn(subgradient)
        elif subgradient @ self._direction <= 0:
            self._step *= SHORTEN if self._steps_straight == 1 else 1
            _dilate(self._metric, subgradient - self._subgradient, self._direction)
            self._turn(subgradient)
        elif self._steps_straight % STEPS_TO_LENGTHEN == 0:
            self._step *= LENGTHEN
        self._point += self._step * self._direction
        self._steps_straight += 1

    def _turn(self, subgradient: Floats) -> float:
        """Take the subgradient's direction, and return its length in the metric."""
        length = math.sqrt(max(1e-100, _map(self._metric, subgradient, self._direction)))
        self._direction /= length
        self._subgradient, self._steps_straight = subgradient, 0
        return length


@kernel
def _map(metric: Floats, vector: Floats, image: Floats) -> float:
    """Fill in the vector's image under the metric, and return its squared length there."""
    for row in range(len(image)):
        image[row] = 0
    for row in range(len(image)):
        if vector[row]:  # most jobs run exactly once
            for column in range(len(image)):
                image[column] += metric[row, column] * vector[row]
    square = 0.0
    for row in range(len(image)):
        square += vector[row] * image[row]
    return square


@kernel
def _dilate(metric: Floats, difference: Floats, work_space: Floats) -> None:
    square = _map(metric, difference, work_space)
    if square > 1e-100:
        for row in range(len(work_space)):
            factor = work_space[row] * ((1 - DILATION**-2) / square)
            for column in range(len(work_space)):
                metric[row, column] -= factor * work_space[column]


def load_kernels() -> None:
    _dilate(np.eye(2), np.ones(2), np.zeros(2))
    _map(np.eye(2), np.ones(2), np.zeros(2))

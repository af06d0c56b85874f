"""Carries a tree's multipliers and branchings over to a finer grid of time.

They are only suggestions there. Any multipliers give a bound, and any split covers its parent.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats
from wmad.solving.scaled import Scaled
from wmad_exact.network.diagram.branching import Split
from wmad_exact.network.diagram.numbers import KernelNumbers
from wmad_exact.network.diagram.paths import END


@dataclass
class TreeTrace:
    """A trace keeps the multipliers that fixed a tree node's arcs, and how it was then split."""

    multipliers: list[Floats] = field(default_factory=list)
    split: Split | None = None
    children: list["TreeTrace"] = field(default_factory=list)


class WarmStart(NamedTuple):
    """This is the trace of a tree's root, with the part and the numbers that it refers to."""

    root: TreeTrace
    part: Scaled
    numbers: KernelNumbers

    def unbranched(self) -> "WarmStart":
        return self._replace(root=TreeTrace(self.root.multipliers[-1:]))

    def on(self, part: Scaled, numbers: KernelNumbers, first_multipliers: Floats) -> TreeTrace:
        """Restate the trace on a finer grid. Jobs that it left out keep their first multipliers."""
        job_at = {position: job for job, position in enumerate(part.positions)}
        jobs = [job_at[position] for position in self.part.positions]
        time_ratio = Fraction(self.part.time_unit) / part.time_unit
        shift = numbers.grid.shift - self.numbers.grid.shift
        cost_ratio = float(self.part.cost_unit / part.cost_unit * Fraction(2) ** shift)

        def converted(old: Floats) -> Floats:
            multipliers = first_multipliers.copy()
            multipliers[jobs] = cost_ratio * old[:-1]
            return multipliers

        def restated(trace: TreeTrace) -> TreeTrace:
            multipliers = list(map(converted, trace.multipliers))
            if trace.split is None:
                return TreeTrace(multipliers)
            side, job, last = trace.split
            if side == END:
                stop = math.ceil((int(self.numbers.times[last]) + 1) * time_ratio)
                last = int(np.searchsorted(numbers.times, stop)) - 1
            children = list(map(restated, trace.children))
            return TreeTrace(multipliers, Split(side, jobs[job], last), children)

        return restated(self.root)

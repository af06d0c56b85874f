"""Defines what the exact methods report, both at the end and on the way."""

import html
import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from wmad import Schedule
from wmad.rational import gap_above, text_below


@dataclass(frozen=True)
class Turn:
    """One engine's stretch of work on one independent part of an instance.

    Attributes:
        engine: `search`, `feasibility`, `windows`, `milp`, or a network such as `diagram`.
        seconds: How long the turn took.
        work: Its effort in arcs visited, as an estimate that no clock affects. It is 0 for `milp`
            and `subsets`.
        nodes: The nodes of its branch-and-bound, without the root.
        bound: The instance's lower bound afterwards.
        incumbent: The cost of its best schedule afterwards, or None while there is none.
    """

    engine: str
    seconds: float
    work: int
    nodes: int
    bound: Fraction
    incumbent: Fraction | None


@dataclass(frozen=True)
class Statistics:
    """How a run went.

    Attributes:
        root_bound: The lower bound before the first branching or trial cutoff. Without either, it
            is the last bound.
        nodes: The nodes of all turns.
        turns: Each `Turn`, in the order in which they ended.
    """

    root_bound: Fraction = Fraction(0)
    nodes: int = 0
    turns: tuple[Turn, ...] = ()


@dataclass(frozen=True)
class Result:
    """A result holds what `solve` found.

    Attributes:
        status: `optimal` with a proof, and otherwise `feasible`. With deadlines or fixed starts
            there may be no schedule. The status is then `infeasible` with a proof of that, and
            otherwise `unknown`.
        schedule: The best schedule that was found, or None.
        lower_bound: No schedule costs less.
        method: `network`, `milp`, or `search` where neither could run.
        seconds: The time taken, without imports and compiling.
        note: Why there is no proof; or the tolerance of a proof whose bound is below the objective.
            If the status is `infeasible`, it names the jobs that conflict.
        conflict: If the status is `infeasible`, the positions in `instance.jobs` of a few jobs
            whose deadlines and fixed starts cannot all be met.
        statistics: The root bound, the nodes and the engines' turns.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    schedule: Schedule | None
    lower_bound: Fraction
    method: str
    seconds: float
    note: str | None = None
    conflict: tuple[int, ...] = ()
    statistics: Statistics = field(default=Statistics(), repr=False)

    @property
    def gap_percent(self) -> float:
        """The gap says how far above the optimum the schedule can be, in percent."""
        if self.schedule is None:
            return math.inf
        return gap_above(self.schedule.objective, self.lower_bound)

    def _repr_html_(self) -> str:
        from wmad.frames import captioned_table, cost_text

        if self.schedule is None:
            return f"<p>{self.status}: {html.escape(self.note or '')}</p>"
        cost = f"{self.schedule.instance.objective_name} {cost_text(self.schedule.objective)}"
        if self.status == "optimal":
            verdict = f"proven by {self.method} in {self.seconds:.3f} s"
            verdict += f", {self.note}" if self.note else ""
        else:
            verdict = f"with the lower bound {text_below(self.lower_bound, '.6g')}, as {self.note}"
        return captioned_table(f"{self.status}: {cost}, {verdict}", self.schedule.to_frame())


@dataclass(frozen=True)
class Progress:
    """A progress report is what `solve` passes to its callback `progress`.

    Attributes:
        stage: `compiling` before code is compiled, and `solving` as the schedule or bound improves.
        seconds: The time taken so far, without imports and compiling.
        objective: The cost of the best schedule so far, or None while there is none.
        lower_bound: No schedule costs less.
        engine: Which found the better schedule, or else whose turn it is.
        nodes: The nodes of branch-and-bound so far.
        turn: The `Turn` that has just ended, or None.
    """

    stage: Literal["compiling", "solving"]
    seconds: float = 0.0
    objective: Fraction | None = None
    lower_bound: Fraction = Fraction(0)
    engine: str = ""
    nodes: int = 0
    turn: Turn | None = None

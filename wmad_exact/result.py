"""What the exact methods report, at the end and on the way."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from wmad import Schedule
from wmad.schedule import gap_percent


@dataclass(frozen=True)
class Result:
    """The best schedule found. `status` is `optimal` only with a proof."""

    status: Literal["optimal", "feasible"]
    schedule: Schedule
    lower_bound: Fraction
    method: str
    seconds: float  # without imports and compilation
    note: str | None = None  # why there is no proof

    @property
    def gap_percent(self) -> float:
        """How far above the optimum the schedule can be."""
        return gap_percent(self.schedule.objective, self.lower_bound)


@dataclass(frozen=True)
class Progress:
    """Sent once if kernels must be compiled, and then as the objective or the bound improves."""

    stage: Literal["compiling", "solving"]
    seconds: float = 0.0
    objective: Fraction | None = None
    lower_bound: Fraction = Fraction(0)

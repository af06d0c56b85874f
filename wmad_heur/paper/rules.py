"""The one decision in which the paper's heuristics differ: does a job prefer to be early?"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple


class Size(NamedTuple):
    """What the rules know of a job. Both are in one small unit, in which they are whole."""

    processing_time: int
    weight: int


@dataclass
class Side:
    """A group's early or tardy list. It grows toward the due date, so the nearest job is last."""

    is_early: bool
    positions: list[int] = field(default_factory=list)
    weight: int = 0
    deviation: int = 0  # the unweighted Σ|C − d|

    def deviation_with(self, job: Size) -> int:
        """A new job pushes the others away from the due date, and is itself late if tardy."""
        return self.deviation + job.processing_time * (len(self.positions) + (not self.is_early))

    def add(self, position: int, job: Size) -> None:
        self.deviation = self.deviation_with(job)
        self.weight += job.weight
        self.positions.append(position)


@dataclass
class Lists:
    """The jobs of one group that are placed so far."""

    early: Side = field(default_factory=lambda: Side(is_early=True))
    tardy: Side = field(default_factory=lambda: Side(is_early=False))
    latest: Side | None = None


class Preference(NamedTuple):
    early: bool
    figures: tuple[int, int] | None = None  # what the rule compared: early, then tardy


Rule = Callable[[Lists, Size], Preference]


def balance_weights(lists: Lists, job: Size) -> Preference:
    """H1 as Table 2 computes it: Σw(early) < Σw(tardy) + w."""
    early, tardy = lists.early.weight, lists.tardy.weight + job.weight
    return Preference(early < tardy, (early, tardy))


def balance_weights_as_printed(lists: Lists, job: Size) -> Preference:
    """H1 as its steps are printed: Σw(early) < Σw(tardy) + p."""
    early, tardy = lists.early.weight, lists.tardy.weight + job.processing_time
    return Preference(early < tardy, (early, tardy))


def alternate(lists: Lists, job: Size) -> Preference:
    """H2: early after a tardy job."""
    return Preference(lists.latest is lists.tardy)


def balance_deviations(lists: Lists, job: Size) -> Preference:
    """H3: the side whose unweighted Σ|C − d| is then smaller, and early on a tie."""
    early, tardy = lists.early.deviation_with(job), lists.tardy.deviation_with(job)
    return Preference(early <= tardy, (early, tardy))


RULES: dict[str, Rule] = {
    "h1": balance_weights,
    "h1-text": balance_weights_as_printed,
    "h2": alternate,
    "h3": balance_deviations,
}

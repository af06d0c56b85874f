"""What a model offers to the session that solves it."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from pulp import LpConstraint

from wmad.solution import Solution

Expression = Any  # a PuLP variable, an affine expression of them, or a number
NamedRows = Iterator[tuple[LpConstraint, str]]


class Model(Protocol):
    """A model of one part. It is made from a PuLP problem, a solution and a factor for costs."""

    objective: Expression
    largest_term: float  # that the objective can have
    choices: list[Expression]  # the binaries that fix a schedule
    implied: list[Expression]  # the binaries that those force to 0 or 1

    def rows(self) -> NamedRows: ...

    def binaries_of(self, solution: Solution) -> dict[str, int]:
        """The value of each binary, by name."""

    def orders_in(self, is_set: Callable[[Expression], bool]) -> list[list[int]]:
        """Each machine's order in a solution of the model."""

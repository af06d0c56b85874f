"""Prints the log of `solve --log`: a line for each turn and each better schedule."""

import math
from fractions import Fraction

from wmad.rational import figure_text, gap_above
from wmad_cli.views.terminal import bound_figure, percent, say_compiling, tell
from wmad_exact import Progress

_QUIET_SECONDS = 2  # after which a better bound gets a line too
_LINE = "{:>8}  {:<11}  {:>7}  {:>12}  {:>12}  {:>8}  {}"


class Log:
    def __init__(self) -> None:
        self._incumbent: Fraction | None = None
        self._last_line_at = -math.inf

    def __call__(self, progress: Progress) -> None:
        if progress.stage == "compiling":
            say_compiling()
        elif self._last_line_at == -math.inf:
            tell(_LINE.format("seconds", "engine", "nodes", "bound", "incumbent", "gap", "event"))
            self._print(progress, "start")
        elif turn := progress.turn:
            self._print(progress, f"end of a turn of {turn.seconds:.3f} s")
        elif progress.objective != self._incumbent:
            self._print(progress, "better schedule")
        elif progress.seconds > self._last_line_at + _QUIET_SECONDS:
            self._print(progress, "better bound")

    def _print(self, progress: Progress, event: str) -> None:
        cost, bound = progress.objective, progress.lower_bound
        self._incumbent, self._last_line_at = cost, progress.seconds
        figures = (
            ("-", "-") if cost is None else (figure_text(cost), percent(gap_above(cost, bound)))
        )
        who = f"{progress.seconds:.3f}", progress.engine or "-", progress.nodes
        tell(_LINE.format(*who, bound_figure(bound), *figures, event))

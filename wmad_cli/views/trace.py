"""Presents the steps of one of the paper's heuristics, laid out like its Tables 2 to 4."""

from collections import deque
from collections.abc import Sequence

from wmad import Instance
from wmad.rational import decimal_text, figure_text
from wmad_cli.views.terminal import listing, show, tell
from wmad_heur.paper import RULES, run

_NAMES_SHOWN = 8  # of each list: those nearest to the due date
_FIGURES = {
    "h1": ("w(E)", "w(T)+w"),
    "h1-text": ("w(E)", "w(T)+p"),
    "h2": (),
    "h3": ("Z(early)", "Z(tardy)"),
}


def show_trace(instance: Instance, names: Sequence[str], beside_json: bool) -> None:
    """Print the steps of these heuristics. Beside JSON, they go to standard error."""
    for name in names:
        for line in _trace_lines(instance, name):
            (tell if beside_json else show)(line)


def _trace_lines(instance: Instance, name: str) -> list[str]:
    record, figures = run(instance, RULES[name]), _FIGURES[name]
    lists = [deque[str](maxlen=_NAMES_SHOWN + 1) for _ in range(4)]
    rows = []
    for number, step in enumerate(record.steps, start=1):
        job = instance.jobs[step.position]
        lists[2 * step.group + (not step.early)].append(job.name)
        compared = [decimal_text(value * record.unit) for value in step.preference.figures or ()]
        side = "early" if step.early else "tardy"
        rows.append(
            [
                str(number),
                job.group,
                job.name,
                decimal_text(job.processing_time),
                decimal_text(step.room * record.unit),
                *(compared or [""] * len(figures)),
                side if step.early == step.preference.early else f"{side} (no room)",
                *(_in_running_order(names, index % 2 == 0) for index, names in enumerate(lists)),
            ]
        )
    header = ["step", "group", "job", "p", "room", *figures, "side"]
    header += ["Early 1", "Tardy 1", "Early 2", "Tardy 2"]
    lines = [f"{name}:", *listing(header, rows, "><<>>" + ">" * len(figures) + "<<<<<")]
    costs = [figure_text(candidate.objective) for candidate in record.candidates]
    if len(costs) == 1:
        return [*lines, f"No room is left: {costs[0]}", ""]
    room = decimal_text(record.steps[-1].room * record.unit)
    ways = f"group 1 later gives {costs[0]}, and group 2 earlier gives {costs[1]}"
    return [*lines, f"Room of {room} is left: {ways}", ""]


def _in_running_order(placed: deque[str], is_early: bool) -> str:
    names = ["...", *list(placed)[1:]] if len(placed) > _NAMES_SHOWN else list(placed)
    return " ".join(names if is_early else reversed(names))

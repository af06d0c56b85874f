"""The commands that take one instance."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import wmad
import wmad_exact
from wmad import InputError, Instance, Schedule
from wmad.deadline import Deadline
from wmad.errors import quoted
from wmad.files.atomic import check_writable, replacing
from wmad.files.schedules import schedule_format, schedule_records
from wmad.files.shipped import path_or_example
from wmad.plots import picture_format
from wmad_bench import comparison
from wmad_bench.suites import Reading
from wmad_cli import options as o
from wmad_cli import views
from wmad_cli.terminal import live_line, show, show_json, tell
from wmad_cli.trace_view import trace_lines
from wmad_exact.choice import METHODS
from wmad_exact.solver import solve_until
from wmad_heur import HEURISTICS
from wmad_heur.paper.rules import RULES

TimeLimit = Annotated[
    float, o.option("--time-limit", "SECONDS", "Then give the best schedule and a lower bound.")
]


def compare(
    file: o.File,
    method: Annotated[str, o.option("--method", "|".join(METHODS), "The exact method.")] = "auto",
    objective: o.Objective = None,
    time_limit: TimeLimit = o.EXACT_TIME_LIMIT,
    seed: o.Seed = 0,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    trace: o.Trace = False,
    memory_gb: o.MemoryGb = o.MEMORY_GB,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
) -> None:
    """Show the optimum, and each heuristic's objective, gap and time."""
    _check_outputs(output, plot, [file])
    instance = _read(file, o.reading(objective, due, index, h, encoding, decimal, sheet))
    with live_line() as progress, Deadline(time_limit) as deadline:
        found = comparison.compare_until(
            deadline, instance, method, retime, seed, memory_gb, progress
        )
    with _saving(found.best, output, plot, views.comparison_charts(found)):
        if trace:
            _trace(instance, [a.method for a in found.attempts if a.method in RULES], json)
        if json:
            show_json(views.comparison_record(found))
        else:
            show(views.instance_line(instance), *views.comparison_lines(found))
    _finish(deadline)


def solve(
    file: o.File,
    method: Annotated[
        str, o.option("--method", "M", f"One of {', '.join([*METHODS, *HEURISTICS])}.")
    ] = "auto",
    objective: o.Objective = None,
    time_limit: TimeLimit = o.EXACT_TIME_LIMIT,
    seed: o.Seed = 0,
    iterations: Annotated[
        int | None,
        o.option("--iterations", "N", "For search: more take longer, and may gain.", min=1),
    ] = None,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    trace: o.Trace = False,
    memory_gb: o.MemoryGb = o.MEMORY_GB,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
) -> None:
    """Find one schedule: a proven optimum, or a heuristic's."""
    if method not in (*METHODS, *HEURISTICS):
        raise InputError(
            f"--method is one of {', '.join([*METHODS, *HEURISTICS])}, not {quoted(method)}"
        )
    if trace and method not in RULES:
        raise InputError(f"--trace is for the methods {', '.join(RULES)}")
    if iterations and method != "search":
        raise InputError("--iterations is for the method search")
    _check_outputs(output, plot, [file])
    instance = _read(file, o.reading(objective, due, index, h, encoding, decimal, sheet))
    with live_line() as progress, Deadline(time_limit) as deadline:
        found = (
            solve_until(deadline, instance, method, seed, memory_gb, progress)
            if method in METHODS
            else comparison.attempt_until(
                deadline, instance, method, retime, seed, progress, iterations
            )
        )
    schedule = found.schedule
    with _saving(schedule, output, plot, {views.outcome_title(found): schedule}):
        if trace:
            _trace(instance, [method], json)
        if json:
            show_json(views.outcome_record(found))
            if isinstance(found, wmad_exact.Result) and found.note:
                tell(f"not proven: {found.note}")
        else:
            lines = views.instance_line(instance), *views.verdict_lines(found)
            show(*views.schedule_lines(schedule), "", *lines)
    _finish(deadline)


def verify(
    file: o.File,
    schedule_file: Annotated[
        str, typer.Argument(metavar="SCHEDULE", help="A table of job, group, and start or end.")
    ],
    objective: o.Objective = None,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
) -> None:
    """Check and score a schedule made elsewhere."""
    _check_outputs(output, plot, [file, schedule_file])
    instance = _read(file, o.reading(objective, due, index, h, encoding, decimal, sheet))
    try:
        schedule = wmad.read_schedule(
            schedule_file, instance, retime=retime, encoding=encoding, decimal=decimal
        )
    except wmad.InfeasibleError as error:
        if json:
            show_json({"status": "infeasible", "faults": str(error).split("\n")})
        raise
    with _saving(
        schedule, output, plot, {views.chart_title(Path(schedule_file).name, schedule): schedule}
    ):
        if json:
            record = {"status": "feasible", **views.objective_record(schedule)}
            show_json(record | {"schedule": schedule_records(schedule)})
        else:
            verdict = f"feasible: {views.exact_figure(schedule.objective)}"
            show(*views.schedule_lines(schedule), "", views.instance_line(instance), verdict)


def export(
    file: o.File,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The .mps or .lp file to write.")],
    objective: o.Objective = None,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
) -> None:
    """Write the MILP, for another solver or to extend."""
    check_writable(model, [file])
    wmad_exact.export(
        _read(file, o.reading(objective, due, index, h, encoding, decimal, sheet)), model
    )
    tell(f"wrote {model}")


def _read(file: str, reading: Reading) -> Instance:
    return wmad.read(path_or_example(file), **reading)


def _check_outputs(output: Path | None, plot: Path | None, inputs: Sequence[str]) -> None:
    for path, check_format in ((output, schedule_format), (plot, picture_format)):
        if path:
            check_writable(path, inputs)
            check_format(path)


@contextmanager
def _saving(
    schedule: Schedule, output: Path | None, plot: Path | None, charts: Mapping[str, Schedule]
) -> Iterator[None]:
    """Write the files after the block has printed, and also if a closed pipe stopped it."""
    try:
        yield
    finally:
        if output:
            wmad.write_schedule(schedule, output)
        if plot:
            from wmad.plots.gantt import stacked_figure
            from wmad.plots.style import picture_bytes

            with replacing(plot) as draft:
                draft.write_bytes(picture_bytes(stacked_figure(charts), picture_format(plot)))


def _trace(instance: Instance, names: Sequence[str], beside_json: bool) -> None:
    for name in names:
        for line in trace_lines(instance, name):
            (tell if beside_json else show)(line)


def _finish(deadline: Deadline) -> None:
    if deadline.interrupted:
        raise typer.Exit(130)

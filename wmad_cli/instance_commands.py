"""The commands that take one instance."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import wmad
import wmad_exact
from wmad import InputError
from wmad.errors import quoted
from wmad.files.atomic import check_writable
from wmad.files.reading import Reading
from wmad.files.schedules import schedule_records
from wmad.solving.deadline import Deadline
from wmad_bench import comparison
from wmad_bench.suites.proving import PROOF_TIME_LIMIT
from wmad_cli import options as o
from wmad_cli import views
from wmad_cli.outputs import check_outputs, saving
from wmad_cli.reading import reads_instances
from wmad_cli.steps import exit_if_interrupted, read_instance, show_trace
from wmad_cli.terminal import live_line, show, show_json, tell
from wmad_exact.choice import DEFAULT_MEMORY_GB, METHODS
from wmad_exact.solver import solve_until
from wmad_heur import HEURISTICS
from wmad_heur.paper.rules import RULES


@reads_instances
def solve(
    file: o.File,
    method: Annotated[
        str, o.option("--method", "M", f"One of {', '.join([*METHODS, *HEURISTICS])}.")
    ] = "auto",
    time_limit: o.TimeLimit = PROOF_TIME_LIMIT,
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
    memory_gb: o.MemoryGb = DEFAULT_MEMORY_GB,
    **reading: Unpack[Reading],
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
    check_outputs(output, plot, [file])
    instance = read_instance(file, reading)
    with live_line() as progress, Deadline(time_limit) as deadline:
        found = (
            solve_until(deadline, instance, method, seed, memory_gb, progress)
            if method in METHODS
            else comparison.attempt_until(
                deadline, instance, method, retime, seed, progress, iterations
            )
        )
    schedule = found.schedule
    with saving(schedule, output, plot, {views.outcome_title(found): schedule}):
        if trace:
            show_trace(instance, [method], json)
        if json:
            show_json(views.outcome_record(found))
            if isinstance(found, wmad_exact.Result) and found.note:
                tell(f"not proven: {found.note}")
        else:
            lines = views.instance_line(instance), *views.verdict_lines(found)
            show(*views.schedule_lines(schedule), "", *lines)
    exit_if_interrupted(deadline)


@reads_instances
def verify(
    file: o.File,
    schedule_file: Annotated[
        str, typer.Argument(metavar="SCHEDULE", help="A table of job, group, and start or end.")
    ],
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    **reading: Unpack[Reading],
) -> None:
    """Check and score a schedule made elsewhere."""
    check_outputs(output, plot, [file, schedule_file])
    instance = read_instance(file, reading)
    try:
        encoding, decimal = reading["encoding"], reading["decimal"]
        schedule = wmad.read_schedule(
            schedule_file, instance, retime=retime, encoding=encoding, decimal=decimal
        )
    except wmad.InfeasibleError as error:
        if json:
            show_json({"status": "infeasible", "faults": str(error).split("\n")})
        raise
    with saving(
        schedule, output, plot, {views.chart_title(Path(schedule_file).name, schedule): schedule}
    ):
        if json:
            record = {"status": "feasible", **views.objective_record(schedule)}
            show_json(record | {"schedule": schedule_records(schedule)})
        else:
            verdict = f"feasible: {views.exact_figure(schedule.objective)}"
            show(*views.schedule_lines(schedule), "", views.instance_line(instance), verdict)


@reads_instances
def export(
    file: o.File,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The .mps or .lp file to write.")],
    **reading: Unpack[Reading],
) -> None:
    """Write the MILP, for another solver or to extend."""
    check_writable(model, [file])
    wmad_exact.export(read_instance(file, reading), model)
    tell(f"wrote {model}")

"""The command that checks and scores a schedule made elsewhere."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import wmad
from wmad import Schedule
from wmad.files.reading import Reading
from wmad.files.writing import schedule_records
from wmad.solving.deadline import Deadline
from wmad.suites.case import Case
from wmad.suites.cases import open_case
from wmad_bench.store import Optimum, Stores
from wmad_cli import options as o
from wmad_cli.commands.steps import exit_if_interrupted
from wmad_cli.options.outputs import PlotSize, check_outputs, saving
from wmad_cli.options.reading import reads_instances
from wmad_cli.views import results as views
from wmad_cli.views.terminal import live_line, show, show_json, tell
from wmad_exact.certificate import CHECKER, is_certificate
from wmad_exact.choice import DEFAULT_MEMORY_GB, PROOF_TIME_LIMIT, plan_proof
from wmad_exact.solver import solve_until


@reads_instances
def verify(
    file: o.File,
    schedule_file: Annotated[
        str,
        typer.Argument(
            metavar="SCHEDULE",
            help="A table of job, group, machine, and start or end; "
            "or the jobs' numbers in running order, with | between machines; "
            "or a certificate.",
        ),
    ],
    gap: Annotated[bool, o.option("--gap", None, "Add the optimum, and the gap to it.")] = False,
    time_limit: Annotated[
        float, o.option("--time-limit", "SECONDS", "For the proof that --gap needs.")
    ] = PROOF_TIME_LIMIT,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    plot_size: PlotSize = None,
    **reading: Unpack[Reading],
) -> None:
    """Check and score a schedule made elsewhere, or check a certificate.

    \b
    Examples:
      wmad verify example plan.csv
      wmad verify example proof.json
      wmad verify 'sch20.txt#3-h0.4' order.txt --gap
    """
    check_outputs(output, plot, [file, schedule_file], plot_size)
    case = open_case(file, reading)
    ignored = {"ignored_columns": case.ignored_columns}
    steps = None  # of a certificate
    try:
        if has_proof := is_certificate(Path(schedule_file)):
            from wmad_exact.certificate.reading import verified

            schedule, steps = verified(schedule_file, case.instance)
        else:
            encoding, decimal = reading["encoding"], reading["decimal"]
            schedule = wmad.read_schedule(
                schedule_file, case.instance, retime=retime, encoding=encoding, decimal=decimal
            )
    except wmad.InfeasibleError as error:
        status = "refused" if has_proof else "infeasible"
        if json:
            show_json({"status": status, "faults": str(error).split("\n"), **ignored})
        if has_proof:
            tell(f"refused: {error}")
            raise typer.Exit(1) from None
        raise
    record, verdict = _verdict(schedule, steps)
    charts = {views.chart_title(Path(schedule_file).name, schedule): schedule}
    with Deadline(time_limit) as deadline:
        if gap:
            certain = Optimum(schedule, schedule.objective, ("certificate",))
            optimum = certain if has_proof else _optimum(case, schedule, deadline)
            record |= views.gap_record(schedule, optimum)
            verdict += views.gap_lines(schedule, optimum)
            if optimum.is_proven:
                charts[views.chart_title("proven optimum", optimum.schedule)] = optimum.schedule
    with saving(schedule, output, plot, charts, plot_size):
        if json:
            show_json(record | {"schedule": schedule_records(schedule), **ignored})
        else:
            show(
                *views.schedule_lines(schedule), "", *views.instance_lines(case.instance), *verdict
            )
    exit_if_interrupted(deadline)


def _verdict(schedule: Schedule, steps: int | None) -> tuple[dict[str, object], list[str]]:
    """For the JSON and in words. `steps` are those of a certificate that holds."""
    record, value = views.objective_record(schedule), views.exact_figure(schedule.objective)
    if steps is None:
        return {"status": "feasible", **record}, [f"feasible: {value}"]
    line = f"optimal: {value}, by a certificate of {steps:,} step{'s' * (steps > 1)}"
    return {"status": "optimal", **record, "steps": steps, "checker": str(CHECKER)}, [line]


def _optimum(case: Case, schedule: Schedule, deadline: Deadline) -> Optimum:
    """A shipped one, or else one proven now. Without a proof, `schedule` may be the best known."""
    stored = Stores(None).get(case) if case.shipped_suite else None
    if stored and stored.is_proven and stored.lower_bound <= schedule.objective:
        return stored
    with live_line() as progress:
        plan = plan_proof(case.instance, "auto", DEFAULT_MEMORY_GB)
        result = solve_until(deadline, plan, 0, progress)
    best = min(result.schedule, schedule, key=lambda each: each.objective)
    return Optimum(best, result.lower_bound, (result.method,) if result.status == "optimal" else ())

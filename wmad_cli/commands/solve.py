"""Defines `wmad solve`, which finds a schedule for one instance."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Unpack

from wmad import InfeasibleError, InputError, Instance
from wmad.errors import quoted
from wmad.files.reading import Reading
from wmad.solving.timer import Timer
from wmad.suites.cases import open_case
from wmad_cli import options as o
from wmad_cli.commands import exit_if_interrupted, exit_without_schedule
from wmad_cli.options.outputs import PlotSize, check_outputs, saving
from wmad_cli.options.reading import reads_instances
from wmad_cli.views import results as views
from wmad_cli.views.terminal import live_line, say_compiling, show, show_json, tell
from wmad_cli.views.trace import show_trace
from wmad_exact import Result
from wmad_exact.methods import DEFAULT_MEMORY_GB, METHODS, PROOF_TIME_LIMIT, plan_proof
from wmad_exact.solver import solve_until
from wmad_heur import HEURISTICS
from wmad_heur.attempt import Attempt, attempt_until
from wmad_heur.paper import RULES

_ALL_METHODS = (*METHODS, *HEURISTICS)


@reads_instances
def solve(
    file: o.File,
    method: Annotated[
        str,
        o.option(
            "--method",
            "NAME",
            f"An exact method ({', '.join(METHODS)}) or a heuristic ({', '.join(HEURISTICS)}).",
            o.WHAT_TO_RUN,
        ),
    ] = "auto",
    time_limit: Annotated[
        float,
        o.option(
            "--time-limit",
            "SECONDS",
            "Stop after this long, with the best schedule and a lower bound.",
            o.WHAT_TO_RUN,
        ),
    ] = PROOF_TIME_LIMIT,
    gap: Annotated[
        float,
        o.option(
            "--gap",
            "PERCENT",
            "Stop once the schedule is proven this close to the optimum.",
            o.WHAT_TO_RUN,
        ),
    ] = 0,
    seed: o.Seed = 0,
    iterations: Annotated[
        int | None,
        o.option("--iterations", "N", "How long the heuristic search runs.", min=1),
    ] = None,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    plot_size: PlotSize = None,
    certificate: Annotated[
        Path | None,
        o.option("--certificate", "FILE", "Write a proof that can be checked without wmad: .json."),
    ] = None,
    with_checker: Annotated[
        bool, o.option("--with-checker", None, "Write checker.py beside the certificate.")
    ] = False,
    trace: o.Trace = False,
    memory_gb: o.MemoryGb = DEFAULT_MEMORY_GB,
    **reading: Unpack[Reading],
) -> None:
    """Find one schedule: a proven optimum, or a heuristic's.

    \b
    Examples:
      wmad solve example --output plan.csv --plot plan.pdf
      wmad solve 'sch20.txt#3-h0.4'
    """
    _check_method(method, trace, iterations, gap, certificate)
    if with_checker and not certificate:
        raise InputError("--with-checker needs --certificate FILE")
    case = open_case(file, reading)
    check_outputs(output, plot, plot_size)
    instance = case.instance
    certified = None
    if certificate:
        from wmad_cli.commands import certifying

        certifying.check_request(certificate, instance, output, with_checker)
    with live_line() as progress, Timer(time_limit) as timer:
        found: Result | Attempt
        if method in METHODS:
            found = solve_until(timer, plan_proof(instance, method, memory_gb), seed, progress, gap)
        else:
            found = _attempt(timer, instance, method, retime, seed, iterations)
        if certificate and isinstance(found, Result):
            certified = certifying.write_certificate(certificate, found, timer, with_checker)
    schedule = found.schedule
    charts = {views.outcome_title(found): schedule} if schedule else {}
    with saving(schedule, output, plot, charts, plot_size):
        if trace:
            show_trace(instance, [method], json)
        if json:
            record = views.outcome_record(found, instance) | (certified.record if certified else {})
            if method not in METHODS:
                record["lower_bound"] = None
            show_json(record | views.case_record(case))
            if isinstance(found, Result) and found.status != "optimal":
                tell(f"{'not proven' if schedule else found.status}: {found.note}")
            if certified and not certified.is_written:
                tell(*certified.lines)
        else:
            lines = [*views.schedule_lines(schedule), ""] if schedule else []
            lines += views.conflict_lines(found, instance) if isinstance(found, Result) else []
            lines += views.case_lines(case)
            show(*lines, *views.verdict_lines(found), *(certified.lines if certified else ()))
    if schedule is None:
        exit_without_schedule(timer, output, plot)
    exit_if_interrupted(timer)


def _attempt(
    timer: Timer, instance: Instance, method: str, retime: bool, seed: int, iterations: int | None
) -> Attempt | Result:
    """Run a heuristic. If it finds no schedule, that proves nothing."""
    try:
        return attempt_until(timer, instance, method, retime, seed, say_compiling, iterations)
    except InfeasibleError as error:
        note = str(error).split("\n")[0]
        return Result("unknown", None, Fraction(0), method, timer.elapsed, note)


def _check_method(
    method: str, trace: bool, iterations: int | None, gap: float, certificate: Path | None
) -> None:
    """Refuse an unknown method, and an option that the method has no use for."""
    if method not in _ALL_METHODS:
        raise InputError(f"--method is one of {', '.join(_ALL_METHODS)}, not {quoted(method)}")
    if trace and method not in RULES:
        raise InputError(f"--trace is for the methods {', '.join(RULES)}")
    if iterations and method != "search":
        raise InputError("--iterations is for the method search")
    if gap and method not in METHODS:
        raise InputError(f"--gap needs a bound, and so one of the methods {', '.join(METHODS)}")
    if certificate and method not in METHODS:
        raise InputError(f"--certificate needs a proof, and so one of {', '.join(METHODS)}")

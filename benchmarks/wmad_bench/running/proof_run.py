"""Makes one try to prove or to certify an optimum, inside a worker or in the harness itself."""

import wmad_exact
from wmad import InfeasibleError, Instance, Interrupted, NotApplicableError, Schedule, WmadError
from wmad.solving.timer import Timer
from wmad.suites.records import stored
from wmad_bench import solutions
from wmad_bench.running.messages import Answer, ProofTask
from wmad_bench.running.settings import OnProgress, no_progress
from wmad_exact.methods import DEFAULT_MEMORY_GB, plan_proof
from wmad_exact.solver import solve_until
from wmad_exact.totals import OnProgress as OnSolving


def prove(task: ProofTask, progress: OnProgress = no_progress) -> Answer:
    def relay(event: wmad_exact.Progress) -> None:
        if event.stage == "compiling":
            progress("compiling", 0, 0)

    if task.to_certify:
        return _certify(task.to_certify, task.time_limit, progress)
    try:
        result = solve_within(task.instance, task.method, task.time_limit, relay)
    except WmadError as error:
        return Answer("error", str(error))
    is_settled = result.status in ("optimal", "infeasible")
    no_method_fits = result.method == "search" and result.status != "infeasible"
    return Answer(
        "ok",
        cause=(result.note or "") if no_method_fits else "",
        seconds=result.seconds,
        solution=solutions.of_schedule(result.schedule) if result.schedule else {},
        lower_bound=stored(result.lower_bound),
        proven_by=result.method if is_settled else None,
        conflict=list(result.conflict),
    )


def solve_within(
    instance: Instance, method: str, time_limit: float, progress: OnSolving
) -> wmad_exact.Result:
    """Solve as `solve` does, but stop as soon as no bound can rise."""
    with Timer(time_limit) as timer:
        result = solve_until(timer, plan_proof(instance, method, DEFAULT_MEMORY_GB), 0, progress)
    if timer.interrupted:
        raise Interrupted(result)
    return result


def _certify(schedule: Schedule, time_limit: float, progress: OnProgress) -> Answer:
    from wmad_exact.certificate.document import make_certificate

    try:
        made = make_certificate(schedule, Timer(time_limit), lambda: progress("compiling", 0, 0))
    except NotApplicableError as error:
        return Answer("not_applicable", str(error))
    except InfeasibleError as error:
        return Answer("infeasible", str(error))
    if not made:
        return Answer("timeout", "the time limit was reached")
    sizes = {"steps": made.steps, "bytes": len(made.text), "check_seconds": made.check_seconds}
    return Answer("ok", certificate=sizes)

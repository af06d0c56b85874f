"""One try to prove an optimum, inside a worker or in the harness itself."""

import wmad_exact
from wmad import WmadError
from wmad.suites.records import stored
from wmad_bench import solutions
from wmad_bench.running.messages import Answer, ProofTask
from wmad_bench.running.settings import OnProgress, no_progress


def prove(task: ProofTask, progress: OnProgress = no_progress) -> Answer:
    def relay(event: wmad_exact.Progress) -> None:
        if event.stage == "compiling":
            progress("compiling", 0, 0)

    try:
        result = wmad_exact.solve(
            task.instance, task.method, time_limit=task.time_limit, progress=relay
        )
    except WmadError as error:
        return Answer("error", str(error))
    return Answer(
        "ok",
        cause=(result.note or "") if result.method == "search" else "",  # no exact method fits
        solution=solutions.of_schedule(result.schedule),
        lower_bound=stored(result.lower_bound),
        proven_by=result.method if result.status == "optimal" else None,
    )

"""Makes and checks a certificate for each stored optimum. None is kept."""

from typing import TYPE_CHECKING

from wmad_bench.running.messages import Answer, ProofTask
from wmad_bench.running.proof_run import prove
from wmad_bench.running.runners import local_runner
from wmad_bench.running.settings import OnProgress
from wmad_bench.store import Optimum

if TYPE_CHECKING:
    import pandas as pd

_OUTCOMES = {"ok": "certified", "not_applicable": "out of scope", "infeasible": "refuted"}


def certificate_columns(
    optima: list[Optimum], time_limit: float, workers: int, progress: OnProgress
) -> "pd.DataFrame":
    """A row for each. An optimum without a proof gets no time, and so only its scope is checked."""
    import pandas as pd

    tasks = [
        ProofTask(each.schedule.instance, "", time_limit if each.is_proven else 0, each.schedule)
        for each in optima
    ]
    answers: dict[int, Answer] = {}
    with local_runner(workers) as runner:
        progress("certifying", 0, len(tasks))
        here = enumerate(prove(task, progress) for task in tasks)
        for index, answer in here if workers == 1 else runner(tasks):
            answers[index] = answer
            progress("certifying", len(answers), len(tasks))
    rows = [_row(answers[index], optimum) for index, optimum in enumerate(optima)]
    types = {"certificate_steps": "Int64", "certificate_bytes": "Int64", "check_seconds": "float"}
    return pd.DataFrame(rows).astype(types)


def _row(answer: Answer, optimum: Optimum) -> dict[str, object]:
    outcome = _OUTCOMES.get(answer.status, "unfinished")
    is_unproven = outcome == "unfinished" and not optimum.is_proven
    return {
        "certificate": outcome,
        "certificate_steps": answer.certificate.get("steps"),
        "certificate_bytes": answer.certificate.get("bytes"),
        "check_seconds": answer.certificate.get("check_seconds"),
        "certificate_note": "the optimum is not proven" if is_unproven else answer.cause or None,
    }

"""Runs heuristics over instances, against their optima."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from wmad import InputError
from wmad.errors import quoted
from wmad.files.atomic import PathName
from wmad.files.reading import Reading
from wmad_bench.results.rows import COLUMNS, Outcome, Run, judge, result_rows
from wmad_bench.running.heuristics import Heuristic, Heuristics, resolve
from wmad_bench.running.journal import Journal, open_journal
from wmad_bench.running.messages import LONGEST_TIME_LIMIT, Task
from wmad_bench.running.runners import Runner, cluster_runner, local_runner
from wmad_bench.suites.cases import Case, Sources, load_cases
from wmad_bench.suites.proving import PROOF_TIME_LIMIT, Report, known_optima, no_report
from wmad_bench.suites.store import Optimum, Stores
from wmad_heur.local_search import load_search

if TYPE_CHECKING:
    import pandas as pd

RUN_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Settings:
    seeds: range
    time_limit: float | None
    retime: bool
    workers: int
    scheduler: str | None
    optima_file: PathName | None
    progress: Report

    def __post_init__(self) -> None:
        if not self.seeds:
            raise InputError("the number of seeds is 1 or more")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"a time limit is above 0 seconds, not {self.time_limit}")


def bench(
    suites: Sources,
    heuristics: Heuristics = None,
    *,
    out: PathName | None = None,
    seed: int = 0,
    seeds: int = 3,
    time_limit: float | None = None,
    retime: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    optima_file: PathName | None = None,
    progress: Report = no_report,
    **reading: Unpack[Reading],
) -> "pd.DataFrame":
    """A row for each instance, heuristic and seed.

    `suites` holds suite names, files, folders, or instances in a dict by name. `heuristics` holds
    built-in names, `file.py:function`, `module:function` or callables, perhaps in a dict by name.
    With `out`, that folder gets `results.csv`, the tables and `report.html`, and a run there
    resumes. `time_limit` is for each run (by default 60 s) and each missing proof (300 s).
    """
    settings = Settings(
        range(seed, seed + seeds), time_limit, retime, workers, scheduler, optima_file, progress
    )
    cases, resolved = load_cases(suites, reading), resolve(heuristics)
    if out is None:
        return as_frame(result_rows(*run_all(cases, resolved, settings)))
    with open_journal(Path(out), {case.file for case in cases if case.file}) as journal:
        outcomes, optima = run_all(cases, resolved, settings, journal)
        rows = result_rows(outcomes, optima)
        journal.write_results(rows)
        from wmad_bench.report import write_report

        results = as_frame(rows)
        write_report(Path(out), results, outcomes, optima)
    return results


def as_frame(rows: Sequence[Mapping[str, object]]) -> "pd.DataFrame":
    import pandas as pd

    numbers = ["objective", "optimum", "spacing", "h", "h_from", "primal_integral"]
    numbers += [column for column in COLUMNS if column.startswith(("gap", "seconds"))]
    return pd.DataFrame(rows, columns=COLUMNS).astype(
        {"seed": "Int64", "index": "Int64"} | dict.fromkeys(numbers, "float")
    )


def run_all(
    cases: list[Case],
    heuristics: list[Heuristic],
    settings: Settings,
    journal: Journal | None = None,
) -> tuple[list[Outcome], dict[str, Optimum]]:
    limit, progress = settings.time_limit, settings.progress
    run_limit = min(limit or RUN_TIME_LIMIT, LONGEST_TIME_LIMIT)
    address = settings.scheduler
    with cluster_runner(address) if address else local_runner(settings.workers) as runner:
        takes_seed = _try_loading(runner, heuristics, run_limit)
        stores = Stores(settings.optima_file)
        optima = known_optima(cases, stores, limit or PROOF_TIME_LIMIT, settings.workers, progress)
        runs = [
            Run(case, heuristic, seed, run_limit, settings.retime)
            for case in cases
            for heuristic in heuristics
            for seed in (settings.seeds if takes_seed[heuristic.name] else [None])
        ]
        return _outcomes(runner, runs, optima, journal, progress), optima


def _try_loading(runner: Runner, heuristics: list[Heuristic], time_limit: float) -> dict[str, bool]:
    """Refuse a heuristic that cannot be loaded, and say by name which ones take a seed."""
    answers = dict(runner([Task(heuristic, None, None, time_limit) for heuristic in heuristics]))
    for index, heuristic in enumerate(heuristics):
        if answers[index].status != "ok":
            raise InputError(f"cannot load {quoted(heuristic.name)}: {answers[index].cause}")
    return {heuristic.name: answers[index].takes_seed for index, heuristic in enumerate(heuristics)}


def _outcomes(
    runner: Runner,
    runs: list[Run],
    optima: Mapping[str, Optimum],
    journal: Journal | None,
    progress: Report,
) -> list[Outcome]:
    done: dict[str, Outcome] = {}
    if journal:
        done = {run.key: judge(run, answer) for run in runs if (answer := journal.recall(run))}
        journal.write_results(result_rows(list(done.values()), optima))
    waiting = [run for run in runs if run.key not in done]
    if any(run.heuristic.is_built_in and run.heuristic.function == "search" for run in waiting):
        load_search(lambda: progress("compiling", 0, 0))  # once here, not in every worker
    progress("running", len(done), len(runs))
    for index, answer in runner([run.task for run in waiting]):
        run = waiting[index]
        done[run.key] = judge(run, answer)
        if journal:
            journal.note(run, answer, result_rows([done[run.key]], optima))
        progress("running", len(done), len(runs))
    return [done[run.key] for run in runs]

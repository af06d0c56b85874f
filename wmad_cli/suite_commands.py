"""The commands that take many instances."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

import typer

import wmad_bench
from wmad.files.reading import Reading
from wmad_bench.entrants import entrants_for
from wmad_bench.harness import bench_into
from wmad_bench.regression import MEAN, failure_lines
from wmad_bench.report import terminal_lines
from wmad_bench.running.settings import Settings
from wmad_bench.suites.cases import load_cases
from wmad_bench.suites.proving import PROOF_TIME_LIMIT
from wmad_cli import options as o
from wmad_cli.outputs import PlotSize, inches
from wmad_cli.reading import reads_instances
from wmad_cli.terminal import figure, frame_records, progress_bar, show, show_json, table, tell

if TYPE_CHECKING:
    import pandas as pd


@reads_instances
def optima(
    suites: o.Suites,
    verify: Annotated[bool, o.option("--verify", None, "Prove stored optima again.")] = False,
    method: o.ExactMethod = "auto",
    time_limit: Annotated[
        float, o.option("--time-limit", "SECONDS", "For each instance.")
    ] = PROOF_TIME_LIMIT,
    workers: o.Workers = 1,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Prove and store optima.

    \b
    Example:
      wmad optima sch20.txt --workers 2
    """
    with progress_bar() as progress:
        found = wmad_bench.optima(
            suites,
            method=method,
            time_limit=time_limit,
            verify=verify,
            workers=workers,
            optima_file=optima_file,
            progress=progress,
            **reading,
        )
    counts = found["status"].value_counts()
    if json:
        show_json({"optima": frame_records(found)})
    else:
        header = ["instance", "jobs", "status", "objective", "lower_bound", "methods"]
        rows = [
            [name, str(jobs), status, figure(value), figure(bound), methods]
            for name, jobs, status, value, bound, methods in found[header].itertuples(index=False)
        ]
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        show(*table(header, rows, "<><>><"), "", f"{tally}; {found['solved_now'].sum()} solved now")
    for name in found["instance"][found["status"] == "wrong"]:
        tell(
            f"failed: {name}: the new result contradicts the stored one; delete that from its store"
        )
    if "wrong" in counts or (verify and "feasible" in counts):
        raise typer.Exit(1)


@reads_instances
def bench(
    suites: o.Suites,
    heuristics: o.Heuristics = None,
    programs: o.Programs = None,
    results: o.Results = None,
    out: Annotated[
        Path, o.option("--out", "DIR", "For results.csv and report.html. A run there resumes.")
    ] = Path("wmad-results"),
    fresh: Annotated[bool, o.option("--fresh", None, "Reuse no row of an earlier run.")] = False,
    plot_size: PlotSize = None,
    seed: o.Seed = 0,
    seeds: o.Seeds = 3,
    time_limit: o.RunLimit = None,
    retime: o.Retime = False,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Measure heuristics' gaps over many instances.

    \b
    Examples:
      wmad bench small --heuristic h1 --heuristic 'cold=sa.py:anneal(heat=0.1)'
      wmad bench sch20.txt --program 'mine=./solver {numbers} {seed}'
      wmad bench sch20.txt --results theirs=costs.csv
    """
    with progress_bar() as progress:
        settings = Settings(
            range(seed, seed + seeds), time_limit, retime, workers, scheduler, optima_file, progress
        )
        cases = load_cases(suites, reading)
        entrants = entrants_for(cases, heuristics, programs, results, reading)
        rows, tables = bench_into(out, cases, entrants, settings, fresh, inches(plot_size))
    reused = rows.attrs["reused"]
    if json:
        show_json({each.name: frame_records(each.frame) for each in tables} | {"reused": reused})
    else:
        show(*terminal_lines(tables))
    advice = " from an earlier run; --fresh runs them again" if reused else ""
    tell(f"reused {reused} of {len(rows)} rows{advice}")
    tell(f"wrote {out / 'results.csv'} and {out / 'report.html'}")


@reads_instances
def check(
    suites: Annotated[list[str] | None, o.SUITES] = None,
    heuristics: o.Heuristics = None,
    programs: o.Programs = None,
    results: o.Results = None,
    max_gap: Annotated[
        float | None, o.option("--max-gap", "PERCENT", "The largest gap allowed on any instance.")
    ] = None,
    max_mean_gap: Annotated[
        float | None, o.option("--max-mean-gap", "PERCENT", "The largest mean gap allowed.")
    ] = None,
    baseline: Annotated[
        Path | None,
        o.option("--baseline", "FILE", "Fail where worse than the values in this file."),
    ] = None,
    on_mean: Annotated[
        bool, o.option("--on-mean", None, "Hold only the mean gap to the baseline.")
    ] = False,
    update: Annotated[bool, o.option("--update", None, "Write the baseline instead.")] = False,
    seed: o.Seed = 0,
    seeds: o.Seeds = 1,
    time_limit: o.RunLimit = None,
    retime: o.Retime = False,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Exit with 1 if a heuristic fails or has got worse.

    With no arguments, checks the built-in heuristics on every shipped suite. Without a suite,
    your own are checked on small, paper and stress.

    \b
    Examples:
      wmad check small --heuristic mine.py:schedule --max-mean-gap 5
      wmad check small --program 'mine=./solver {numbers}' --baseline base.jsonl --update
    """
    with progress_bar() as progress:
        verdicts = wmad_bench.check(
            suites or None,
            heuristics or None,
            programs=programs or None,
            results=results or None,
            max_gap=max_gap,
            max_mean_gap=max_mean_gap,
            baseline=baseline,
            on_mean=on_mean,
            update=update,
            seed=seed,
            seeds=seeds,
            time_limit=time_limit,
            retime=retime,
            workers=workers,
            scheduler=scheduler,
            optima_file=optima_file,
            progress=progress,
            **reading,
        )
    failures, unjudged = failure_lines(verdicts), verdicts.attrs["feasibility_only"]
    claimed = list(verdicts["heuristic"][verdicts["claimed"]].unique())
    if json:
        failed = frame_records(verdicts[~verdicts["passed"]])
        caveats = {"feasibility_only": unjudged, "claimed": claimed}
        show_json({"passed": not failures, "failures": failed} | caveats)
    else:
        show(*failures, _tally(verdicts), *_caveats(unjudged, claimed))
    if update:
        tell(f"{baseline} is unchanged" if failures else f"wrote {baseline}")
    if failures:
        raise typer.Exit(1)


def _tally(verdicts: "pd.DataFrame") -> str:
    runs, means = verdicts[verdicts["status"] != MEAN], verdicts[verdicts["status"] == MEAN]
    failed_runs, failed_means = (~runs["passed"]).sum(), (~means["passed"]).sum()
    all_runs = f"{len(runs)} runs on {runs['instance'].nunique()} instances"
    if failed_means:
        return f"{failed_means} of {len(means)} mean gaps failed, and {failed_runs} of {all_runs}"
    return f"{failed_runs} of {all_runs} failed" if failed_runs else f"all {all_runs} passed"


def _caveats(unjudged: list[str], claimed: list[str]) -> list[str]:
    lines = []
    if claimed:
        lines.append(f"costs are only claimed, with no order to check, by {', '.join(claimed)}")
    if unjudged:
        lines.append(f"only feasibility was checked for {', '.join(unjudged)}")
        lines.append("to check quality, give --max-gap, --max-mean-gap or --baseline")
    return lines

"""The commands that take many instances."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import wmad_bench
from wmad.files.reading import Reading
from wmad_bench.regression import failure_lines
from wmad_bench.suites.cases import SHIPPED
from wmad_bench.suites.proving import PROOF_TIME_LIMIT
from wmad_cli import options as o
from wmad_cli.reading import reads_instances
from wmad_cli.terminal import figure, frame_records, progress_bar, show, show_json, table, tell

_SUITES = typer.Argument(
    metavar="SUITE_OR_PATH...", help=f"{', '.join(SHIPPED)}, or your own files and folders."
)
Suites = Annotated[list[str], _SUITES]
Scheduler = Annotated[
    str | None, o.option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")
]


@reads_instances
def optima(
    suites: Suites,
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
    """Prove and store optima."""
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
    suites: Suites,
    heuristics: o.Heuristics = None,
    out: Annotated[
        Path, o.option("--out", "DIR", "For results.csv and report.html. A run there resumes.")
    ] = Path("wmad-results"),
    seed: o.Seed = 0,
    seeds: o.Seeds = 3,
    time_limit: o.RunLimit = None,
    retime: o.Retime = False,
    workers: o.Workers = 1,
    scheduler: Scheduler = None,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Measure heuristics' gaps over many instances."""
    with progress_bar() as progress:
        results = wmad_bench.bench(
            suites,
            heuristics,
            out=out,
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
    from wmad_bench.report.tables import failure_table, summary_tables

    tables = summary_tables(results)
    if json:
        show_json({each.name: frame_records(each.frame) for each in tables})
    else:
        # The main table goes last, where it stays on the screen.
        for each in [*tables[2:], failure_table(results, most_each=3), tables[1], tables[0]]:
            if each.rows:
                show(each.title, *table(each.header, each.rows, each.align), "")
    tell(f"wrote {out / 'results.csv'} and {out / 'report.html'}")


@reads_instances
def check(
    suites: Annotated[list[str] | None, _SUITES] = None,
    heuristics: o.Heuristics = None,
    max_gap: Annotated[
        float | None, o.option("--max-gap", "PERCENT", "The largest gap allowed on any instance.")
    ] = None,
    baseline: Annotated[
        Path | None,
        o.option("--baseline", "FILE", "Fail where worse than the values in this file."),
    ] = None,
    update: Annotated[bool, o.option("--update", None, "Write the baseline instead.")] = False,
    seed: o.Seed = 0,
    seeds: o.Seeds = 1,
    time_limit: o.RunLimit = None,
    retime: o.Retime = False,
    workers: o.Workers = 1,
    scheduler: Scheduler = None,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Exit with 1 if a heuristic fails or has got worse.

    With no arguments, checks the built-in heuristics on the shipped suites.
    """
    with progress_bar() as progress:
        results = wmad_bench.check(
            suites or SHIPPED,
            heuristics,
            max_gap=max_gap,
            baseline=baseline,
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
    failures = failure_lines(results)
    if json:
        show_json({"passed": not failures, "failures": frame_records(results[~results["passed"]])})
    else:
        runs = f"{len(results)} runs on {results['instance'].nunique()} instances"
        show(*failures, f"{len(failures)} of {runs} failed" if failures else f"all {runs} passed")
    if update:
        tell(f"{baseline} is unchanged" if failures else f"wrote {baseline}")
    if failures:
        raise typer.Exit(1)

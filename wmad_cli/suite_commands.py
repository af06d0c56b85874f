"""The commands that take many instances."""

import json as json_text
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import wmad_bench
from wmad import InputError
from wmad.files.atomic import write_text, writing
from wmad.files.delimited import csv_text
from wmad_bench.generator import instance_rows
from wmad_bench.regression import failure_lines
from wmad_bench.suites import SHIPPED, write_suite
from wmad_cli import options as o
from wmad_cli.terminal import figure, progress_bar, show, show_json, table, tell
from wmad_exact.choice import METHODS

if TYPE_CHECKING:
    import pandas as pd

_SUITES = typer.Argument(
    metavar="SUITE_OR_PATH...", help=f"{', '.join(SHIPPED)}, or your own files and folders."
)
Suites = Annotated[list[str], _SUITES]
Scheduler = Annotated[
    str | None, o.option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")
]


def generate(
    jobs: Annotated[str, o.option("--jobs", "N,N...", "The size of each group.")] = "20,22",
    p_max: Annotated[int, o.option("--p-max", "N", "Processing times are from 1 to this.")] = 100,
    w_max: Annotated[int, o.option("--w-max", "N", "Weights are from 1 to this.")] = 20,
    spacing: Annotated[
        str, o.option("--spacing", "SHARE", "The gap between due dates, over the total work.")
    ] = "0.3",
    first_due: Annotated[
        str, o.option("--first-due", "SHARE", "The first due date, over the total work.")
    ] = "1",
    seed: o.Seed = 0,
    count: Annotated[int, o.option("--count", "N", "How many, for seeds from --seed on.")] = 1,
    output: Annotated[
        Path | None, o.option("--output", "FILE", "Write one .csv, or a .jsonl suite of them all.")
    ] = None,
    out: Annotated[Path | None, o.option("--out", "DIR", "Write a CSV file for each.")] = None,
) -> None:
    """Make seeded random instances, as in the paper. One goes to standard output by default."""
    sizes = jobs.split(",")
    if not all(size.strip().isdecimal() and len(size) < 20 for size in sizes):
        raise InputError(f"--jobs takes the size of each group, such as 20,22, not {jobs!r}")
    suffix = output.suffix.lower() if output else ".csv"
    if suffix not in (".csv", ".jsonl") or (count > 1 and suffix == ".csv" and (output or not out)):
        raise InputError("write one instance to a .csv file, or many to a .jsonl file or to --out")
    instances = wmad_bench.generate(
        [int(size) for size in sizes],
        p_max=p_max,
        w_max=w_max,
        spacing=spacing,
        first_due=first_due,
        seed=seed,
        count=count,
    )
    if output and suffix == ".jsonl":
        write_suite(output, instances)
    if out:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
    for name, instance in instances.items():
        text = csv_text(instance_rows(instance))
        if out:
            write_text(out / f"{name}.csv", text)
        if output and suffix == ".csv":
            write_text(output, text)
        if not out and not output:
            show(*text.splitlines())


def optima(
    suites: Suites,
    verify: Annotated[bool, o.option("--verify", None, "Prove stored optima again.")] = False,
    method: Annotated[str, o.option("--method", "|".join(METHODS), "The exact method.")] = "auto",
    time_limit: Annotated[
        float, o.option("--time-limit", "SECONDS", "For each instance.")
    ] = o.EXACT_TIME_LIMIT,
    workers: o.Workers = 1,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    objective: o.Objective = None,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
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
            **o.reading(objective, due, index, h, encoding, decimal, sheet),
        )
    counts = found["status"].value_counts()
    if json:
        show_json({"optima": _records(found)})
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
    objective: o.Objective = None,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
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
            **o.reading(objective, due, index, h, encoding, decimal, sheet),
        )
    from wmad_bench.report.tables import failure_table, summary_tables

    tables = summary_tables(results)
    if json:
        show_json({each.name: _records(each.frame) for each in tables})
    else:
        # The main table goes last, where it stays on the screen.
        for each in [*tables[2:], failure_table(results, most_each=3), tables[1], tables[0]]:
            if each.rows:
                show(each.title, *table(each.header, each.rows, each.align), "")
    tell(f"wrote {out / 'results.csv'} and {out / 'report.html'}")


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
    objective: o.Objective = None,
    due: o.Due = None,
    index: o.Index = None,
    h: o.H = None,
    encoding: o.Encoding = None,
    decimal: o.DecimalMark = None,
    sheet: o.Sheet = None,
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
            **o.reading(objective, due, index, h, encoding, decimal, sheet),
        )
    failures = failure_lines(results)
    if json:
        show_json({"passed": not failures, "failures": _records(results[~results["passed"]])})
    else:
        runs = f"{len(results)} runs on {results['instance'].nunique()} instances"
        show(*failures, f"{len(failures)} of {runs} failed" if failures else f"all {runs} passed")
    if update:
        tell(f"{baseline} is unchanged" if failures else f"wrote {baseline}")
    if failures:
        raise typer.Exit(1)


def paper(seed: o.Seed = 0, json: o.Json = False) -> None:
    """Rerun the paper's experiment, beside its Table 6 and with the true gaps."""
    from wmad_bench.experiment import TABLE_6, paper_experiment

    with progress_bar() as progress:
        ours = paper_experiment(seed, progress)
    if json:
        show_json({"table_6": TABLE_6, "ours": _records(ours)})
        return
    header = ["p max, w max", *ours.columns[3:-2], "mean gap", "worst gap"]
    printed = [
        [f"paper's {name}", *map(str, (*wins, sum(wins))), "", ""] for name, wins in TABLE_6.items()
    ]
    show("How often each heuristic was best, with ties shared. The paper's data are unknown.")
    for (spacing, reading), block in ours.groupby(["spacing", "reading"]):
        rows = [
            [name, *(f"{round(count, 1):g}" for count in wins), f"{mean:.1f}%", f"{worst:.1f}%"]
            for _, _, name, *wins, mean, worst in block.itertuples(index=False)
        ]
        title = f"Spacing {spacing}, with H1 read as {reading}"
        show("", title, *table(header, printed + rows, "<" + ">" * len(header)))


def _records(frame: "pd.DataFrame") -> object:
    return json_text.loads(frame.to_json(orient="records", double_precision=15))

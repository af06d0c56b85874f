"""The command that proves and stores a suite's optima."""

from typing import Annotated, Unpack

import typer

import wmad_bench
from wmad.files.reading import Reading
from wmad_cli import options as o
from wmad_cli.options import harness
from wmad_cli.options.reading import reads_instances
from wmad_cli.views.terminal import (
    figure,
    frame_records,
    progress_bar,
    show,
    show_json,
    table,
    tell,
)
from wmad_exact.choice import PROOF_TIME_LIMIT


@reads_instances
def optima(
    suites: o.Suites,
    verify: Annotated[bool, o.option("--verify", None, "Prove stored optima again.")] = False,
    method: o.ExactMethod = "auto",
    time_limit: Annotated[
        float, o.option("--time-limit", "SECONDS", "For each instance.")
    ] = PROOF_TIME_LIMIT,
    workers: harness.Workers = 1,
    optima_file: harness.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Prove and store optima.

    \b
    Example:
      wmad optima sch20.txt --workers 2
    """
    from wmad_bench.proving import CONTRADICTION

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
        show_json({"optima": frame_records(found), "notes": found.attrs["notes"]})
    else:
        sizes = ["jobs", "machines"] if found["machines"].max() > 1 else ["jobs"]
        header = ["instance", *sizes, "status", "objective", "lower_bound", "methods"]
        rows = [
            [*map(str, known), figure(value), figure(bound), methods]
            for *known, value, bound, methods in found[header].itertuples(index=False)
        ]
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        tally += f"; {found['solved_now'].sum()} solved now"
        show(
            *table(header, rows, "<" + ">" * len(sizes) + "<>><"), "", tally, *found.attrs["notes"]
        )
    for name in found["instance"][found["status"] == "wrong"]:
        tell(f"failed: {name}: {CONTRADICTION}")
    if "wrong" in counts or (verify and "feasible" in counts):
        raise typer.Exit(1)

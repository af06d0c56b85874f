"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wmad_bench.running.programs import PLACEHOLDERS
from wmad_bench.suites.names import SHIPPED
from wmad_bench.time_limits import LEAST_PROOF_TIME, PROOF_TIME_LIMIT, RUN_TIME_LIMIT
from wmad_exact.choice import METHODS


def option(name: str, metavar: str | None, text: str, **settings: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, **settings)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, text, xlsx, JSON or OR-Library; - for standard input; or 'example'.",
    ),
]
SUITES = typer.Argument(
    metavar="SUITE_OR_PATH...", help=f"{', '.join(SHIPPED)}, or your own files and folders."
)
Suites = Annotated[list[str], SUITES]
ExactMethod = Annotated[str, option("--method", "|".join(METHODS), "The exact method.")]
TimeLimit = Annotated[
    float, option("--time-limit", "SECONDS", "Then give the best schedule and a lower bound.")
]
Seed = Annotated[int, option("--seed", "N", "The random seed.")]
Retime = Annotated[bool, option("--retime", None, "Keep each order, and give it the best times.")]
Json = Annotated[bool, option("--json", None, "Print JSON.")]
Output = Annotated[
    Path | None, option("--output", "FILE", "Write the best schedule: .csv, .json or .xlsx.")
]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw a Gantt chart: .png, .svg or .pdf.")]
Trace = Annotated[bool, option("--trace", None, "Print each step of the paper's heuristics.")]
MemoryGb = Annotated[float, option("--memory-gb", "GB", "The network method's memory budget.")]

Workers = Annotated[int, option("--workers", "N", "How many processes run at once.", min=1)]
Seeds = Annotated[
    int, option("--seeds", "N", "How many seeds a heuristic that takes one is run with.", min=1)
]
Heuristics = Annotated[
    list[str] | None,
    option(
        "--heuristic",
        "[LABEL=]H",
        "A built-in name, file.py:function or module:function, perhaps with (name=value, ...). "
        "Repeats. If nothing is named, all built-in.",
    ),
]
Programs = Annotated[
    list[str] | None,
    option(
        "--program",
        "NAME=COMMAND",
        "A program that prints a job order. Repeats. Its command may hold "
        + ", ".join(f"{{{placeholder}}}" for placeholder in PLACEHOLDERS)
        + ".",
    ),
]
Results = Annotated[
    list[str] | None,
    option("--results", "NAME=FILE", "A table of costs or orders that exists already. Repeats."),
]
Scheduler = Annotated[
    str | None,
    option("--scheduler", "ADDRESS", "Run and prove on the Dask cluster at this address."),
]
RunLimit = Annotated[
    float | None, option("--time-limit", "SECONDS", f"For each run (default {RUN_TIME_LIMIT:g}).")
]
ProofLimit = Annotated[
    float | None,
    option(
        "--proof-limit",
        "SECONDS",
        f"For each missing proof (default {PROOF_TIME_LIMIT:g}, "
        f"or --time-limit but at least {LEAST_PROOF_TIME:g}).",
    ),
]
OptimaFile = Annotated[
    Path | None,
    option("--optima", "FILE", "Where optima of your own files are kept. By default, beside them."),
]

"""Declares the options that several commands share, and the headings of `--help`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from wmad.suites.names import SHIPPED
from wmad_exact.methods import METHODS

WHAT_TO_RUN, OUTPUT, MORE = "What to run", "Output", "More options"


def option(name: str, metavar: str | None, text: str, heading: str = MORE, **settings: Any) -> Any:
    """Declare an option. An everyday one names its heading in `--help`, and so is listed early."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=heading, **settings)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="The jobs: a CSV, text, workbook, JSON or OR-Library file, "
        "- for standard input, or 'example'.",
    ),
]
SUITES = typer.Argument(
    metavar="SUITE_OR_PATH...",
    help=f"Your own files and folders, or the shipped suites {', '.join(SHIPPED)}.",
)
Suites = Annotated[list[str], SUITES]
ExactMethod = Annotated[
    str, option("--method", "|".join(METHODS), "The exact method.", WHAT_TO_RUN)
]
Seed = Annotated[int, option("--seed", "N", "The random seed.")]
Retime = Annotated[
    bool, option("--retime", None, "Keep each job order, but give it the best times.")
]
Json = Annotated[bool, option("--json", None, "Print JSON.", OUTPUT)]
Output = Annotated[
    Path | None,
    option("--output", "FILE", "Write the best schedule: .csv, .json or .xlsx.", OUTPUT),
]
Plot = Annotated[
    Path | None, option("--plot", "FILE", "Draw a Gantt chart: .png, .svg, .pdf or .html.", OUTPUT)
]
Trace = Annotated[bool, option("--trace", None, "Print each step of the paper's heuristics.")]
MemoryGb = Annotated[float, option("--memory-gb", "GB", "The exact method's memory budget.")]
Threads = Annotated[
    int | None, option("--threads", "N", "How many threads to use. By default, every core.", min=1)
]


def threads_for(given: int | None) -> int:
    if hasattr(os, "sched_getaffinity"):
        return given or len(os.sched_getaffinity(0))
    return given or os.cpu_count() or 1

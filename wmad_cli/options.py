"""The options that several commands share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from wmad import InputError
from wmad_bench.suites import Reading
from wmad_exact.choice import DEFAULT_MEMORY_GB

EXACT_TIME_LIMIT = 300.0


def option(name: str, metavar: str | None, text: str, **settings: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, **settings)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, text, xlsx, JSON or OR-Library; - for standard input; or 'example'.",
    ),
]
Objective = Annotated[
    str | None,
    option("--objective", "wmad|total", "By default wmad, or total where the two weights differ."),
]
Due = Annotated[
    list[str] | None,
    option("--due", "DATE...", "Due dates for a table without any: one per group, or GROUP=DATE."),
]
Index = Annotated[int | None, option("--index", "N", "The problem of an OR-Library file, from 1.")]
H = Annotated[
    str | None, option("--h", "SHARE", "OR-Library: the due date as a share of all the work.")
]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", "The text encoding, where it cannot be told.")
]
DecimalMark = Annotated[
    str | None, option("--decimal", ".|,", "The decimal mark, where it cannot be told.")
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook with several.")]

Seed = Annotated[int, option("--seed", "N", "The random seed.")]
Retime = Annotated[bool, option("--retime", None, "Keep each order, and give it the best times.")]
Json = Annotated[bool, option("--json", None, "Print JSON.")]
Output = Annotated[
    Path | None, option("--output", "FILE", "Write the best schedule: .csv, .json or .xlsx.")
]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw a Gantt chart: .png, .svg or .pdf.")]
Trace = Annotated[bool, option("--trace", None, "Print each step of the paper's heuristics.")]
MemoryGb = Annotated[float, option("--memory-gb", "GB", "The network method's memory budget.")]
MEMORY_GB = DEFAULT_MEMORY_GB

Workers = Annotated[int, option("--workers", "N", "How many processes run at once.", min=1)]
Seeds = Annotated[
    int, option("--seeds", "N", "How many seeds a heuristic that takes one is run with.", min=1)
]
Heuristics = Annotated[
    list[str] | None,
    option(
        "--heuristic",
        "H",
        "A built-in name, file.py:function or module:function. Repeats. By default, all built-in.",
    ),
]
RunLimit = Annotated[
    float | None,
    option("--time-limit", "SECONDS", "For each run (default 60) and each missing proof (300)."),
]
OptimaFile = Annotated[
    Path | None,
    option("--optima", "FILE", "Where optima of your own files are kept. By default, beside them."),
]


def reading(
    objective: str | None,
    due: Sequence[str] | None,
    index: int | None,
    h: str | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
) -> Reading:
    return Reading(
        objective=objective,
        due=_due_dates(due),
        index=index,
        h=h,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )


def _due_dates(values: Sequence[str] | None) -> Sequence[str] | Mapping[str, str] | None:
    if not values or not any("=" in value for value in values):
        return values or None
    by_group = {group: date for group, _, date in (value.rpartition("=") for value in values)}
    if "" in by_group or len(by_group) < len(values):
        raise InputError("--due: name each group once, as GROUP=DATE, or name none")
    return by_group

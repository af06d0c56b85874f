"""Prints results on standard output, and progress and warnings on standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from rich.cells import cell_len

from wmad.errors import visible
from wmad.rational import Number, figure_format, figure_text, gap_above, text_above, text_below
from wmad_exact import Progress

if TYPE_CHECKING:
    import pandas as pd


def show(*lines: str) -> None:
    """Print lines of results on standard output."""
    print("\n".join(map(visible, lines)), flush=True)


def tell(line: str) -> None:
    """Print a line that is no result, such as a warning, on standard error."""
    if sys.stderr:
        print(visible(line), file=sys.stderr, flush=True)


def show_json(value: object) -> None:
    try:
        show(json.dumps(value, allow_nan=False))
    except ValueError:
        show(json.dumps(_finite(value)))


def frame_records(frame: "pd.DataFrame") -> object:
    """Return a frame's rows for `show_json`. The JSON of pandas would round the numbers."""
    return frame.to_dict("records")


def _finite(value: object) -> object:
    """Replace each infinity and NaN by None, since JSON has neither."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def listing(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Return the lines of a table. `align` has `<` or `>` for each column."""
    cells = [[visible(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])

    def padded(cell: str, width: int, side: str) -> str:
        return f"{cell:{side}{width + len(cell) - cell_len(cell)}}"

    return ["  ".join(map(padded, row, widths, align)).rstrip() for row in cells]


def is_on_screen() -> bool:
    return bool(sys.stdout and sys.stdout.isatty())


# Numbers as text


def bound_figure(bound: Number | float) -> str:
    """Round a lower bound down, so that what is printed is still one."""
    return text_below(bound, figure_format(float(bound)))


def percent(gap: float, is_least: bool = False) -> str:
    """Round a gap up, or down if it is only the least that the true gap can be."""
    if math.isinf(gap):
        return "infinite"
    rounded = text_below if is_least else text_above
    return rounded(gap, ".2f" if gap == 0 or gap >= 0.01 else ".1g") + "%"


def tally(counts: Mapping[str, int], instances: int) -> str:
    """Return a line such as `6 runs on 2 instances: 4 passed, 0 failed, 2 skipped`."""
    runs = sum(counts.values())
    size = f"{runs} run{'s' * (runs != 1)} on {instances} instance{'s' * (instances != 1)}"
    return f"{size}: {', '.join(f'{count} {outcome}' for outcome, count in counts.items())}"


# Progress


@cache
def say_compiling() -> None:
    tell("Compiling for this machine, which only the first run of each kind does...")


def _has_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def progress_text(progress: Progress) -> str:
    if progress.objective is None:
        return progress.stage
    best, gap = figure_text(progress.objective), gap_above(progress.objective, progress.lower_bound)
    if math.isinf(gap):
        return f"best {best}  no bound yet"
    return f"best {best}  bound {bound_figure(progress.lower_bound)}  gap {percent(gap)}"


@contextmanager
def live_line() -> Iterator[Callable[[Progress], None]]:
    """Yield a callback that shows the incumbent, the bound and the gap while a method runs."""
    latest, reported_at = Progress("solving"), time.monotonic()

    def note(progress: Progress) -> None:
        nonlocal latest, reported_at
        latest, reported_at = progress, time.monotonic()
        if progress.stage == "compiling":
            say_compiling()

    def line() -> str:
        return f"{progress_text(latest)}  {latest.seconds + time.monotonic() - reported_at:.0f} s"

    if not _has_terminal():
        yield note
        return
    from rich.console import Console
    from rich.live import Live

    console = Console(stderr=True, highlight=False)
    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False):
        yield note


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a callback that draws a bar from a stage, the work done and the work in all."""
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    bars = progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not _has_terminal(),
    )
    task_for = cache(bars.add_task)

    def note(stage: str, done: int, total: int) -> None:
        if stage == "compiling":
            say_compiling()
        else:
            bars.update(task_for(stage), completed=done, total=total)

    with bars:
        yield note

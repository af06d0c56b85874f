"""The files of `--output` and `--plot`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import wmad
from wmad import Schedule
from wmad.files.atomic import check_writable, write_bytes
from wmad.files.schedules import schedule_format
from wmad.plots import picture_format


def check_outputs(output: Path | None, plot: Path | None, inputs: Sequence[str]) -> None:
    for path, check_format in ((output, schedule_format), (plot, picture_format)):
        if path:
            check_writable(path, inputs)
            check_format(path)


@contextmanager
def saving(
    schedule: Schedule, output: Path | None, plot: Path | None, charts: Mapping[str, Schedule]
) -> Iterator[None]:
    """Write the files after the block has printed, and also if a closed pipe stopped it."""
    try:
        yield
    finally:
        if output:
            wmad.write_schedule(schedule, output)
        if plot:
            from wmad.plots.gantt import stacked_figure
            from wmad.plots.style import picture_bytes

            write_bytes(plot, picture_bytes(stacked_figure(charts), picture_format(plot)))

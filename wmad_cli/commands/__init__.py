"""Has a module for each command, which takes the options, calls a library and shows the result."""

from pathlib import Path

import typer

from wmad.solving.timer import Timer
from wmad_cli.views.terminal import tell


def exit_if_interrupted(timer: Timer) -> None:
    """Exit as after Ctrl-C if that stopped the run, whose result has been shown by now."""
    if timer.interrupted:
        raise typer.Exit(130)


def exit_without_schedule(timer: Timer, *files: Path | None) -> None:
    """Name the files that were asked for in vain, and exit with 1 unless Ctrl-C stopped the run."""
    for path in filter(None, files):
        tell(f"{path} was not written, as there is no schedule to put in it")
    exit_if_interrupted(timer)
    raise typer.Exit(1)

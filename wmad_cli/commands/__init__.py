"""Has a module for each command, which takes the options, calls a library and shows the result."""

import typer

from wmad import Schedule
from wmad.solving.timer import Timer


def exit_if_interrupted(timer: Timer) -> None:
    """Exit as after Ctrl-C if that stopped the run, whose result has been shown by now."""
    if timer.interrupted:
        raise typer.Exit(130)


def exit_if_none(schedule: Schedule | None) -> None:
    """Exit with 1 if there is no schedule, whether that is proven or none was found."""
    if schedule is None:
        raise typer.Exit(1)

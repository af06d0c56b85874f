"""Pictures. Importing this package does not load matplotlib."""

from typing import TYPE_CHECKING

from wmad.files.atomic import PathName, checked_suffix
from wmad.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_gantt(schedule: Schedule, ax: "Axes | None" = None, title: str | None = None) -> "Axes":
    """Draw a schedule on a matplotlib axis, or on a new figure, and return the axis.

    Jobs are coloured by group, idle time is hatched, and the bar above a job is its cost.
    """
    from wmad.plots import gantt

    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(gantt.WIDTH, gantt.HEIGHT + 1), layout="constrained")
    gantt.draw(ax, schedule, title, gantt.extent_of([schedule]))
    gantt.add_key(ax, schedule.instance)
    return ax


def picture_format(path: PathName) -> str:
    return checked_suffix(path, "a picture", ".png", ".svg", ".pdf").removeprefix(".")

"""Draws and saves pictures. Importing this package does not load matplotlib."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING

from wmad.errors import InputError
from wmad.files.atomic import PathName, checked_suffix, write_bytes
from wmad.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SMALLEST_INCHES, _LARGEST_INCHES = 1.5, 50

Size = tuple[float, float]  # width and height, in inches


def plot_gantt(
    schedule: Schedule,
    ax: "Axes | None" = None,
    title: str | None = None,
    *,
    size: Size | None = None,
    file: PathName | None = None,
) -> "Axes":
    """Draw a schedule as a Gantt chart.

    Each machine has a row. Jobs are coloured by group, idle time is hatched, and the bar above a
    job is its cost. A set-up is a thin bar directly before its job. A job with a fixed start has a
    black frame, and downtime is pale grey. Where there are release dates, due windows, deadlines or
    many due dates, each job has a lane that shows them. With a calendar, the axis has dates, and
    lines mark where work stops.

    Args:
        schedule: What to draw.
        ax: A matplotlib axis to draw on. By default, that of a new figure.
        title: By default, the objective and its value, or for a plan how many orders are late.
        size: The width and height of the new figure, in inches.
        file: A `.png`, `.svg` or `.pdf` file to save the figure as. A PDF gets no Type 3 fonts.
            An `.html` file gets a chart that zooms, and needs the extra `html`.

    Returns:
        The axis.

    Raises:
        InputError: `size` is out of range or comes with `ax`, or `file` cannot be written.
    """
    from wmad.plots import gantt

    if size is not None and ax is not None:
        raise InputError("an axis has its size already, so give either ax or size")
    size = None if size is None else checked_size(size)
    if file is not None and picture_format(file) == "html":
        save_charts({title or "": schedule}, file)
        file = None
    elif file is None and ax is None:
        import matplotlib.pyplot as plt

        return gantt.stacked_figure({title or "": schedule}, size, plt.figure).axes[0]
    if ax is None:
        (ax,) = gantt.stacked_figure({title or "": schedule}, size).axes
    else:
        gantt.draw_on(ax, schedule, title or "")
    if file is not None:
        save_picture(ax.figure.figure, file)  # the whole figure, also from a subfigure
    return ax


def checked_size(size: Size) -> Size:
    try:
        width, height = map(float, size)
    except (TypeError, ValueError):
        raise InputError("a plot's size is a width and a height in inches") from None
    if not all(_SMALLEST_INCHES <= side <= _LARGEST_INCHES for side in (width, height)):
        raise InputError(
            f"a plot's width and height are from {_SMALLEST_INCHES} to {_LARGEST_INCHES} inches, "
            f"not {width:g} and {height:g}"
        )
    return width, height


def picture_format(path: PathName) -> str:
    suffix = checked_suffix(path, "a picture", ".png", ".svg", ".pdf", ".html")
    if suffix == ".html" and not find_spec("plotly"):
        raise InputError(f"{path}: a chart as a web page needs Plotly; run pip install plotly")
    return suffix.removeprefix(".")


def save_charts(
    schedules: Mapping[str, Schedule], path: PathName, size: Size | None = None
) -> None:
    """Save schedules of one instance by their titles, as a picture or as a page."""
    if picture_format(path) == "html":
        from wmad.plots.page import page_text

        write_bytes(path, page_text(schedules).encode())
    else:
        from wmad.plots.gantt import stacked_figure

        save_picture(stacked_figure(schedules, size), path)


def save_picture(figure: "Figure", path: PathName) -> None:
    from wmad.plots.style import picture_bytes

    write_bytes(path, picture_bytes(figure, picture_format(path)))

"""Draws Gantt charts as one web page, which zooms and needs no network. Plotly is an extra.

Plotly reads some HTML tags in its texts, so all of the user's text is escaped.
"""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from html import escape
from itertools import islice
from typing import Any

import plotly.graph_objects as go

from wmad.instance import order_list_of
from wmad.job import is_downtime
from wmad.plots.plan_text import amount_text, chart_title, late_orders
from wmad.plots.style import class_colours
from wmad.rational import Number, decimal_text
from wmad.schedule import Schedule, lateness_of, setup_starts
from wmad.worktime.dates import iso_text
from wmad.worktime.order_list import Cell, OrderList

_COLOURS = {"on time": "#56B4E9", "late": "#D55E00", "downtime": "#D9D9D9", "set-up": "#333333"}
_LATE_FRAME = "#E00000"
_ROW, _LEAST_ROW, _AROUND_ROWS, _LINE, _SCREEN = 90, 24, 170, 17, 680  # in pixels
_MOST_LINES = 25  # of a job's details
_MOST_BREAKS = 1_000  # with more, closed time is shown
_LONGEST_CELL = 80  # on hover, in characters
_CONFIG = {"scrollZoom": True, "displaylogo": False, "responsive": True, "showSendToCloud": False}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="connect-src 'none'">
<title>{title}</title>
</head>
<body style="font-family: sans-serif">
{charts}
<p>Scroll to zoom, drag to move, and double-click to see all. Point at a job for its details.</p>
</body>
</html>
"""


def page_text(schedules: Mapping[str, Schedule]) -> str:
    """Return a page with each schedule under its title."""
    charts, schedules = [], {title or chart_title(each): each for title, each in schedules.items()}
    for number, (title, schedule) in enumerate(schedules.items()):
        chart = _figure(schedule).to_html(
            _CONFIG, full_html=False, include_plotlyjs=number == 0, div_id=f"chart-{number + 1}"
        )
        charts.append(f"<h2>{escape(title)}</h2>\n{chart}")
    return _PAGE.format(title=escape(next(iter(schedules))), charts="\n".join(charts))


def _figure(schedule: Schedule) -> Any:
    instance, late = schedule.instance, late_orders(schedule)
    orders, figure = order_list_of(instance), go.Figure()
    by_class = class_colours(instance)
    colour_of = {f"class {name}": ink for name, ink in by_class.items()} | _COLOURS
    jobs_of: dict[str, list[int]] = {kind: [] for kind in colour_of}
    for position, job in enumerate(instance.jobs):
        kind = "downtime" if is_downtime(job) else "late" if position in late else "on time"
        jobs_of[f"class {job.setup_class}" if job.setup_class in by_class else kind].append(
            position
        )
        if schedule.setup_times[position]:
            jobs_of["set-up"].append(position)
    for kind, jobs in jobs_of.items():
        if jobs:
            frames = {
                "color": [_LATE_FRAME if job in late else "white" for job in jobs],
                "width": [3 if job in late else 1 for job in jobs],
            }
            line = {"color": "white", "width": 1} if kind in _COLOURS else frames
            marker = {"color": colour_of[kind], "line": line}
            figure.add_bar(marker=marker, **_bars(schedule, kind, jobs, orders))
    rows = list(range(instance.machines))
    fitting = (_SCREEN - _AROUND_ROWS) // len(rows)
    height = _AROUND_ROWS + len(rows) * max(_LEAST_ROW, min(_ROW, fitting))
    # Plotly shows no details that are taller than the chart.
    details = len(orders.columns) + 4 if orders else 0
    figure.update_layout(
        barmode="overlay",
        dragmode="pan",
        height=max(height, _LINE * min(details, _MOST_LINES) + _AROUND_ROWS),
        hoverlabel={"align": "left", "bgcolor": "white", "font_color": "black"},
        legend={"orientation": "h", "y": 1, "yref": "container", "yanchor": "top"},
        margin={"t": 40, "r": 20},
        showlegend=True,
        template="plotly_white",
        uniformtext={"minsize": 9, "mode": "hide"},  # a name appears once its box has room
        xaxis=_date_axis(schedule, orders) if orders else {"title": "time"},
        yaxis={
            "tickvals": rows,
            "ticktext": list(map(_text, instance.machine_names)),
            "range": [len(rows) - 0.5, -0.5],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    return figure


def _bars(
    schedule: Schedule, kind: str, jobs: list[int], orders: OrderList | None
) -> dict[str, Any]:
    spans = [(schedule.starts[job], schedule.ends[job]) for job in jobs]
    names = [_text(schedule.instance.jobs[job].name) for job in jobs]
    details = [_details(schedule, job, orders) for job in jobs]
    if kind == "set-up":
        busy_from = setup_starts(schedule)
        spans = [(busy_from[job], schedule.starts[job]) for job in jobs]
        details, names = [f"set-up for {name}" for name in names], []
    places = [_place(start, end, orders) for start, end in spans]
    return {
        "name": _text(kind),
        "orientation": "h",
        "y": [schedule.assignment[job] for job in jobs],
        "base": [base for base, _ in places],
        "x": [length for _, length in places],
        "width": 0.3 if kind == "set-up" else 0.85,
        "text": names,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "hovertext": details,
        "hoverinfo": "text",
    }


def _place(start: Number, end: Number, orders: OrderList | None) -> tuple[datetime | float, float]:
    """Return where a bar begins, and its length. On an axis of dates, that is in milliseconds."""
    if orders is None:
        return float(start), float(end - start)
    first, last = orders.calendar.start_at(start), orders.calendar.end_at(end)
    return first, (last - first) / timedelta(milliseconds=1)


def _date_axis(schedule: Schedule, orders: OrderList) -> dict[str, Any]:
    """Return an axis on which closed time takes no room."""
    calendar, span = orders.calendar, (float(min(0, *schedule.starts)), float(max(schedule.ends)))
    breaks = [time for time, _ in islice(calendar.breaks(*span), _MOST_BREAKS)]
    hidden = [{"bounds": [calendar.end_at(time), calendar.start_at(time)]} for time in breaks]
    return {
        "type": "date",
        "side": "top",  # where it shows without scrolling
        "rangebreaks": hidden if len(breaks) < _MOST_BREAKS else [],
        "showgrid": True,
        "gridcolor": "#BBBBBB",
        "tickformat": "%H:%M<br>%a %e %b",
    }


def _details(schedule: Schedule, position: int, orders: OrderList | None) -> str:
    """List a job's own columns, and its place in the schedule."""
    job, lateness = schedule.instance.jobs[position], lateness_of(schedule, position)
    start, end = schedule.starts[position], schedule.ends[position]
    rows: list[tuple[str, Cell]]
    if orders:
        rows = [(heading, cells[position]) for heading, cells in orders.columns.items()]
        rows += [("start", orders.start_text(start)), ("end", orders.end_text(end))]
        rows.append((f"late ({orders.unit_symbol})", amount_text(lateness)))
    else:
        times = {"due date": job.due_date, "start": start, "end": end, "lateness": lateness}
        rows = [("group", job.group), *((name, decimal_text(times[name])) for name in times)]
    lines = [f"{_text(heading)}: {_text(cell)}" for heading, cell in rows if cell != ""]
    step = 1 + len(lines) // _MOST_LINES
    joined = (" · ".join(lines[first : first + step]) for first in range(0, len(lines), step))
    return "<br>".join([f"<b>{_text(job.name)}</b>", *joined])


def _text(cell: Cell) -> str:
    text = " ".join((iso_text(cell) if isinstance(cell, date) else str(cell)).split())
    shown = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
    return escape(shown, quote=False)

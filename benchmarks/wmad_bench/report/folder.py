"""Writes the report's folder: its tables, its charts, and one page that needs no network."""

import base64
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

import wmad
from wmad.files.atomic import (
    check_none_is_replaced,
    check_writable,
    write_bytes,
    write_text,
    writing,
)
from wmad.plots import Size
from wmad.plots.gantt import stacked_figure
from wmad.plots.style import picture_bytes
from wmad.rational import figure_text, gap_above
from wmad.suites.folders import RARE_TABLES
from wmad_bench.report.charts import Charts
from wmad_bench.report.tables import ReportTable, first_failures, gap_text, summary_tables
from wmad_bench.results.journal import CHART_FILE
from wmad_bench.results.rows import Outcome
from wmad_bench.store import Optimum


class _WorstCase(NamedTuple):
    heuristic: str
    instance: str
    chart: str
    figure: Figure


def write_report(
    folder: Path,
    results: pd.DataFrame,
    outcomes: Sequence[Outcome],
    optima: Mapping[str, Optimum],
    facts: Mapping[str, str],
    chart_size: Size | None,
) -> list[ReportTable]:
    """Write the report, with `facts` at the head of its page, and return its tables."""
    tables = {table.name: table for table in summary_tables(results)}
    for table in tables.values():
        if table.name != "failures":  # results.csv has them
            _write_table(folder, table)

    worst_cases = _worst_cases(outcomes, optima, chart_size)
    figures = Charts(results, chart_size).by_name(tables, outcomes, optima)
    figures |= {case.chart: case.figure for case in worst_cases}
    _write_charts(folder / "charts", figures)

    grids = {name: table.full for name, table in tables.items() if table.is_shown}
    if "failures" in grids:
        grids["failures"] = first_failures(tables["failures"], most_each=20)
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    page = environment.get_template("report.html.jinja").render(
        facts=facts,
        instances=results["instance"].nunique(),
        runs=len(results),
        reused=results.attrs.get("reused"),
        notes=results.attrs["notes"],
        has_claims=tables["summary"].frame["claimed"].any(),
        grids=grids,
        charts={name: _as_address(figure) for name, figure in figures.items()},
        worst_cases=worst_cases,
    )
    write_text(folder / "report.html", page)
    return list(tables.values())


def _write_table(folder: Path, table: ReportTable) -> None:
    texts = {"csv": table.csv(), "md": table.markdown(), "tex": table.latex()}
    paths = {suffix: folder / f"{table.name}.{suffix}" for suffix in texts}
    if table.name in RARE_TABLES:
        # An earlier run wrote all three forms, and would pass for this run if it had no rows.
        present, first_heading = list(filter(Path.exists, paths.values())), table.frame.columns[0]
        is_ours = len(present) == len(paths) and paths["csv"].read_bytes().startswith(
            f"{first_heading},".encode()
        )
        if table.frame.empty:
            if is_ours:
                for path in present:
                    check_writable(path)
                    path.unlink()
            return
        check_none_is_replaced([] if is_ours else present)
    for suffix, text in texts.items():
        write_text(paths[suffix], text)


def _write_charts(folder: Path, figures: Mapping[str, Figure]) -> None:
    with writing(folder):
        folder.mkdir(exist_ok=True)
        for path in folder.iterdir():
            if CHART_FILE.fullmatch(path.name) and path.stem not in figures:
                path.unlink()  # an earlier run's
    for name, figure in figures.items():
        write_bytes(folder / f"{name}.pdf", picture_bytes(figure, "pdf"))


def _worst_cases(
    outcomes: Sequence[Outcome], optima: Mapping[str, Optimum], size: Size | None
) -> list[_WorstCase]:
    """Chart each heuristic's worst schedule beside the optimum, if it ever missed one."""
    worst: dict[str, tuple[float, str, wmad.Schedule]] = {}
    for outcome in outcomes:
        name, label = outcome.run.case.name, outcome.run.label
        if outcome.status == "ok" and outcome.schedule and optima[name].is_proven:
            gap = gap_above(outcome.schedule.objective, optima[name].value)
            if gap > worst.get(label, (0,))[0]:
                worst[label] = gap, name, outcome.schedule
    cases = []
    for number, (label, (gap, name, schedule)) in enumerate(worst.items(), start=1):
        best = optima[name].schedule
        assert best
        percent = "infinite" if math.isinf(gap) else f"{gap_text(gap)}%"
        schedules = {
            f"{label}: {figure_text(schedule.objective)}, gap {percent}": schedule,
            f"optimum of {name}: {figure_text(best.objective)}": best,
        }
        figure = stacked_figure(schedules, size)
        cases.append(_WorstCase(label, name, f"worst_{number}", figure))
    return cases


def _as_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(picture_bytes(figure, "png")).decode()

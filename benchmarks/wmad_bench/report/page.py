"""Writes a run's tables, and one page that needs no network."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

import wmad
from wmad.files.atomic import write_text
from wmad.plots.gantt import stacked_figure
from wmad.plots.style import picture_bytes
from wmad.schedule import gap_percent
from wmad_bench.report import charts
from wmad_bench.report.tables import Table, failure_table, summary_tables
from wmad_bench.results import statistics
from wmad_bench.results.rows import Outcome
from wmad_bench.suites.store import Optimum


def write_files(
    folder: Path, results: pd.DataFrame, outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]
) -> list[Table]:
    tables = {table.name: table for table in summary_tables(results)}
    for name, table in tables.items():
        for suffix, text in (
            ("csv", table.csv()),
            ("md", table.markdown()),
            ("tex", table.latex()),
        ):
            write_text(folder / f"{name}.{suffix}", text)

    gaps = statistics.instance_gaps(results)
    figures = {
        "distributions": charts.gap_distributions(gaps),
        "profile": charts.performance_profile(gaps),
        "by_size": charts.gap_by_class(tables["by_size"].frame, "jobs", "jobs", gaps),
        "by_spacing": charts.gap_by_class(
            tables["by_spacing"].frame, "spacing", "gap between due dates / total work", gaps
        ),
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    page = environment.get_template("report.html.jinja").render(
        version=wmad.__version__,
        instances=results["instance"].nunique(),
        runs=len(results),
        tables=tables,
        failures=failure_table(results, most_each=20),
        charts={name: _as_address(figure) for name, figure in figures.items()},
        worst_cases=_worst_cases(outcomes, optima),
    )
    write_text(folder / "report.html", page)
    return [*tables.values(), failure_table(results, most_each=3)]


def _worst_cases(
    outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]
) -> list[tuple[str, str, str]]:
    """For each heuristic that missed an optimum: its name, its worst instance, and the chart."""
    worst: dict[str, tuple[float, str, wmad.Schedule]] = {}
    for outcome in outcomes:
        name, label = outcome.run.case.name, outcome.run.label
        if outcome.schedule and optima[name].is_proven:
            gap = gap_percent(outcome.schedule.objective, optima[name].schedule.objective)
            if gap > worst.get(label, (0,))[0]:
                worst[label] = gap, name, outcome.schedule
    cases = []
    for label, (gap, name, schedule) in worst.items():
        best = optima[name].schedule
        figure = stacked_figure(
            {
                f"{label}: {float(schedule.objective):,.2f}, gap {gap:.3g}%": schedule,
                f"optimum: {float(best.objective):,.2f}": best,
            }
        )
        cases.append((label, name, _as_address(figure)))
    return cases


def _as_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(picture_bytes(figure, "png")).decode()

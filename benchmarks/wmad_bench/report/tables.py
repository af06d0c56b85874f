"""Makes the report's tables, each as a frame of figures and as grids of text for readers."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from wmad.files.formats.text import as_csv_text, csv_text
from wmad.rational import text_above, text_below
from wmad_bench.results import statistics

_PAGE_ROWS = 40  # more go into a LaTeX table that breaks across pages
_LATEX_SYMBOLS = {"inf": r"$\infty$", "-": "--"}

_HEADINGS = {
    "mean_gap": "mean gap %",
    "mean_low": "95% from",
    "mean_high": "to",
    "median_gap": "median",
    "worst_gap": "worst",
    "optimal_percent": "optimal %",
    "mean_seconds": "seconds",
    "mean_gap_answered": "mean if finite",
    "mean_gap_to_best": "mean gap to best known %",
    "mean_gap_to_bound": "mean gap to bound %",
    "p_value": "p",
    "p_holm": "Holm's p",
}
_FORMATS = {
    "optimal_percent": ".1f",
    "wins": ".1f",
    "mean_seconds": ".4f",
    "seconds_to_best": ".4f",
    "seconds_to_optimum": ".4f",
    "primal_integral": ".4f",
    "p_value": ".2g",
    "p_holm": ".2g",
}
_SHOWN_ONLY_WITH = {
    "failures": ["failures"],
    "mean_gap_answered": ["failures", "zeros_missed"],
    "zeros_missed": ["zeros_missed"],
    "not_applicable": ["not_applicable"],
}
_LOWER_ENDS = ("mean_low", "mean_gap_to_best")  # these round down, and every other gap rounds up
_CLAIM_COLUMNS = {"heuristic": "claimed", "first": "first_claimed", "second": "second_claimed"}


class Grid(NamedTuple):
    """The cells of a table as the reader will see them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # `<` for a column of text, and `>` for one of numbers


@dataclass(frozen=True)
class ReportTable:
    name: str
    frame: pd.DataFrame
    full: Grid  # for the page and for Markdown, which have room
    brief: Grid  # for a terminal and for LaTeX
    is_shown: bool  # a table without figures, or of a single class, is not shown

    def csv(self) -> str:
        def cell(value: Any) -> Any:
            return as_csv_text(value) if isinstance(value, str) else "" if pd.isna(value) else value

        rows = ([cell(value) for value in row] for row in self.frame.itertuples(index=False))
        return csv_text([list(self.frame.columns), *rows])

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", c.replace("\n", " ")) for c in cells)
            return f"| {' | '.join(escaped)} |\n"

        rule = "|" + "".join("---:|" if side == ">" else "---|" for side in self.full.align) + "\n"
        return "".join([line(self.full.header), rule, *map(line, self.full.rows)])

    def latex(self) -> str:
        title, header, rows, align = self.brief
        frame = pd.DataFrame(map(list, rows), columns=list(header))
        # Braces keep a name that begins with [ or * from joining the row's end above it.
        style = frame.style.hide().format("{{{}}}", escape="latex")
        style = style.format_index(escape="latex", axis="columns")
        figures = frame.columns[[side == ">" for side in align]]
        style = style.format(lambda cell: _LATEX_SYMBOLS.get(str(cell), str(cell)), figures)
        with pd.option_context("styler.render.max_elements", frame.size + 1):
            table = style.to_latex(
                column_format=align.replace("<", "l").replace(">", "r"),
                hrules=True,
                environment="longtable" if len(rows) > _PAGE_ROWS else None,
            )
        return f"% {title}\n% Needs \\usepackage{{booktabs,longtable}}\n{table}"


def summary_tables(results: pd.DataFrame) -> list[ReportTable]:
    """Make every table, even those that are empty or have only one class."""
    return [
        _summary(results),
        _plain("unproven", "Without a proof (not true gaps)", statistics.unproven_summary(results)),
        _by_class(results, "by_size", "jobs", "number of jobs", "{} jobs"),
        _by_spacing(results),
        _by_machines(results),
        _by_size_and_h(results),
        _by_rdd_and_tf(results),
        _by_instance(results),
        _paired_tests(results),
        _plain("anytime", "Time to good answers", statistics.anytime_summary(results)),
        _failures(results),
    ]


def first_failures(failures: ReportTable, most_each: int) -> Grid:
    """List the first few failures of each heuristic and status."""
    failed = failures.frame
    shown = failed.groupby(["heuristic", "status"], sort=False).head(most_each)
    title = "Failures" + f" ({len(shown)} of {len(failed)})" * (len(shown) < len(failed))
    seeds = (", seed " + shown["seed"].astype("string")).fillna("")
    named = shown.assign(instance=shown["instance"].astype("string") + seeds)
    return listed(title, named.drop(columns="seed"))


# One function for each table


def _plain(name: str, title: str, frame: pd.DataFrame) -> ReportTable:
    grid = listed(title, frame)
    return ReportTable(name, frame, grid, grid, is_shown=not frame.empty)


def _summary(results: pd.DataFrame) -> ReportTable:
    frame, title = statistics.summary(results), "Gap to the optimum"
    full = brief = listed(title, frame)
    if frame["instances"].nunique() == 1:
        count = frame["instances"][0]
        title += f", on {count} instance{'s' * (int(count) != 1)}{_caveat(results)}"
        brief = listed(title, frame.drop(columns="instances"))
    return ReportTable("summary", frame, full, brief, is_shown=True)


def _by_class(results: pd.DataFrame, name: str, by: str, meaning: str, heading: str) -> ReportTable:
    is_spacing = by == "spacing"
    frame = statistics.spacing_summary(results) if is_spacing else statistics.summary(results, by)
    headings = (c if c == statistics.ONE_GROUP else heading.format(c) for c in frame[by])
    brief = _crossed(f"Mean gap % by {meaning}{_caveat(results)}", frame, ["heuristic"], headings)
    classes_with_gaps = frame.loc[frame["mean_gap"].notna(), by].nunique()
    return ReportTable(name, frame, listed(f"By {meaning}", frame), brief, classes_with_gaps > 1)


def _by_spacing(results: pd.DataFrame) -> ReportTable:
    table = _by_class(results, "by_spacing", "spacing", "spacing of the due dates", "spacing {}")
    has_several_dates = bool(results["spacing"].gt(0).any())  # groups may share their due date
    return replace(table, is_shown=table.is_shown and has_several_dates)


def _by_machines(results: pd.DataFrame) -> ReportTable:
    """Make the table by number of machines. It has no rows if every instance has one machine."""
    table = _by_class(results, "by_machines", "machines", "number of machines", "m={}")
    return table if results["machines"].gt(1).any() else replace(table, frame=table.frame[:0])


def _by_size_and_h(results: pd.DataFrame) -> ReportTable:
    """Make the customary table for the OR-Library's common due date problems."""
    frame = statistics.orlib_summary(results)
    by_share = frame.sort_values(["h_from", "h"], kind="stable", na_position="first")
    headings = [
        f"h={h:g}" if pd.isna(h_from) else f"h={h_from:g}-{h:g}"
        for h_from, h in zip(by_share["h_from"], by_share["h"], strict=True)
    ]
    title = f"Mean gap % by number of jobs and h{_caveat(results)}"
    grid = _crossed(title, by_share, ["heuristic", "jobs"], headings)
    is_shown = len(set(headings)) > 1 and bool(frame["mean_gap"].notna().any())
    return ReportTable("by_size_and_h", frame, grid, grid, is_shown)


def _by_rdd_and_tf(results: pd.DataFrame) -> ReportTable:
    """Make the customary table for the OR-Library's weighted tardiness problems."""
    frame = statistics.tardiness_summary(results)
    by_tf = frame.sort_values("tf", kind="stable").rename(columns={"rdd": "RDD"})
    title = f"Mean gap % by range of due dates (RDD) and tardiness factor (TF){_caveat(results)}"
    grid = _crossed(title, by_tf, ["heuristic", "RDD"], (f"TF={tf:g}" for tf in by_tf["tf"]))
    classes_with_gaps = frame.dropna(subset="mean_gap").groupby(["rdd", "tf"]).ngroups
    return ReportTable("by_rdd_and_tf", frame, grid, grid, is_shown=classes_with_gaps > 1)


def _by_instance(results: pd.DataFrame) -> ReportTable:
    frame = statistics.instance_summary(results)
    grid = _side_by_side(frame)
    return ReportTable("by_instance", frame, grid, grid, is_shown=True)


def _paired_tests(results: pd.DataFrame) -> ReportTable:
    frame = statistics.paired_tests(results)
    grid = listed("Paired Wilcoxon tests", frame)
    return ReportTable("paired_tests", frame, grid, grid, is_shown=bool(frame["instances"].any()))


def _caveat(results: pd.DataFrame) -> str:
    unproven = results.loc[~results["proven"], "instance"].nunique()
    return f" (gaps leave out {unproven} unproven)" if unproven else ""


def _failures(results: pd.DataFrame) -> ReportTable:
    runs = statistics.judged_runs(results)
    columns = ["heuristic", "instance", "seed", "status", "cause", "claimed"]
    failed = runs.loc[runs["failed"], columns].astype({"heuristic": object, "seed": "Int64"})
    return _plain("failures", "Failures", failed)


# The table by instance


def _side_by_side(frame: pd.DataFrame) -> Grid:
    """Lay out `instance_summary` as papers do, with a row for each instance.

    A heuristic that ran once on each instance has one column, and any other has three.
    """
    instances = frame.drop_duplicates("instance")
    columns = _known(instances)
    for name, own in frame.groupby(_names(frame), sort=False):
        own = own.set_index("instance").reindex(instances["instance"])
        if own["runs"].max() > 1:
            columns |= {f"{name} {heading}": cells for heading, cells in _figures(own).items()}
        else:
            columns[f"{name} cost"] = _cells(own["best"])
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Grid("Costs by instance", list(columns), rows, "<" + ">" * (len(columns) - 1))


def _names(frame: pd.DataFrame) -> "pd.Series[str]":
    claimed = frame.groupby("heuristic")["claimed"].transform("any")
    return pd.Series(map(marked, frame["heuristic"], claimed), index=frame.index)


def _known(frame: pd.DataFrame) -> dict[str, list[str]]:
    columns = {"instance": list(frame["instance"])}
    if frame["machines"].gt(1).any():
        columns["machines"] = _cells(frame["machines"])
    is_infeasible = frame["lower_bound"] == math.inf
    is_settled = frame["optimum"].notna() | is_infeasible
    if is_settled.any():
        cells = zip(_cells(frame["optimum"]), is_infeasible, strict=True)
        columns["optimum"] = ["infeasible" if has_none else cell for cell, has_none in cells]
    if not is_settled.all():
        columns["best known"] = _cells(frame["best_known"])
    return columns


def _figures(frame: pd.DataFrame) -> dict[str, list[str]]:
    return {figure: _cells(frame[figure]) for figure in ("best", "mean", "sd")}


def _cells(costs: Iterable[float]) -> list[str]:
    """Format a column of costs, without decimals if all are whole."""
    costs = list(map(float, costs))
    are_whole = all(cost.is_integer() for cost in costs if math.isfinite(cost))

    def cell(cost: float) -> str:
        if math.isnan(cost):
            return "-"
        return format(cost, ".0f" if are_whole else ".3g" if 0 < cost < 1 else ".2f")

    return list(map(cell, costs))


# From figures to text


def marked(heuristic: str, is_claimed: bool) -> str:
    """Mark a heuristic's name if some of its costs could not be checked."""
    return f"{heuristic} (claimed)" if is_claimed else heuristic


def listed(title: str, frame: pd.DataFrame) -> Grid:
    """Lay out the frame's rows. Columns that would say nothing are left to the CSV file."""
    frame = _with_marks(frame)
    columns = [
        column
        for column in frame.columns
        if column not in _SHOWN_ONLY_WITH or frame[_SHOWN_ONLY_WITH[column]].any(axis=None)
    ]
    return Grid(
        title,
        [_HEADINGS.get(column, column.replace("_", " ")) for column in columns],
        [list(map(_cell, row, columns)) for row in frame[columns].itertuples(index=False)],
        "".join(">" if frame[column].dtype.kind in "if" else "<" for column in columns),
    )


def _crossed(title: str, frame: pd.DataFrame, keys: list[str], headings: Iterable[str]) -> Grid:
    """Cross-tabulate mean gaps, with a row for each value of the keys.

    `headings` names, for each row of the frame, the column in which its gap goes.
    """
    of_heuristic, headings = frame.groupby("heuristic"), list(headings)
    skipped = of_heuristic["not_applicable"].transform("sum")
    frame = _with_marks(frame.assign(claimed=of_heuristic["claimed"].transform("any")))
    # No column here counts instances, so the name says that some are missing from the means.
    frame["heuristic"] = [
        name + f" ({count} skipped)" * bool(count)
        for name, count in zip(frame["heuristic"], skipped, strict=True)
    ]
    gaps: dict[tuple[str, ...], dict[str, float]] = {}
    names = frame[keys].astype(str).itertuples(index=False, name=None)
    for name, heading, gap in zip(names, headings, frame["mean_gap"], strict=True):
        gaps.setdefault(name, {})[heading] = gap
    columns = list(dict.fromkeys(headings))
    heuristics = list(frame["heuristic"].unique())
    rows = [
        [*name, *(_cell(gaps[name].get(column, math.nan), "mean_gap") for column in columns)]
        for name in sorted(
            gaps, key=lambda name: (heuristics.index(name[0]), *map(float, name[1:]))
        )
    ]
    align = "<" + ">" * (len(keys) + len(columns) - 1)
    return Grid(title, [*keys, *columns], rows, align)


def _with_marks(frame: pd.DataFrame) -> pd.DataFrame:
    for names, claims in _CLAIM_COLUMNS.items():
        if claims in frame:
            frame = frame.assign(**{names: list(map(marked, frame[names], frame[claims]))})
            frame = frame.drop(columns=claims).astype({names: object})
    return frame


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return str(value)
    if column in _FORMATS:
        return format(value, _FORMATS[column])
    return gap_text(value, is_least=column in _LOWER_ENDS)


def gap_text(gap: float, is_least: bool = False) -> str:
    """Round a gap up, or down if it is the lower end of a range."""
    rounded = text_below if is_least else text_above
    return rounded(gap, ".2f" if gap == 0 or abs(gap) >= 0.01 else ".1g")

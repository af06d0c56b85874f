"""The table that papers print: a row for each instance, with each heuristic's costs."""

import math
from collections.abc import Iterable

import pandas as pd

from wmad.plots.grid import Grid
from wmad_bench.report.cells import marked

TITLE = "Costs by instance"


def side_by_side(frame: pd.DataFrame) -> Grid:
    """From `instance_summary`. A heuristic that ran once on each instance has one column."""
    instances = frame.drop_duplicates("instance")
    columns = _known(instances)
    keys = len(columns)
    for name, own in frame.groupby(_names(frame), sort=False):
        own = own.set_index("instance").reindex(instances["instance"])
        if own["runs"].max() > 1:
            columns |= {f"{name}\n{heading}": cells for heading, cells in _figures(own).items()}
        else:
            columns[f"{name}\ncost"] = _cells(own["best"])
    return _grid(columns, "<" + ">" * (len(columns) - 1), keys)


def one_below_another(frame: pd.DataFrame) -> Grid:
    """The same figures, for names that are too long to head a column."""
    names = {"instance": list(frame["instance"]), "heuristic": list(_names(frame))}
    columns = names | _known(frame) | _figures(frame)
    return _grid(columns, "<<" + ">" * (len(columns) - 2), keys=2)


def _names(frame: pd.DataFrame) -> "pd.Series[str]":
    claimed = frame.groupby("heuristic")["claimed"].transform("any")
    return pd.Series(map(marked, frame["heuristic"], claimed), index=frame.index)


def _known(frame: pd.DataFrame) -> dict[str, list[str]]:
    columns = {"instance": list(frame["instance"])}
    if frame["machines"].gt(1).any():
        columns["machines"] = _cells(frame["machines"])
    if frame["optimum"].notna().any():
        columns["optimum"] = _cells(frame["optimum"])
    if frame["optimum"].isna().any():
        columns["best known"] = _cells(frame["best_known"])
    return columns


def _figures(frame: pd.DataFrame) -> dict[str, list[str]]:
    return {figure: _cells(frame[figure]) for figure in ("best", "mean", "sd")}


def _cells(costs: Iterable[float]) -> list[str]:
    """A column of whole numbers has no decimals."""
    costs = list(map(float, costs))
    are_whole = all(cost.is_integer() for cost in costs if math.isfinite(cost))

    def cell(cost: float) -> str:
        if math.isnan(cost):
            return "-"
        return format(cost, ".0f" if are_whole else ".3g" if 0 < cost < 1 else ".2f")

    return list(map(cell, costs))


def _grid(columns: dict[str, list[str]], align: str, keys: int) -> Grid:
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Grid(TITLE, list(columns), rows, align, keys)

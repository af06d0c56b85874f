"""The report's charts of gaps. Each takes a column of gaps for each heuristic."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wmad.plots.style import colour, literal, one_line

MARKERS = "osD^vP*X"


def gap_distributions(gaps: pd.DataFrame) -> Figure:
    figure, ax = _figure(height=1.0 + 0.45 * len(gaps.columns))
    jitter = np.random.default_rng(0)
    for row, name in enumerate(gaps.columns):
        values = gaps[name].to_numpy()[np.isfinite(gaps[name])]
        ax.scatter(values, jitter.uniform(-0.3, 0.3, len(values)) + row, 9, colour(row), alpha=0.6)
        if len(values):
            low, median, high = np.percentile(values, [25, 50, 75])
            ax.plot([low, high], [row, row], color="black", linewidth=1.5)
            ax.plot(median, row, "|", color="black", markersize=16, markeredgewidth=2)
    names = _labels(gaps)
    ax.set_yticks(range(len(names)), names, **literal(names))
    ax.set(xlabel="gap to the optimum (%), with the median and quartiles")
    ax.set_ylim(len(names) - 0.5, -0.5)
    _widen_small_gaps(ax, gaps)
    return figure


def gap_by_class(table: pd.DataFrame, column: str, label: str, gaps: pd.DataFrame) -> Figure:
    """From a `summary` by this column. A class with a failure has no finite mean, and no point."""
    figure, ax = _figure()
    classes = list(table[column].unique())
    for index, name in enumerate(gaps.columns):
        means = table[table["heuristic"] == name].set_index(column)["mean_gap"].reindex(classes)
        ax.plot(
            means.to_numpy(dtype=float), color=colour(index), marker=MARKERS[index % len(MARKERS)]
        )
    ax.set_xticks(range(len(classes)), classes)
    ax.set(xlabel=label, ylabel="mean gap (%)")
    _legend(ax, gaps)
    return figure


def performance_profile(gaps: pd.DataFrame) -> Figure:
    """Dolan and Moré's profile, with the optimum as the best value. Failures never arrive."""
    figure, ax = _figure()
    values = gaps.to_numpy(dtype=float)
    widest = 1.05 * values[np.isfinite(values)].max(initial=0.01)
    for index, name in enumerate(gaps.columns):
        own = np.sort(gaps[name].dropna().to_numpy())
        steps = np.concatenate([[0], own[np.isfinite(own)], [widest]])
        shares = 100 * np.searchsorted(own, steps, side="right") / max(1, len(own))
        ax.step(steps, shares, where="post", color=colour(index))
    ax.set(xlabel="gap to the optimum (%)", ylabel="instances within it (%)", ylim=(-2, 102))
    _widen_small_gaps(ax, gaps)
    _legend(ax, gaps)
    return figure


def _figure(height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, height), layout="constrained")
    ax = figure.subplots()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return figure, ax


def _widen_small_gaps(ax: Axes, gaps: pd.DataFrame) -> None:
    """Linear up to 1% and logarithmic beyond, where a few large gaps would hide the rest."""
    values = gaps.to_numpy(dtype=float)
    if values[np.isfinite(values)].max(initial=0) > 20:
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set_xlim(left=-0.1)


def _labels(gaps: pd.DataFrame) -> list[str]:
    failed = np.isinf(gaps.to_numpy(dtype=float)).sum(axis=0)
    return [
        one_line(name) + f" ({count} failed)" * bool(count)
        for name, count in zip(gaps.columns, failed, strict=True)
    ]


def _legend(ax: Axes, gaps: pd.DataFrame) -> None:
    names = _labels(gaps)
    blank = ["-"] * len(names)  # the names go in afterwards, as a leading _ would hide one
    legend = ax.legend(
        list(ax.lines), blank, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **literal(names))

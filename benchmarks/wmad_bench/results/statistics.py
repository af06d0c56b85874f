"""Summaries of a table of results.

An instance is one observation: its runs are averaged over seeds first. A failure counts as an
infinite gap, so it can only harm a figure. An instance whose optimum is 0 has no relative gap: it
counts toward wins and the share optimal, and a miss shows in `zeros_missed`.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd

from wmad.rational import parse_fraction
from wmad_bench.running.messages import FAILURES

RESAMPLES = 2_000
MOST_CLASSES = 12


def summary(results: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """A row for each heuristic, or for each heuristic and class of `by` (`jobs` or `spacing`).

    Gaps are in percent, and come from proven optima only.
    """
    runs = observations(results)
    keys = ["heuristic"]
    if by is not None:
        runs[by], keys = classes(runs[by]), [by, "heuristic"]
    groups = runs.groupby(keys, observed=True, dropna=False)
    table = pd.DataFrame(
        [dict(zip(keys, key, strict=True)) | _figures(group) for key, group in groups]
    )
    return table.astype(dict.fromkeys(keys, object))


def unproven_summary(results: pd.DataFrame) -> pd.DataFrame:
    """The instances without a proven optimum, which no true gap includes."""
    runs = results[~results["proven"] & (results["status"] != "not_applicable")]
    gaps = ["gap_to_best_percent", "gap_to_bound_percent"]
    runs = runs.fillna(dict.fromkeys(gaps, np.inf))
    by_instance = runs.groupby(["heuristic", "instance"], sort=False)[gaps].agg(_mean)
    groups = by_instance.groupby("heuristic", sort=False)
    table = groups.agg(_mean).set_axis(["mean_gap_to_best", "mean_gap_to_bound"], axis="columns")
    table.insert(0, "instances", groups.size())
    return table.reset_index()


def paired_tests(results: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's signed-rank test on the gaps of each two heuristics, with Holm's correction."""
    from scipy import stats

    gaps, rows = instance_gaps(results), []
    for first, second in combinations(gaps.columns, 2):
        # A failure outranks every finite difference, and two failures tie.
        pair = gaps[[first, second]].dropna().clip(upper=1e300)
        differences = (pair[first] - pair[second]).to_numpy()
        unequal = differences[differences != 0]
        p_value = stats.wilcoxon(unequal).pvalue if len(unequal) else 1.0
        counts = len(pair), int((unequal < 0).sum()), int((unequal > 0).sum())
        rows.append((first, second, *counts, p_value))
    columns = ["first", "second", "instances", "first_better", "second_better", "p_value"]
    table = pd.DataFrame(rows, columns=columns)
    ranked = table["p_value"].astype(float).sort_values()
    table["p_holm"] = (ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1)
    return table


def instance_gaps(results: pd.DataFrame) -> pd.DataFrame:
    """True gaps, with a row for each instance and a column for each heuristic."""
    runs = observations(results)
    return runs.pivot(index="instance", columns="heuristic", values="gap")


def observations(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and heuristic."""
    failed, applies = results["status"].isin(FAILURES), results["status"] != "not_applicable"
    has_gap = results["proven"] & (results["optimum"] > 0)
    is_optimal = results["objective_exact"].astype(str) == results["optimum_exact"].astype(str)
    runs = results.assign(
        heuristic=pd.Categorical(results["heuristic"], results["heuristic"].unique()),
        gap=results["gap_percent"].mask(failed, np.inf).where(has_gap),
        answered_gap=results["gap_percent"].where(has_gap),
        optimal=(is_optimal & ~failed).astype(float).where(results["proven"] & applies),
        zeros_missed=(results["optimum"] == 0) & (results["objective"] > 0),
        failures=failed,
        applies=applies,
    )
    groups = runs.groupby(["instance", "heuristic"], observed=True, sort=False)
    table = groups.agg(
        jobs=("jobs", "first"),
        spacing=("spacing", "first"),
        applies=("applies", "max"),
        gap=("gap", "mean"),
        worst_gap=("gap", "max"),
        answered_gap=("answered_gap", "mean"),
        optimal=("optimal", "mean"),
        zeros_missed=("zeros_missed", "max"),
        failures=("failures", "sum"),
        seconds=("seconds", "mean"),
        value=("objective_exact", _exact_mean),
    )
    table["gap"] = table["gap"].mask(table["worst_gap"] == np.inf, np.inf)
    table["wins"] = table.groupby("instance", sort=False)["value"].transform(win_shares)
    return table.astype({"wins": float}).reset_index()


def win_shares(values: Iterable[Fraction | float]) -> list[float]:
    """One win, shared by the least values. Infinity never wins."""
    values = list(values)
    least = min(values)
    winners = [value == least != np.inf for value in values]
    return [won / max(1, sum(winners)) for won in winners]


def classes(values: "pd.Series[float]") -> "pd.Series[str]":
    """Each value as an ordered label, with ranges in place of values where there are many."""
    distinct = np.unique(values.dropna())
    label_of = {
        value: f"{chunk[0]:g}" if len(chunk) == 1 else f"{chunk[0]:g} to {chunk[-1]:g}"
        for chunk in np.array_split(distinct, MOST_CLASSES)
        for value in chunk
    }
    labels = [label_of.get(value, "one group") for value in values]
    order = list(dict.fromkeys([*label_of.values(), "one group"]))
    return pd.Series(pd.Categorical(labels, order, ordered=True), index=values.index)


def _mean(values: "pd.Series[float]") -> float:
    return float(np.mean(values.to_numpy())) if len(values) else np.nan


def _exact_mean(texts: "pd.Series[str]") -> Fraction | float:
    if texts.isna().any():
        return np.inf
    return sum((parse_fraction(str(text)) for text in texts), Fraction(0)) / len(texts)


def _figures(group: pd.DataFrame) -> dict[str, float]:
    gaps = group["gap"].dropna()
    low, high = _bootstrap(gaps.to_numpy())
    return {
        "instances": int(group["applies"].sum()),
        "mean_gap": _mean(gaps),
        "mean_low": low,
        "mean_high": high,
        "median_gap": float(np.median(gaps)) if len(gaps) else np.nan,
        "worst_gap": group["worst_gap"].max(),
        "optimal_percent": 100 * group["optimal"].mean(),
        "wins": group["wins"].sum(),
        "failures": int(group["failures"].sum()),
        "mean_seconds": group["seconds"].mean(),
        "mean_gap_answered": _mean(group["answered_gap"].dropna()),
        "zeros_missed": int(group["zeros_missed"].sum()),
        "not_applicable": int((~group["applies"]).sum()),
    }


def _bootstrap(gaps: "np.typing.NDArray[np.float64]") -> tuple[float, float]:
    """A 95% percentile interval for the mean."""
    if len(gaps) < 2 or not np.isfinite(gaps).all():
        return np.nan, np.nan
    from scipy import stats

    interval = stats.bootstrap(
        (gaps,), np.mean, n_resamples=RESAMPLES, batch=200, method="percentile", random_state=0
    ).confidence_interval
    return float(interval.low), float(interval.high)

import math
from fractions import Fraction

import pandas as pd
import pytest

import wmad_bench
from wmad.schedule import gap_percent
from wmad_bench.results.rows import COLUMNS


def results(optima, **values):
    """For each heuristic, a value on each instance: a tuple for seeds, or None for a failure."""
    rows = []
    for heuristic, by_instance in values.items():
        for index, (optimum, by_seed) in enumerate(zip(optima, by_instance, strict=True)):
            for value in by_seed if isinstance(by_seed, tuple) else [by_seed]:
                row = {
                    "instance": str(index),
                    "heuristic": heuristic,
                    "status": "error",
                    "seconds": 1.0,
                }
                row |= {"jobs": 4 + index % 2, "spacing": 0.3, "proven": True}
                row |= {"optimum": optimum, "optimum_exact": str(optimum)}
                if value is not None:
                    row |= {"status": "ok", "objective": value, "objective_exact": str(value)}
                    row["gap_percent"] = gap_percent(Fraction(value), optimum)
                rows.append(row)
    return pd.DataFrame(rows, columns=COLUMNS)


def test_the_figures_of_a_summary():
    table = results([100] * 3, a=[100, 110, 150], b=[100, (100, 140), 101])
    a, b = wmad_bench.summary(table).to_dict("records")
    assert (a["mean_gap"], a["median_gap"], a["worst_gap"], a["wins"]) == (20, 10, 50, 1.5)
    assert (b["mean_gap"], b["median_gap"], b["worst_gap"], b["wins"]) == (7, 1, 40, 1.5)
    assert (a["optimal_percent"], b["optimal_percent"]) == pytest.approx((100 / 3, 50))
    assert 0 <= a["mean_low"] < 20 < a["mean_high"] <= 50
    by_size = wmad_bench.summary(table, by="jobs")
    assert list(zip(by_size["jobs"], by_size["mean_gap"], strict=True)) == [
        ("4", 25),
        ("4", 0.5),
        ("5", 10),
        ("5", 20),
    ]


def test_a_failure_never_flatters():
    row = wmad_bench.summary(
        results([100] * 2, quitter=[100, (100, None)], steady=[110, 150])
    ).iloc[0]
    assert row["mean_gap"] == row["worst_gap"] == math.inf
    assert (row["failures"], row["wins"], row["optimal_percent"], row["mean_gap_answered"]) == (
        1,
        1,
        75,
        0,
    )


def test_an_optimum_of_0_gives_no_gap_but_shows():
    hit, missed = wmad_bench.summary(results([0, 100], hit=[0, 110], missed=[5, 110])).to_dict(
        "records"
    )
    assert hit["mean_gap"] == missed["mean_gap"] == 10
    assert (hit["zeros_missed"], hit["optimal_percent"], hit["wins"]) == (0, 50, 1.5)
    assert (missed["zeros_missed"], missed["optimal_percent"], missed["wins"]) == (1, 0, 0.5)


def test_wilcoxon_takes_one_observation_per_instance_and_holm_corrects():
    worse = [(101 + index,) * 5 for index in range(6)]
    tests = wmad_bench.paired_tests(results([100] * 6, a=[100] * 6, b=worse, c=[100] * 6))
    assert list(tests["instances"]) == [6, 6, 6]
    assert list(tests["p_value"]) == pytest.approx([2 / 2**6, 1, 2 / 2**6])  # all six signs agree
    assert list(tests["p_holm"]) == pytest.approx([6 / 2**6, 1, 6 / 2**6])

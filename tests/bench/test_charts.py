import math
import statistics
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.pictures import illegible, printed_words
from wmad_bench.report.charts import Charts
from wmad_bench.report.tables import summary_tables
from wmad_bench.results.rows import COLUMNS

LONG_NAME = "experiments/annealing_WITH_MANY_MOVES.py:anneal(temperature=0.1,cooling=0.99{})+retime"
FAILED = math.inf


def charts_and_tables(gaps, size=None, classes=2, seconds=(0.003, 0.02), seeds=1):
    """From each heuristic's whole gaps, on instances whose optimum is 100."""
    rows, outcomes = [], []
    for name, own in gaps.items():
        for number, gap in enumerate(own):
            instance, group = str(number // seeds), 1 + number // seeds % classes
            row = {"instance": instance, "heuristic": name, "jobs": 10 * group, "cause": ""}
            row |= {"spacing": group / 7, "proven": True, "optimum_exact": "100", "seconds": 1.0}
            if gap == FAILED:
                status, answers = "crash", ()
            else:
                status, answers = "ok", ((seconds[0], Fraction(9000)), (seconds[1], 100 + gap))
                row["objective_exact"] = str(100 + gap)
            rows.append(row | {"status": status})
            run = SimpleNamespace(time_limit=60, label=name, case=SimpleNamespace(name=instance))
            outcomes.append(
                SimpleNamespace(run=run, status=status, improvements=answers, seconds=0)
            )
    results = pd.DataFrame(rows, columns=COLUMNS)
    results = results.astype({"gap_to_best_percent": float, "gap_to_bound_percent": float})
    tables = {table.name: table for table in summary_tables(results)}
    return Charts(results, size).by_name(tables, outcomes), tables


def read_off(axis, places):
    """The values that a reader takes from these places on an axis."""
    ticks = {
        label.get_text(): at
        for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }
    low, high = axis.get_view_interval()
    assert all(low < place < high for place in places)
    return [FAILED if place == ticks.get("∞") else place for place in places]


@pytest.mark.parametrize(
    ("gaps", "quartiles"),
    [
        ([0, 1, 2, 3, 4], [1, 3]),
        ([0, 1, 2, 300, FAILED], [1, 300]),
        ([0, 4, 8, FAILED], [3, FAILED]),
        ([0, 4, FAILED, FAILED], [3, FAILED]),
        ([FAILED, FAILED], [FAILED, FAILED]),
    ],
)
def test_the_distribution_counts_failures_as_the_summary_does(gaps, quartiles):
    charts, tables = charts_and_tables({"a": gaps})
    (ax,) = charts["distributions"].axes
    box, median = (read_off(ax.xaxis, line.get_xdata()) for line in ax.lines)
    assert median == [statistics.median(gaps)] == list(tables["summary"].frame["median_gap"])
    assert box == quartiles
    assert read_off(ax.xaxis, ax.collections[0].get_offsets()[:, 0]) == gaps


@pytest.fixture(scope="module")
def with_a_failure():
    return charts_and_tables({"sound": [2, 4, 6, 8], "shaky": [0, 1, 2, FAILED]})


@pytest.mark.parametrize("name", ["by_size", "by_spacing"])
def test_a_class_with_a_failure_is_drawn_at_infinity(name, with_a_failure):
    charts, tables = with_a_failure
    (ax,) = charts[name].axes
    sound, shaky = (read_off(ax.yaxis, line.get_ydata()) for line in ax.lines)
    assert (sound, shaky) == ([4, 6], [1, FAILED])
    assert list(tables[name].frame["mean_gap"]) == [4, 1, 6, FAILED]


def test_a_failure_never_arrives_in_the_profile(with_a_failure):
    sound, shaky = with_a_failure[0]["profile"].axes[0].lines
    assert list(sound.get_ydata()) == [0, 25, 50, 75, 100, 100]
    assert list(shaky.get_ydata()) == [25, 25, 50, 75, 75]


def test_a_failure_keeps_the_whole_primal_gap(with_a_failure):
    shaky = with_a_failure[0]["anytime"].axes[0].lines[1].get_ydata()
    assert (shaky[0], shaky[-1]) == (100, pytest.approx(np.mean([0, 100 / 101, 200 / 102, 100])))


def test_labels_count_failed_runs_as_the_summary_does():
    charts, tables = charts_and_tables({"a": [FAILED, FAILED, 1, FAILED, 2, 3]}, seeds=2)
    assert list(tables["summary"].frame["failures"]) == [3]
    for figure in charts.values():
        assert "a (3 failed)" in dict(printed_words(figure))


def field(name, count, largest):
    gaps = np.random.default_rng(0).integers(0, largest, (count, 26)).tolist()
    gaps[0][0] = FAILED
    return {name.format(number): own for number, own in enumerate(gaps)}


FIELDS = {
    "long names": {"gaps": field(LONG_NAME, 4, 3000), "seconds": (1e-5, 600)},
    "many methods": {"gaps": field("method_{}", 14, 9), "classes": 26},
}


@pytest.mark.parametrize("size", [None, (4.5, 4)])
@pytest.mark.parametrize("name", FIELDS)
def test_words_stay_inside_and_apart_at_the_size_asked_for(name, size):
    charts, _ = charts_and_tables(**FIELDS[name], size=size)
    assert len(charts) == 5
    for chart, figure in charts.items():
        assert illegible(figure) == [], chart
        assert size in (None, tuple(figure.get_size_inches()))
        (ax,) = figure.axes
        names = figure.legends[0].get_texts() if figure.legends else ax.get_yticklabels()
        assert len({name.get_text() for name in names}) == len(FIELDS[name]["gaps"])
        assert len(ax.get_xticklabels()) >= 2

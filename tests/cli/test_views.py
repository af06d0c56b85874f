"""What `solve`, `verify` and `--help` show."""

import json
import math
import sys
from fractions import Fraction
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import wmad
from tests.samples import EXAMPLE_OPTIMUM, two_groups, write_instance
from wmad.rational import float_above, float_below, text_above, text_below
from wmad_bench.store import Optimum
from wmad_cli.views.results import gap_lines, outcome_record, schedule_lines, verdict_lines
from wmad_cli.views.terminal import progress_text
from wmad_exact import Progress, Result


def test_verify_gives_the_gap_of_a_bare_order(cli):
    Path("order.txt").write_text(" ".join(map(str, range(1, 14))))
    value = wmad.best_timing(wmad.example(), range(13)).objective
    gap = 100 * (value / EXAMPLE_OPTIMUM - 1)
    record = json.loads(cli("verify", "example", "order.txt", "--gap", "--json").out)
    assert record["optimum_exact"] == "36758/585"
    assert 0 <= Fraction(repr(record["gap_percent"])) - gap < 1e-12
    assert (
        f"so the gap is {math.ceil(100 * gap) / 100:.2f}%"
        in cli("verify", "example", "order.txt", "--gap").out
    )
    assert "optimum" not in cli("verify", "example", "order.txt").out


def test_verify_gives_no_true_gap_without_a_proof(cli):
    Path("order.txt").write_text(" ".join(map(str, range(13))))
    arguments = "verify", "example", "order.txt", "--gap", "--time-limit", 0
    record = json.loads(cli(*arguments, "--json").out)
    assert (record["proven"], record["optimum"], record["gap_percent"]) == (False, None, None)
    assert record["lower_bound"] <= EXAMPLE_OPTIMUM <= record["best_known"] <= record["objective"]
    assert "not proven" in cli(*arguments).out


def test_json_names_the_columns_that_went_unused(cli):
    Path("jobs.csv").write_text("p,w,d,colour\n1,1,5,red\n2,1,5,blue\n")
    Path("order.txt").write_text("2 1")
    for arguments in (["solve", "jobs.csv"], ["verify", "jobs.csv", "order.txt"]):
        assert json.loads(cli(*arguments, "--json").out)["ignored_columns"] == ["colour"]


def test_a_long_schedule_is_cut_only_on_a_terminal(monkeypatch):
    schedule = wmad.best_timing(two_groups(2100), range(2100))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: False)
    assert len(schedule_lines(schedule)) == 2 + 2100
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    *table, hint = schedule_lines(schedule)
    assert (len(table), table[-1].split()[0]) == (2 + 21, "2100")
    assert hint == "2,080 jobs are not shown; --output FILE writes them all"


def test_lateness_is_the_distance_to_the_window():
    jobs = [wmad.Job(name, "1", 2, 10, release_date=1, due_from=6) for name in "abc"]
    header, _, *rows = schedule_lines(wmad.Schedule(wmad.Instance(jobs, "total"), [1, 6, 11]))
    assert " ".join(header.split()) == "job group release start end due from due lateness cost"
    assert rows[0].split() == ["a", "1", "1", "1", "3", "6", "10", "-3", "3.00"]
    assert [row.split()[-2] for row in rows] == ["-3", "0", "3"]


def test_the_live_line_has_a_gap_only_with_a_bound():
    early, later = (Progress("solving", 1, Fraction(30), Fraction(bound)) for bound in (0, 20))
    assert progress_text(early) == "best 30.00  no bound yet"
    assert progress_text(later) == "best 30.00  bound 20.00  gap 50.00%"


def test_a_bound_rounds_down_and_a_gap_up():
    instance = wmad.from_lists([54], [0])
    best, later = wmad.Schedule(instance, [0]), wmad.Schedule(instance, [9])
    bound = Fraction(161, 3)  # 53.666..., and the gap of 54 is 0.621...
    result = Result("feasible", best, bound, "network", 0, "the time limit was reached")
    assert verdict_lines(result)[1] == "lower bound: 53.66, so the gap is at most 0.63%"
    assert progress_text(Progress("solving", 1, 54, bound)) == "best 54.00  bound 53.66  gap 0.63%"
    assert "the lower bound 53.6666," in result._repr_html_()
    assert gap_lines(later, Optimum(best, bound, ()))[0].endswith("at least 16.66%")
    assert text_below(0, ".2f") == "0.00"
    record = outcome_record(Result("feasible", best, Fraction(5, 3), "network", 0), best.instance)
    assert record["lower_bound"] == 1.6666666666666665 < 5 / 3


def test_a_bound_that_meets_the_objective_equals_it_in_json():
    schedule = wmad.best_timing(wmad.from_lists([1, 2], [0, 0], [2, 1]), [0, 1])
    record = outcome_record(
        Result("optimal", schedule, schedule.objective, "network", 0), schedule.instance
    )
    assert record["lower_bound"] == record["objective"] != float_below(schedule.objective)


@given(st.fractions(0, 10**20), st.sampled_from([".2f", ".1g", ".4g", ".10g"]))
def test_rounding_never_crosses_the_value(value, spec):
    assert Fraction(repr(float_below(value))) <= value <= Fraction(repr(float_above(value)))
    assert Fraction(text_below(value, spec)) <= value <= Fraction(text_above(value, spec))


def test_a_plot_gets_the_size_asked_for(cli, tmp_path):
    jobs = write_instance(two_groups(4), tmp_path / "jobs.csv")
    cli("solve", jobs, "--method", "h1", "--plot", "plan.pdf", "--plot-size", "6x2.5")
    assert b"/MediaBox [ 0 0 432 180 ]" in Path("plan.pdf").read_bytes()
    for size, cause in [("800x600", "to 50 inches"), ("6cm", "such as"), ("6x3", "needs --plot")]:
        assert cause in cli("solve", jobs, "--plot-size", size).err

from dataclasses import replace

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import EXAMPLE_OPTIMUM, two_groups
from wmad_exact import solver
from wmad_exact.network.slots import tree


def test_progress_closes_in_on_the_optimum(monkeypatch):
    monkeypatch.setattr("wmad_exact.solver._REPORT_SECONDS", 0)
    reports = []
    wmad_exact.solve(wmad.example(), progress=reports.append)
    solving = [report for report in reports if report.stage == "solving"]
    assert all(r.lower_bound <= EXAMPLE_OPTIMUM <= r.objective for r in solving)
    assert solving[-1].lower_bound == solving[-1].objective


def test_auto_takes_milp_for_few_jobs_with_fine_times():
    instance = two_groups(5, longest=10**8)
    result = wmad_exact.solve(instance)
    assert (result.method, result.status) == ("milp", "optimal")
    assert result.schedule.objective == oracle.optimum_by_permutations(instance)


def test_past_the_memory_budget_auto_searches_and_says_why():
    instance = two_groups(100)
    optimum = wmad_exact.solve(instance).schedule.objective
    result = wmad_exact.solve(instance, memory_gb=0.001)
    assert (result.method, result.status) == ("search", "feasible")
    assert "memory budget of 0.001 GB" in result.note
    assert 0.9 * optimum < result.lower_bound <= optimum <= result.schedule.objective


@pytest.mark.parametrize(("method", "limit"), [("network", "memory budget"), ("milp", "200 jobs")])
def test_a_named_method_refuses_what_is_too_large(method, limit):
    with pytest.raises(wmad.NotApplicableError, match=f"{limit}.*search"):
        wmad_exact.solve(two_groups(5000), method)


@pytest.mark.parametrize(
    "options",
    [{"method": "h1"}, {"time_limit": -1}, {"time_limit": float("nan")}, {"memory_gb": 0}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wmad.InputError):
        wmad_exact.solve(wmad.example(), **options)


def test_rounded_costs_with_many_ties_are_proven_to_the_tolerance(monkeypatch):
    monkeypatch.setattr(tree, "NODES_BEFORE_TOLERANCE", 3)
    instance = wmad.from_lists([4] * 12, [50] * 12, [10**25 + job for job in range(12)])
    result = wmad_exact.solve(instance, "network")
    assert result.status == "optimal"
    assert 0 < 1 - result.lower_bound / result.schedule.objective <= 1e-9


def test_milp_is_not_believed_where_short_jobs_vanish_in_its_tolerance():
    """HiGHS "proves" a value four times the optimum of an instance like this."""
    lengths, due_dates = [4, 10, 140009747, 4490705132, 7539], [1, 140017301, 1, 1, 140017301]
    instance = wmad.from_lists(lengths, due_dates, [1, 2, 3, 4, 5])
    with pytest.raises(wmad.NotApplicableError, match="shortest job"):
        wmad_exact.solve(instance, "milp")
    result = wmad_exact.solve(instance)
    assert (result.method, result.status) == ("search", "feasible")
    assert result.lower_bound <= oracle.optimum_by_permutations(instance)


def test_windows_that_stay_wide_still_get_steps_of_the_ascent(monkeypatch):
    monkeypatch.setattr(tree, "ARC_STEPS_PER_ROUND", 1)
    steps, ascend = [], tree.ascend
    monkeypatch.setattr(tree, "load_kernels", lambda: None)
    monkeypatch.setattr(tree, "ascend", lambda *given: steps.append(given[-1]) or ascend(*given))
    assert wmad_exact.solve(wmad.example(), "network").schedule.objective == EXAMPLE_OPTIMUM
    assert steps[:2] == [0, 5]


def test_a_part_whose_turn_never_comes_still_gets_a_searched_schedule(monkeypatch):
    near = two_groups(40).jobs
    far = [replace(job, group=f"far {job.group}", due_date=job.due_date + 10**6) for job in near]
    instance = wmad.Instance([*near, *far])
    optimum = wmad_exact.solve(instance).schedule.objective
    monkeypatch.setitem(solver._PROVERS, "network", lambda *_: None)
    assert wmad_exact.solve(instance).schedule.objective < 1.02 * optimum

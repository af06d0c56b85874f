from dataclasses import replace

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import EXAMPLE_OPTIMUM, ROOT, assert_proves, two_groups
from wmad_cli.views.results import verdict_lines
from wmad_exact import solver
from wmad_exact.network import slots, sublimation
from wmad_exact.network.slots import branch_and_bound


def test_progress_closes_in_on_the_optimum(monkeypatch):
    monkeypatch.setattr("wmad_exact.totals.REPORT_SECONDS", 0)
    reports = []
    wmad_exact.solve(wmad.example(), progress=reports.append)
    solving = [report for report in reports if report.stage == "solving"]
    assert all(r.lower_bound <= EXAMPLE_OPTIMUM <= r.objective for r in solving)
    assert solving[-1].lower_bound == solving[-1].objective


def test_the_first_report_already_has_a_bound():
    reports = []
    wmad_exact.solve(wmad.example(), progress=reports.append)
    assert all(report.lower_bound > 0 for report in reports if report.stage == "solving")


@pytest.mark.parametrize("method", ["arrays", "curves", "sublimation", "milp"], indirect=True)
def test_a_gap_stops_the_proof_that_close(method, without_search):
    notes = set()
    for seed in range(10):
        instance = two_groups(9, seed, longest=20)
        optimum = oracle.optimum_by_subsets(instance)
        result = wmad_exact.solve(instance, method, gap=25)
        assert result.lower_bound <= optimum <= result.schedule.objective
        assert result.gap_percent <= 25
        assert (result.status == "optimal") == (result.lower_bound == result.schedule.objective)
        notes.add(result.note)
    assert notes - {None} == {"the run stopped within the gap of 25% that was asked for"}


def test_the_gap_on_the_command_line(cli):
    assert "gap of 30% that was asked for" in cli("solve", "example", "--gap", 30).out
    assert cli("solve", "example", "--gap", 1, "--method", "h1").status == 2


def test_past_the_size_of_the_network_auto_searches_and_says_why(monkeypatch):
    instance = two_groups(100)
    optimum = wmad_exact.solve(instance).schedule.objective
    monkeypatch.setattr(slots, "MOST_LAYERS", 100)
    monkeypatch.setattr(sublimation, "MOST_JOBS", 50)
    result = wmad_exact.solve(instance)
    assert (result.method, result.status) == ("search", "feasible")
    assert "100 jobs on 2 dates are too many" in result.note
    assert 0.9 * optimum < result.lower_bound <= optimum <= result.schedule.objective


@pytest.mark.parametrize(("name", "limit"), [("network", "jobs × dates"), ("milp", "200 jobs")])
def test_a_named_method_refuses_what_is_too_large(name, limit):
    instance = wmad.from_lists([9] * 5000, [20_000 + job % 100 for job in range(5000)])
    with pytest.raises(wmad.NotApplicableError, match=f"{limit}.*search"):
        wmad_exact.solve(instance, name)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "h1"},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"memory_gb": 0},
        {"gap": -1},
        {"gap": float("nan")},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wmad.InputError):
        wmad_exact.solve(wmad.example(), **options)


def test_rounded_costs_with_many_ties_are_proven_to_the_tolerance(tune):
    tune(nodes_before_tolerance=3)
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
    assert_proves(instance, "auto", oracle.optimum_by_permutations(instance))


def test_windows_that_stay_wide_still_get_steps_of_the_ascent(monkeypatch):
    wmad_exact.solve(wmad.example(), "network")  # loads the kernels
    monkeypatch.setattr(branch_and_bound, "ARC_STEPS_PER_ROUND", 1)
    steps, ascend = [], branch_and_bound.ArrayPasses.ascend
    monkeypatch.setattr(
        branch_and_bound.ArrayPasses,
        "ascend",
        lambda *given: steps.append(given[-1].steps) or ascend(*given),
    )
    assert wmad_exact.solve(wmad.example(), "network").schedule.objective == EXAMPLE_OPTIMUM
    assert steps[:2] == [0, 5]


def test_a_part_whose_turn_never_comes_still_gets_a_searched_schedule(monkeypatch):
    near = two_groups(40).jobs
    far = [replace(job, group=f"far {job.group}", due_date=job.due_date + 10**6) for job in near]
    instance = wmad.Instance([*near, *far])
    optimum = wmad_exact.solve(instance).schedule.objective
    idle = solver.EXACT_METHODS["network"]._replace(prove=lambda *_: None)
    monkeypatch.setitem(solver.EXACT_METHODS, "network", idle)
    assert wmad_exact.solve(instance).schedule.objective < 1.02 * optimum


def test_an_optimum_within_the_tolerance_says_so():
    path, least = ROOT / "tests/data/near-tie.csv", 1499999999999938
    for method in ("network", "milp"):
        result = wmad_exact.solve(wmad.read(path, objective="total"), method)
        assert result.status == "optimal"
        assert result.lower_bound <= least <= result.schedule.objective
        is_exact = result.lower_bound == result.schedule.objective
        assert result.note == (None if is_exact else "to within a relative 1e-9")
        assert ("to within a relative 1e-9" in verdict_lines(result)[0]) != is_exact
    assert wmad_exact.solve(wmad.example()).note is None

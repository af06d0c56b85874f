"""Due dates and openings of windows below 0, from the file to the proof."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import wmad
import wmad_exact
import wmad_heur
from tests import oracle
from tests.exact.test_export import solved
from tests.samples import assert_proves, mixed_instance, on_machines, overdue, two_groups
from wmad.solving.parts import independent_parts
from wmad.suites.case import Case
from wmad.suites.records import read_suite, write_suite
from wmad_bench.running.numbers_file import numbers_text

AWKWARD = wmad.from_lists(
    ["0.5", 2, 3, 1],
    [Fraction(-1, 3), "-2.25", -(10**17) - 1, 4],
    [1, 2, 3, 4],
    due_from=[Fraction(-2, 3), "-2.25", -(10**17) - 1, -1],
    objective="total",
)


def test_a_table_with_an_overdue_job(cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,alpha,beta,due\nold,4,0,3,-5\nnew,3,0,1,6\n")
    assert_proves(wmad.read(tmp_path / "jobs.csv"), "auto", 28)
    assert cli("solve", "jobs.csv", "--output", "plan.csv").status == 0
    verified = cli("verify", "jobs.csv", "plan.csv")
    assert verified.status == 0 and "28" in verified.out


def test_a_release_date_is_still_not_negative():
    with pytest.raises(wmad.InputError, match="release_date: -1 is negative"):
        wmad.Job("a", "1", 1, -5, release_date=-1)


@pytest.mark.parametrize("method", ["arrays", "curves", "sublimation", "milp"], indirect=True)
def test_the_exact_methods(method, without_search):
    for seed in range(60):
        instance = overdue(mixed_instance(seed, 6), seed)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_the_network_on_several_machines(without_search):
    for seed in range(60):
        instance = overdue(on_machines(seed, 6), seed)
        assert_proves(instance, "network", oracle.optimum_on_machines(instance))


def test_fine_times():
    instance = wmad.Instance([*AWKWARD.jobs[:2], AWKWARD.jobs[3]], "wmad")
    for method in ("network", "milp"):
        assert_proves(instance, method, oracle.optimum_by_permutations(instance))


@pytest.mark.parametrize(("later_date", "parts"), [(5, 1), (11, 1), (12, 2)])
def test_an_overdue_job_takes_its_time_from_0_and_not_from_its_due_date(later_date, parts):
    instance = wmad.from_lists([10, 2], [-1000, later_date], objective="total")
    assert len(independent_parts(instance)) == parts
    assert_proves(instance, "auto", oracle.optimum_by_permutations(instance))


def test_a_stopped_run_counts_what_is_overdue_in_its_bound():
    instance = wmad.from_lists([4, 3, 2], [-500, 6, 6], objective="total")
    reports = []
    result = wmad_exact.solve(instance, time_limit=0, progress=reports.append)
    optimum = oracle.optimum_by_subsets(instance)
    for bound in (result.lower_bound, reports[-1].lower_bound):
        assert 500 <= bound <= optimum


def test_the_heuristics_and_best_timing():
    for seed in range(20):
        instance = overdue(two_groups(5, seed, longest=9), seed)
        optimum, jobs = oracle.optimum_by_subsets(instance), oracle.rated_jobs(instance)
        assert wmad_heur.search(instance).objective == optimum
        assert all(
            method(instance).objective >= optimum for method in wmad_heur.HEURISTICS.values()
        )
        assert wmad.best_timing(instance, range(5)).objective == oracle.cost_of_order(jobs)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model(suffix, tmp_path):
    for seed in range(15):
        instance = overdue(mixed_instance(seed, 5), seed)
        value, _ = solved(instance, tmp_path / f"model{suffix}")
        assert value == pytest.approx(float(oracle.optimum_by_subsets(instance)), abs=1e-4)
    with pytest.raises(wmad.NotApplicableError, match="overdue jobs cost"):
        wmad_exact.export(AWKWARD, tmp_path / f"model{suffix}")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_it_reads_back_equal(suffix, tmp_path):
    wmad.write_instance(AWKWARD, tmp_path / f"jobs{suffix}")
    assert wmad.read(tmp_path / f"jobs{suffix}") == AWKWARD
    assert wmad.read(AWKWARD.to_frame()) == AWKWARD


def test_a_suite_keeps_dates_far_below_0(tmp_path):
    write_suite(tmp_path / "suite.jsonl", {"late": AWKWARD})
    _, record = map(json.loads, (tmp_path / "suite.jsonl").read_text().splitlines())
    assert str(-(10**17) - 1) in record["jobs"][2]  # as text, which no reader rounds
    assert [case.instance for case in read_suite(tmp_path / "suite.jsonl")] == [AWKWARD]


def test_the_hash_and_the_numbers_keep_the_sign():
    job = wmad.Job("a", "1", 4, -5, 2, 3)
    instances = [wmad.Instance([replace(job, due_date=date)]) for date in (-5, -4, 0, 5)]
    assert len({Case("", instance).hash for instance in instances}) == 4
    assert numbers_text(instances[0]) == "1\n4 -5 2 3 1\n"
    with pytest.raises(wmad.NotApplicableError, match="64 bits"):
        numbers_text(wmad.Instance([replace(job, due_date=-(2**64))]))

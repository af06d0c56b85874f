"""Tests the iterated local searches on one machine."""

from fractions import Fraction

import numba
import numpy as np
import pytest

import wmad
import wmad_bench
import wmad_heur
from tests import oracle
from tests.samples import (
    EXPECTED,
    HARDER,
    awkward_instance,
    extreme_instance,
    harder_instance,
    reference_instance,
    two_groups,
)
from wmad.solving.scaled import scale
from wmad.solving.timer import Timer
from wmad_heur import local_search
from wmad_heur.local_search import slot_search
from wmad_heur.local_search.common import float_jobs
from wmad_heur.local_search.sequence_search import _dynasearch, _TimedOrder


def test_it_is_near_the_reference_optima():
    gaps = [
        wmad_heur.search(reference_instance(row)).objective / Fraction(row["optimum"]) - 1
        for row in EXPECTED
    ]
    assert 0 <= min(gaps) <= max(gaps) <= 0.005
    assert sum(gaps) / len(gaps) <= 0.0005


def test_it_solves_small_awkward_instances():
    instances = [awkward_instance(seed, 7) for seed in range(150)]
    found = [wmad_heur.search(instance).objective for instance in instances]
    assert found == [oracle.optimum_by_subsets(instance) for instance in instances]


def test_even_one_iteration_is_never_worse_than_the_papers_heuristics():
    instances = [awkward_instance(seed, 12) for seed in range(400)]
    instances += [extreme_instance(seed, fine_times=True) for seed in range(100)]
    for instance in instances:
        found = wmad_heur.search(instance, iterations=1).objective
        if len(instance.groups) == 2 and instance.is_symmetric:
            for name in ("h1", "h1-text", "h2", "h3"):
                assert found <= wmad_heur.HEURISTICS[name](instance).objective


def test_a_seed_and_a_budget_fix_the_schedule(monkeypatch):
    instance = two_groups(300)
    first = wmad_heur.search(instance, seed=5, iterations=20)
    assert wmad_heur.search(instance, seed=6, iterations=20) != first
    monkeypatch.setattr(slot_search, "_JOB_STEPS_PER_POLL", 1)  # as if it were polled more often
    assert wmad_heur.search(instance, seed=5, iterations=20, time_limit=1000) == first


def test_the_time_unit_changes_nothing():
    instance = two_groups(80)
    jobs = [
        wmad.Job(
            j.name, j.group, j.processing_time * 1000, j.due_date * 1000 + 10**9, j.weight, j.weight
        )
        for j in instance.jobs
    ]
    assert wmad_heur.search(wmad.Instance(jobs)).order == wmad_heur.search(instance).order


def test_it_takes_a_due_date_for_every_job():
    instance = wmad.from_lists([3 + job % 5 for job in range(300)], range(100, 1300, 4))
    first = wmad_heur.search(instance, time_limit=0)
    assert wmad_heur.search(instance).objective < first.objective


def test_a_budget_must_be_positive():
    with pytest.raises(wmad.InputError, match="1 or more"):
        wmad_heur.search(wmad.example(), iterations=0)


def test_it_is_near_the_optima_with_many_dates_releases_and_windows():
    gaps = [
        wmad_heur.search(harder_instance(row)).objective / Fraction(row["optimum"]) - 1
        for row in HARDER
    ]
    assert 0 <= min(gaps) <= max(gaps) <= 0.01
    assert sum(gaps) / len(gaps) <= 0.001


@pytest.mark.parametrize(
    ("due_dates", "shift", "expected"),
    [
        ([8, 5, 6, 12, 9, 10], 2.0, [1, 2, 0, 4, 5, 3]),
        ([4, 5, 6, 8, 9, 10], 0.0, [0, 1, 2, 3, 4, 5]),
    ],
)
def test_dynasearch_makes_all_the_insertions_that_put_jobs_on_time(due_dates, shift, expected):
    jobs = float_jobs(scale(wmad.from_lists([2, 1, 1, 2, 1, 1], due_dates)))
    ends = np.array([4.0, 5, 6, 8, 9, 10])
    timed = _TimedOrder(np.arange(6, dtype=np.uint32), ends, np.zeros(1))
    work_space = np.zeros(7), np.zeros(6, np.uint32), np.zeros(6, np.int64)
    call_dynasearch(jobs, timed, 0, 6, shift, *work_space)
    assert timed.order.tolist() == expected


@numba.njit
def call_dynasearch(*arguments):
    """Call the subroutine from compiled code, as Python cannot."""
    _dynasearch(*arguments)


def test_with_a_time_limit_it_goes_on_until_the_timer_expires(monkeypatch):
    instance, seen, search_part = two_groups(12), [], local_search.search_part
    wmad_heur.search(instance)  # loads the kernels
    monkeypatch.setattr(Timer, "elapsed", property(lambda _: len(seen) ** 2))
    monkeypatch.setattr(
        local_search, "search_part", lambda *a: seen.append(a[3]) or search_part(*a)
    )
    wmad_heur.search(instance, time_limit=36)
    assert (len(seen), max(seen) > 1) == (6, True)


def test_in_bench_a_search_with_a_time_limit_is_an_anytime_method():
    rows = wmad_bench.bench("example", "search", seeds=1, time_limit=0.5)
    assert rows["gap_percent"][0] == 0 < rows["seconds_to_best"][0] <= 0.5


def test_more_threads_are_no_worse():
    instance = wmad.Instance(two_groups(30).jobs, machines=3)
    one, two, again = (wmad_heur.search(instance, iterations=2, threads=n) for n in (1, 2, 2))
    assert two.objective <= one.objective and two.starts == again.starts

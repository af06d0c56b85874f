"""Both models of `milp` on several machines, against answers that share no code with them."""

from fractions import Fraction
from itertools import count

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import (
    assert_proves,
    extreme_instance,
    on_machines,
    overdue,
    random_solution,
    two_groups,
)
from wmad.solving.scaled import scale
from wmad.solving.timer import Timer
from wmad_exact import milp
from wmad_exact.capacity_bound import capacity_bound
from wmad_exact.milp import time_indexed
from wmad_heur.local_search.construction import greedy_solution


@pytest.fixture(params=["time-indexed", "disjunctive"])
def model(request, monkeypatch, tune):
    """Holds `milp` to one model, in this process, and starts it from a poor schedule."""
    monkeypatch.setattr(time_indexed, "suits", lambda _: request.param == "time-indexed")
    monkeypatch.setattr(milp, "_is_small", lambda _: True)
    tune(uses_search=False)
    monkeypatch.setattr(
        "wmad_heur.local_search.construction.greedy_solution", lambda part: random_solution(part, 0)
    )


def sample(seed, most_jobs):
    instance = on_machines(seed, most_jobs)
    return overdue(instance, seed) if seed % 5 == 0 else instance


def crowded(jobs, seed, machines=2, longest=20):
    return wmad.Instance(two_groups(jobs, seed, longest).jobs, machines=machines)


def test_random_instances(model):
    for seed in range(40):
        instance = sample(seed, 6)
        assert_proves(instance, "milp", oracle.optimum_on_machines(instance))


def test_a_crowd_at_one_due_date(model):
    instance = wmad.from_lists([3, 4, 5, 6, 7, 2], [12] * 6, [2, 5, 3, 4, 6, 1])
    instance = wmad.Instance(instance.jobs, machines=2)
    assert_proves(instance, "milp", oracle.optimum_on_machines(instance))


def test_costs_of_extreme_range_keep_the_tolerance(model):
    statuses = []
    for seed in range(30):
        one_machine = extreme_instance(seed, fine_times=False)
        instance = wmad.Instance(one_machine.jobs, one_machine.objective_name, 2)
        result, optimum = (
            wmad_exact.solve(instance, "milp"),
            oracle.optimum_by_assignments(instance),
        )
        assert result.lower_bound <= optimum
        if result.status == "optimal":
            assert result.schedule.objective * (1 - Fraction(1, 10**9)) <= optimum
        statuses.append(result.status)
    assert statuses.count("optimal") >= 28


def test_a_bound_at_an_early_stop_is_never_above_the_optimum(model, monkeypatch):
    instance = crowded(7, seed=1)
    optimum, clock = oracle.optimum_on_machines(instance), count()
    monkeypatch.setattr(Timer, "expired", lambda _: next(clock) < 0)
    assert_proves(instance, "milp", optimum)
    all_polls, statuses = next(clock), set()
    for polls in (0, all_polls // 2, *(all_polls - fewer for fewer in (20, 8, 4, 2))):
        clock = count()
        monkeypatch.setattr(Timer, "expired", lambda _, c=clock, n=polls: next(c) >= n)
        result = wmad_exact.solve(instance, "milp")
        assert result.lower_bound <= optimum <= result.schedule.objective
        statuses.add(result.status)
    assert "feasible" in statuses


def test_a_gap_is_met(model):
    instance = crowded(7, seed=2)
    result, optimum = (
        wmad_exact.solve(instance, "milp", gap=30),
        oracle.optimum_on_machines(instance),
    )
    assert result.lower_bound <= optimum <= result.schedule.objective
    assert result.schedule.objective <= Fraction(13, 10) * result.lower_bound


def test_fine_times_get_the_disjunctive_model():
    lengths = ["3.000001", "4.5", "2.25", "5.999999", "1.1"]
    instance = wmad.Instance(wmad.from_lists(lengths, [6] * 5, [2, 5, 3, 4, 1]).jobs, machines=2)
    assert not time_indexed.suits(greedy_solution(scale(instance)))
    assert_proves(instance, "milp", oracle.optimum_by_assignments(instance))


def test_twelve_jobs_in_a_child_process(monkeypatch):
    monkeypatch.setattr(milp, "MOST_BINARIES_IN_PROCESS", 0)
    instance = crowded(12, seed=3, machines=3)
    assert time_indexed.suits(greedy_solution(scale(instance)))
    assert_proves(instance, "milp", oracle.optimum_on_machines(instance))


def test_machines_count_toward_the_limit():
    with pytest.raises(
        wmad.NotApplicableError, match=r"\(dates \+ machines\), and that is 520,000"
    ):
        wmad_exact.solve(crowded(100, seed=0, machines=50), "milp")


def test_the_capacity_bound_is_valid_for_any_solution():
    positive = 0
    for seed in range(300):
        instance = sample(seed, 7)
        scaled, optimum = scale(instance), oracle.optimum_on_machines(instance)
        for solution in (greedy_solution(scaled), random_solution(scaled, seed)):
            bound = capacity_bound(solution, evaluations=seed)
            assert scaled.objective(bound) <= optimum
            positive += bound > 0
    assert positive > 100

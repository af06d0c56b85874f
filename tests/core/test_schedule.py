import random
from fractions import Fraction

import pytest

import wmad
from tests import oracle
from tests.samples import awkward_instance, extreme_instance
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import scale

TWO_JOBS = wmad.from_lists([2, 3], [4, 4], [1, 3])


def test_each_group_is_divided_by_its_own_weight():
    instance = wmad.from_lists([2, 3, 1], [4, 4, 10], [1, 3, 5])
    assert wmad.Schedule(instance, [0, 2, 7]).objective == Fraction(2 + 3, 4) + Fraction(10, 5)
    assert wmad.Schedule(wmad.Instance(instance.jobs, "total"), [0, 2, 7]).objective == 15


@pytest.mark.parametrize(
    ("starts", "cause"),
    [([0, 1.5], "before job '1' of group '1' ends at 2"), ([-1, 5], "time 0"), ([0], "for 2 jobs")],
)
def test_an_infeasible_schedule_cannot_exist(starts, cause):
    with pytest.raises(wmad.InfeasibleError, match=cause):
        wmad.Schedule(TWO_JOBS, starts)


@pytest.mark.parametrize(
    ("order", "cause"),
    [([0, 0], "repeats"), ([1], "leaves out"), ([1, 2], "neither"), ([-1, 0], "neither")],
)
def test_an_order_holds_every_job_once(order, cause):
    with pytest.raises(wmad.InfeasibleError, match=cause):
        wmad.best_timing(TWO_JOBS, order)


def test_an_order_may_hold_jobs():
    assert wmad.best_timing(TWO_JOBS, reversed(TWO_JOBS.jobs)).starts == (4, 1)


def test_best_timing_equals_brute_force():
    for seed in range(600):
        instance = awkward_instance(seed, 14) if seed % 4 else extreme_instance(seed, True)
        order = random.Random(seed).sample(range(len(instance.jobs)), len(instance.jobs))
        jobs, schedule = oracle.rated_jobs(instance), wmad.best_timing(instance, order)
        assert schedule.order == tuple(order)
        assert schedule.objective == oracle.cost_of_order([jobs[j] for j in order]), seed


def test_the_unit_and_origin_of_time_do_not_reach_the_solvers():
    plain = scale(wmad.from_lists([2, 3], [5, 7]))
    moved = scale(wmad.from_lists([2000, 3000], [10**9 + 5001, 10**9 + 7001]))
    assert (moved.processing_time, moved.due_date) == (plain.processing_time, plain.due_date)


def test_far_apart_due_dates_are_independent():
    parts = independent_parts(wmad.from_lists([2, 3, 4], [10**9, 5, 7]))
    assert [(list(part.positions), part.horizon) for part in parts] == [([1, 2], 14), ([0], 2)]

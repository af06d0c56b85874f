"""Few jobs on several machines, against brute force and with no help from any search."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.exact.test_diagram import JustAboveTheOptimum
from tests.samples import ROOT, assert_proves, extreme_instance, on_machines, overdue
from wmad.solving.scaled import scale
from wmad.solving.timer import Timer
from wmad_exact.network import subsets

pytestmark = pytest.mark.usefixtures("without_search")
SEEDS = int(os.environ.get("WMAD_SEEDS", 150))


@pytest.fixture
def without_diagram(tune):
    tune(engine="subsets")


def test_whole_times(without_diagram):
    for seed in range(2 * SEEDS):
        instance = overdue(on_machines(seed), seed) if seed % 7 == 0 else on_machines(seed)
        assert_proves(instance, "network", oracle.optimum_on_machines(instance))


def test_the_tightest_cutoff_leaves_an_optimum():
    for seed in range(2 * SEEDS, 3 * SEEDS):
        instance = on_machines(seed)
        part = scale(instance)
        proof = JustAboveTheOptimum(part, oracle.optimum_on_machines(instance) // part.cost_unit)
        subsets.prove(proof, lambda: False)
        assert proof.cost == proof.bound == proof.optimum


def retimed(instance, new_time):
    new_due_date = cache(new_time)  # as a group has only one

    def changed(job):
        due = new_due_date(job.due_date)
        opens = due if job.due_from == job.due_date else min(due, new_time(job.due_from))
        return replace(
            job,
            processing_time=new_time(job.processing_time),
            release_date=job.release_date and new_time(job.release_date),
            due_from=opens,
            due_date=due,
        )

    return wmad.Instance(map(changed, instance.jobs), instance.objective_name, instance.machines)


FINE_TIMES = {
    "thirds as floats": lambda time, _: Fraction(str(time / 3)),
    "fractions": lambda time, rng: time + Fraction(1, rng.choice([7, 997, 9973, 99991, 999983])),
    "30 decimals": lambda time, rng: time + Fraction(rng.randrange(10**30), 10**30),
    "near ties": lambda time, rng: time + Fraction(rng.randrange(3), 10**30),
    "30 digits": lambda time, rng: time * 10**26 + rng.randrange(10**26),
}


@pytest.mark.parametrize("machine_type", FINE_TIMES)
def test_fine_and_long_times(machine_type):
    for seed in range(SEEDS // 5):
        rng = random.Random(seed)
        instance = retimed(
            on_machines(seed, 5), lambda time, rng=rng: FINE_TIMES[machine_type](time, rng)
        )
        assert_proves(instance, "auto", oracle.optimum_by_assignments(instance))


def test_extreme_numbers():
    for seed in range(SEEDS // 5):
        drawn = extreme_instance(seed, fine_times=True)
        instance = wmad.Instance(drawn.jobs, drawn.objective_name, 2)
        assert_proves(instance, "auto", oracle.optimum_by_assignments(instance))


def test_twelve_jobs_whose_times_are_all_but_whole():
    rng = random.Random(0)
    lengths, due_dates = ([rng.randint(1, most) for _ in range(12)] for most in (9, 20))
    whole = wmad.from_lists(lengths, due_dates, objective="total", machines=2)
    result = wmad_exact.solve(retimed(whole, lambda time: FINE_TIMES["near ties"](time, rng)))
    assert (result.status, result.lower_bound) == ("optimal", result.schedule.objective)
    assert abs(result.lower_bound - oracle.optimum_on_machines(whole)) < Fraction(1, 10**25)


def test_thirds_from_a_spreadsheet():
    instance = wmad.read(ROOT / "tests/data/thirds.csv", objective="total", machines=2)
    assert_proves(instance, "auto", Fraction(6, 10**16))


def test_an_early_stop_claims_no_optimum(without_diagram, monkeypatch):
    wmad_exact.solve(on_machines(0))  # loads the kernels
    statuses = set()
    for seed in range(20):
        instance = on_machines(seed, 4)
        optimum = oracle.optimum_on_machines(instance)
        for polls in range(4, 40, 3):
            clock = count()
            monkeypatch.setattr(Timer, "expired", lambda _, c=clock, n=polls: next(c) >= n)
            result = wmad_exact.solve(instance)
            assert result.lower_bound <= optimum <= result.schedule.objective
            statuses.add(result.status)
    assert statuses == {"optimal", "feasible"}

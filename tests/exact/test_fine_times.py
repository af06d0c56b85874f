"""Proofs at any precision of time and in any memory, against brute force."""

import random
from fractions import Fraction
from itertools import count

import pytest

import wmad
import wmad_exact
from benchmarks.speed.instances import FINE, many_dates
from tests import oracle
from tests.samples import assert_proves, extreme_instance, mixed_instance, two_groups, widened
from wmad.solving.timer import Timer
from wmad_exact.network import sublimation
from wmad_exact.network.slots import layers, passes

curves = pytest.mark.parametrize("method", ["curves"], indirect=True)


def fine_instance(seed, most_jobs=5):
    """Times of 15 digits, whose lengths may differ by a factor of 1e9."""
    rng = random.Random(seed)
    exponents = rng.choice([[14], [14, 15], [5, 14, 14]])
    lengths = [
        Fraction(rng.randrange(10**14, 10**15), 10 ** rng.choice(exponents))
        for _ in range(rng.randint(2, most_jobs))
    ]
    dates = [sum(lengths) * Fraction(rng.randint(0, 10), 8), sum(rng.sample(lengths, 2))]
    weights = [rng.randint(1, 9) for _ in lengths]
    instance = wmad.from_lists(
        lengths, rng.choices(dates, k=len(lengths)), weights, objective="wmad"
    )
    return widened(instance, seed) if seed % 2 else instance


def test_fifteen_digits_and_extreme_numbers(without_search):
    for seed in range(100):
        for instance in (fine_instance(seed), extreme_instance(seed, fine_times=True)):
            assert_proves(instance, "auto", oracle.optimum_by_permutations(instance))


@curves
@pytest.mark.parametrize(("time_bits", "seeds"), [(1, 8), (3, 40), (6, 60)])
def test_very_coarse_grids(method, time_bits, seeds, without_search, monkeypatch, tune):
    """Lengths round to 0 and breakpoints coincide, and still no optimum is lost."""
    monkeypatch.setattr(layers, "TIME_BITS", time_bits)
    tune(nodes_before_tolerance=10**9)
    tune(slot_root_rounds=2)
    tune(slot_steps=3)
    for seed in range(seeds):
        for instance in (fine_instance(seed, most_jobs=3), mixed_instance(seed, 3)):
            assert_proves(instance, method, oracle.optimum_by_permutations(instance))


@curves
@pytest.mark.parametrize(("name", "value"), [("LOSS", 1000), ("MOST_PIECES", 0)])
def test_very_rough_curves(method, name, value, without_search, monkeypatch):
    monkeypatch.setattr(passes, name, value)
    for seed in range(100, 160):
        instance = mixed_instance(seed, 7)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_a_bound_at_an_early_stop_is_never_above_the_optimum(without_search, monkeypatch):
    wmad_exact.solve(fine_instance(0))  # loads the kernels
    bounds = []
    for seed in range(30):
        instance = fine_instance(seed)
        optimum = oracle.optimum_by_permutations(instance)
        for polls in (8, 12, 20, 40):
            clock = count()
            monkeypatch.setattr(Timer, "expired", lambda _, c=clock, n=polls: next(c) >= n)
            result = wmad_exact.solve(instance)
            assert result.lower_bound <= optimum <= result.schedule.objective
            bounds += [result.lower_bound] * (result.status == "feasible")
    assert any(bounds)


def test_a_small_budget_only_slows_the_proof():
    instance = two_groups(40)
    result = wmad_exact.solve(instance, memory_gb=0.0005)
    assert (result.method, result.status) == ("network", "optimal")
    assert result.lower_bound == wmad_exact.solve(instance).lower_bound


def test_a_gap_also_stops_the_proof_on_a_rounded_grid(monkeypatch):
    grids, round_times = [], sublimation.rounded_proof
    monkeypatch.setattr(
        sublimation,
        "rounded_proof",
        lambda *on, step: grids.append(round_times(*on, step)) or grids[-1],
    )
    result = wmad_exact.solve(many_dates(40, 20, 1, FINE)[0], gap=10)
    assert 0 < result.gap_percent <= 10
    assert [grid.is_complete for grid in grids] == [False]

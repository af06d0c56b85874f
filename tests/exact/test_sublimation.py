"""Successive sublimation against brute force, with no local search, on data full of ties."""

import math
import random
from fractions import Fraction
from itertools import count

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import assert_proves, budget_of, extreme_instance, mixed_instance, widened
from wmad.solution import Solution
from wmad.solving.scaled import scale
from wmad_exact.network import interchange, rounded, sublimation
from wmad_exact.network.sublimation import graph, precedence, prover, states, timeline
from wmad_exact.proof import Proof

pytestmark = [
    pytest.mark.usefixtures("without_search"),
    pytest.mark.parametrize("method", ["sublimation"], indirect=True),
]


def tied_instance(seed):
    """Draw few job types, so that most jobs have copies and most interchanges change nothing."""
    rng = random.Random(seed)
    kinds = []
    for _ in range(rng.randint(2, 5)):
        length, due = rng.randint(1, 4), rng.randint(4, 12)
        alpha, beta = rng.choice([(length, length), (0, length), (0, 1), (1, 1), (1, 0), (0, 0)])
        kinds.append(
            (length, due, alpha, beta, rng.choice([0, 0, 3, 9]), due - rng.choice([0, 0, 3]))
        )
    chosen = rng.choices(kinds, k=rng.randint(4, 10))
    return wmad.Instance((wmad.Job(str(n), str(n), *job) for n, job in enumerate(chosen)), "total")


def assert_all_proven(method, seeds):
    for seed in seeds:
        for instance in (tied_instance(seed), mixed_instance(seed, 9)):
            assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_ties_and_identical_jobs(method):
    assert_all_proven(method, range(2000, 2300))


def tardiness_instance(seed):
    rng = random.Random(seed)
    count, longest, heaviest = rng.randint(3, 10), rng.choice([2, 5, 30]), rng.choice([1, 3, 9])
    lengths = [rng.randint(1, longest) for _ in range(count)]
    first, last = sorted(rng.randint(0, sum(lengths)) for _ in range(2))
    drawn = ((length, rng.randint(first, last), 0, rng.randint(0, heaviest)) for length in lengths)
    return wmad.Instance((wmad.Job(n, n, *job) for n, job in enumerate(drawn)), "total")


def test_precedence_relations_keep_an_optimum(method):
    for seed in range(300):
        instance = tardiness_instance(seed)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_precedence_relations_order_jobs_that_agree_in_length_weight_and_date(method):
    jobs = [wmad.Job(n, n, 2 + n, 1 + n, 0, 9 - n) for n in range(4)]
    part = scale(wmad.Instance(jobs, "total"))
    rules = precedence.Precedences(part, interchange.ranks_of(part))
    first_end, last_end = rules.narrow(timeline.affordable_windows(part, 10**6))
    assert first_end.tolist() == last_end.tolist() == [2, 5, 9, 14]


def guess_early(monkeypatch):
    for name in ("USUAL", "WITH_SETUPS", "WITH_PRECEDENCES"):
        monkeypatch.setattr(prover, name, getattr(prover, name)._replace(easy_arcs=100))


def test_sublimation_under_guessed_cutoffs(method, monkeypatch, tune):
    """Most small instances close before any sublimation, so starve the ascent."""
    tune(sublimation_steps=1, sublimation_progress=0)
    guess_early(monkeypatch)
    assert_all_proven(method, range(3000, 3100))


def test_branching_where_the_graph_does_not_fit(method, monkeypatch, tune):
    """Every third graph is said to be too large, whether built or sublimated."""
    calls, grow = count(), graph.grow
    for module in (graph, states):
        monkeypatch.setattr(
            module, "grow", lambda *given: grow(*given) if next(calls) % 3 else None
        )
    tune(sublimation_steps=1)
    monkeypatch.setattr(graph, "FIRST_ROOM", 2)
    assert_all_proven(method, range(4000, 4050))
    assert next(calls) > 100


def test_costs_that_exceed_64_bits(method):
    for seed in range(150):
        instance = extreme_instance(seed, fine_times=False)
        instance = widened(instance, seed) if seed % 2 else instance
        assert_proves(instance, method, oracle.optimum_by_permutations(instance))


def test_rates_that_are_rounded_very_coarsely(method, monkeypatch):
    monkeypatch.setattr(timeline, "INCUMBENT_BITS", 8)
    monkeypatch.setattr(interchange, "PRODUCT_BITS", 7)
    for seed in range(5000, 5100):
        instance = mixed_instance(seed, 5)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_many_rounded_ties_are_proven_to_the_tolerance(method, tune):
    tune(branchings_before_tolerance=1)
    instance = wmad.from_lists([4] * 12, [50] * 12, [10**25 + job for job in range(12)])
    result = wmad_exact.solve(instance, method)
    assert result.status == "optimal"
    assert 0 < 1 - result.lower_bound / result.schedule.objective <= Fraction(1, 10**9)


def test_rounded_times_never_give_a_bound_above_the_optimum(method):
    shares = []
    for seed in range(150):
        instance = extreme_instance(seed, True) if seed % 2 else mixed_instance(seed, 5)
        instance = widened(instance, seed) if seed % 4 == 1 else instance
        part, optimum = scale(instance), oracle.optimum_by_permutations(instance)
        for times in (3, 30, 3000):
            proof = Proof(Solution.of(part, [range(len(part))]), lambda: None)
            proof.offer = lambda *_, **__: None  # so that the bound is not held to a better cost
            if coarse := rounded.rounded_proof(proof, step=part.horizon // times + 1):
                sublimation.Sublimation(coarse, budget_of(2**30)).run(math.inf)
            assert proof.bound * part.cost_unit <= optimum
        shares.append(proof.bound * part.cost_unit / optimum if optimum else 1)
    assert sorted(shares)[len(shares) // 2] > 0.8

"""The dynamic program over the diagram, against brute force and with no help from any search."""

import random

import pytest

import wmad
from tests import oracle
from tests.exact.test_diagram import SEEDS, JustAboveTheOptimum, unaided  # noqa: F401
from tests.samples import budget_of, on_machines, wider
from wmad.solution import Solution
from wmad.solving.scaled import scale
from wmad_exact.network.diagram import beam_search, enumeration
from wmad_exact.network.diagram.bounding import WORK_PER_NODE, Bounder
from wmad_exact.network.diagram.numbers import needed_times

pytestmark = pytest.mark.usefixtures("unaided")


def feasible_cases(seeds):
    for seed in seeds:
        instance = wider(seed) if seed % 2 else on_machines(seed, most_jobs=5)
        if (optimum := oracle.optimum_of_wider(instance)) is not None:
            part = scale(instance)
            yield seed, part, (optimum - part.fixed_cost) // part.cost_unit


def enumerate_root(proof, seed, work):
    """Make one run, under multipliers that are anything but the best."""
    bounder = Bounder(proof, needed_times(proof.scaled, proof.cost, 10**6), budget_of())
    root, rng = bounder.root(10**6, None), random.Random(seed)
    root.dual.multipliers *= [rng.uniform(0, 1.5) for _ in root.dual.multipliers]
    bounder.work = WORK_PER_NODE * work
    return enumeration.Enumerator(bounder, 2**26, share=1).closes(root)


def test_one_run_finds_the_optimum_whatever_its_multipliers():
    for seed, part, optimum in feasible_cases(range(SEEDS)):
        proof = JustAboveTheOptimum(part, optimum)
        proof.least += seed % 3 * optimum
        assert enumerate_root(proof, seed, 10**9) and proof.cost == optimum, seed


@pytest.mark.parametrize(
    "limits",
    [
        {"WORK_PER_STATE": 10**8},  # so that a layer holds one or two
        {"WORK_PER_LAYER": 30, "work_per_node": lambda _: 1e-9, "WORK_PER_STATE": 1, "work": 1},
        {"bytes_per_node": lambda _: 2**19},  # so that only a core fits
    ],
    ids=["width", "work", "core"],
)
def test_a_run_that_loses_states_or_arcs_closes_nothing(limits, monkeypatch):
    for name in limits.keys() - {"work"}:
        monkeypatch.setattr(beam_search, name, limits[name])
    missed = 0
    for seed, part, optimum in feasible_cases(range(SEEDS // 2)):
        proof = JustAboveTheOptimum(part, optimum)
        proof.least += 2 * optimum
        is_closed = enumerate_root(proof, seed, limits.get("work", 10**8))
        assert proof.cost == optimum or not is_closed, seed
        missed += proof.cost > optimum
    assert missed


def test_more_jobs_than_one_word_has_bits():
    """With all jobs due at 0, Smith's rule gives the optimum."""
    part = scale(wmad.Instance([wmad.Job(n, 1, 1 + n % 3, 0, 0, 1 + n) for n in range(70)]))
    proof = JustAboveTheOptimum(part, Solution.of(part, [part.tardy_order]).cost)
    assert enumerate_root(proof, 0, 10**9) and proof.cost == proof.optimum

"""Both methods against answers that share no code with them."""

import csv
import os
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import (
    EXPECTED,
    HARDER,
    assert_proves,
    extreme_instance,
    harder_instance,
    mixed_instance,
    reference_instance,
    two_groups,
    widened,
)
from wmad.solution import Solution
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import scale
from wmad.solving.timer import Timer
from wmad_exact import milp
from wmad_exact.capacity_bound import capacity_bound
from wmad_exact.network.slots import branch_and_bound, layers

NETWORKS = ["arrays", "curves", "sublimation"]
every_method = pytest.mark.parametrize("method", [*NETWORKS, "milp"], indirect=True)


@every_method
@pytest.mark.parametrize(
    ("lengths", "due_dates", "weights", "groups"),
    [
        pytest.param([5], [3], [1], "a", id="one job"),
        pytest.param([2, 3], [4, 9], [1, 1], "ab", id="optimum 0"),
        pytest.param([3] * 6, [9] * 6, [2] * 6, "aaabbb", id="ties and equal due dates"),
        pytest.param([4, 2, 3, 1], [5, 5, 6, 6], [0, 2, 0, 1], "aabb", id="zero weights"),
        pytest.param([20, 1, 1, 1], [12, 1, 13, 14], [9, 1, 1, 1], "abcd", id="longer than gaps"),
        pytest.param(
            [3, 4, 2, 5, 1, 2], [0, 4, 5, 9, 11, 11], [1, 2, 3, 4, 5, 6], "abcdee", id="five"
        ),
    ],
)
def test_named_cases(method, lengths, due_dates, weights, groups, without_search):
    instance = wmad.from_lists(lengths, due_dates, weights, groups=groups, objective="wmad")
    assert_proves(instance, method, oracle.optimum_by_permutations(instance))


@every_method
@pytest.mark.parametrize(
    ("jobs", "optimum"),  # each job is p, release date, due_from and due date, with weights of 1
    [
        pytest.param([(2, 9, 3, 3), (1, 0, 3, 3)], 8, id="released after the due date"),
        pytest.param([(2, 0, 2, 2), (3, 4, 5, 5)], 2, id="forced idle time"),
        pytest.param([(3, 0, 2, 9), (3, 0, 4, 6), (3, 0, 5, 12)], 0, id="nested windows"),
        pytest.param([(4, 0, 4, 6), (4, 0, 5, 7)], 1, id="overlapping windows"),
        pytest.param([(5, 98, 5, 5), (5, 0, 100, 100)], 100, id="parts that a release joins"),
        pytest.param([(5, 0, 5, 100), (5, 0, 5, 5), (5, 0, 50, 50)], 0, id="a window over parts"),
    ],
)
def test_releases_and_windows(method, jobs, optimum, without_search):
    instance = wmad.Instance(
        wmad.Job(str(name), str(name), length, due, release_date=release, due_from=opens)
        for name, (length, release, opens, due) in enumerate(jobs)
    )
    assert oracle.optimum_by_permutations(instance) == optimum
    assert_proves(instance, method, optimum)


@pytest.mark.parametrize(
    ("method", "seeds", "most_jobs"),
    [("arrays", 900, 10), ("curves", 300, 10), ("sublimation", 600, 10), ("milp", 150, 7)],
    indirect=["method"],
)
def test_random_instances(method, seeds, most_jobs, without_search):
    for seed in range(seeds):
        instance = mixed_instance(seed, most_jobs)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


@pytest.mark.parametrize("method", ["arrays", "curves"], indirect=True)
@pytest.mark.parametrize("checkpoint_prior", [0.2, 1e6])
def test_branching_with_weak_bounds(method, checkpoint_prior, without_search, monkeypatch, tune):
    """Most small instances close at the root, so starve it, to test branching and restarts."""
    tune(slot_root_rounds=1, slot_steps=2, nodes_before_restart=2)
    monkeypatch.setattr(branch_and_bound, "RECENT_PATHS", 1)
    monkeypatch.setattr(layers, "LONG_RUN", 1)  # checkpoints inside the blocks too
    monkeypatch.setattr(branch_and_bound, "CHECKPOINT_PRIOR", checkpoint_prior)
    for seed in range(1000, 1120):
        instance = mixed_instance(seed, 9)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_the_children_of_a_checkpoint_share_out_its_window():
    """A lost time rarely loses the optimum, so brute force does not show it."""
    part = scale(two_groups(8))
    times = layers.fit_times(part, 10**9)
    parent, costs = layers.build_layers(part, times), layers.fit_costs(part, times, 10**9)
    brancher = branch_and_bound._Brancher(part, costs.search_data, parent)

    def window(node):
        inner = node[node["job"] == layers.CHECKPOINT][1]
        return list(range(inner["first"], inner["last"] + 1))

    whole = window(parent)
    passed_at = np.full(branch_and_bound.RECENT_PATHS, whole[len(whole) // 2])
    (later, earlier), _ = brancher._branch_on_checkpoint(parent, 1, passed_at)
    assert window(earlier) and window(later)
    assert window(earlier) + window(later) == whole


@pytest.mark.parametrize("method", ["arrays"], indirect=True)
def test_the_restarts_that_only_large_instances_reach(method, without_search, monkeypatch, tune):
    """The root's ascent starts again, and so does each search that finds a schedule."""
    tune(slot_root_rounds=2, slot_steps=2)
    for name, value in {"FIXING_ROUNDS": 1, "DEEP": 0, "ARC_STEPS_PER_ROUND": 1}.items():
        monkeypatch.setattr(branch_and_bound, name, value)
    ends, exhaust = [], branch_and_bound.SlotTree._exhaust
    monkeypatch.setattr(
        branch_and_bound.SlotTree, "_exhaust", lambda *on: ends.append(exhaust(*on)) or ends[-1]
    )
    for seed in range(2000, 2200):
        instance = mixed_instance(seed, 9)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))
    assert ends.count(False) > 20


@pytest.mark.parametrize("method", ["arrays"], indirect=True)
def test_slots_are_exact_where_costs_exceed_64_bits(method, without_search):
    for seed in range(150):
        instance = extreme_instance(seed, fine_times=False)
        instance = widened(instance, seed) if seed % 2 else instance
        assert_proves(instance, "network", oracle.optimum_by_permutations(instance))


@pytest.mark.parametrize("fine_times", [False, True])
def test_milp_keeps_its_tolerance_on_extreme_numbers(fine_times, without_search):
    instances = [extreme_instance(seed, fine_times) for seed in range(60)]
    accepted = [i for i in instances if not any(map(milp.why_badly_scaled, independent_parts(i)))]
    results = [wmad_exact.solve(instance, "milp") for instance in accepted]
    assert sum(result.status == "optimal" for result in results) >= 15
    for instance, result in zip(accepted, results, strict=True):
        optimum = oracle.optimum_by_permutations(instance)
        assert result.lower_bound <= optimum
        if result.status == "optimal":
            assert result.schedule.objective * (1 - Fraction(1, 10**9)) <= optimum


@every_method
def test_a_bound_at_an_early_stop_is_never_above_the_optimum(method, without_search, monkeypatch):
    wmad_exact.solve(two_groups(6), method)  # loads the kernels
    statuses = set()
    for seed in range(12):
        instance = two_groups(9, seed, longest=20)
        optimum = oracle.optimum_by_subsets(instance)
        for polls in (0, 4, 6, 9, 14, 25) if method == "network" else (0, 500, 790, 800, 830):
            clock = count()
            monkeypatch.setattr(Timer, "expired", lambda _, c=clock, n=polls: next(c) >= n)
            result = wmad_exact.solve(instance, method)
            assert result.lower_bound <= optimum <= result.schedule.objective
            assert result.status == "feasible" or result.schedule.objective == optimum
            statuses.add(result.status)
    assert "feasible" in statuses


def test_the_capacity_bound_is_valid_for_any_order():
    for seed in range(300):
        instance = mixed_instance(seed, 8)
        scaled = scale(instance)
        for order in (list(range(len(scaled))), list(wmad_exact.solve(instance).schedule.order)):
            solution = Solution.of(scaled, [order])
            bound = capacity_bound(solution, evaluations=seed) * scaled.cost_unit
            assert bound <= oracle.optimum_by_subsets(instance)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["instance"])
def test_reference_optima(row):
    instance = reference_instance(row)
    for method in ["network", "milp"] if len(instance.jobs) <= 20 else ["network"]:
        assert_proves(instance, method, Fraction(row["optimum"]))


@pytest.mark.parametrize("row", HARDER, ids=lambda row: row["instance"])
def test_releases_windows_many_dates_and_fine_times(row):
    instance = harder_instance(row)
    for method in ["network", "milp"] if len(instance.jobs) <= 12 else ["network"]:
        assert_proves(instance, method, Fraction(row["optimum"]))


def test_weighted_tardiness():
    if "WMAD_ORLIB_WT" not in os.environ:
        pytest.skip("set WMAD_ORLIB_WT to the folder of the weighted tardiness files")
    folder = Path(os.environ["WMAD_ORLIB_WT"])
    published = (folder / "wtopt40.txt").read_text().split()
    for index in range(1, 126, 3):
        instance = wmad.read(folder / "wt40.txt", index=index)
        assert_proves(instance, "auto", int(published[index - 1]))


@pytest.mark.parametrize("size", [10, 20, 50, 100])
def test_or_library(size, orlib):
    rows = csv.DictReader((orlib / "bounds.csv").read_text().splitlines())
    rows = [row for row in rows if row["file"] == f"sch{size}.txt"]
    assert len(rows) == 40
    for row in rows:
        instance = wmad.read(orlib / row["file"], index=int(row["index"]), h=row["h"])
        result = wmad_exact.solve(instance, "network")
        assert result.status == "optimal"
        assert result.schedule.objective <= int(row["published_upper_bound"])
        assert not row["optimum"] or result.schedule.objective == int(row["optimum"])

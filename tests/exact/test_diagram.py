"""The decision diagram, against brute force and with no help from any search."""

import csv
import math
import os
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import wmad
import wmad_exact
import wmad_heur
from tests import oracle
from tests.samples import (
    ROOT,
    assert_proves,
    budget_of,
    extreme_instance,
    mixed_instance,
    on_machines,
    overdue,
    two_groups,
)
from wmad.solution import Solution
from wmad.solving.scaled import scale
from wmad_exact.network import diagram
from wmad_exact.network.diagram import (
    branch_and_bound,
    building,
    numbers,
    smoothing,
    stages,
)
from wmad_exact.network.diagram.branching import Split
from wmad_exact.network.diagram.paths import END, TYPE
from wmad_exact.network.diagram.warm_start import TreeTrace
from wmad_exact.proof import Proof
from wmad_heur.local_search.construction import greedy_solution

SEEDS = int(os.environ.get("WMAD_SEEDS", 150))


@pytest.fixture
def unaided(without_search, tune):
    """Only a node with one schedule left can improve on the greedy start."""
    tune(engine="diagram", enumeration_share=0)


def assert_agrees(instance):
    assert_proves(instance, "network", oracle.optimum_on_machines(instance))


def on(instance, machines):
    return wmad.Instance(instance.jobs, instance.objective_name, machines)


def test_against_brute_force(unaided):
    for seed in range(SEEDS):
        assert_agrees(on_machines(seed))


class JustAboveTheOptimum(Proof):
    """It feigns the incumbent that gives the tightest cutoff, until it meets a better one."""

    def __init__(self, part, optimum):
        super().__init__(greedy_solution(part), on_change=lambda: None)
        self.optimum, self.least = optimum, optimum + 1

    cost = property(lambda self: self.least)

    def offer(self, *orders, by_search=False):
        self.least = min(self.least, Solution.of(self.scaled, orders).cost)

    def raise_bound(self, bound):
        assert bound <= self.optimum
        super().raise_bound(bound)


def test_the_tightest_cutoff_leaves_an_optimum(unaided):
    for seed in range(SEEDS, 2 * SEEDS):
        instance = on_machines(seed)
        part = scale(instance)
        proof = JustAboveTheOptimum(part, oracle.optimum_on_machines(instance) // part.cost_unit)
        branch_and_bound.build_tree(proof, budget_of()).run()
        assert proof.cost == proof.bound == proof.optimum


def test_a_screen_leaves_an_optimum_whatever_its_multipliers(unaided, monkeypatch):
    monkeypatch.setattr(building, "WIDEST_SCREEN", math.inf)
    monkeypatch.setattr(numbers, "SPARSE", 10**9)
    budget, sizes = budget_of(), []
    for seed in range(SEEDS):
        instance, rng = on_machines(seed), random.Random(seed)
        part, warm_start = scale(instance), None
        for noise in (rng.choice([0, 0.1, 2]), 0):
            proof = JustAboveTheOptimum(
                part, oracle.optimum_on_machines(instance) // part.cost_unit
            )
            tree = branch_and_bound.build_tree(proof, budget, warm_start=warm_start)
            sizes.append(len(tree._open_nodes._by_bound[0][-1].diagram.nodes))
            tree.run()
            assert proof.cost == proof.bound == proof.optimum, seed
            warm_start = tree.warm_start.unbranched()
            for multipliers in warm_start.root.multipliers:
                multipliers *= [1 + noise * rng.uniform(-1, 1) for _ in multipliers]
    assert sum(sizes[1::2]) < sum(sizes[::2])


def random_trace(rng, jobs, numbers, depth):
    scale = numbers.grid.from_cost(rng.choice([1, 30]))
    multipliers = [scale * np.array([rng.random() for _ in range(jobs + 1)]) for _ in range(3)]
    if not depth:
        return TreeTrace(multipliers)
    side = rng.choice([END, END, TYPE])
    split = Split(
        side, rng.randrange(jobs), rng.randrange(len(numbers.times) if side == END else 2)
    )
    children = [random_trace(rng, jobs, numbers, rng.randrange(depth)) for _ in range(2)]
    return TreeTrace(multipliers, split, children)


def test_any_replayed_branchings_leave_an_optimum(unaided):
    budget = budget_of()
    for seed in range(SEEDS // 2):
        instance = on_machines(seed)
        part = scale(instance)
        proof = JustAboveTheOptimum(part, oracle.optimum_on_machines(instance) // part.cost_unit)
        blank = branch_and_bound.build_tree(proof, budget).warm_start
        warm_start = blank._replace(
            root=random_trace(random.Random(seed), len(part), blank.numbers, 4)
        )
        branch_and_bound.build_tree(proof, budget, warm_start=warm_start).run()
        assert proof.cost == proof.bound == proof.optimum, seed


@pytest.mark.parametrize("name", ["window-w-is-p-n030-m2", "one-date-w-is-p-n030-m4"])
def test_a_tiny_gap_is_closed_by_the_ascent_and_not_by_branching(name):
    instance = wmad.read(
        ROOT / "tests" / "data" / "cliffs" / f"{name}.csv",
        machines=int(name[-1]),
        objective="total",
    )
    proof = Proof(Solution.within(scale(instance), wmad_heur.search(instance).orders), lambda: None)
    branch_and_bound.build_tree(proof, budget_of(2**28)).run(30)
    assert proof.is_optimal


def test_a_screen_labels_no_end_beyond_the_last_time(monkeypatch):
    """Few listed times can be consecutive, and still stop short of a completion window."""
    rows = (10000, 1, 23), (10001, 100, 25), (10002, 100, 100), (10013, 100, 64)
    jobs = [wmad.Job(n, n, 3, *row) for n, row in enumerate(rows)]
    jobs.append(wmad.Job(4, 4, 3, 0, 0, 0, 10000, hard_deadline=10003))
    label, margins = building.forward_labels, []

    def checked(jobs, interchange, times, windows, multipliers):
        margins.append(times[-1] - windows[1].max())
        return label(jobs, interchange, times, windows, multipliers)

    monkeypatch.setattr(building, "forward_labels", checked)
    proof = Proof(greedy_solution(scale(wmad.Instance(jobs, "total"))), lambda: None)
    budget = budget_of()
    warm_start = branch_and_bound.build_tree(proof, budget).warm_start
    warm_start.root.multipliers.append(np.zeros(len(jobs) + 1))
    branch_and_bound.build_tree(proof, budget, warm_start=warm_start)
    assert margins == [0]


def test_the_reference_instances():
    folder = ROOT / "tests" / "data" / "machines"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        options = {"objective": row["objective"], "machines": int(row["machines"])}
        instance = wmad.read(folder / row["instance"], **options)
        assert_proves(instance, "network", Fraction(row["optimum"]))


def test_on_one_machine(unaided):
    for seed in range(SEEDS // 3):
        assert_agrees(mixed_instance(seed, most_jobs=7))


def test_overdue_jobs(unaided):
    for seed in range(SEEDS // 5):
        assert_agrees(overdue(on_machines(seed), seed))


def test_branching_alone_loses_no_optimum(unaided, tune):
    tune(diagram_passes=0)
    tune(diagram_rounds=0)
    tune(diagram_root_rounds=0)
    for seed in range(SEEDS // 3):
        assert_agrees(on_machines(seed, most_jobs=5))


def test_depth_first_when_memory_is_short(unaided, monkeypatch):
    small = branch_and_bound._OpenNodes
    monkeypatch.setattr(branch_and_bound, "_OpenNodes", lambda _: small(most_bytes=8_000))
    for seed in range(SEEDS // 3):
        assert_agrees(on_machines(seed))


@pytest.mark.parametrize("misfit", [math.nan, math.inf, -1e300])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_no_multiplier_is_trusted(misfit, unaided, monkeypatch, tune):
    def climb_badly(self, diagram, flow, *_):
        self.multipliers = self.multipliers.copy()
        self.multipliers[::2] = misfit
        return flow

    monkeypatch.setattr(smoothing.SmoothedDual, "climb", climb_badly)
    tune(diagram_rounds=1)
    tune(diagram_root_rounds=1)
    for seed in range(15):
        assert_agrees(on_machines(seed, most_jobs=4))


@pytest.mark.parametrize("fine_times", [False, True])
def test_extreme_numbers(fine_times, unaided):
    proven = 0
    for seed in range(SEEDS // 10):
        instance = on(extreme_instance(seed, fine_times), 2)
        optimum, result = oracle.optimum_by_assignments(instance), wmad_exact.solve(instance)
        assert result.lower_bound <= optimum <= result.schedule.objective
        if result.status == "optimal":
            assert result.schedule.objective <= optimum * (1 + Fraction(1, 10**9))
            proven += 1
    assert proven >= SEEDS // (20 if fine_times else 10)


def finer(instance, seed):
    """Put six more digits in each length."""
    rng = random.Random(seed)
    jobs = (
        replace(job, processing_time=job.processing_time + Fraction(rng.randrange(10**6), 10**6))
        for job in instance.jobs
    )
    return wmad.Instance(jobs, instance.objective_name, instance.machines)


def test_few_jobs_with_fine_times_are_proven(unaided):
    for seed in range(SEEDS // 10):
        instance = finer(on_machines(seed, most_jobs=5), seed)
        assert_proves(instance, "network", oracle.optimum_by_assignments(instance))


def test_thirds_from_a_spreadsheet_are_proven_to_the_tolerance(tune):
    tune(engine="diagram")
    lengths = ["0.3333333333333333", "0.6666666666666666", 1, "1.25"]
    instance = wmad.from_lists(lengths, [1] * 4, machines=2)
    result = wmad_exact.solve(instance)
    assert (result.status, result.note) == ("optimal", "to within a relative 1e-9")
    assert result.lower_bound < result.schedule.objective == oracle.optimum_by_assignments(instance)


def test_rounded_times_give_a_valid_bound(unaided, tune):
    tune(most_diagram_nodes=300)
    unproven = 0
    for seed in range(SEEDS // 2):
        instance = on_machines(seed)
        result = wmad_exact.solve(instance, "network")
        optimum = oracle.optimum_on_machines(instance)
        assert result.lower_bound <= optimum <= result.schedule.objective
        unproven += "coarser unit" in (result.note or "")
    assert unproven


def test_many_jobs_with_fine_times_get_a_close_bound(tune):
    tune(most_diagram_nodes=100_000)
    result = wmad_exact.solve(finer(on(two_groups(24), 3), 0), "network")
    assert result.status == "feasible" and "coarser unit" in result.note
    assert result.lower_bound > 0.9 * result.schedule.objective


@pytest.mark.parametrize(("jobs", "most_nodes"), [(100, 200_000), (40, 80_000), (30, 80_000)])
def test_the_grids_get_finer_until_one_does_not_fit(jobs, most_nodes, monkeypatch, tune):
    """The first must fit, and where the finest does not, coarser ones are tried in turn."""
    tune(most_diagram_nodes=most_nodes)
    monkeypatch.setattr(branch_and_bound.DiagramTree, "run", lambda *_: True)
    tried, build = [], stages.build_tree

    def noting(proof, *rest, **named):
        tried.append((proof.scaled.time_unit, build(proof, *rest, **named)))
        return tried[-1][1]

    monkeypatch.setattr(stages, "build_tree", noting)
    monkeypatch.setattr(stages, "ruin_and_recreate", lambda *_: None)
    wmad_exact.solve(on(two_groups(jobs, 0, 10**5), 2), "network")
    built = [step for step, tree in tried if tree]
    failed = [step for step, tree in tried if not tree]
    assert tried[0][1] and len(failed) == len(set(failed))
    assert built[-1] <= 2 * max(failed, default=built[0])


def test_a_gap_ends_the_proof_with_a_valid_bound():
    instance = on(two_groups(40), 3)
    optimum = wmad_exact.solve(instance).schedule.objective
    result = wmad_exact.solve(instance, gap=5)
    assert result.lower_bound < optimum <= result.schedule.objective
    assert 100 * result.schedule.objective <= 105 * result.lower_bound


@pytest.mark.parametrize("machines", [1, 3])
def test_a_gap_counts_what_overdue_jobs_cost_in_any_case(machines):
    jobs = [replace(job, due_date=-(10**6)) for job in two_groups(12).jobs]
    instance = wmad.Instance([replace(job, due_from=None) for job in jobs], machines=machines)
    result = wmad_exact.solve(instance, gap=1)
    assert result.status == "feasible"
    assert 100 * result.schedule.objective <= 101 * result.lower_bound


def test_every_reported_bound_is_valid(monkeypatch):
    monkeypatch.setattr("wmad_exact.totals.REPORT_SECONDS", 0)
    for seed in range(5):
        reports = []
        result = wmad_exact.solve(on(two_groups(30, seed), 3), progress=reports.append)
        bounds = [report.lower_bound for report in reports if report.lower_bound]
        assert result.status == "optimal" and len(set(bounds)) > 2
        assert bounds == sorted(bounds) and bounds[-1] <= result.schedule.objective


def test_too_many_jobs_are_refused_or_searched(monkeypatch):
    monkeypatch.setattr(diagram, "MOST_JOBS", 10)
    instance = on(two_groups(12), 2)
    with pytest.raises(wmad.NotApplicableError, match="12 jobs are too many"):
        wmad_exact.solve(instance, "network")
    assert wmad_exact.solve(instance).method == "search"


def test_the_flow_is_the_gradient_of_the_smoothed_bound(monkeypatch):
    seen, flow_at = [], smoothing.smooth_flow
    monkeypatch.setattr(
        smoothing, "smooth_flow", lambda *given: seen.append(given) or flow_at(*given)
    )
    wmad_exact.solve(on(two_groups(16), 2))
    diagram, point, width = max(seen, key=lambda given: len(given[0].nodes))
    step = 1e-5 * width
    slopes = [
        (
            flow_at(diagram, point + nudge, width).bound
            - flow_at(diagram, point - nudge, width).bound
        )
        / (2 * step)
        for nudge in step * np.eye(len(point))[:-1]
    ]
    assert slopes == pytest.approx(flow_at(diagram, point, width).gradient[:-1], abs=1e-3)

"""`network` on set-ups, times by machine, deadlines and fixed starts, mostly with no search."""

import os
import random
from dataclasses import replace

import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.exact.test_diagram import JustAboveTheOptimum, unaided  # noqa: F401
from tests.exact.test_sublimation import guess_early
from tests.samples import assert_only_its_engine_ran, budget_of, wider, wider_references
from wmad.instance import replaced
from wmad.solving.scaled import scale
from wmad_exact.network import subsets
from wmad_exact.network.diagram import branch_and_bound
from wmad_exact.network.families import families_on
from wmad_exact.network.machine_types import dealt_out, machine_types
from wmad_exact.network.rounded import rounded_proof
from wmad_exact.proof import Proof
from wmad_heur.local_search.construction import greedy_solution

FIRST = int(os.environ.get("WMAD_FIRST_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("WMAD_SEEDS", 200)))


def assert_settles(instance, optimum):
    result = wmad_exact.solve(instance, "network")
    found = result.status, result.schedule and result.schedule.objective
    assert found == ("infeasible" if optimum is None else "optimal", optimum), instance.jobs
    assert_only_its_engine_ran(result)
    return result


@pytest.mark.usefixtures("unaided")
def test_the_diagram_against_brute_force():
    for seed in SEEDS:
        instance = wider(seed)
        assert_settles(instance, oracle.optimum_of_wider(instance))


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("is_starved", [False, True])
def test_sublimation_against_brute_force(is_starved, monkeypatch, tune):
    """With a starved ascent, the graphs and their sublimation must do the work."""
    tune(engine="sublimation")
    if is_starved:
        tune(sublimation_steps=1)
        tune(sublimation_progress=0)
        guess_early(monkeypatch)
    for seed in SEEDS:
        instance = wider(5 * seed + 3 + is_starved)  # these have one machine
        assert_settles(instance, oracle.optimum_of_wider(instance))


@pytest.mark.usefixtures("unaided")
def test_the_subsets_against_brute_force(tune):
    tune(engine="subsets")
    for seed in SEEDS[::2]:
        instance = wider(seed, most_jobs=6)
        assert_settles(instance, oracle.optimum_of_wider(instance))


@pytest.mark.usefixtures("unaided")
def test_the_tightest_cutoff_leaves_an_optimum():
    for seed in SEEDS:
        instance = wider(-seed)
        if (optimum := oracle.optimum_of_wider(instance)) is not None:
            part = scale(instance)
            proof = JustAboveTheOptimum(part, (optimum - part.fixed_cost) // part.cost_unit)
            branch_and_bound.build_tree(proof, budget_of()).run()
            assert proof.cost == proof.bound == proof.optimum, seed


@pytest.mark.usefixtures("unaided")
def test_rounded_times_never_bound_above_the_optimum():
    rounded_some = False
    for seed in SEEDS:
        instance = wider(seed, most_jobs=5)
        optimum, part = oracle.optimum_of_wider(instance), scale(instance)
        proof = Proof(greedy_solution(part), on_change=lambda: None)
        if rounded := rounded_proof(proof, step=2 + seed % 3):
            subsets.prove(rounded, lambda: False)
            rounded_some |= proof.bound > 0
            if optimum is not None:
                assert not proof.is_infeasible
                assert part.objective(proof._bound) <= optimum, seed
    assert rounded_some


def test_the_reference_instances():
    for _, instance, optimum in wider_references():
        assert_settles(instance, optimum)


def binding_only(instance, positions):
    jobs = [
        job if position in positions else replace(job, hard_deadline=None, fixed_start=None)
        for position, job in enumerate(instance.jobs)
    ]
    return replaced(instance, jobs=jobs)


def test_a_conflict_has_no_schedule_and_no_job_to_spare():
    sizes = set()
    for seed in SEEDS:
        instance = wider(seed, most_jobs=6)
        conflict = set(wmad_exact.solve(instance).conflict)
        sizes.add(len(conflict))
        if conflict:
            assert oracle.optimum_of_wider(binding_only(instance, conflict)) is None, seed
        under_way = set(filter(scale(instance).is_under_way, conflict))
        for position in conflict - under_way if instance.has_setups else conflict:
            relaxed = binding_only(instance, conflict - {position})
            assert oracle.optimum_of_wider(relaxed) is not None, seed
    assert sizes >= {0, 1, 2, 3}


def test_a_job_that_is_freed_for_a_conflict_keeps_its_release_date():
    jobs = [
        wmad.Job("a", "1", 1, 0, release_date=5, fixed_start=5, setup_class="x"),
        wmad.Job("b", "1", 1, 0, hard_deadline=3, setup_time=9, setup_class="x"),
    ]
    assert wmad_exact.solve(wmad.Instance(jobs)).conflict == (1,)


def test_a_huge_set_up_into_another_part_does_no_harm():
    machines = {"a": "M1", "b": "M1", "c": "M2"}
    jobs = [
        wmad.Job(n, 1, 2, 3, setup_class=name, allowed_machines=machines[name])
        for n, name in enumerate("aabbcc")
    ]
    table = wmad.Setups("abc", [[0, 1, 10**19], [2, 0, 1], [1, 2, 0]])
    assert_settles(wmad.Instance(jobs, "total", setups=table), 1 + 1 + 4 + 6 + 2)


def test_two_fixed_jobs_that_overlap_are_found_among_many(monkeypatch):
    monkeypatch.setattr("wmad_exact.conflict.LEAST_SECONDS", 1000)
    rng, colours = random.Random(0), "abcd"
    jobs = [
        wmad.Job(n, n, rng.randint(10, 99), rng.randint(0, 9000), setup_class=rng.choice(colours))
        for n in range(150)
    ]
    jobs = [replace(job, hard_deadline=20_000) if n % 10 else job for n, job in enumerate(jobs)]
    for position, start in ((7, 500), (40, 505), (90, 3000)):
        jobs[position] = replace(jobs[position], fixed_start=start)
    table = wmad.Setups(colours, [[5 * (one != other) for other in colours] for one in colours])
    result = wmad_exact.solve(wmad.Instance(jobs, "total", setups=table))
    assert (result.status, result.schedule, result.conflict) == ("infeasible", None, (7, 40))
    assert result.note == "no schedule meets the deadlines and fixed starts of jobs '7', '40'"


def test_without_a_schedule_or_a_proof_the_status_is_unknown():
    jobs = [wmad.Job(name, name, 5, 5, hard_deadline=9) for name in "ab"]
    result = wmad_exact.solve(wmad.Instance(jobs), time_limit=0)
    assert (result.status, result.schedule, result.conflict) == ("unknown", None, ())
    assert result.note.endswith("too late for 'b'")


def test_a_job_between_two_others_can_be_what_meets_a_deadline():
    jobs = [
        wmad.Job("a", "1", 1, 1, fixed_start=0),
        wmad.Job("bridge", "2", 1, 900),
        wmad.Job("c", "3", 1, 3, hard_deadline=3),
    ]
    table = wmad.Setups(["a", "bridge", "c"], [[0, 0, 50], [0, 0, 0], [0, 0, 0]])
    assert_settles(wmad.Instance(jobs, "total", setups=table), 898)


@pytest.mark.usefixtures("unaided")
def test_a_job_that_shortens_a_set_up_may_stay_late_beside_empty_machines():
    machines = [f"M{number}" for number in range(1, 7)]
    jobs = [
        wmad.Job("first", 1, 20, 0, 0, 9, allowed_machines="M1"),
        wmad.Job("bridge", 1, 1, 0, 0, 1, allowed_machines=machines),
        wmad.Job("last", 1, 20, 0, 0, 8, allowed_machines="M1"),
    ]
    table = wmad.Setups(["first", "bridge", "last"], [[0, 0, 9], [0, 0, 0], [9, 0, 0]])
    assert_settles(wmad.Instance(jobs, "total", setups=table), 9 * 20 + 21 + 8 * 41)


def test_due_dates_far_apart_still_share_their_set_ups():
    jobs = [wmad.Job(n, n % 2, 3, 9 + n % 2 * 10**9, setup_class=n % 3) for n in range(14)]
    table = wmad.Setups(range(3), [[0, 1, 2], [2, 0, 1], [1, 2, 0]])
    near = [replace(job, due_date=min(job.due_date, 200)) for job in jobs]
    optimum = wmad_exact.solve(wmad.Instance(near, "total", setups=table)).schedule.objective
    assert_settles(wmad.Instance(jobs, "total", setups=table), optimum)


def test_set_ups_that_depend_only_on_the_job_leave_one_family():
    part = scale(wmad.Instance(wmad.Job(n, n, 3, 4, setup_time=n + 1) for n in range(3)))
    families = families_on(part, 0, [0, 1, 2])
    assert families.of_job.tolist() == [0, 0, 0]
    assert families.length.tolist() == [4, 5, 6]


def test_a_machine_with_one_job_adds_no_more_than_its_set_up_to_its_length():
    jobs = [wmad.Job("a", 1, 2, 1, release_date=30, setup_time=1), wmad.Job("b", 1, 2, 1)]
    assert families_on(scale(wmad.Instance(jobs, machines=2)), 0, [0]).length[0] == 3


def test_jobs_are_dealt_out_by_their_set_ups_and_not_to_the_first_free_machine():
    jobs = [wmad.Job(n, 1, 1, 0, setup_class=name) for n, name in enumerate("abcd")]
    table = wmad.Setups("abcd", [[0, 9, 0, 0], [9, 0, 0, 9], [9, 9, 0, 9], [9, 9, 9, 0]])
    part = scale(wmad.Instance(jobs, "total", 2, table))
    assert dealt_out(part, machine_types(part), [1, 1, 2, 2], [0] * 4) == [[0, 3], [1, 2]]

"""Checking and timing follow the shop's answers, and each method keeps to its row of support."""

import contextlib
import dataclasses
import itertools
import random

import pytest

import wmad
import wmad_exact
import wmad_heur
from wmad.job import FIELDS
from wmad.solving.scaled import scale
from wmad.solving.timing import time_exactly
from wmad.support import SUPPORTED, Feature


def uneven(jobs):
    """The second machine takes twice as long. A set-up takes 2, but 1 for a machine's first job."""
    names = [job.name for job in jobs]
    table = wmad.Setups(names, [[2 * (a != b) for b in names] for a in names], [1] * len(names))
    times = ({"1": job.processing_time, "2": 2 * job.processing_time} for job in jobs)
    jobs = [
        dataclasses.replace(job, processing_time=each)
        for job, each in zip(jobs, times, strict=True)
    ]
    return wmad.Instance(jobs, "total", setups=table)


def test_a_schedule_is_checked_and_costed_by_the_answers():
    instance = uneven(wmad.from_lists([3, 4, 1], [0, 0, 0]).jobs)
    schedule = wmad.Schedule(instance, [1, 9, 1], [1, 1, 0])
    assert (schedule.objective, schedule.setup_times) == (7 + 17 + 2, (1, 2, 1))
    for starts, ready in (([1, 8, 1], 9), ([1, 9, 0], 1)):
        with pytest.raises(wmad.InfeasibleError, match=f"before its set-up ends at {ready}"):
            wmad.Schedule(instance, starts, [1, 1, 0])


@pytest.mark.parametrize(
    ("rule", "start", "fault"),
    [
        ({"hard_deadline": 7}, "4.5", "ends at 7.5, after its deadline 7"),
        ({"fixed_start": 2}, 3, "starts at 3, and not at its fixed start 2"),
        ({"fixed_start": 2}, 1, "starts at 1, and not at its fixed start 2"),
        ({"fixed_start": -1}, 0, "starts at 0, and not at its fixed start -1"),
        ({"fixed_start": 2, "release_date": 3}, 2, "before its release date 3"),
    ],
)
def test_a_schedule_keeps_deadlines_and_fixed_starts(rule, start, fault):
    with pytest.raises(wmad.InfeasibleError, match=fault):
        wmad.Schedule(wmad.Instance([wmad.Job("a", "1", 3, 9, **rule)]), [start])


def test_a_job_under_way_needs_no_set_up_and_decides_the_next():
    jobs = [
        wmad.Job("running", "1", 5, 0, fixed_start=-3, setup_class="red", setup_time=9),
        wmad.Job("same", "1", 1, 0, setup_class="red", setup_time=9),
        wmad.Job("other", "1", 1, 0, setup_class="blue", setup_time=4),
    ]
    assert wmad.best_timing(wmad.Instance(jobs), [0, 1, 2]).ends == (2, 3, 8)


@pytest.mark.parametrize("seed", range(20))
def test_an_order_is_timed_by_the_answers(seed):
    rng = random.Random(seed)
    drawn = [(rng.randint(0, 16), rng.randint(0, 3), 2, rng.randint(0, 6)) for _ in range(2)]
    jobs = [wmad.Job("a", "a", 1, 1)]  # which keeps the origin at 0 and the unit at 1
    jobs += [
        wmad.Job(name, name, 2, *numbers, hard_deadline=rng.choice([None, rng.randint(8, 18)]))
        for name, numbers in zip("bc", drawn, strict=True)
    ]
    instance, costs = uneven(jobs), []
    for starts in itertools.combinations(range(22), 2):
        with contextlib.suppress(wmad.InfeasibleError):
            costs.append(wmad.Schedule(instance, [1, *starts], [0, 1, 1]).objective)
    if costs:
        assert wmad.best_timing(instance, [[0], [1, 2]]).objective == min(costs)
        assert time_exactly(scale(instance), [1, 2], machine=1).cost + 1 == min(costs)
    else:
        with pytest.raises(wmad.InfeasibleError, match="after its deadline"):
            wmad.best_timing(instance, [[0], [1, 2]])


def test_equal_times_on_all_machines_are_one_time():
    job = wmad.Job("a", "1", {"M2": 5, "M1": 3, "M3": 3}, 9)
    assert (job.processing_time, job.machine_times) == (3, {"M1": 3, "M2": 5, "M3": 3})
    assert dataclasses.replace(job, due_date=4).machine_times == job.machine_times
    narrowed = dataclasses.replace(job, allowed_machines="M1, M3")
    assert narrowed == wmad.Job("a", "1", 3, 9, allowed_machines="M1, M3")


def test_downtime_on_one_machine_leaves_the_others_to_be_counted():
    downtime = wmad.Job("service", "0", 9, 0, 0, 0, fixed_start=0, allowed_machines="M2")
    instance = wmad.Instance([downtime, wmad.Job("a", "1", 3, 3)], "total", machines=3)
    assert instance.machine_names == ("M1", "M2", "M3")


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: wmad.Setups("ab", [[0, 1], [1]]), "1 set-ups from 'b' for 2 classes"),
        (lambda: wmad.Setups("ab", [[0, -1], [1, 0]]), "from 'a' to 'b': -1 is negative"),
        (lambda: wmad.Setups("ab", [[0, None], [1, 0]]), "from 'a' to 'b': 'None' is not a number"),
        (lambda: wmad.Setups("aa", [[0, 1], [1, 0]]), "repeats the class 'a'"),
        (lambda: wmad.Instance([FIRST, SECOND], setups=wmad.Setups("a", [[0]])), "lacks 'b'"),
        (lambda: wmad.Instance([FIRST], setups={"1": [[0]]}), "set-ups are a Setups"),
        (lambda: wmad.Job("a", "1", 3, 9, fixed_start=-3), "would have ended before the plan"),
        (lambda: wmad.Job("a", "1", {"M1": 3}, 9, allowed_machines="M2"), "no time on a machine"),
    ],
)
def test_bad_input_is_named(make, fault):
    with pytest.raises(wmad.InputError, match=fault):
        make()


FIRST, SECOND = wmad.Job("a", "1", 3, 9), wmad.Job("b", "2", 4, 12)
CHANGE_FOR = {
    Feature.ALLOWED_MACHINES: {"allowed_machines": "M1"},
    Feature.RELEASE_DATES: {"release_date": 2},
    Feature.DUE_WINDOWS: {"due_from": 7},
    Feature.UNEQUAL_WEIGHTS: {"earliness_weight": 2},
    Feature.SETUPS: {"setup_time": 2, "setup_class": "red"},
    Feature.MACHINE_TIMES: {"processing_time": {"M1": 3, "M2": 4}},
    Feature.DEADLINES: {"hard_deadline": 8},
    Feature.FIXED_STARTS: {"fixed_start": 1},
}
RUN = {
    "the paper's heuristics": wmad_heur.h1,
    "best timing": lambda each: wmad.best_timing(each, [[0, 1], []][: each.machines]),
    "search": wmad_heur.search,
    "network": lambda each: wmad_exact.solve(each, "network"),
    "milp": lambda each: wmad_exact.solve(each, "milp"),
    "certificates": lambda each: wmad_exact.certify(wmad_exact.solve(each).schedule, "proof.json"),
}


def instance_with(feature):
    if feature is Feature.PARALLEL_MACHINES:
        return wmad.Instance([FIRST, SECOND], machines=2)
    machines = "M1, M2" if feature is Feature.ALLOWED_MACHINES else ()
    second = dataclasses.replace(SECOND, allowed_machines=machines)
    return wmad.Instance([dataclasses.replace(FIRST, **CHANGE_FOR[feature]), second])


def test_every_optional_field_is_a_feature():
    changed = {name for change in CHANGE_FOR.values() for name in change} | {"machine_times"}
    assert changed >= {field.name for field in FIELDS if field.since > 1}


@pytest.mark.parametrize("feature", Feature)
@pytest.mark.parametrize("method", SUPPORTED)
def test_a_method_refuses_just_what_its_row_lacks(method, feature, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if feature in SUPPORTED[method]:
        assert RUN[method](instance_with(feature))
    monkeypatch.setitem(SUPPORTED, method, set(Feature) - {feature})
    with pytest.raises(wmad.NotApplicableError, match=f"{method} cannot take {feature.value}"):
        RUN[method](instance_with(feature))


def test_jobs_that_differ_in_any_field_are_of_different_types():
    part = scale(wmad.from_lists([3, 3], [9, 9], machines=2))
    assert part.job_types == [0, 0]
    for field in dataclasses.fields(part):
        column = getattr(part, field.name)
        if isinstance(column, list) and field.name != "machines":
            changed = dataclasses.replace(part, **{field.name: [column[0], object()]})
            assert changed.job_types == [0, 1], field.name

"""A field that a hash or a writer left out would give two problems one stored optimum."""

import dataclasses
import pickle

import pytest

import wmad
from wmad.files.writing import instance_csv
from wmad.job import FIELDS, number_fields
from wmad.solving.scaled import scale
from wmad.suites.case import Case
from wmad.suites.records import write_suite
from wmad_bench import load_suite
from wmad_bench.running.numbers_file import numbers_text

FIRST, *OTHERS = (wmad.Job("a", "1", 3, 9), wmad.Job("b", "2", 4, 9), wmad.Job("c", "2", 5, 9))
BASE = wmad.Instance([FIRST, *OTHERS], "total")


def with_first_job(**changes):
    return wmad.Instance([dataclasses.replace(FIRST, **changes), *OTHERS], "total")


def table(classes="abc", a_to_b=1, start=None):
    return wmad.Setups(classes, [[0, a_to_b, 2], [3, 0, 4], [5, 6, 0]], start)


# For each field of Job and of Instance, an instance that differs from the base in it alone.
CHANGED = {
    "name": with_first_job(name="z"),
    "group": with_first_job(group="2"),
    "processing_time": with_first_job(processing_time=7),
    "due_date": with_first_job(due_date=7),
    "earliness_weight": with_first_job(earliness_weight=7),
    "tardiness_weight": with_first_job(tardiness_weight=7),
    "release_date": with_first_job(release_date=7),
    "due_from": with_first_job(due_from=7),
    "jobs": wmad.Instance(OTHERS, "total"),
    "objective_name": wmad.Instance(BASE.jobs, "wmad"),
    "machines": wmad.Instance(BASE.jobs, "total", machines=2),
    "allowed_machines": with_first_job(allowed_machines="M1, M2"),
    "hard_deadline": with_first_job(hard_deadline=7),
    "fixed_start": with_first_job(fixed_start=0),
    "setup_time": with_first_job(setup_time=7),
    "setup_class": with_first_job(setup_class="b"),
    "machine_times": with_first_job(processing_time={"M1": 3, "M2": 7}),
    "setups": wmad.Instance(BASE.jobs, "total", setups=table()),
}
NAMES = {"name", "setup_class"}  # a class is only a name, until there are set-ups


def field_names(kind):
    return {field.name.lstrip("_") for field in dataclasses.fields(kind) if field.compare}


def test_every_field_is_listed():
    assert set(CHANGED) == field_names(wmad.Job) | field_names(wmad.Instance)
    assert {field.name for field in FIELDS} == field_names(wmad.Job) - {"name", "group"}


@pytest.mark.parametrize("field", sorted(set(CHANGED) - NAMES))
def test_the_hash_and_the_files_for_programs_show_the_field(field):
    changed = CHANGED[field]
    assert Case("", changed).hash != Case("", BASE).hash
    if field != "group":  # which matters to a program only through its divisor
        assert numbers_text(changed) != numbers_text(BASE)
    if field != "objective_name":  # which has a placeholder
        assert instance_csv(changed) != instance_csv(BASE)


@pytest.mark.parametrize("field", CHANGED)
def test_every_writer_keeps_the_field(field, tmp_path):
    changed = CHANGED[field]
    assert changed != BASE
    for suffix in ("csv", "json", "xlsx"):
        wmad.write_instance(changed, tmp_path / f"jobs.{suffix}")
        assert wmad.read(tmp_path / f"jobs.{suffix}") == changed
    assert wmad.read(changed.to_frame()) == changed
    assert pickle.loads(pickle.dumps(changed)) == changed
    write_suite(tmp_path / "suite.jsonl", {"one": changed})
    assert load_suite(tmp_path / "suite.jsonl") == {"one": changed}


def costs_by_first_start(instance):
    """None where the schedule is infeasible."""
    for start in range(15):
        try:
            yield wmad.Schedule(instance, [start, 30, 40]).objective
        except wmad.InfeasibleError:
            yield None


@pytest.mark.parametrize("field", number_fields(max(field.since for field in FIELDS)))
def test_schedules_and_solvers_see_the_field(field):
    """Or else they would give the optimum of the problem without it."""
    assert list(costs_by_first_start(CHANGED[field])) != list(costs_by_first_start(BASE))
    assert scale(CHANGED[field]) != scale(BASE)


def test_each_later_layout_for_programs_has_its_own_first_word():
    by_version = {field.since: CHANGED[field.name] for field in FIELDS if field.since > 1}
    words = {numbers_text(instance).split()[0] for instance in by_version.values()}
    assert len(words) == len(by_version)
    assert all(map(str.isalpha, words))


def test_the_hash_tells_which_machines_are_allowed():
    def allowing(*cells):
        pairs = zip(BASE.jobs, cells, strict=True)
        jobs = [dataclasses.replace(job, allowed_machines=cell) for job, cell in pairs]
        return Case("", wmad.Instance(jobs, "total")).hash

    assert allowing("A", "B", "") != allowing("A", "B", "B")
    assert allowing("A", "B", "") == allowing("X", "Y", "Y, X")
    assert allowing("A", "A", "") == Case("", BASE).hash


def classed(classes, setups=None, machines=1, **changes):
    pairs = zip(BASE.jobs, classes, strict=True)
    jobs = [dataclasses.replace(job, setup_class=name, **changes) for job, name in pairs]
    return wmad.Instance(jobs, "total", machines, setups)


def test_different_shops_never_share_a_hash_or_a_file_of_numbers(tmp_path):
    shops = [
        classed("abc", table()),
        classed("bac", table()),
        classed("aac", table()),
        classed("abc", table(a_to_b=9)),
        classed("abc", table(a_to_b="0.5")),
        classed("abc", table(start=[0, 0, 1])),
        classed("abc", table(), 2),
        classed("abc", {"1": table(), "2": table(a_to_b=9)}, 2),
        classed("abc", {"1": table(a_to_b=9), "2": table()}, 2),
        classed("abc", setup_time=1),
        classed("aac", setup_time=1),
        with_first_job(processing_time={"M1": 3, "M2": 7}),
        with_first_job(processing_time={"M1": 7, "M2": 3}),
        with_first_job(processing_time={"M1": 3, "M2": "3.5"}),
        with_first_job(hard_deadline=0),
        with_first_job(fixed_start=0),
        with_first_job(fixed_start=-1),
        BASE,
    ]
    assert len({Case("", shop).hash for shop in shops}) == len(shops)
    assert len(set(map(numbers_text, shops))) == len(shops)
    by_name = {str(number): shop for number, shop in enumerate(shops)}
    write_suite(tmp_path / "suite.jsonl", by_name)
    assert load_suite(tmp_path / "suite.jsonl") == by_name


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (classed("abc", table()), classed("zyx", table("zyx"))),
        (classed("abc", table()), CHANGED["setups"]),
        (classed("aab", setup_time=1), classed("yyx", setup_time=1)),
        (classed("aab"), BASE),
    ],
)
def test_the_names_of_classes_change_neither_the_hash_nor_the_numbers(one, other):
    assert Case("", one).hash == Case("", other).hash
    assert numbers_text(one) == numbers_text(other)

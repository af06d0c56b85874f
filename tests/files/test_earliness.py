from fractions import Fraction

import pytest

import wmad
import wmad_bench
from tests.files.test_instances import ORLIB
from wmad.suites.cases import load_cases

TABLE = "p,w,d\n4,2,9\n3,6,9"


def weights(instance):
    return [(job.earliness_weight, job.tardiness_weight) for job in instance.jobs]


@pytest.mark.parametrize(
    ("content", "share", "expected"),
    [
        (TABLE, 0, [(0, 2), (0, 6)]),
        (TABLE, "0.1", [(Fraction(1, 5), 2), (Fraction(3, 5), 6)]),
        (TABLE, 1, [(2, 2), (6, 6)]),
        (TABLE.replace("w", "late penalty"), 2, [(4, 2), (12, 6)]),
        ("p,d\n4,9\n3,8", 0, [(0, 1), (0, 1)]),
    ],
)
def test_the_share_sets_the_earliness_weights(content, share, expected, read):
    instance = read(content, earliness=share)
    assert (weights(instance), instance.objective_name) == (expected, "total")


def test_a_guessed_tardiness_weight_needs_no_partner(read):
    instance = read("p,backlog cost,d\n4,2,9", earliness=0)
    assert weights(instance) == [(0, 2)]


def test_the_objective_beside_a_share(read):
    assert read(TABLE, earliness=1, objective="wmad") == read(TABLE)
    assert read("p,d,objective\n4,9,wmad", earliness=0).objective_name == "total"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TABLE, {"earliness": -1}, "--earliness: -1 is negative"),
        (TABLE, {"earliness": "half"}, "--earliness: 'half' is not a number"),
        (TABLE, {"earliness": float("nan")}, "not a finite number"),
        (TABLE, {"earliness": 0, "objective": "wmad"}, "only for a share of 1"),
        ("p,alpha,beta,d\n1,2,2,9", {"earliness": 0}, "'alpha' holds earliness weights"),
        ("p,late fee,storage fee (early),d\n1,2,2,9", {"earliness": 0}, "earliness"),
        (ORLIB, {"earliness": 0, "index": 1, "h": 0.2}, "has earliness weights"),
    ],
)
def test_a_share_is_refused(content, options, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(content, **options)


def test_a_weighted_tardiness_file_takes_a_share(tmp_path):
    (tmp_path / "wt2.txt").write_text("20 30\n4 6\n40 50\n" * 125)
    (case,) = load_cases(tmp_path / "wt2.txt", {"index": 1, "earliness": "0.5"})
    assert weights(case.instance) == [(2, 4), (3, 6)]
    assert case.source is None  # a program that read the file would solve another problem


def test_suites_and_instances_take_a_share_and_lose_their_shipped_optima():
    cases = load_cases(["small", wmad.example()], {"earliness": 0})
    assert {case.shipped_suite for case in cases} == {None}
    assert {case.instance.objective_name for case in cases} == {"total"}
    assert {job.earliness_weight for case in cases for job in case.instance.jobs} == {0}
    unequal = wmad.from_lists([1], [1], earliness_weights=[1], tardiness_weights=[2])
    with pytest.raises(wmad.InputError, match="earliness weights of their own"):
        wmad_bench.load_suite(unequal, earliness=0)

"""`milp` with set-ups, times by machine, deadlines and fixed starts, against brute force."""

import csv
from fractions import Fraction

import highspy
import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import ROOT, random_solution, wider
from wmad_exact import milp
from wmad_exact.milp import highs, time_indexed

WIDER = ROOT / "tests" / "data" / "wider"
QUICK_ROWS = [  # one machine with set-ups takes several seconds
    row
    for row in csv.DictReader((WIDER / "expected.csv").read_text().splitlines())
    if row["instance"].startswith(("n009", "n010-m2", "n010-m3", "n010-m1-deadlines"))
]


@pytest.fixture
def poor_start(monkeypatch, tune):
    """Starts `milp` from random orders, which often miss a deadline."""
    tune(uses_search=False)
    monkeypatch.setattr(
        "wmad_heur.local_search.construction.greedy_solution", lambda part: random_solution(part, 0)
    )


@pytest.fixture(params=["time-indexed", "disjunctive"])
def model(request, monkeypatch, poor_start):
    """Holds `milp` to one model, in this process."""
    monkeypatch.setattr(time_indexed, "suits", lambda _: request.param == "time-indexed")
    monkeypatch.setattr(milp, "_is_small", lambda _: True)


def assert_settles(instance, optimum):
    result = wmad_exact.solve(instance, "milp")
    if optimum is None:
        assert (result.status, result.schedule) == ("infeasible", None), instance.jobs
    else:
        assert result.status == "optimal", instance.jobs
        assert result.schedule.objective == result.lower_bound == optimum, instance.jobs


def test_random_instances(model):
    optima = []
    for instance in (wider(seed, 5) for seed in range(60)):
        optima.append(oracle.optimum_of_wider(instance))
        assert_settles(instance, optima[-1])
    assert 5 < optima.count(None) < 30


def test_a_shortcut_through_a_class_needs_a_job_of_that_class(model):
    """From a to c takes 9, but nothing by way of b, whose job is released too late for that."""
    setups = wmad.Setups("abc", [[0, 0, 9], [9, 0, 0], [9, 0, 0]], [0, 9, 9])
    for release, optimum in ((0, 1 + 3), (30, 1 + 11)):
        jobs = [wmad.Job(name, "1", 1, 0) for name in "ac"] + [
            wmad.Job("b", "1", 1, 0, 0, 0, release)
        ]
        assert_settles(wmad.Instance(jobs, "total", setups=setups), optimum)


def test_machines_that_differ_only_in_set_ups_are_not_of_one_type(model):
    setups = {"1": wmad.Setups(["a"], [[0]], [5]), "2": wmad.Setups(["a"], [[0]], [1])}
    assert_settles(wmad.Instance([wmad.Job("a", "1", 2, 0)], "total", 2, setups), 3)


def packed(deadline):
    """Three jobs that end at 9 at the soonest, in any order."""
    jobs = (wmad.Job(str(length), "1", length, 0, hard_deadline=deadline) for length in (2, 3, 4))
    return wmad.Instance(jobs, "total")


def test_a_deadline_that_no_job_can_meet_even_alone(model):
    assert_settles(packed(1), None)


@pytest.mark.parametrize("digits", [6, 9, 12, 20])
def test_no_tolerance_decides_whether_a_deadline_is_met(digits, poor_start):
    hair = Fraction(1, 10**digits)
    assert_settles(packed(9 - hair), None)
    # The cheap order misses the deadline by a hair, and the other meets it exactly.
    jobs = [wmad.Job("a", "1", 1, 0, 0, 9), wmad.Job("b", "1", 2, 0, 0, 0, hard_deadline=3 - hair)]
    jobs.append(wmad.Job("c", "1", 1 + hair, 0, 0, 0, hard_deadline=4 + hair))
    result = wmad_exact.solve(wmad.Instance(jobs, "total"), "milp")
    assert (result.status, result.schedule.objective) == ("optimal", 27)


def test_giving_up_is_no_proof_that_there_is_no_schedule(poor_start, monkeypatch):
    monkeypatch.setattr(highs.Session, "_solve", lambda *_: highspy.HighsModelStatus.kUnknown)
    assert wmad_exact.solve(packed(8), "milp").status == "unknown"


def test_a_child_process_finds_a_schedule_or_that_there_is_none(poor_start, monkeypatch):
    monkeypatch.setattr(milp, "_is_small", lambda _: False)
    assert_settles(packed(8), None)
    jobs = [wmad.Job(str(end), "1", 2, 5, hard_deadline=end) for end in (2, 4, 6, 8)]
    assert_settles(wmad.Instance(jobs, "total"), 3 + 1 + 1 + 3)


@pytest.mark.parametrize("row", QUICK_ROWS, ids=lambda row: row["instance"])
def test_stored_optima(row):
    path = WIDER / row["instance"]
    setups = path.with_stem(f"{path.stem}-setups")
    options = {"setups": setups} if setups.exists() else {}
    instance = wmad.read(path, objective=row["objective"], machines=int(row["machines"]), **options)
    assert_settles(instance, None if row["optimum"] == "infeasible" else Fraction(row["optimum"]))

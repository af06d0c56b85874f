"""Python heuristics: labels, parameters, time limits, anytime methods and child processes."""

import functools
import json
import math
import multiprocessing
import runpy
from fractions import Fraction

import pytest

import wmad
import wmad_bench
import wmad_exact
from tests.bench.conftest import cost_of
from wmad_bench.results.rows import primal_integral
from wmad_bench.running.heuristics import parse_notation

FORWARDS = list(range(13))


def rotated(places):
    return FORWARDS[places:] + FORWARDS[:places]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("h1-text", ("h1-text", "", "h1-text", {})),
        ("search(iterations=5)", ("search(iterations=5)", "", "search", {"iterations": 5})),
        ("short = search(iterations=5)", ("short", "", "search", {"iterations": 5})),
        ("cold=sa.py:f(t=-0.1, a=[1, 2])", ("cold", "sa.py", "f", {"t": -0.1, "a": [1, 2]})),
        ("SA (cold)=pkg.sa:A.f(x='a:b=(')", ("SA (cold)", "pkg.sa", "A.f", {"x": "a:b=("})),
        (r"C:\my (1)\sa.py:f", (r"C:\my (1)\sa.py:f", r"C:\my (1)\sa.py", "f", {})),
        ("t=1.py:f", ("t=1.py:f", "t=1.py", "f", {})),
    ],
)
def test_the_notation(text, expected, mine):
    (mine.parent / "t=1.py").touch()
    assert parse_notation(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mine.py:shuffled(seed=open('evaluated', 'w'))", "seed takes a literal"),
        ("mine.py:shuffled(seed=fast)", "seed takes a literal"),
        ("mine.py:shuffled(1)", "name=value"),
        ("mine.py:shuffled(seed=1", "name=value"),
        ("mine.py:shuffled(seed=1)(seed=2)", "name=value"),
        ("mine.py:shuffled(seed=1, seed=2)", "named once"),
        ("mine.py:shuffled(sead=1)", "unexpected keyword argument 'sead'"),
        ("=h1", "a heuristic is"),
        (["a=h1", "a=h2"], "2 heuristics are called 'a'"),
    ],
)
def test_bad_parameters_are_refused_and_never_evaluated(text, cause, mine):
    with pytest.raises(wmad.InputError, match=cause):
        wmad_bench.bench("example", text)
    assert not (mine.parent / "evaluated").exists()


TURNING = """
def turn(instance, places=(0,), seed=0):
    by = places.pop() if isinstance(places, list) else seed
    return instance.jobs[by:] + instance.jobs[:by]

def told(instance, time_limit):
    return turn(instance, [int(time_limit) % 13])

def optional(instance, time_limit=3):
    return told(instance, time_limit)

def raising(instance):
    raise ValueError("no good")
"""


def test_parameters_reach_every_run_and_tell_runs_apart(mine, no_report):
    mine.write_text(TURNING)
    given = ["a=mine.py:turn(places=[2])", "b=mine.py:turn(seed=5)"]
    results = wmad_bench.bench(wmad.example(), given, seeds=2, out="out")
    assert list(results["heuristic"]) == ["a", "a", "b"]
    assert list(results["objective"]) == [cost_of(rotated(places)) for places in (2, 2, 5)]
    again = wmad_bench.bench(wmad.example(), ["a=mine.py:turn(places=[3])", given[1]], out="out")
    assert (again["objective"][0], again.attrs["reused"]) == (cost_of(rotated(3)), 1)


def test_compare_takes_labels_parameters_and_failures(cli, mine):
    mine.write_text(TURNING)
    given = ["h1", "two=mine.py:turn(places=[2])", "bad=mine.py:raising"]
    ran = cli("compare", "example", "--json", *(f"--heuristic={each}" for each in given))
    shown = json.loads(ran.out)
    assert [each["method"] for each in shown["heuristics"]] == ["h1", "two"]
    assert shown["heuristics"][1]["objective"] == cost_of(rotated(2))
    assert "no good" in shown["failed"]["bad"]["cause"]


def test_a_function_is_given_the_time_limit_unless_it_has_its_own(mine, no_report):
    mine.write_text(TURNING)
    bound = functools.partial(runpy.run_path(str(mine))["told"], time_limit=1)
    given = ["mine.py:told", "mine.py:optional", "mine.py:told(time_limit=2)", bound]
    for limit, expected in ((None, (60, 3, 2, 1)), (70, (70, 70, 2, 1))):
        results = wmad_bench.bench("example", given, time_limit=limit, out="out")
        assert list(results["objective"]) == [cost_of(rotated(each % 13)) for each in expected]


OVER_TIME = """
import time, wmad
WORSE, BETTER, BEST = {orders}

def job_by_job(instance):
    yield from BETTER

def improving(instance):
    yield WORSE
    yield wmad.best_timing(instance, BETTER)
    yield WORSE
    return BEST

def lying(instance):
    yield BETTER
    schedule = wmad.best_timing(instance, WORSE)
    vars(schedule)["objective"] = 0
    yield schedule

def wrong(instance):
    yield BEST
    yield BEST[1:]

def working_to_the_limit(instance, time_limit):
    time.sleep(time_limit + 0.01)
    return BEST

def late(instance):
    yield BETTER
    time.sleep(1.01)
    yield BEST

def hanging(instance):
    yield WORSE
    yield BETTER
    time.sleep(1000)
"""


@pytest.fixture
def costs(mine):
    """Of the worse, the better and the best order."""
    best = list(wmad_exact.solve(wmad.example()).schedule.order)
    orders = sorted([FORWARDS, FORWARDS[::-1], best], key=cost_of, reverse=True)
    mine.write_text(OVER_TIME.format(orders=orders))
    return list(map(cost_of, orders))


def test_an_anytime_method_scores_its_best_answer(costs, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "wmad_bench.report.folder.write_report", lambda *given: seen.append(given[3])
    )
    given = {name: f"mine.py:{name}" for name in ("job_by_job", "improving", "lying", "wrong")}
    results = wmad_bench.bench("example", given, out="out")
    assert list(results["status"]) == ["ok", "ok", "ok", "infeasible"]
    assert list(results["objective"][:3]) == [costs[1], costs[2], costs[1]]
    assert list(results["seconds_to_best"].notna()) == [False, True, True, False]
    assert list(results["seconds_to_optimum"].notna()) == [False, True, False, False]
    assert [float(value) for _, value in seen[0][1].improvements] == costs

    assert wmad_bench.bench("example", given, out="out").attrs["reused"] == 4
    assert seen[1][1].improvements == seen[0][1].improvements


def test_the_limit_ends_an_anytime_method_and_only_who_is_told_it_has_a_grace(costs, no_report):
    given = [f"mine.py:{name}" for name in ("working_to_the_limit", "late", "hanging")]
    results = wmad_bench.bench("example", given, time_limit=1, out="out")
    assert list(results["objective"]) == [costs[2], costs[1], costs[1]]
    assert list(results["seconds"][1:]) == [1, 1]
    longer = wmad_bench.bench("example", given[1], time_limit=30, out="out")
    assert longer["objective"][0] == costs[2]


def test_the_primal_integral_is_bertholds():
    improvements = [(2.0, Fraction(200)), (6.0, Fraction(125))]
    assert primal_integral(improvements, Fraction(100), 10) == pytest.approx(2 + 4 / 2 + 4 / 5)
    assert primal_integral([(1.0, Fraction(5)), (3.0, Fraction(0))], Fraction(0), 10) == 3
    assert primal_integral([(10.5, Fraction(100))], Fraction(100), 10) == 10
    assert primal_integral([], Fraction(100), 10) == 10


POOLED = """
import multiprocessing, os, time
offset = 0

def prepare(value):
    global offset
    offset = value

def place(job):
    return (job + offset) % 13

def first(instance):
    return instance.jobs

def pooled(instance, start="spawn"):
    with multiprocessing.get_context(start).Pool(1, prepare, [2]) as pool:
        return pool.map_async(place, range(13)).get(50)

def crashing(instance):
    if os.fork() == 0:
        time.sleep(1000)
    os.abort()
"""
needs_fork = pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="no fork"
)


@pytest.mark.parametrize("file", ["mine.py", "json.py"])
def test_a_second_function_of_a_file_can_use_a_pool(file, mine):
    (mine.parent / "code").mkdir()
    (mine.parent / "code" / file).write_text(POOLED)
    results = wmad_bench.bench("example", [f"code/{file}:first", f"code/{file}:pooled"])
    assert results["objective"][1] == cost_of(rotated(2))


@needs_fork
def test_a_callable_sent_by_value_can_use_a_pool():
    script = {"__name__": "__main__"}
    exec(POOLED, script)
    given = {start: functools.partial(script["pooled"], start=start) for start in ("fork", "spawn")}
    assert list(wmad_bench.bench("example", given)["objective"]) == [cost_of(rotated(2))] * 2


@needs_fork
def test_a_crash_is_seen_though_a_forked_child_holds_the_pipe(mine):
    mine.write_text(POOLED)
    row = wmad_bench.bench("example", "mine.py:crashing", time_limit=20).iloc[0]
    assert (row["status"], row["cause"]) == ("crash", "the process was ended by SIGABRT")
    assert math.isnan(row["objective"])


@pytest.mark.parametrize("objective", ["wmad", "total"])
def test_the_integers_of_an_instance_give_its_objective(objective):
    instance = wmad.from_lists(
        ["1.5", 2, "0.25", 3],
        [1, 1, "7.2", "7.2"],
        ["0.1", 2, 3, 4],
        release_dates=[0, "0.5", 0, 0],
        due_from=[1, 1, 7, 7],
        allowed_machines=["A", None, "B", "A"],
        objective=objective,
    )
    whole = instance.to_integers()
    assert (whole.time_scale, whole.processing_times) == (20, [30, 40, 5, 60])
    assert whole.release_dates == [0, 10, 0, 0]
    assert whole.allowed_machines == [(0,), (0, 1), (1,), (0,)]
    ends = [30, 50, 55, 142]
    cost = sum(
        whole.earliness_weights[job] * max(0, whole.due_from[job] - end)
        + whole.tardiness_weights[job] * max(0, end - whole.due_dates[job])
        for job, end in enumerate(ends)
    )
    schedule = wmad.Schedule(instance, [0, "0.5", "2.5", "4.1"], [0, 1, 1, 0])
    assert (type(cost), cost) == (int, whole.cost_scale * schedule.objective)


def test_whole_numbers_stay_as_they_are_in_lists_that_the_caller_may_change():
    instance = wmad.from_lists([4, 2], [6, 8], earliness_weights=[0, 2], tardiness_weights=[4, 6])
    instance.to_integers().processing_times.sort()
    whole = instance.to_integers()
    assert (whole.processing_times, whole.time_scale, whole.cost_scale) == ([4, 2], 1, 1)
    assert (whole.earliness_weights, whole.tardiness_weights) == ([0, 2], [4, 6])

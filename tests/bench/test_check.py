import json
import math
import random
import re
from fractions import Fraction
from types import SimpleNamespace

import pandas as pd
import pytest

import wmad
import wmad_bench
import wmad_heur
from tests.samples import ONE_GROUP
from wmad_bench import regression
from wmad_bench.regression import failure_lines
from wmad_bench.results import baselines
from wmad_bench.results.criteria import tested as finding_of
from wmad_bench.results.rows import Outcome
from wmad_bench.running.plan import RunSpec

GOOD = "import wmad_heur\nf = wmad_heur.h1\n"
WORSE = "import wmad_heur\nf = wmad_heur.h2\n"


def test_a_heuristic_made_worse_fails_against_its_baseline(cli, mine):
    command = "check", "example", "--heuristic", "mine.py:f", "--baseline", "base.jsonl"
    mine.write_text(GOOD)
    assert cli(*command).status == 2
    assert cli(*command, "--update").status == cli(*command).status == 0
    mine.write_text(WORSE)
    ran = cli(*command)
    assert ran.status == 1
    assert "example: mine.py:f: worse than its baseline: 79.49" in ran.out
    assert cli(*command, "--update").status == 0
    mine.write_text(GOOD)
    assert cli(*command).status == 0
    assert "no baseline" in cli(*command, "needs-idle-time").out


def test_another_seed_is_named_as_a_cause_of_a_missing_baseline(cli):
    command = "check", "example", "--heuristic", "search", "--baseline", "base.jsonl"
    assert cli(*command, "--update").status == 0
    assert "none for this label and seed" in cli(*command, "--seed", 7).out


def test_a_failing_heuristic_fails_and_writes_no_baseline(cli, mine, tmp_path):
    ran = cli("check", "example", "--heuristic", "mine.py:raising", "--baseline", "b", "--update")
    assert ran.status == 1
    assert "example: mine.py:raising: error: ZeroDivisionError" in ran.out
    assert not (tmp_path / "b").exists()


def test_update_never_replaces_another_kind_of_file(cli, mine):
    ran = cli("check", "example", "--heuristic", "h1", "--baseline", "mine.py", "--update")
    assert ran.status == 2
    assert "not a wmad baseline" in ran.err


def test_the_one_line_assertion_bounds_each_gap():
    wmad_bench.assert_no_regression(wmad_heur.h1, "example", max_gap=12.28)
    with pytest.raises(AssertionError, match=r"example: h1: its gap to the optimum is 12.28%"):
        wmad_bench.assert_no_regression(wmad_heur.h1, "example", max_gap=12.27)


def test_missing_an_optimum_of_0_exceeds_any_gap():
    suite = {"zero": wmad.from_lists([1, 1], [1, 9])}
    verdicts = wmad_bench.check(suite, ["h1", "search"], max_gap=1e9)
    assert list(verdicts["passed"]) == [False, True]
    assert failure_lines(verdicts) == ["zero: h1: its gap to the optimum is infinite, above 1e+09%"]


def test_a_heuristic_that_applies_nowhere_has_not_passed():
    assert not wmad_bench.check({"one group": wmad.read(ONE_GROUP)}, "h1")["passed"][0]


def test_built_in_heuristics_are_held_to_the_shipped_baseline(monkeypatch):
    assert wmad_bench.check("small", "h3")["passed"].all()
    read = baselines._read

    def with_h3_as_good_as_search(path):
        return {key: {"h3": values["search seed 0"]} for key, values in read(path).items()}

    monkeypatch.setattr(baselines, "_read", with_h3_as_good_as_search)
    assert not wmad_bench.check("small", "h3")["passed"].all()


def test_a_check_of_feasibility_alone_says_so(cli, mine):
    command = "check", "example", "--heuristic", "mine.py:in_order"
    ran = cli(*command)
    assert ran.status == 0
    assert "only feasibility was checked for mine.py:in_order" in ran.out
    assert "--max-gap, --max-mean-gap or --baseline" in ran.out
    assert "feasibility" not in cli(*command, "--max-mean-gap", 1e9).out
    verdicts = wmad_bench.check("small", ["h3", "h2=h1"])
    assert verdicts.attrs["feasibility_only"] == ["h2"]
    assert verdicts["passed"].all()


def results_with(*costs):
    """Claimed costs on three instances whose optima are 10, 100 and 0."""
    rows = pd.DataFrame({"instance": ["a", "a", "b", "zero"], "cost": costs})
    instances = {
        "a": wmad.from_lists([10], [0]),
        "b": wmad.from_lists([100], [0]),
        "zero": wmad.from_lists([1], [1]),
    }
    return {"suites": instances, "results": {"theirs": rows}}


def test_the_mean_gap_is_that_of_the_report_and_is_judged_exactly():
    given = results_with(10, 12, 150, 0)  # gaps of 10%, 50% and 0
    assert wmad_bench.summary(wmad_bench.bench(**given))["mean_gap"][0] == 20
    assert wmad_bench.check(**given, max_mean_gap=20)["passed"].all()
    assert failure_lines(wmad_bench.check(**given, max_mean_gap=19.99)) == [
        "all instances: theirs: its mean gap is 20%, above 19.99%"
    ]


def test_missing_an_optimum_of_0_exceeds_any_mean_gap():
    assert failure_lines(wmad_bench.check(**results_with(10, 10, 100, 1), max_mean_gap=1e9)) == [
        "all instances: theirs: its mean gap is infinite, above 1e+09%, "
        "as it misses the optimum of 0 on zero"
    ]


def test_every_table_and_page_shows_a_missed_optimum_of_0(tmp_path):
    results = wmad_bench.bench(**results_with(10, 10, 100, 1), out=tmp_path)
    assert results["gap_percent"].max() == math.inf
    for table in ("summary", "by_size"):
        figures = pd.read_csv(tmp_path / f"{table}.csv").iloc[0]
        assert figures["mean_gap"] == figures["worst_gap"] == math.inf
    assert r"$\infty$" in (tmp_path / "summary.tex").read_text()
    assert "mean if finite" in (tmp_path / "report.html").read_text("utf-8")


def test_a_small_optimum_that_decides_the_mean_is_named():
    def notes(costs, run=wmad_bench.bench, **options):
        optima = {"a": 100, "b": 100, "c": 100, "tiny": 1}
        instances = {name: wmad.from_lists([value], [0]) for name, value in optima.items()}
        rows = pd.DataFrame({"instance": list(optima), "cost": costs})
        return run(instances, results={"theirs": rows}, **options).attrs["notes"]

    assert notes([110, 110, 110, 3]) == notes([110, 110, 110, 3], wmad_bench.check, max_mean_gap=9)
    assert notes([110, 110, 110, 3]) == [
        "one small optimum raises the mean gap of theirs from 10.00% to 57.50%: "
        "tiny has the optimum 1 and the gap 200.00%"
    ]
    assert notes([110, 110, 300, 1]) == notes([290, 290, 290, 3]) == notes([100] * 3 + [1]) == []


def test_a_baseline_can_be_judged_on_the_mean(tmp_path):
    def failures(*costs, **options):
        verdicts = wmad_bench.check(**results_with(*costs), baseline=tmp_path / "b", **options)
        return failure_lines(verdicts)

    assert failures(10, 12, 130, 0, update=True) == []
    assert len(failures(13, 13, 105, 0)) == 2
    assert failures(13, 13, 105, 0, on_mean=True) == []
    assert "20.5% against 20%" in failures(13, 13, 111, 0, on_mean=True)[0]
    assert "zero: theirs: worse than its baseline" in failures(10, 10, 100, 1, on_mean=True)[0]


def share_failing(old_seeds, new_seeds, worse_by=1, optimum=100, trials=400):
    """At 0.05, of a simulated method on 20 instances: often optimal, and at times far off."""
    draw = random.Random(0)
    cases = [SimpleNamespace(name=str(number), hash="") for number in range(20)]
    optima = {
        case.name: SimpleNamespace(schedule=SimpleNamespace(objective=optimum)) for case in cases
    }

    def cost(factor=1):
        return Fraction(optimum + int(factor * 3 * draw.expovariate(1) ** 2))

    failures = 0
    for _ in range(trials):
        baseline = {(c.name, ""): {f"m seed {seed}": cost() for seed in old_seeds} for c in cases}
        runs = (RunSpec(case, "m", seed, 1) for case in cases for seed in new_seeds)
        outcomes = [Outcome(run, "ok", "", 0, claimed_objective=cost(worse_by)) for run in runs]
        failures += bool(finding_of(outcomes, baseline, optima, 0.05)[1])
    return failures / trials


@pytest.mark.parametrize(
    ("old_seeds", "new_seeds", "optimum"),
    [([0], [0], 100), ([0, 1], [7, 8], 100), ([0], range(8), 100), (range(8), [9], 0)],
)
def test_an_unchanged_random_method_fails_as_often_as_the_level(old_seeds, new_seeds, optimum):
    assert 0.02 < share_failing(old_seeds, new_seeds, optimum=optimum) < 0.08


@pytest.mark.parametrize("optimum", [100, 0])
def test_a_random_method_that_is_worse_fails(optimum):
    assert share_failing(range(5), range(5, 10), 4, optimum, trials=50) > 0.9


def test_significance_on_the_command_line(cli, mine):
    assert cli("generate", "--jobs", "4,4", "--count", 8, "--out", "some").status == 0
    command = "check", "some", "--baseline", "b", "--significance", 0.01, "--heuristic"
    assert cli(*command, "m=search", "--update").status == 0
    ran = cli(*command, "m=search", "--seed", 5)
    assert ran.status == 0
    assert "m is not significantly worse than its baseline: p = 1\n" in ran.out
    ran = cli(*command, "m=mine.py:shuffled", "--on-mean", "--json")
    assert (ran.status, json.loads(ran.out)["p_values"]) == (1, {"m": 1 / 2**8})
    assert "worse than its baseline on 8 instances and better on 0" in ran.out
    assert "no baseline for 8 of the instances" in cli(*command, "other=search").out


def test_a_test_that_could_never_fail_does_not_pass(tmp_path):
    given = results_with(10, 12, 130, 0) | {"baseline": tmp_path / "b"}
    wmad_bench.check(**given, update=True)
    assert wmad_bench.check(**given, significance=0.125)["passed"].all()
    with pytest.raises(wmad.InputError, match="needs 4 instances or more"):
        wmad_bench.check(**given, significance=0.124)

    suite = given["suites"] | {"two groups": wmad.example()}  # h1 applies to this one alone
    wmad_bench.check(suite, "h1", baseline=tmp_path / "b", update=True)
    verdicts = wmad_bench.check(suite, "h1", baseline=tmp_path / "b", significance=0.1)
    assert "could never fail on 1" in failure_lines(verdicts)[0]


@pytest.mark.parametrize(
    ("level", "cause"),
    [(0, "between 0 and 1"), (5, "between 0 and 1"), ("nan", "between"), (0.05, "--baseline")],
)
def test_a_wrong_significance_is_bad_input(level, cause, cli, mine):
    ran = cli("check", "small", "--heuristic", "mine.py:shuffled", "--significance", level)
    assert (ran.status, cause in ran.err) == (2, True)


@pytest.mark.parametrize(
    "given", [{}, {"heuristics": "h1"}, {"programs": "p=p"}, {"results": "r=r"}, {"baseline": "b"}]
)
def test_a_new_shipped_suite_joins_only_our_own_check(given, monkeypatch):
    def report_suites(suites, reading):
        raise LookupError(suites)

    monkeypatch.setattr(regression, "SHIPPED", ("small", "paper", "stress", "new"))
    monkeypatch.setattr(regression, "load_cases", report_suites)
    with pytest.raises(LookupError) as raised:
        wmad_bench.check(**given)
    assert raised.value.args[0] == ("small", "paper", "stress", *([] if given else ["new"]))


USING_WMAD = """
import wmad, wmad_exact, wmad_heur

def by_ratio(instance):
    return sorted(instance.jobs, key=lambda job: job.processing_time / job.weight)

def yielding(instance):
    yield instance.jobs
    yield by_ratio(instance)

def pooled(instance):
    import multiprocessing, operator
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.map(operator.attrgetter("weight"), instance.jobs)
    return instance.jobs

def exact(instance):
    if not instance.is_symmetric:
        wmad_exact.solve(wmad.from_lists(range(1, 5001), [9] * 5000), "milp")
    return instance.jobs

def declaring(instance):
    try:
        return by_ratio(instance)
    except wmad.NotApplicableError as error:
        raise wmad.NotApplicableError("it needs equal weights") from error

def calling_ours(instance):
    return wmad_heur.h1(instance)
"""


@pytest.fixture
def unequal(cli, mine):
    mine.write_text(USING_WMAD)
    (mine.parent / "unequal.csv").write_text("p,d,alpha,beta\n1,5,1,2\n2,5,1,3\n")
    return "unequal.csv"


@pytest.mark.parametrize("function", ["by_ratio", "yielding", "pooled", "exact"])
def test_an_exception_that_no_heuristic_declared_is_a_failure(function, cli, unequal):
    ran = cli("check", "example", unequal, "--heuristic", f"f=mine.py:{function}")
    assert ran.status == 1
    assert re.search(r"unequal.csv: f: error: \w+Error: .* \(mine.py, line \d+\)", ran.out)
    assert ran.out.endswith("\n2 runs on 2 instances: 1 passed, 1 failed, 0 skipped\n")


@pytest.mark.parametrize("function", ["declaring", "calling_ours"])
def test_a_heuristic_that_declares_itself_not_applicable_is_skipped(function, cli, unequal):
    command = "check", "example", unequal, "--heuristic", f"mine.py:{function}"
    ran = cli(*command)
    assert ran.status == 0
    assert ran.out.endswith("\n2 runs on 2 instances: 1 passed, 0 failed, 1 skipped\n")
    counts = json.loads(cli(*command, "--json").out)["runs"]
    assert counts == {"passed": 1, "failed": 0, "skipped": 1}


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("command", ["bench", "check"])
@pytest.mark.parametrize("function", ["by_ratio", "declaring"])
def test_a_command_that_scored_nothing_fails(command, function, cli, unequal):
    heuristic = "--heuristic", f"mine.py:{function}"
    assert cli(command, unequal, *heuristic).status == 1
    assert cli(command, "example", *heuristic).status == 0

import re
import subprocess
import sys
import time
from fractions import Fraction

import pandas as pd
import pytest

import wmad
import wmad_bench
import wmad_heur
from tests import oracle
from tests.bench.conftest import without_time
from tests.pictures import page_in_browser
from tests.samples import two_groups, write_instance
from wmad.suites.records import write_suite


def test_gaps_are_to_the_true_optimum(mine, few):
    def backwards(instance):
        return reversed(instance.jobs)

    given = ["h1", "mine.py:in_order", "mine:shuffled", "mine.py:lying", backwards]
    results = (
        wmad_bench.bench(few, given, seeds=2).set_index(["instance", "heuristic"]).sort_index()
    )
    assert set(results["status"]) == {"ok"}
    for name, instance in few.items():
        optimum, rows = oracle.optimum_by_subsets(instance), results.loc[name]
        in_order = oracle.cost_of_order(oracle.rated_jobs(instance))
        expected = {
            "h1": wmad_heur.h1(instance).objective,
            "mine.py:in_order": in_order,
            "mine.py:lying": in_order,
            "backwards": oracle.cost_of_order(oracle.rated_jobs(instance)[::-1]),
        }
        for heuristic, value in expected.items():
            shown = Fraction(str(rows.loc[heuristic, "gap_percent"]))
            assert 0 <= shown - 100 * (value - optimum) / optimum < 1e-12
        assert list(rows.loc["mine:shuffled", "seed"]) == [0, 1]


def test_each_failure_is_a_row_and_the_run_goes_on(mine):
    expected = {
        "incomplete": ("infeasible", "leaves out job"),
        "raising": ("error", "ZeroDivisionError: division by zero (mine.py, line"),
        "exiting": ("error", "SystemExit"),
        "crashing": ("crash", "SIGABRT"),
        "hanging": ("timeout", "no answer in 2 s"),
        "in_order": ("ok", ""),
    }
    results = wmad_bench.bench(
        "example", {name: f"mine.py:{name}" for name in expected}, time_limit=2
    )
    for row in results.itertuples():
        assert row.status == expected[row.heuristic][0]
        assert expected[row.heuristic][1] in row.cause
    assert list(results["gap_percent"].notna()) == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("mine.py:absent", "no attribute 'absent'"),
        ("other.py:f", "no such file"),
        ("other:f", "no module"),
    ],
)
def test_a_heuristic_that_cannot_be_loaded_is_bad_input(given, cause, mine):
    with pytest.raises(wmad.InputError, match=cause):
        wmad_bench.bench("example", given)


def test_timings_leave_out_compilation(mine):
    mine.write_text(
        "import numba\n"
        "identity = numba.njit(lambda x: x)\n"
        "def f(instance):\n"
        "    if not identity.signatures:\n"
        "        return [identity(0)] and range(len(instance.jobs))\n"
        "    return range(len(instance.jobs))[::-1]\n"
    )
    reported = wmad_bench.bench("example", "mine.py:f")["objective"][0]
    assert reported == float(wmad.best_timing(wmad.example(), range(13)[::-1]).objective)


COUNTING = """
import os, signal, time, helper
def f(instance):
    with open("calls", "a") as calls:
        calls.write("x")
    if os.path.exists("stall") and os.path.getsize("calls") > 2:
        open("stalled", "w").close()
        while os.path.exists("stall"):
            time.sleep(0.01)
    return instance.jobs[::helper.STEP]
"""


def test_a_killed_run_resumes_and_changes_are_run_again(mine, tmp_path, no_report):
    mine.write_text(COUNTING)
    (tmp_path / "helper.py").write_text("STEP = +1")
    (tmp_path / "jobs").mkdir()
    for seed in range(4):
        write_instance(two_groups(6, seed), tmp_path / "jobs" / f"{seed}.csv")

    def calls_made_by_a_run():
        (tmp_path / "calls").write_text("")
        results = wmad_bench.bench("jobs", "mine.py:f", out="out")
        assert list(pd.read_csv("out/results.csv")["instance"]) == [
            f"{seed}.csv" for seed in range(4)
        ]
        return len((tmp_path / "calls").read_text()), list(results["objective"])

    (tmp_path / "stall").touch()
    command = [
        sys.executable,
        "-m",
        "wmad",
        "bench",
        "jobs",
        "--heuristic",
        "mine.py:f",
        "--out",
        "out",
    ]
    with subprocess.Popen(command) as process:
        while not (tmp_path / "stalled").exists() or len(pd.read_csv("out/results.csv")) < 2:
            assert process.poll() is None
            time.sleep(0.02)
        with pytest.raises(wmad.InputError, match="another run"):
            wmad_bench.bench("jobs", "h1", out="out")
        process.kill()
    (tmp_path / "stall").unlink()
    with (tmp_path / "out" / "journal.jsonl").open("a") as journal:
        journal.write('{"key": "cut sh')

    calls, values = calls_made_by_a_run()
    assert calls == 2
    write_instance(two_groups(6, 9), tmp_path / "jobs" / "0.csv")
    with pytest.warns(wmad.InputWarning, match="solved anew"):
        calls, values = calls_made_by_a_run()
    assert calls == 1
    (tmp_path / "helper.py").write_text("STEP = -1")
    calls, changed = calls_made_by_a_run()
    assert calls == 4
    assert changed != values


def test_reused_rows_are_stated_and_fresh_runs_them_again(cli, mine, tmp_path, no_report):
    mine.write_text("def f(instance):\n    return instance.jobs[::int(open('step').read())]\n")

    def objective_and_message(*options):
        ran = cli("bench", "example", "--heuristic", "mine.py:f", "--out", "out", *options)
        return pd.read_csv("out/results.csv")["objective"][0], ran.err.splitlines()[-2]

    (tmp_path / "step").write_text("1")
    forwards, message = objective_and_message()
    assert message == "reused 0 of 1 rows"
    (tmp_path / "step").write_text("-1")
    assert objective_and_message() == (
        forwards,
        "reused 1 of 1 rows from an earlier run; --fresh runs them again",
    )
    backwards, message = objective_and_message("--fresh")
    assert (backwards != forwards, message) == (True, "reused 0 of 1 rows")


def test_fresh_forgets_old_answers_even_if_it_is_cut_short(tmp_path, no_report):
    def stop(stage, done, total):
        if stage == "running":
            raise KeyboardInterrupt

    wmad_bench.bench("example", ["h1", "h2"], out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        wmad_bench.bench("example", "h1", out=tmp_path, fresh=True, progress=stop)
    assert wmad_bench.bench("example", ["h1", "h2"], out=tmp_path).attrs["reused"] == 1


def test_an_unproven_instance_has_a_gap_to_the_best_known_cost(few, tmp_path, too_large_to_prove):
    hard, store = {"hard": two_groups(40)}, tmp_path / "optima.jsonl"
    wmad_bench.optima(few, optima_file=store)
    too_large_to_prove()
    results = wmad_bench.bench(few | hard, "h1", optima_file=store)
    row = results.iloc[-1]
    assert not row["proven"]
    assert row[["optimum", "gap_percent"]].isna().all()
    assert 0 < row["gap_to_best_percent"] < row["gap_to_bound_percent"]
    (figures,) = wmad_bench.summary(results).to_dict("records")
    gaps = results["gap_percent"].fillna(results["gap_to_best_percent"])
    assert (figures["mean_gap"], figures["unproven"]) == (pytest.approx(gaps.mean()), 1)


def test_it_is_said_when_every_run_fails(cli, mine, tmp_path):
    mine.write_text("def f(instance, seed):\n    return range(13) if seed == 9 else 1 / 0\n")
    ran = cli("bench", "example", "--heuristic", "a=mine.py:f", "--seed", 4, "--out", "out")
    assert ran.out.splitlines()[-2:] == [
        "every run of a failed, with seeds 4, 5, 6",
        "3 runs on 1 instance: 0 scored, 3 failed, 0 skipped",
    ]
    assert "a: example, seed 5: error: ZeroDivisionError" in ran.out
    assert "Every run of a failed" in (tmp_path / "out" / "report.html").read_text()

    def notes(*heuristics, seeds):
        return wmad_bench.bench("example", heuristics, seeds=seeds).attrs["notes"]

    assert notes("a=mine.py:f", seeds=10) == []
    assert notes("a=mine.py:f", "h1", seeds=9) == ["every run of a failed, with seeds 0 to 8"]
    assert notes("a=mine.py:f", "b=mine.py:f", seeds=1) == [
        "every run failed",
        "every run of a failed, with seed 0",
        "every run of b failed, with seed 0",
    ]


def test_workers_give_the_same_rows(mine, few):
    given = ["h2", "search", "mine.py:shuffled"]
    one, two = (wmad_bench.bench(few, given, workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(without_time(one), without_time(two))


@pytest.mark.charts
def test_the_report_in_a_browser(cli, mine, tmp_path):
    name = "=<script>document.title='run'</script>&_%$x^$"
    write_suite(tmp_path / "suite.jsonl", {name: wmad.example()})
    wmad_bench.bench("suite.jsonl", {name: "h1", "failing": "mine.py:raising"}, out="out")
    out = tmp_path / "out"
    assert pd.read_csv(out / "results.csv")["instance"][0] == f"'{name}"
    assert pd.read_csv(out / "summary.csv")["heuristic"][0] == f"'{name}"
    latex = (out / "summary.tex").read_text()
    assert r"\&\_\%\$x\textasciicircum \$" in latex
    assert r"\<script\>" in (out / "summary.md").read_text()
    without_images = re.sub(
        r'src="data:image/png;base64,[\w+/=]*"', "", (out / "report.html").read_text()
    )
    assert without_images.rstrip().endswith("</html>")
    assert re.findall(r"//|\b(?:src|srcset|href|action)\s*=|url\(|@import", without_images) == []

    page = page_in_browser(out / "report.html")
    assert "<title>wmad benchmark</title>" in page
    assert "<script" not in page
    assert "<td>=&lt;script&gt;" in page
    assert "ZeroDivisionError" in page
    assert page.count('src="data:image/png') == 1

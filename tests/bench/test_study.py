"""A computational study: the literature's designs, published values, and exact entrants."""

import shutil
import subprocess
from pathlib import Path
from statistics import mean

import pandas as pd
import pytest

import wmad
import wmad_bench

SUITE = wmad_bench.generate([20], design="setups", tau=0.6, r=0.25, eta="0.25,0.75")
FIRST, SECOND = SUITE


def by_due_date(instance):
    return sorted(instance.jobs, key=lambda job: job.due_date)


def test_each_design_draws_from_its_published_ranges():
    drawn = wmad_bench.generate([200], design="tardiness", tf=[0.2, 0.6], rdd=0.4, count=2)
    jobs = drawn["tardiness-n200-tf0.6-rdd0.4-seed1"].jobs
    shares = [job.due_date / sum(each.processing_time for each in jobs) for job in jobs]
    assert len(drawn) == 4 and (min(shares), max(shares)) == pytest.approx((0.2, 0.6), abs=0.02)
    assert {(job.earliness_weight, job.tardiness_weight) for job in jobs} == {
        (0, weight) for weight in range(1, 11)
    }
    (shop,) = wmad_bench.generate([60], design="setups", tau=0.3, r=0.25, eta=0.25).values()
    dates = [job.due_date for job in shop.jobs]  # Cicirello's first has a mean of 4515 for 6450
    assert 0.75 * 4515 <= min(dates) < 4515 < max(dates) <= 4515 + 0.25 * (6450 - 4515) + 1
    assert mean(map(mean, shop.setups.times)) == pytest.approx(25, abs=1.5)
    tight, *_, loose = wmad_bench.generate([50], design="common-due-date").values()
    work = sum(job.processing_time for job in tight.jobs)
    assert (tight.jobs[0].due_date, loose.jobs[0].due_date) == (work // 5, 4 * work // 5)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ("--tf 0.2", "paper has no --tf"),
        ("--design setups --p-max 9", "setups has no --p-max"),
        ("--design tardiness --tf 20", "from 0 to 1"),
        ("--design tardy", "the designs are"),
    ],
)
def test_faults_of_a_design(options, fault, cli):
    assert fault in cli("generate", *options.split(), "--output", "x.jsonl").err


def test_a_folder_remembers_its_factors(cli):
    cli("generate", "--design", "tardiness", "--jobs", 5, "--tf", "0.6,1", "--rdd", 1, "--out", "d")
    results = wmad_bench.bench("d", ["search", by_due_date], seeds=1)
    assert list(results["rdi"][:2]) == [0, 1]
    assert list(wmad_bench.summary(results, "tf")["tf"]) == [0.6, 0.6, 1, 1]


def test_a_better_schedule_is_kept_and_no_method_is_its_own_reference(tmp_path):
    options = {"proof_limit": 0, "optima_file": tmp_path / "optima.jsonl", "seeds": 1}
    for _ in range(2):
        alone = wmad_bench.bench(SUITE, "search", **options)
        assert alone["gap_to_best_percent"].isna().all()
        assert wmad_bench.summary(alone)["mean_gap"].isna().all()
    later = wmad_bench.bench(SUITE, by_due_date, **options)
    assert list(later["best_known"]) == list(alone["objective"])
    assert (later["gap_to_best_percent"] > 0).all()


def test_published_values_are_claims(tmp_path):
    published = pd.DataFrame({"instance": [*SUITE], "best_known": [10**6, 5], "set": ["A", "B"]})
    options = {"proof_limit": 0, "reference": published, "by": "set", "out": tmp_path, "seeds": 1}
    results = wmad_bench.bench(SUITE, "search", **options)
    assert list(results["new_best"]) == [True, False] == list(~results["best_known_claimed"])
    assert results["best_known"][1] == 5 and not results["proven"].any()
    (written,) = (tmp_path / "new_best").iterdir()
    assert wmad.read_schedule(written, SUITE[FIRST]).objective == results["objective"][0]
    assert list(pd.read_csv(tmp_path / "by_set.csv")["set"]) == ["A", "B"]


@pytest.mark.parametrize(("value", "fault"), [(60, "below the proven"), (70, "a schedule costs")])
def test_a_wrong_optimum_is_reported(value, fault):
    published = pd.DataFrame({"instance": ["example"], "optimum": [value]})
    with pytest.warns(wmad.InputWarning, match=f"WRONG.*{fault}"):
        results = wmad_bench.bench("example", "h1", reference=published)
    assert results["best_known"][0] == 36758 / 585


def test_exact_methods_are_entrants_also_when_resumed(cli):
    for reused in (0, 3):
        results = wmad_bench.bench("example", ["milp", "slots", "h1"], out="r")
        assert results.attrs["reused"] == reused
        assert list(results["proof"][:2]) == ["optimal"] * 2 and pd.isna(results["nodes"][2])
        assert list(results["bound"][:2]) == pytest.approx([36758 / 585] * 2)
    assert list(wmad_bench.bench(SUITE, "slots", proof_limit=0)["status"]) == ["not_applicable"] * 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile_with_the_best_in_bold(cli):
    entrants = {"a_b & c": by_due_date, "search": "search", "same": "search"}
    wmad_bench.bench(SUITE, entrants, proof_limit=0, seeds=2, by="eta", out="r")
    rows = [row for row in Path("r/by_eta.tex").read_text().split("\n") if row.startswith("{0.")]
    bold = [["textbf" in cell for cell in row.split(" & ")] for row in rows]
    assert bold == [[False, False, False, True, False, True, False]] * 2
    subprocess.run(
        ["pdflatex", "-halt-on-error", "tables"], cwd="r", check=True, capture_output=True
    )

"""`certify` and `verify_certificate`."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import wmad
import wmad_bench
import wmad_exact
from tests.samples import EXPECTED, reference_instance, two_groups
from wmad_exact.certificate import checker

SIZES = ("n0009", "n0042", "n0200-spacing-0.3")
IDENTICAL = wmad.from_lists(
    [9] * 6 + [1] * 5 + [8] * 5,
    [14] * 6 + [23] * 5 + [33] * 5,
    [6] * 6 + [2] * 5 + [1] * 5,
    objective="total",
    machines=2,
)


@pytest.mark.parametrize(
    "row",
    [row for row in EXPECTED if row["instance"].startswith(SIZES)],
    ids=lambda r: r["instance"],
)
def test_reference_optima_are_certified(row, tmp_path):
    instance, path = reference_instance(row), tmp_path / "proof.json"
    assert wmad_exact.certify(wmad_exact.solve(instance).schedule, path)
    assert wmad_exact.verify_certificate(path, instance).objective == Fraction(row["optimum"])
    assert path.stat().st_size < 1_000_000


def certified(instance, path):
    assert wmad_exact.certify(wmad_exact.solve(instance).schedule, path)
    return wmad_exact.verify_certificate(path, instance).objective, json.loads(path.read_text())


@pytest.mark.parametrize("suite", ["releases", "windows"])
def test_many_dates_are_certified_in_version_1(suite, tmp_path):
    for instance in wmad_bench.load_suite(suite).values():
        if len(instance.jobs) <= 20:
            assert certified(instance, tmp_path / "proof.json")[1]["version"] == 1


@pytest.mark.skipif("WMAD_ORLIB_WT" not in os.environ, reason="set WMAD_ORLIB_WT to their folder")
def test_the_doubted_optimum_of_wt40_on_four_machines(tmp_path):
    instance = wmad.read(Path(os.environ["WMAD_ORLIB_WT"], "wt40.txt"), index=71, machines=4)
    assert certified(instance, tmp_path / "proof.json")[0] == 26740


def test_identical_jobs_need_few_steps_of_version_2(tmp_path):
    _, certificate = certified(IDENTICAL, tmp_path / "proof.json")
    assert certificate["version"] == 2
    assert len(certificate["steps"]) < 30
    (tmp_path / "proof.json").write_text(json.dumps(certificate | {"version": 1}))
    with pytest.raises(wmad.InputError, match="just these keys: split at"):
        wmad_exact.verify_certificate(tmp_path / "proof.json", IDENTICAL)


def test_times_are_counted_from_the_origin_in_their_own_unit(tmp_path):
    jobs = [
        replace(job, processing_time=job.processing_time * Fraction(10**6, 7), due_from=None,
                due_date=(job.due_date + 10**9) * Fraction(10**6, 7))
        for job in two_groups(12).jobs
    ]  # fmt: skip
    best = wmad_exact.solve(wmad.Instance(jobs)).schedule
    assert wmad_exact.certify(best, tmp_path / "proof.json")
    assert wmad_exact.verify_certificate(tmp_path / "proof.json", best.instance) == best


def first_changed(instance, **change):
    jobs = [replace(instance.jobs[0], **change), *instance.jobs[1:]]
    return wmad.Instance(jobs, instance.objective_name)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda each: wmad.Instance(each.jobs, "total"), "objective wmad, not total"),
        (lambda each: wmad.Instance(each.jobs, machines=2), "machines 1, not 2"),
        (lambda each: wmad.Instance(each.jobs[1:]), "40 jobs, not 39"),
        (lambda each: first_changed(each, name="new"), "lacks job 'new'"),
        (lambda each: first_changed(each, processing_time=1000), "has processing_time"),
        (lambda each: first_changed(each, release_date=1), "has release_date"),
        (lambda each: first_changed(each, due_from=1), "has due_from"),
    ],
)
def test_a_certificate_is_for_one_instance(change, cause, branching, tmp_path):
    instance, text = branching
    (tmp_path / "proof.json").write_text(text)
    with pytest.raises(wmad.InfeasibleError, match=f"for another instance: .*{cause}"):
        wmad_exact.verify_certificate(tmp_path / "proof.json", change(instance))


def test_the_order_of_the_rows_does_not_matter(branching, tmp_path):
    instance, text = branching
    (tmp_path / "proof.json").write_text(text)
    given, turned = (
        wmad_exact.verify_certificate(tmp_path / "proof.json", each)
        for each in (instance, wmad.Instance(instance.jobs[::-1]))
    )
    assert turned.starts == given.starts[::-1]


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (wmad.from_lists([1] * 317, range(1, 318), objective="total"), "317 jobs × 317 dates"),
        (wmad.from_lists([1, 10**9], [5, 5]), "ticks of time"),
        (wmad.from_lists([1] * 1001, [5] * 1001), "more than 1,000 jobs"),
        (
            wmad.Instance([wmad.Job(name, "1", 1, 1, allowed_machines=[name]) for name in "ab"]),
            "allowed machines",
        ),
    ],
)
def test_outside_the_scope_the_reason_is_given(instance, cause, tmp_path):
    order, count = range(len(instance.jobs)), instance.machines
    schedule = wmad.best_timing(instance, [order[machine::count] for machine in range(count)])
    with pytest.raises(wmad.NotApplicableError, match=f"outside the scope.*{cause}"):
        wmad_exact.certify(schedule, tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


def test_no_time_gives_no_file(tmp_path):
    best = wmad_exact.solve(wmad.example()).schedule
    assert not wmad_exact.certify(best, tmp_path / "proof.json", time_limit=0)
    assert not list(tmp_path.iterdir())


def test_solving_imports_nothing_of_certificates(tmp_path):
    """The same run with `--certificate` shows that these modules exist and would be seen."""

    def modules_after(*options):
        code = (
            "import sys, wmad_cli.process as process; "
            "status = process.run(['solve', 'example', *sys.argv[1:]]); "
            "print(*sys.modules); sys.exit(status)"
        )
        output = subprocess.check_output([sys.executable, "-c", code, *options], text=True)
        assert "optimal: 62.83" in output
        return {name for name in output.splitlines()[-1].split() if "certif" in name}

    assert checker.__name__ in modules_after("--certificate", tmp_path / "proof.json")
    assert not modules_after()

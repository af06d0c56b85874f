"""An exported model keeps the optimum for a solver with default settings, or is refused."""

import re
from dataclasses import replace
from fractions import Fraction

import highspy
import pytest

import wmad
import wmad_exact
from tests import oracle
from tests.samples import extreme_instance, on_machines, two_groups, wider


def solved(instance, path):
    """The model's optimum, and each job's end time in it. Both are None if it is infeasible."""
    wmad_exact.export(instance, path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    ends = {}
    for name, value in zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True):
        if found := re.fullmatch(r"end_(\d+)(?:_(over|times)_(1e\d+))?", name):
            factor = float(found[3] or 1)
            ends[int(found[1])] = value * factor if found[2] == "over" else value / factor
    return highs.getObjectiveValue(), [ends[j + 1] for j in range(len(instance.jobs))]


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_it_has_the_optimum_and_no_user_text(suffix, tmp_path):
    names = ["=1+1", "<b>", "[red]", "$x^$", "End"]
    due_dates = [7.5, 7.5, 9, 10**6, 10**6]
    instance = wmad.from_lists([2.5, 3, 4, 1, 2], due_dates, [1, 2, 3, 4, 5], names=names)
    path = tmp_path / f"model{suffix}"
    value, ends = solved(instance, path)
    assert not any(name in path.read_text() for name in names[:4])
    optimum = oracle.optimum_by_permutations(instance)
    assert value == pytest.approx(float(optimum))
    starts = [
        round(end, 3) - float(job.processing_time)
        for end, job in zip(ends, instance.jobs, strict=True)
    ]
    assert wmad.Schedule(instance, starts).objective == optimum


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    ("unit", "origin"),
    [(10**7 + 1, 0), (10**11 + 7, 0), (Fraction(1, 7000), 0), (1, 1_766_000_000_123)],
)
def test_large_and_small_times(unit, origin, suffix, tmp_path):
    for seed in range(3):
        instance = wmad.Instance(
            replace(
                j, processing_time=j.processing_time * unit, due_date=j.due_date * unit + origin
            )
            for j in two_groups(5, seed).jobs
        )
        value, ends = solved(instance, tmp_path / f"model{suffix}")
        assert value == pytest.approx(float(oracle.optimum_by_permutations(instance)), rel=1e-5)
        assert any(
            end == pytest.approx(float(job.due_date), rel=0, abs=float(unit) / 100)
            for end, job in zip(ends, instance.jobs, strict=True)
        )


def test_extreme_numbers_keep_the_optimum_or_are_refused(tmp_path):
    refusals = []
    for seed in range(120):
        instance = extreme_instance(seed, fine_times=seed % 2)
        try:
            value, _ = solved(instance, tmp_path / "model.mps")
        except wmad.NotApplicableError as error:
            refusals.append(str(error))
        else:
            optimum = float(oracle.optimum_by_permutations(instance))
            assert value == pytest.approx(optimum, rel=1e-4, abs=1e-9)
    assert 0 < len(refusals) < 115
    assert all("would lose the optimum" in refusal for refusal in refusals)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_several_machines(suffix, tmp_path):
    for seed in range(25):
        instance, path = on_machines(seed, most_jobs=5), tmp_path / f"model{suffix}"
        value, _ = solved(instance, path)
        assert value == pytest.approx(float(oracle.optimum_on_machines(instance)), abs=1e-4)
        assert "M1" not in path.read_text()


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_set_ups_times_by_machine_deadlines_and_fixed_starts(suffix, tmp_path):
    for instance in (wider(seed, 4) for seed in range(40)):
        value, ends = solved(instance, tmp_path / f"model{suffix}")
        if (optimum := oracle.optimum_of_wider(instance)) is None:
            assert value is None
            continue
        assert value == pytest.approx(float(optimum), abs=1e-4)
        for job, end in zip(instance.jobs, ends, strict=True):
            if job.fixed_start is not None and not job.machine_times:
                assert end == pytest.approx(job.fixed_start + job.processing_time, abs=1e-4)


def test_a_deadline_that_a_tolerance_could_hide_is_refused(tmp_path):
    instance = wmad.Instance(wmad.Job(name, "1", 1, 1, hard_deadline="1.9999999") for name in "ab")
    with pytest.raises(wmad.NotApplicableError, match="the step that all times share"):
        wmad_exact.export(instance, tmp_path / "model.mps")

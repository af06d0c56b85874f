"""The harness on set-ups, times by machine, deadlines and fixed starts."""

import json
import math
import shutil
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import wmad
import wmad_bench
import wmad_exact
from tests import oracle, samples
from wmad import Instance, Job
from wmad.suites.case import Case
from wmad.suites.records import write_suite
from wmad_bench.running.numbers_file import numbers_text
from wmad_bench.store import Optimum

TIGHT = Instance([Job("free", "1", 3, 3), Job("urgent", "1", 4, 3, hard_deadline=5)], "total")
HOPELESS = Instance([replace(job, hard_deadline=5) for job in TIGHT.jobs], "total")
LATE = "job 'urgent' of group '1' ends at 7, after its deadline 5"


def printing(*lines):
    return [sys.executable, "-S", "-c", f"print(*{lines}, sep=chr(10))"]


def test_suite_files_keep_awkward_instances(tmp_path):
    instances = {str(seed): samples.wider(seed) for seed in range(150)}
    write_suite(tmp_path / "suite.jsonl", instances)
    assert wmad_bench.load_suite(tmp_path / "suite.jsonl") == instances


def test_an_edited_setup_is_noticed(tmp_path):
    path, setups = tmp_path / "suite.jsonl", wmad.Setups(["free", "urgent"], [[0, 71], [1, 0]])
    write_suite(path, {"one": Instance(TIGHT.jobs, setups=setups)})
    path.write_text(path.read_text().replace("[0,71]", "[0,17]"))
    with pytest.raises(wmad.InputError, match="was edited"):
        wmad_bench.load_suite(path)


def cost_by_the_manual(text, starts, orders):
    """Read the layout `general` as a user's program would. None if the schedule is infeasible."""
    word, *words = text.split()
    assert word == "general"
    numbers = map(int, words)

    def take(count):
        return [next(numbers) for _ in range(count)]

    count, machines, classes, table_count = take(4)
    jobs = [take(13 + machines) for _ in range(count)]
    tables = [[take(classes) for _ in range(classes + 1)] for _ in range(table_count)]
    assert not list(numbers)
    cost = 0
    for machine, order in enumerate(orders):
        free, before = 0, classes
        for job in order:
            _, d, alpha, beta, divisor, release, due_from, *rest = jobs[job]
            has_deadline, deadline, is_fixed, fixed_start, own_class, setup, *times = rest
            if tables:
                setup += tables[machine % table_count][before][own_class]
            start, end = starts[job], starts[job] + times[machine]
            is_under_way = is_fixed and fixed_start <= 0 and before == classes
            if (
                not times[machine]
                or (not is_under_way and start < free + setup * (before != own_class))
                or (release and start < release)
                or (has_deadline and end > deadline)
                or (is_fixed and start != fixed_start)
            ):
                return None
            cost += Fraction(alpha * max(0, due_from - end) + beta * max(0, end - d), divisor)
            free, before = end, own_class
    return cost


def test_the_file_of_numbers_holds_the_whole_problem():
    verdicts = set()
    for seed in range(300):
        instance = samples.wider(seed, 4)
        text, allowed = numbers_text(instance), instance.to_integers().allowed_machines
        assignment = [
            machines[(seed + job) % len(machines)] for job, machines in enumerate(allowed)
        ]
        orders = [
            [job for job, own in enumerate(assignment) if own == machine]
            for machine in range(instance.machines)
        ]
        try:
            best = wmad.best_timing(instance, orders)
        except wmad.InfeasibleError:
            continue
        for moved in range(len(allowed)) if text.startswith("general") else ():
            for shift in (-1, 0, 1):
                starts = [start + shift * (job == moved) for job, start in enumerate(best.starts)]
                try:
                    schedule = wmad.Schedule(instance, starts, assignment)
                    cost, running = schedule.objective, schedule.orders
                except wmad.InfeasibleError:
                    cost, running = None, orders
                assert cost_by_the_manual(text, starts, running) == cost, seed
                verdicts.add(cost is None)
    assert verdicts == {True, False}


def test_the_file_of_numbers_grows_with_the_classes():
    (instance,) = wmad_bench.generate((250, 250), machines=5, setup_max=50, classes=12).values()
    assert len(numbers_text(instance).split()) == 5 + 500 * (13 + 5) + 13 * 12


def test_a_missed_deadline_fails_the_run_and_names_the_job(mine):
    mine.write_text(
        "def late(instance):\n    return [0, 1]\n"
        "def always_late(instance):\n    yield [0, 1]\n"
        "def late_at_first(instance):\n    yield [0, 1]\n    yield [1, 0]\n"
    )
    rows = wmad_bench.bench(
        {"tight": TIGHT},
        [f"{name}=mine.py:{name}" for name in ("late", "always_late", "late_at_first")],
        programs={"prints_late": printing("0 1"), "prints_both": printing("0 1", "1 0")},
        results={"theirs": pd.DataFrame({"instance": ["tight"], "order": ["0 1"]})},
        seeds=1,
        retime=True,
    )
    assert set(rows["cause"]) == {LATE}
    scored = rows[rows["status"] == "ok"]
    assert list(scored["heuristic"]) == ["late_at_first+retime", "prints_both+retime"]
    assert list(scored["objective"]) == list(scored["optimum"]) == [5, 5]
    assert list(rows["status"]).count("infeasible") == 4


def test_an_infeasible_instance_is_reported_stored_and_skipped(cli, tmp_path):
    write_suite(tmp_path / "s.jsonl", {"tight": TIGHT, "hopeless": HOPELESS})
    for solved_now in (True, False):
        ran = cli("optima", "s.jsonl", "--json")
        _, row = json.loads(ran.out)["optima"]
        assert (ran.status, row["status"], row["objective"]) == (1, "infeasible", None)
        assert (row["solved_now"], "'urgent'" in row["note"]) == (solved_now, True)
    assert "1 optimal, 1 infeasible" in cli("optima", "s.jsonl", "--verify", "--certify").out

    ran = cli("bench", "s.jsonl", "--heuristic", "search", "--seeds", 1)
    assert (ran.status, "infeasible: hopeless: " in ran.out) == (0, True)
    assert "1 scored, 0 failed, 1 skipped" in ran.out
    assert "unproven" not in ran.out
    assert "| hopeless | infeasible |" in Path("wmad-results/by_instance.md").read_text()

    Path("theirs.csv").write_text("instance,cost\ntight,5\n")
    assert cli("check", "s.jsonl", "--results", "a=theirs.csv", "--max-mean-gap", 0).status == 0
    Path("theirs.csv").write_text("instance,cost\ntight,5\nhopeless,9\n")
    ran = cli("check", "s.jsonl", "--results", "a=theirs.csv")
    assert (ran.status, "hopeless: a: impossible" in ran.out) == (1, True)


def test_without_a_proof_nothing_is_called_infeasible(cli, mine, monkeypatch):
    """A heuristic may then find the first schedule."""
    write_suite(Path("s.jsonl"), {"tight": TIGHT, "hopeless": HOPELESS})
    mine.write_text("def backwards(instance):\n    return [1, 0]\n")
    with monkeypatch.context() as patch:
        unknown = wmad_exact.Result("unknown", None, Fraction(2), "network", 0.0, "no time")
        patch.setattr("wmad_bench.running.proof_run.solve_within", lambda *_, **__: unknown)
        ran = cli("optima", "s.jsonl", "--time-limit", 1)
        assert (ran.status, "2 unknown" in ran.out, "infeasible" in ran.out) == (1, True, False)
        options = {"proof_limit": 1, "heuristics": "mine.py:backwards"}
        rows = wmad_bench.bench("s.jsonl", out="results", **options)
        verdicts = wmad_bench.check("s.jsonl", max_mean_gap=200, significance=None, **options)
    assert list(rows["status"]) == ["ok", "infeasible"]
    assert (rows["best_known"][0], math.isnan(rows["best_known"][1])) == (5, True)
    assert (rows["gap_to_bound_percent"][0], rows["proven"].any()) == (150, False)
    assert list(verdicts["passed"]) == [True, False, True]
    assert list(wmad_bench.optima("s.jsonl")["status"]) == ["optimal", "infeasible"]


def test_a_schedule_contradicts_a_proof_that_there_is_none():
    found = Optimum(wmad.best_timing(TIGHT, [1, 0]), Fraction(0), ())
    none, unknown = Optimum(None, Fraction(0), ("milp",)), Optimum(None, Fraction(2), ())
    assert (found.contradicts(none), none.contradicts(found)) == (True, True)
    assert (found.contradicts(unknown), none.contradicts(unknown)) == (False, False)
    assert unknown.merged(found) == Optimum(found.schedule, Fraction(2), ())


@pytest.mark.parametrize(("instance", "conflict"), [(wmad.example(), [0]), (TIGHT, [2])])
def test_a_stored_conflict_must_fit_its_instance(tmp_path, instance, conflict):
    header = {"format": "wmad-optima", "version": 4}
    record = {"name": "one", "hash": Case("", instance).hash, "value": None, "lower_bound": "0"}
    lines = header, record | {"methods": ["network"], "conflict": conflict}
    (tmp_path / "optima.jsonl").write_text("\n".join(map(json.dumps, lines)))
    with pytest.raises(wmad.InputError, match="no conflict that fits"):
        wmad_bench.optima(instance, optima_file=tmp_path / "optima.jsonl")


@pytest.mark.usefixtures("no_report")
def test_files_of_format_version_4_still_load(cli, tmp_path):
    stored = Path(__file__).parents[1] / "data/formats/version-4"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    instances, found = wmad_bench.load_suite("suite.jsonl"), wmad_bench.optima("suite.jsonl")
    assert not found["solved_now"].any()
    values = [None if pd.isna(text) else Fraction(text) for text in found["objective_exact"]]
    assert values == list(map(oracle.optimum_of_wider, instances.values()))
    assert cli("check", "suite.jsonl", "--baseline", "baseline.jsonl").status == 0
    assert cli("bench", "suite.jsonl", "--heuristic", "search", "--out", ".").status == 0
    assert (stored / "journal.jsonl").read_text().partition("\n")[2] in (
        Path("journal.jsonl").read_text()
    )


# The generator


@pytest.mark.parametrize("machines", [1, 2])
def test_drawn_deadlines_and_fixed_starts_leave_a_schedule(machines):
    shop = {"unrelated": True, "setup_max": 6, "classes": 2, "deadlines": 4, "fixed_starts": 2}
    sizes = {"p_max": 5, "first_due": 0.2, "release": 0.5, "machines": machines, "count": 10}
    for instance in wmad_bench.generate((2, 2), **shop, **sizes).values():
        assert sum(job.fixed_start is not None for job in instance.jobs) == 2
        assert all(job.hard_deadline >= job.due_date for job in instance.jobs)
        assert oracle.optimum_of_wider(instance) is not None


def test_setups_leave_the_jobs_that_a_seed_draws():
    (plain,) = wmad_bench.generate(machines=3).values()
    ((name, shop),) = wmad_bench.generate(machines=3, setup_max=9, classes=5).items()
    assert name == "n20+22-p100-w20-s0.3-m3-setup9-c5-seed0"
    assert tuple(replace(job, setup_class=None) for job in shop.jobs) == plain.jobs
    assert len(shop.setups.classes) == 5
    assert {time for row in shop.setups.times for time in row} <= set(range(10))
    (unrelated,) = wmad_bench.generate(machines=3, unrelated=True).values()
    on_first = [job.machine_times["M1"] for job in unrelated.jobs]
    assert on_first == [job.processing_time for job in plain.jobs]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"classes": 3}, "give --setup-max"),
        ({"classes": 43, "setup_max": 1}, "from 1 to 42 classes"),
        ({"setup_max": -1}, "0 or more"),
        ({"deadlines": 43}, "from 0 to 42 deadlines"),
        ({"fixed_starts": -1}, "from 0 to 42 fixed starts"),
        ({"jobs": [100_000], "setup_max": 1}, "limit"),
    ],
)
def test_the_generator_refuses(options, fault):
    with pytest.raises(wmad.InputError, match=fault):
        wmad_bench.generate(**options)


def test_generated_files_read_back_the_same(cli):
    shop = {"machines": 2, "setup_max": 9, "classes": 3, "deadlines": 2, "fixed_starts": 1}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in shop.items()]
    (drawn,) = wmad_bench.generate((3, 3), unrelated=True, **shop).values()
    for flag, place in (("--output", "a.csv"), ("--output", "a.jsonl"), ("--out", "folder")):
        assert cli("generate", "--jobs", "3,3", "--unrelated", *flags, flag, place).status == 0
        assert list(wmad_bench.load_suite(place).values()) == [drawn]

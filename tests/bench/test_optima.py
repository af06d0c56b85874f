import json
import shutil
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import wmad
import wmad_bench
import wmad_exact
from tests import oracle
from tests.samples import EXAMPLE, ROOT, two_groups, write_instance
from wmad.rational import fraction_text
from wmad.suites.case import Case
from wmad.suites.cases import load_cases
from wmad_bench.generator import paper_design
from wmad_bench.store import Stores
from wmad_exact.methods import EXACT_METHODS


def edit_record(path, **changes):
    header, first, *rest = Path(path).read_text().splitlines()
    Path(path).write_text("\n".join([header, json.dumps(json.loads(first) | changes), *rest]))


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "jobs.csv")
    assert cli("optima", "jobs.csv").status == 0
    return tmp_path / "wmad-optima.jsonl"


def test_the_shipped_suites_are_proven():
    small, paper, stress = map(wmad_bench.optima, ["small", "paper", "stress"])
    assert (len(small), small["jobs"].min(), small["jobs"].max()) == (144, 4, 16)
    assert set(small["methods"]) == {"milp network"}
    assert (len(paper), stress["jobs"].max()) == (144, 500)
    for suite in (small, paper, stress):
        assert set(suite["status"]) == {"optimal"}
        assert not suite["solved_now"].any()


def test_the_smallest_shipped_optima_equal_brute_force():
    stores = Stores(None)
    for case in load_cases("small", {}):
        if len(case.instance.jobs) <= 8:
            assert stores.get(case).schedule.objective == oracle.optimum_by_subsets(case.instance)


def test_the_generator_still_draws_the_shipped_instances():
    cases = load_cases("paper", {})
    assert [(c.name, c.instance) for c in cases] == [(n, i) for *_, n, i in paper_design()]
    assert {case.spacing for case in cases + load_cases("small", {})} == {0.1, 0.3, 0.5}


def test_the_hash_is_of_content_and_objective():
    instance = wmad.example()
    hashes = {
        Case("", i).hash for i in (instance, wmad.Instance(instance.jobs, "total"), two_groups(13))
    }
    assert len(hashes) == 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"value": "62"}, "its schedule costs 36758/585, not 62"),
        ({"starts": [0] * 13}, "starts at 0, before"),
        ({"lower_bound": "60"}, "lower bound"),
        ({"starts": None}, "is wrong"),
        ({"tried_seconds": "long"}, "is wrong"),
    ],
)
def test_an_edited_optimum_is_an_error(changes, cause, cli, stored):
    edit_record(stored, **changes)
    ran = cli("check", "jobs.csv", "--heuristic", "h1")
    assert ran.status != 0
    assert "'jobs.csv'" in ran.err
    assert cause in ran.err


def test_an_edited_suite_or_a_newer_format_is_an_error(cli, tmp_path):
    text = (ROOT / "data" / "suites" / "small.jsonl").read_text()
    for old, new, cause in [
        ('"wmad",', '"total",', "was edited"),
        ('"version":1', '"version":99', "newer"),
    ]:
        (tmp_path / "suite.jsonl").write_text(text.replace(old, new, 1))
        ran = cli("optima", "suite.jsonl")
        assert ran.status == 2
        assert cause in ran.err


def test_a_consistent_but_false_optimum_is_caught(cli, stored):
    worse = wmad.best_timing(wmad.example(), range(13))
    value = fraction_text(worse.objective)
    edit_record(stored, value=value, lower_bound=value, starts=list(worse.starts))
    checked = cli("check", "jobs.csv", "--heuristic", "search")
    assert checked.status == 1
    assert "jobs.csv: search, seed 0: it beats the stored optimum" in checked.out
    verified = cli("optima", "jobs.csv", "--verify")
    assert verified.status == 1
    assert "1 wrong" in verified.out


@pytest.fixture
def tries(cli, tmp_path, monkeypatch):
    """The time limit of each try at `jobs.csv`, which takes 100 s to prove."""
    write_instance(two_groups(30), tmp_path / "jobs.csv")
    limits, solve = [], wmad_exact.solve

    def slow_solve(instance, method, time_limit, progress):
        limits.append(time_limit)
        return solve(instance, method, time_limit=None if time_limit >= 100 else 0)

    monkeypatch.setattr("wmad_bench.running.proof_run.solve_within", slow_solve)
    return limits


def check(cli, *options):
    return cli("check", "jobs.csv", "--heuristic", "h1", *options)


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        ({}, 300),
        ({"time_limit": 5}, 60),
        ({"time_limit": 500}, 500),
        ({"time_limit": 500, "proof_limit": 2}, 2),
    ],
)
def test_a_short_time_limit_does_not_cut_the_proofs(options, seconds, tries):
    wmad_bench.bench("jobs.csv", "h1", **options)
    assert tries == [seconds]


def test_a_bound_is_tried_again_only_with_more_time(cli, tries):
    for limit, longest in [(5, 5), (5, 5), (3, 5), (7, 7)]:
        advice = f"unproven: jobs.csv; to try again, give a --proof-limit above {longest}\n"
        assert advice in check(cli, "--proof-limit", limit).out
    assert "give a --time-limit above 9\n" in cli("optima", "jobs.csv", "--time-limit", 9).out
    ran = cli("bench", "jobs.csv", "--heuristic", "h1", "--proof-limit", 9, "--out", "out")
    assert "--proof-limit above 9" in ran.out
    assert "--proof-limit above 9" in Path("out/report.html").read_text()
    assert "unproven" not in check(cli).out + check(cli, "--proof-limit", "inf").out
    assert tries == [5, 7, 9, 300]


def test_a_bound_stored_without_its_time_is_tried_once(cli, tries):
    check(cli, "--proof-limit", 50)
    store = Path("wmad-optima.jsonl")
    store.write_text(store.read_text().replace('"tried_seconds":50.0,', ""))
    check(cli, "--proof-limit", 5)
    check(cli, "--proof-limit", 5)
    assert tries == [50, 5]


def test_a_try_by_milp_does_not_stand_for_one_by_the_usual_method(cli, tries):
    cli("optima", "jobs.csv", "--method", "milp", "--time-limit", 50)
    check(cli, "--proof-limit", 5)
    assert tries == [50, 5]


def test_a_store_that_cannot_be_written_still_gives_its_bounds(cli, tries, monkeypatch):
    def refuse(path, kind):
        raise wmad.InputError(f"{path}: cannot write: the file is read-only")

    check(cli, "--proof-limit", 5)
    monkeypatch.setattr("wmad_bench.store.check_writable", refuse)
    ran = check(cli)
    assert (ran.status, tries) == (0, [5])
    assert "no better bound or schedule" in ran.err


def test_an_interrupted_proof_has_not_had_its_time(cli, tmp_path, monkeypatch):
    def interrupt(proof, means):
        signal.raise_signal(signal.SIGINT)

    write_instance(two_groups(30), tmp_path / "jobs.csv")
    assert "unproven" in check(cli, "--proof-limit", 0).out
    with monkeypatch.context() as patch:
        patch.setitem(EXACT_METHODS, "network", EXACT_METHODS["network"]._replace(prove=interrupt))
        assert check(cli).status == 130
    assert "unproven" not in check(cli).out


def test_more_time_is_not_advised_where_it_cannot_help(cli, tmp_path, too_large_to_prove):
    write_instance(two_groups(30), tmp_path / "jobs.csv")
    too_large_to_prove()
    first, from_the_store = check(cli).out, check(cli).out
    assert first == from_the_store
    assert "more time will not help: jobs.csv" in first
    assert "--proof-limit" not in first


def test_a_tolerance_is_stated_wherever_the_optimum_is(cli, stored):
    note, bench = "to within a relative 1e-9", ("bench", "jobs.csv", "--heuristic", "h1")
    assert note not in stored.read_text() + cli("optima", "jobs.csv").out + check(cli).out
    bound = Fraction(36758, 585) - Fraction(1, 10**20)  # the same as a float
    edit_record(stored, lower_bound=fraction_text(bound))
    assert note in cli("optima", "jobs.csv").out
    assert json.loads(cli("optima", "jobs.csv", "--json").out)["optima"][0]["note"] == note
    assert note in check(cli).out
    assert note in cli(*bench, "--out", "out").out
    assert note in Path("out/report.html").read_text()

    (case,), stores = load_cases("jobs.csv", {}), Stores(None)
    stores.put(case, stores.get(case))
    assert json.loads(stored.read_text().splitlines()[1])["note"] == note


def test_an_or_library_file_is_a_suite_and_a_read_only_folder_is_left_alone(cli, tmp_path):
    (tmp_path / "orlib").mkdir()
    (tmp_path / "orlib" / "sch.txt").write_text("2\n1\n5 1 2\n2\n50 3 4\n50 5 6\n")
    (tmp_path / "orlib").chmod(0o555)
    assert "8 optimal; 8 solved now" in cli("optima", "orlib", "--workers", 2).out
    assert "1 optimal; 0 solved now" in cli("optima", "orlib", "--index", 2, "--h", "0.4").out
    assert [path.name for path in (tmp_path / "orlib").iterdir()] == ["sch.txt"]


def test_two_runs_that_store_in_one_place_lose_nothing(tmp_path):
    files = [write_instance(two_groups(5, seed), tmp_path / f"{seed}.csv") for seed in range(60)]
    command = [sys.executable, "-m", "wmad", "optima"]
    runs = [
        subprocess.Popen([*command, *files[half::2]], stdout=subprocess.DEVNULL) for half in (0, 1)
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert not wmad_bench.optima(tmp_path)["solved_now"].any()


def test_workers_need_no_main_guard_in_the_users_script(tmp_path):
    (tmp_path / "script.py").write_text(
        "import wmad_bench\n"
        "found = wmad_bench.optima(wmad_bench.generate((3, 3), count=3), workers=2)\n"
        "print(*found['status'])\n"
    )
    output = subprocess.check_output([sys.executable, tmp_path / "script.py"], timeout=200)
    assert output.split() == [b"optimal"] * 3


def test_files_of_format_version_1_still_load(cli, tmp_path):
    shutil.copytree(
        Path(__file__).parents[1] / "data/formats/version-1", tmp_path, dirs_exist_ok=True
    )
    journal = (tmp_path / "journal.jsonl").read_text()
    assert "1 optimal; 0 solved now" in cli("optima", "suite.jsonl").out
    assert (
        cli("check", "suite.jsonl", "--heuristic", "h1", "--baseline", "baseline.jsonl").status == 0
    )
    assert cli("bench", "suite.jsonl", "--heuristic", "h2", "--out", ".").status == 0
    assert journal.partition("\n")[2] in (tmp_path / "journal.jsonl").read_text()

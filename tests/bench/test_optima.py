import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wmad
import wmad_bench
from tests import oracle
from tests.samples import EXAMPLE, ROOT, two_groups, write_instance
from wmad.rational import fraction_text
from wmad_bench.suites.case import Case
from wmad_bench.suites.cases import load_cases
from wmad_bench.suites.generator import paper_design
from wmad_bench.suites.store import Stores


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


def test_an_unproven_result_is_kept_until_optima_proves_it(tmp_path):
    jobs = write_instance(two_groups(30), tmp_path / "jobs.csv")
    assert list(wmad_bench.optima(jobs, time_limit=0)["status"]) == ["feasible"]
    assert not wmad_bench.bench(jobs, "h1")["proven"][0]
    assert list(wmad_bench.optima(jobs)["status"]) == ["optimal"]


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
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True)
    journal = (tmp_path / "journal.jsonl").read_text()
    assert "1 optimal; 0 solved now" in cli("optima", "suite.jsonl").out
    assert (
        cli("check", "suite.jsonl", "--heuristic", "h1", "--baseline", "baseline.jsonl").status == 0
    )
    assert cli("bench", "suite.jsonl", "--heuristic", "h2", "--out", ".").status == 0
    assert (tmp_path / "journal.jsonl").read_text().startswith(journal)

"""Suites and instances by name."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import wmad
import wmad_bench
from tests.samples import ROOT, two_groups, write_instance
from wmad.suites import names
from wmad.suites.case import Case
from wmad.suites.cases import load_cases, open_case
from wmad.suites.records import write_suite

SCH = "2\n1\n5 1 2\n2\n50 3 4\n50 5 6\n"
SMALLEST = "n2+2-p30-w10-s0.1-seed0"
FORMAT_2 = Path(__file__).parents[1] / "data/formats/version-2"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, folder in enumerate(["a", "a/deep", "b", "b/deep"]):
        Path(folder).mkdir()
        write_instance(two_groups(4, seed), Path(folder, "jobs#1.csv"))
    write_suite(Path("my.jsonl"), {"first": two_groups(5), "no. #2/b": two_groups(6)})
    write_suite(Path("b/more.jsonl"), {"first": two_groups(7), SMALLEST: two_groups(8)})
    Path("sch.txt").write_text(SCH)


@pytest.mark.parametrize(
    ("suites", "reading"),
    [
        (["sch.txt"], {}),
        (["sch.txt"], {"h_from": "usual"}),
        (["my.jsonl", "example"], {}),
        (["a", "b", "my.jsonl", f"small#{SMALLEST}"], {}),
        (["."], {}),
    ],
)
def test_every_name_in_a_table_opens_its_instance(suites, reading):
    for case in load_cases(suites, reading):
        if case.name == SMALLEST:  # alone, that is the shipped one
            continue
        assert open_case(case.name, {}).instance == case.instance, case.name
        assert list(wmad_bench.load_suite(case.name).values()) == [case.instance]


def test_an_instance_keeps_its_name_and_its_origin():
    problem = open_case("sch.txt#2-h0.2-0.5", {})
    assert (problem.source, problem.index, problem.h_from, problem.h) == (
        Path("sch.txt"),
        2,
        "0.2",
        "0.5",
    )
    assert (problem.instance.jobs[0].due_from, problem.instance.jobs[0].due_date) == (20, 50)
    assert len(wmad_bench.load_suite("sch.txt#2")) == 4
    assert list(wmad_bench.load_suite("a#deep/jobs#1.csv")) == ["deep/jobs#1.csv"]
    assert wmad_bench.load_suite("my.jsonl#no. #2/b") == {"no. #2/b": two_groups(6)}
    for name in (SMALLEST, f"small#{SMALLEST}"):
        assert (open_case(name, {}).name, open_case(name, {}).shipped_suite) == (SMALLEST, "small")
    assert list(wmad_bench.load_suite([two_groups(3), two_groups(4)])) == [
        "instance-1",
        "instance-2",
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["small"], f"holds 144 instances; name one, such as 'small#{SMALLEST}'"),
        (["small#nothing"], "no instance is called 'nothing'"),
        (["nothing.csv"], "No such file"),
        (["sch.txt#3-h0.4"], "from 1 to 2"),
        (["sch.txt#two"], "names no problem"),
        (["sch.txt#2-h0.4", "--h", "0.2"], "--h 0.2 contradicts"),
        (["sch.txt#2-h0.4", "--h-from", "0.2"], "--h-from 0.2 contradicts"),
        (["my.jsonl#first", "--due", "5"], "no use for --due"),
        (["a#jobs#1.csv", "--output", "a/jobs#1.csv"], "never overwritten"),
    ],
)
def test_a_name_that_is_not_one_instance_is_refused(arguments, cause, cli):
    ran = cli("solve", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err


def test_a_name_of_two_different_instances_is_refused():
    shutil.copy("b/more.jsonl", ".")
    with pytest.raises(wmad.InputError, match=r"write more\.jsonl#first or my\.jsonl#first"):
        open_case("first", {})


def test_patterns_are_expanded_where_no_shell_did():
    assert list(wmad_bench.load_suite("?/*.csv")) == ["a/jobs#1.csv", "b/jobs#1.csv"]


def test_the_users_folder_wins_over_a_shipped_suite():
    shutil.copytree("a", "small")
    assert len(load_cases("small", {})) == 2
    assert len(load_cases("wmad:small", {})) == 144
    assert len(load_cases(names.SHIPPED[0], {})) == 144  # as `check` asks for it by default


def test_an_option_must_be_of_use_to_some_instance(cli):
    assert "a stored suite has no use for --index" in cli("suite", "small", "--index", 1).err
    assert cli("suite", "example", "sch.txt", "--index", 1)[::2] == (0, "")


def test_weighted_tardiness_files_are_suites_and_their_values_are_not():
    Path("wt").mkdir()
    Path("wt/wt2.txt").write_text("30 40\n1 2\n35 50\n" * 125)
    Path("wt/values.txt").write_text(" 35\n" * 125)
    assert list(wmad_bench.load_suite("wt")) == [f"wt2.txt#{k}" for k in range(1, 126)]
    assert wmad_bench.optima("wt#wt2.txt#7")["objective"][0] == 35


@pytest.mark.parametrize("file_format", ["csv", "json", "xlsx"])
def test_a_suite_written_out_reads_back_as_the_same_problems(file_format, cli):
    instances = wmad_bench.generate((2, 2), release="0.5", window="0.1") | {
        "../up": wmad.Instance(two_groups(4).jobs, "total"),
        "UP": two_groups(3),
        "up": two_groups(5),
    }
    write_suite(Path("odd.jsonl"), instances)
    ran = cli("suite", "odd.jsonl", "--out", "out", "--format", file_format, "--json")
    written = {each["instance"]: each["file"] for each in json.loads(ran.out)["instances"]}
    assert {name: wmad.read(file) for name, file in written.items()} == instances
    assert sorted(map(Path, written.values())) == sorted(Path("out").iterdir())


def test_a_suite_is_not_written_over_its_own_files(cli):
    Path("own").mkdir()
    files = {Path("own/first.json"): '[{"p": 2, "d": 7}]', Path("own/jobs.csv"): "p,d\n1,5\n"}
    for path, text in files.items():
        path.write_text(text)
    ran = cli("suite", "own", "--out", "own")
    assert (ran.status, ran.out) == (2, "")
    assert "never overwritten" in ran.err
    assert {path: path.read_text() for path in Path("own").iterdir()} == files


@pytest.mark.parametrize(
    "command", ["suite example --format xlsx --out out", "generate --count 2 --out out"]
)
def test_a_folder_is_written_again_only_where_nothing_is_lost(command, cli):
    assert [cli(*command.split()).status for _ in range(2)] == [0, 0]
    (edited := min(Path("out").iterdir())).write_text("p,d\n1,5\n")
    assert "would be overwritten" in cli(*command.split()).err
    assert edited.read_text() == "p,d\n1,5\n"


def test_stored_suites_keep_their_hashes_when_written_again():
    for stored in (ROOT / "data" / "suites" / "small.jsonl", FORMAT_2 / "suite.jsonl"):
        write_suite(Path("again.jsonl"), wmad_bench.load_suite(stored))
        old, new = (
            re.findall(r'"hash":"\w+"', p.read_text()) for p in (stored, Path("again.jsonl"))
        )
        assert old == new != []


def test_releases_and_windows_are_hashed():
    first, *rest = two_groups(4).jobs
    changes = [{}, {"release_date": 1}, {"release_date": 2}, {"due_from": 1}, {"due_from": 2}]
    instances = [wmad.Instance([replace(first, **change), *rest]) for change in changes]
    assert len({Case("", instance).hash for instance in instances}) == 5
    for instance in instances:
        write_suite(Path("one.jsonl"), {"one": instance})
        assert wmad_bench.load_suite("one.jsonl") == {"one": instance}


def test_the_generator_adds_releases_and_windows_to_the_same_jobs(cli):
    (plain,) = wmad_bench.generate((30, 30)).values()
    ((name, wider),) = wmad_bench.generate((30, 30), release="0.5", window="0.1").items()
    assert name == "n30+30-p100-w20-s0.3-r0.5-win0.1-seed0"
    work = sum(job.processing_time for job in plain.jobs)
    assert tuple(replace(job, release_date=0, due_from=None) for job in wider.jobs) == plain.jobs
    assert {job.due_date - job.due_from for job in wider.jobs} == {work // 10}
    assert work * 0.4 < max(job.release_date for job in wider.jobs) <= work / 2
    cli("generate", "--jobs", "30,30", "--release", 0.5, "--window", 0.1, "--output", "new.csv")
    assert wmad.read("new.csv") == wider


def test_repeats_of_index_and_h_add_up_for_a_suite(cli):
    Path("two.txt").write_text("2\n1\n5 1 2\n1\n7 1 2\n")
    options = "--index", 1, "--index", 2, "--h", 0.2, "--h", 0.4
    ran = cli("suite", "two.txt", *options, "--json")
    listed = [each["instance"] for each in json.loads(ran.out)["instances"]]
    assert (listed, ran.err) == ([f"two.txt#{k}-h{h}" for k in (1, 2) for h in (0.2, 0.4)], "")
    assert cli("suite", "two.txt#2-h0.4", *options).status == 0
    assert "--h 0.2,0.4 contradicts" in cli("suite", "two.txt#2-h0.6", *options).err


@pytest.mark.parametrize(("name", "count"), [("parallel", 48), ("small", 144), ("example", 1)])
def test_a_folder_of_results_hides_nothing_that_is_shipped(name, count):
    Path(name).mkdir()
    for file in ("journal.jsonl", "results.csv", "by_rdd_and_tf.csv"):
        Path(name, file).write_text('{"format":"wmad-journal","version":1}\n')
    assert len(wmad_bench.load_suite(name)) == count


def test_a_folder_without_instances_is_named(cli):
    Path("none").mkdir()
    assert cli("suite", "none") == (2, "", "error: none: this folder holds no instances\n")
    assert cli("suite", "none", "example") == cli("suite", "none")

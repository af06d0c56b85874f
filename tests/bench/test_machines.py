"""The harness on several machines. The costs of TWO are small enough to work out by hand."""

import json
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest

import wmad
import wmad_bench
from wmad import Instance, Job
from wmad.suites.cases import load_cases

JOBS = [Job(name, "1", length, 0) for name, length in zip("abc", (1, 2, 4), strict=True)]
ONE, TWO = Instance(JOBS, "total"), Instance(JOBS, "total", machines=2)
BEST, WORSE = [[0, 1], [2]], [[2, 1], [0]]  # they cost 1 + 3 + 4 and 4 + 6 + 1
ORLIB = "2\n3\n4 1 2\n5 3 1\n6 2 2\n3\n7 1 1\n2 5 4\n3 2 6\n"

pytestmark = [
    pytest.mark.usefixtures("mine"),
    pytest.mark.filterwarnings("ignore:.*(runs once|are divided by)"),
]


def printing(text, *arguments):
    return [sys.executable, "-S", "-c", f"import sys; print({text})", *arguments]


def results_of(suites, heuristics=None, **options):
    """Each method's cost, or else its status and cause."""
    rows = wmad_bench.bench(suites, heuristics, **options).itertuples()
    return {
        r.heuristic: r.objective if r.status == "ok" else f"{r.status}: {r.cause}" for r in rows
    }


def test_a_function_gives_an_order_for_each_machine_or_a_schedule():
    found = results_of(
        TWO,
        {
            "orders": lambda _: WORSE,
            "jobs": lambda instance: [instance.jobs, []],
            "schedule": lambda instance: wmad.Schedule(instance, [0, 2, 0], [1, 1, 0]),
            "anytime": lambda _: iter([WORSE, BEST, WORSE]),
            "flat": lambda _: [0, 1, 2],
            "three": lambda _: [[0], [1], [2]],
            "of one machine": lambda instance: wmad.best_timing(Instance(instance.jobs), range(3)),
            "h1": "h1",
        },
    )
    assert found.pop("flat").startswith("infeasible: there is one flat order for 2 machines")
    assert found == {
        "orders": 11,
        "jobs": 11,
        "schedule": 9,
        "anytime": 8,
        "three": "infeasible: there are 3 orders for 2 machines",
        "of one machine": "infeasible: the schedule is for another instance",
        "h1": "not_applicable: the paper's heuristics cannot take parallel machines",
    }


def test_retiming_keeps_each_job_on_its_machine():
    def late(instance):
        return wmad.Schedule(instance, [5, 9, 5], [0, 1, 1])

    heuristics = {"once": late, "anytime": lambda instance: iter([late(instance)])}
    assert list(results_of(TWO, heuristics, retime=True).values()) == [11, 11]


def test_a_program_and_a_table_put_a_bar_between_machines():
    lines = {"best": "1 2 | 3", "idle": "| 0,1,2", "flat": "0 1 2", "short": "1 | 3"}
    programs = {name: printing(repr(line)) for name, line in lines.items()}
    for name, line in lines.items():
        Path(f"{name}.csv").write_text(f"instance,order\ninstance,{line}\n")
    tables = {name: f"{name}.csv" for name in lines}
    for found in (results_of(TWO, programs=programs), results_of(TWO, results=tables)):
        assert (found["best"], found["idle"]) == (8, 11)
        assert found["flat"].startswith(
            "infeasible: there is one flat order for 2 machines; put a |"
        )
        assert found["short"].startswith("infeasible: '1 | 3' is not an order")


def test_a_job_on_a_machine_that_may_not_run_it_is_infeasible():
    jobs = [Job(name, "1", 1, 0, allowed_machines=(name,)) for name in "ab"]
    programs = {"right": printing("'1 | 2'"), "wrong": printing("'2 | 1'")}
    found = results_of(Instance(jobs, "total"), programs=programs)
    assert found["right"] == 2
    assert found["wrong"].startswith("infeasible:") and "may run only on" in found["wrong"]


def test_each_placeholder_tells_of_the_machines():
    Path("sch.txt").write_text(ORLIB)
    copying = "'0 | 1 2'); import shutil; shutil.copy(sys.argv[1], 'seen' + sys.argv[2] + '.csv'"
    programs = {
        "file": printing(copying, "{file}", "{machines}"),
        "blind": printing("'0 | 1 2'", "{source}", "{index}", "{h}"),
    }
    names = ["sch.txt#1-h0.4", "sch.txt#1-h0.4-m2"]
    rows = wmad_bench.bench(names, programs=programs).set_index(["instance", "heuristic"])
    assert wmad.read("seen2.csv") == wmad_bench.load_suite(names)[names[1]]
    assert rows["status"][names[1], "blind"] == "not_applicable"
    assert "the command has no {machines}" in rows["cause"][names[1], "blind"]
    assert rows["cause"][names[0], "blind"] == "there are 2 orders for 1 machine"


def test_an_or_library_problem_opens_again_by_its_name():
    Path("sch.txt").write_text(ORLIB)
    suite = wmad_bench.load_suite("sch.txt", machines=2, h_from="usual")
    suite |= wmad_bench.load_suite("sch.txt", machines=3)
    assert suite["sch.txt#1-h0.8-m3"].jobs[0].due_date == 4
    for name, instance in suite.items():
        for machines in (None, 1, instance.machines):
            assert wmad_bench.load_suite(name, machines=machines) == {name: instance}
    with pytest.raises(wmad.InputError, match="--machines 3 contradicts the name"):
        wmad_bench.load_suite("sch.txt#1-h0.4-m2", machines=3)


def test_a_column_of_machines_tells_results_apart():
    Path("sch.txt").write_text(ORLIB)
    Path("theirs.csv").write_text("n,m,k,h,cost\n3,2,1,0.4,70\n3,1,1,0.4,90\n3,4,1,0.4,50\n")
    with pytest.warns(wmad.InputWarning, match="left out: n=3 k=1 h=0.4 m=4"):
        names = ["sch.txt#1-h0.4", "sch.txt#1-h0.4-m2"]
        rows = wmad_bench.bench(names, results={"theirs": "theirs.csv"})
    assert (list(rows["machines"]), list(rows["objective"])) == ([1, 2], [90, 70])


def test_the_option_gives_machines_to_instances_that_have_one():
    for options in ({}, {"objective": "wmad"}, {"earliness": 0}):
        suite = wmad_bench.load_suite({"one": ONE, "two": TWO}, machines=2, **options)
        assert [instance.machines for instance in suite.values()] == [2, 2]
    assert wmad_bench.load_suite(TWO, machines=1) == {"instance": TWO}
    with pytest.raises(wmad.InputError, match="gives 3 machines, but this instance has 2"):
        wmad_bench.load_suite(TWO, machines=3)
    name = "small#n2+2-p30-w10-s0.1-seed0"
    assert wmad_bench.optima(name)["objective"][0] > 0
    assert wmad_bench.optima(name, machines=4)["objective"][0] == 0


def test_generated_dates_are_shares_of_the_work_per_machine(cli):
    ((name, one),) = wmad_bench.generate((4, 4)).items()
    ((longer_name, three),) = wmad_bench.generate((4, 4), machines=3).items()
    work = sum(job.processing_time for job in one.jobs)
    assert longer_name == name.replace("-seed", "-m3-seed")
    assert {job.due_date for job in three.jobs} == {work // 3, work // 3 + work // 10}
    for option, path in (("--output", "a.csv"), ("--output", "a.jsonl"), ("--out", "folder")):
        assert cli("generate", "--jobs", "4,4", "--machines", 3, option, path).status == 0
        assert list(wmad_bench.load_suite(path).values()) == [three]
    assert cli("suite", "a.jsonl").out.split()[-4:] == ["8", "2", "3", "wmad"]
    assert cli("generate", "--machines", 1) == cli("generate")
    assert cli("generate", "--machines", 0).status == 2


def test_stored_files_keep_each_number_of_machines_apart(no_report):
    wmad.write_instance(ONE, "jobs.csv")
    for machines, reused in ((1, 0), (2, 0), (1, 1), (2, 1)):
        options = {"machines": machines, "seeds": 1}
        with warnings.catch_warnings(action="error", category=wmad.InputWarning):
            rows = wmad_bench.bench("jobs.csv", "search", out="out", **options)
        wmad_bench.check("jobs.csv", "search", baseline="base.jsonl", update=True, **options)
        assert rows.attrs["reused"] == reused
        assert rows["objective"][0] == rows["optimum"][0] == {1: 11, 2: 8}[machines]


def test_a_stored_optimum_is_checked_on_its_machines():
    store = Path("optima.jsonl")
    wmad_bench.optima(TWO, optima_file=store)
    header, record = store.read_text().splitlines()
    store.write_text(f"{header}\n{json.dumps(json.loads(record) | {'orders': [[0, 1, 2], []]})}")
    with pytest.raises(wmad.InputError, match=r"the stored optimum .* is wrong"):
        wmad_bench.optima(TWO, optima_file=store)


@pytest.mark.charts
def test_the_report_has_a_table_by_machines_only_where_there_are_several():
    def in_turn(instance):
        return [range(first, 3, instance.machines) for first in range(instance.machines)]

    def reversed_turns(instance):
        return [order[::-1] for order in in_turn(instance)]

    rows = wmad_bench.bench({"one": ONE, "two": TWO}, reversed_turns, out="out")
    table = pd.read_csv("out/by_machines.csv")
    assert list(table["mean_gap"]) == pytest.approx([100 * 6 / 11, 100 * 3 / 8])
    assert list(wmad_bench.summary(rows, "machines")["machines"]) == ["1", "2"]
    assert "| two | 2 | 8 | 11 |" in Path("out/by_instance.md").read_text()
    assert "<dt>Machines</dt><dd>1, 2</dd>" in Path("out/report.html").read_text()
    assert Path("out/charts/by_machines.pdf").exists()
    wmad_bench.bench(ONE, in_turn, out="out")
    assert list(Path("out").rglob("by_machines.*")) == []


def test_compare_leaves_out_the_papers_heuristics(cli):
    wmad.write_instance(ONE, "jobs.csv")
    found = json.loads(cli("compare", "jobs.csv", "--machines", 2, "--json").out)
    assert (found["exact"]["objective"], found["failed"]) == (8, {})
    assert set(found["skipped"]) == {"h1", "h1-text", "h2", "h3"}


def test_the_shipped_suite_is_proven_and_search_keeps_its_baseline():
    found = wmad_bench.optima("parallel")
    assert (len(found), found["jobs"].min(), found["jobs"].max()) == (48, 8, 59)
    assert set(found["machines"]) == {2, 3, 4, 8}
    assert not found["solved_now"].any()
    assert set(found["methods"][found["jobs"] <= 12]) == {"milp network"}
    assert {case.spacing for case in load_cases("parallel", {})} == {0.1, 0.3, 0.5}
    checked = wmad_bench.check([f"parallel#{name}" for name in found["instance"][::12]])
    assert checked["passed"].all()
    assert checked.attrs["feasibility_only"] == []

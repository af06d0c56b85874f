import json
import re
from pathlib import Path

import pytest

import wmad
from tests.samples import EXAMPLE, ONE_GROUP, two_groups, write_instance


def test_compare_on_the_papers_example(cli):
    ran = cli("compare", EXAMPLE)
    assert ran.status == 0
    for line in ("optimal: 62.83 \\(36758/585\\)", "h1 +70.55 +12.28%", "h2 +79.49", "h3 +79.25"):
        assert re.search(f"^{line}", ran.out, re.MULTILINE)


def test_compare_goes_on_without_heuristics_that_do_not_apply(cli):
    record = json.loads(cli("compare", ONE_GROUP, "--json").out)
    assert [heuristic["method"] for heuristic in record["heuristics"]] == ["search"]
    assert "two groups" in record["skipped"]["h1"]
    refused = cli("solve", ONE_GROUP, "--method", "h1")
    assert refused.status == 2
    assert "two groups" in refused.err


def test_without_a_proof_there_is_no_true_gap(cli, tmp_path, too_large_to_prove):
    too_large_to_prove()
    jobs = write_instance(two_groups(60), tmp_path / "jobs.csv")
    record = json.loads(cli("compare", jobs, "--json").out)
    assert record["exact"]["status"] == "feasible"
    for heuristic in record["heuristics"]:
        assert heuristic["gap_percent"] is None
        assert 0 <= heuristic["gap_to_best_percent"] < heuristic["gap_to_bound_percent"]
    assert "gap to bound" in cli("compare", jobs).out


def test_the_json_contract(cli):
    record = json.loads(cli("solve", "example", "--json").out)
    assert 0 < record.pop("seconds") < 100
    assert record.pop("statistics").keys() == {"root_bound", "nodes", "turns"}
    assert record.pop("schedule")[0] == {"job": "6", "group": "1", "start": 225, "end": 260}
    assert record == {
        "method": "network",
        "status": "optimal",
        "objective_name": "wmad",
        "objective": 36758 / 585,
        "objective_exact": "36758/585",
        "lower_bound": 36758 / 585,
        "note": None,
        "ignored_columns": [],
    }
    heuristic = json.loads(cli("solve", "example", "--method", "h2", "--json").out)
    assert (heuristic["status"], heuristic["lower_bound"]) == ("feasible", None)


def test_retime_tells_a_bad_order_from_bad_timing(cli):
    options = ("solve", "needs-idle-time", "--method", "h1", "--json")
    assert json.loads(cli(*options).out)["objective_exact"] == "95/21"
    assert json.loads(cli(*options, "--retime").out)["objective_exact"] == "32/21"


def test_a_time_limit_gives_a_schedule_and_a_bound(cli):
    ran = cli("solve", "example", "--time-limit", "0", "--json")
    record = json.loads(ran.out)
    assert (ran.status, record["status"]) == (0, "feasible")
    assert record["lower_bound"] <= 36758 / 585 <= record["objective"]


@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.xlsx"])
def test_verify_reads_what_solve_writes(name, cli, tmp_path):
    assert cli("solve", "example", "--output", name, "--plot", "plan.svg").status == 0
    assert "feasible: 62.83 (36758/585)" in cli("verify", "example", name, "--plot", "plan.png").out
    assert {path.name for path in tmp_path.iterdir()} == {name, "plan.svg", "plan.png"}


def test_verify_exits_1_for_an_overlap(cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("p,d\n1,5\n1,5\n")
    (tmp_path / "plan.csv").write_text("job,start\n1,0\n2,0\n")
    ran = cli("verify", "jobs.csv", "plan.csv", "--json")
    assert (ran.status, json.loads(ran.out)["status"]) == (1, "infeasible")


def test_due_takes_several_values(cli, tmp_path):
    lines = (line.rpartition(",")[0] for line in EXAMPLE.read_text().splitlines())
    (tmp_path / "jobs.csv").write_text("\n".join(lines))
    for arguments in (["jobs.csv", "--due", 354, 454], ["--due", "2=454", "1=354", "jobs.csv"]):
        assert "36758/585" in cli("solve", *arguments).out


def test_bad_input_is_one_line_and_status_2(cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("p,d\n-1,5\n")
    assert cli("solve", "jobs.csv") == (
        2,
        "",
        "error: jobs.csv: row 2, column 'p': -1 is negative\n",
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "jobs.csv", "--output", "./jobs.csv"], "never overwritten"),
        (["solve", "jobs.csv", "--output", "no/plan.csv"], "No such file"),
        (["solve", "jobs.csv", "--output", "plan.txt"], ".csv, .json or .xlsx"),
        (["compare", "jobs.csv", "--plot", "plan.gif"], ".png, .svg, .pdf or .html"),
        (["solve", "jobs.csv", "--method", "h4"], "one of auto"),
        (["solve", "jobs.csv", "--trace"], "--trace is for"),
        (["export", "example", "model.txt"], ".mps or .lp"),
        (["generate", "--jobs", "x"], "size of each group"),
        (["generate", "--count", "2"], "--out"),
        (["bench", "small", "--heuristic", "h9"], "file.py:function"),
        (["check", "--update"], "--baseline"),
        (["solve"], "FILE"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, cause, cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("p,d\n1,5")
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err


def test_names_stay_text_on_the_terminal(cli, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,d\n[red],1,5\n\u009b2J,1,5\n", encoding="utf-8")
    out = cli("solve", "jobs.csv").out
    assert "[red]" in out
    assert "\\x9b2J" in out


def trace_columns(cli, method):
    lines = cli("solve", "example", "--method", method, "--trace").out.splitlines()
    spans = [found.span() for found in re.finditer("-+", lines[2])]
    return {lines[1][a:b].strip(): [line[a:b].strip() for line in lines[3:16]] for a, b in spans}


def test_the_trace_has_the_corrected_figures_of_tables_2_to_4(cli):
    h1, h2, h3 = (trace_columns(cli, method) for method in ("h1", "h2", "h3"))
    assert " ".join(h1["job"]) == "6 5 3 3 1 1 4 7 2 4 5 6 2"
    assert " ".join(h1["room"]) == "100 89 89 41 41 41 34 34 23 16 16 0 0"
    assert [h1["w(T)+w"][step - 1] for step in (3, 4, 5, 7, 9, 10, 11)] == [
        "4",
        "10",
        "17",
        "3",
        "11",
        "30",
        "23",
    ]
    assert "".join(side[0] for side in h2["side"]) == "eettetteetttt"
    assert (h2["p"][-2:], h2["room"][-2:]) == (["16", "23"], ["8", "8"])
    compared = [(h3["Z(early)"][step - 1], h3["Z(tardy)"][step - 1]) for step in (7, 9, 10, 11)]
    assert compared == [("140", "7"), ("152", "29"), ("62", "165"), ("167", "77")]
    assert h3["Tardy 2"][-1] == "2 6 7 1"
    assert trace_columns(cli, "h1-text")["w(T)+p"][2] == "23"


def test_generate_is_seeded_and_readable(cli, tmp_path):
    first = cli("generate", "--jobs", "3,4", "--seed", 1).out
    assert (
        first
        == cli("generate", "--jobs", "3,4", "--seed", 1).out
        != cli("generate", "--jobs", "3,4").out
    )
    cli("generate", "--jobs", "3,4", "--count", 2, "--out", "mine", "--output", "mine.jsonl")
    assert first in [path.read_text() for path in (tmp_path / "mine").iterdir()]
    assert "2 optimal; 2 solved now" in cli("optima", "mine").out
    assert "2 optimal; 0 solved now" in cli("optima", "mine").out
    assert "2 optimal" in cli("optima", "mine.jsonl", "--verify", "--method", "milp").out


def test_the_papers_experiment(cli):
    record = json.loads(cli("paper", "--json").out)
    assert [sum(wins) for wins in record["table_6"].values()] == [23, 19, 6]
    assert len(record["ours"]) == 3 * 2 * 3
    assert sum(row["total"] for row in record["ours"]) == pytest.approx(6 * 48)
    assert all(0 < row["mean_gap"] < row["worst_gap"] for row in record["ours"])


def test_highs_prints_nothing_beside_the_json(cli):
    ran = cli("solve", "needs-idle-time", "--method", "milp", "--json")
    assert json.loads(ran.out)["objective_exact"] == "32/21"


def test_a_second_value_replaces_the_first_unless_both_may_be_meant(cli):
    assert cli("generate", "--seed", 1, "--seed", 2) == cli("generate", "--seed", 2)
    ran = cli("solve", "example", "--setups", "a.csv", "--setups", "b.csv")
    assert ran == (2, "", "error: --setups is given 2 times; this command takes one\n")


def test_flags_and_options_that_add_up_repeat_in_silence(cli):
    Path("jobs.csv").write_text("p,d,x,y\n1,2,3,4\n")
    ran = cli("suite", "jobs.csv", "--json", "--json", "--ignore", "x", "--ignore", "y")
    assert (ran.status, ran.err) == (0, "")


NO_DATES = "job,group,Duration (h)\nA,g1,2\nB,g2,3\n"


@pytest.mark.parametrize(
    "date",
    [
        "2027-01-13",
        "2027-01-13 24:00",
        "2027-01-14T00:00:00Z",
        "13.01.2027",
        "1/13/27",
        "13-Jan-27",
        "Wed, January 13th, 2027",
        "14 Jan 2027 12:00 AM",
        "20270113",
        "20270114T0000",
        "46400",
        "72",
    ],
)
def test_due_takes_several_dates_in_any_form(date, cli):
    Path("jan13.csv").write_text(NO_DATES)
    for arguments in (
        ["jan13.csv", "--due", "2027-01-12", date],
        ["--due=2027-01-12", date, "jan13.csv"],
        ["--due", "g1=2027-01-12", f"g2={date}", "jan13.csv"],
    ):
        ran = cli("suite", *arguments, "--start", "2027-01-11", "--earliness", 1, "--out", "read")
        assert ran.status == 0, ran.err
        assert [job.due_date for job in wmad.read("read/jan13.csv").jobs] == [48, 72]


def test_due_leaves_what_is_no_date_and_names_a_wrong_one(cli):
    Path("2027-01-13").write_text(NO_DATES)
    command = "export", "--start", "2027-01-11", "--earliness", 1, "--due", "2027-01-12"
    assert cli(*command, "2027-01-14", "2027-01-13", "m.lp").status == 0
    assert cli("export", "2027-01-13", *command[1:], "2027-01-14", "2027-01-15.lp").status == 0
    assert "'2027-02-30' is not a date" in cli(*command, "2027-02-30", "2027-01-13", "m.lp").err

"""What the commands say where deadlines leave no schedule, or none is found."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from wmad_exact import Result

HEADER = "job,processing_time,weight,due_date,hard_deadline,fixed_start\n"
UNKNOWN = Result("unknown", None, Fraction(2), "network", 0.0, "the time limit was reached")


@pytest.fixture(autouse=True)
def files(cli):
    Path("none.csv").write_text(HEADER + "rush,4,1,3,5,\nbooked,3,1,3,,2\nfree,2,1,3,,\n")
    Path("some.csv").write_text(HEADER + "rush,4,1,3,5,\nbooked,3,1,3,,6\nfree,2,1,3,,\n")


@pytest.mark.parametrize("command", ["solve", "solve --method milp", "compare"])
def test_a_proven_conflict_is_named_and_old_files_stay(cli, command):
    Path("plan.csv").write_text("old")
    ran = cli(*command.split(), "none.csv", "--output", "plan.csv", "--plot", "plan.png")
    assert (ran.status, "\ninfeasible: " in ran.out, "failed" in ran.out) == (1, True, False)
    rows = [line.split() for line in ran.out.splitlines()[:5]]
    assert sorted(rows[2:]) == [[], ["booked", "1", "2"], ["rush", "1", "5"]]
    assert (Path("plan.csv").read_text(), Path("plan.png").exists()) == ("old", False)
    assert "plan.csv was not written" in ran.err


def test_the_json_has_the_same_keys_for_every_status(cli):
    commands = ["some.csv"], ["none.csv"], ["none.csv", "--method", "search"]
    runs = [cli("solve", *command, "--json") for command in commands]
    optimal, infeasible, unknown = records = [json.loads(ran.out) for ran in runs]
    assert [ran.status for ran in runs] == [0, 1, 1]
    assert [record["status"] for record in records] == ["optimal", "infeasible", "unknown"]
    assert list(optimal) == list(infeasible) == list(unknown)
    assert optimal["conflict"] == unknown["conflict"] == []
    assert infeasible["schedule"] is infeasible["objective"] is unknown["lower_bound"] is None
    assert sorted(infeasible["conflict"], key=str) == [
        {"job": "booked", "group": "1", "hard_deadline": None, "fixed_start": 2},
        {"job": "rush", "group": "1", "hard_deadline": 5, "fixed_start": None},
    ]


def test_a_search_that_finds_nothing_proves_nothing(cli):
    ran = cli("solve", "none.csv", "--method", "search")
    assert (ran.status, "\nunknown: " in ran.out) == (1, True)
    assert "infeasible" not in ran.out + ran.err


def test_no_certificate_is_written_without_a_schedule(cli):
    ran = cli("solve", "none.csv", "--certificate", "proof.json", "--json")
    assert (ran.status, json.loads(ran.out)["certificate"]) == (1, None)
    assert not Path("proof.json").exists()


def test_a_schedule_from_elsewhere_counts_where_the_exact_method_has_none(cli, monkeypatch):
    for module in ("wmad_bench.comparison", "wmad_cli.commands.verify"):
        monkeypatch.setattr(f"{module}.solve_until", lambda *_, **__: UNKNOWN)
    ran = cli("compare", "some.csv", "--output", "plan.csv")
    assert (ran.status, "\nfeasible: 3.33 (10/3), by search" in ran.out) == (0, True)
    ran = cli("verify", "some.csv", "plan.csv", "--gap")
    assert (ran.status, "best known: 3.33 (10/3), not proven" in ran.out) == (0, True)
    ran = cli("compare", "none.csv")
    assert (ran.status, "\nunknown: " in ran.out, "search failed" in ran.out) == (1, True, True)


def test_with_a_calendar_the_conflict_has_dates(cli):
    Path("orders.csv").write_text(
        "job,hours,due date,hard_deadline,fixed_start\n"
        "rush,4,2027-01-11,2027-01-11 13:00,\n"
        "booked,3,2027-01-11,,2027-01-11 10:00\n"
    )
    command = "solve", "orders.csv", "--start", "2027-01-11 08:00", "--earliness", 1
    ran = cli(*command)
    assert ran.status == 1
    assert ("2027-01-11 13:00" in ran.out, "2027-01-11 10:00" in ran.out) == (True, True)
    by_name = {job["job"]: job for job in json.loads(cli(*command, "--json").out)["conflict"]}
    assert by_name["rush"]["hard_deadline_at"] == "2027-01-11 13:00"
    assert by_name["booked"]["fixed_start_at"] == "2027-01-11 10:00"

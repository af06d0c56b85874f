"""The plan in the terminal, in files and in a chart, and read back after an edit."""

import json
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import wmad

WEEK = ("--start", "2027-01-11 08:00", "--shifts", "Mon-Fri 08:00-16:00")
ORDERS = """Auftrag,Customer,Start,Duration (h),Due date,Weight
A,=1+1,soon,8,2027-01-11,1
B,Ünal,,4,2027-01-11 15:00,3
C,007,,6,2027-01-18 10:00,2
"""
OPTIONS = (*WEEK, "--column", "job=Auftrag", "--earliness", "0.5")


@pytest.fixture
def solve(cli):
    Path("orders.csv").write_text(ORDERS, "utf-8")
    return lambda *options: cli("solve", "orders.csv", *OPTIONS, *options)


@pytest.fixture
def verify_edited(cli, solve):
    def verify(old, new, *options):
        solve("--output", "plan.csv")
        plan = Path("plan.csv").read_text("utf-8")
        assert old in plan
        Path("plan.csv").write_text(plan.replace(old, new), "utf-8")
        return cli("verify", "orders.csv", "plan.csv", *OPTIONS, *options)

    return verify


def test_the_terminal(solve):
    lines = [" ".join(line.split()) for line in solve().out.splitlines()]
    assert "A 2027-01-11 15:00 2027-01-12 15:00 2027-01-11 7" in lines
    assert "1 of 3 orders is late, by 7 working hours: A" in lines


def test_json(solve):
    row = json.loads(solve("--json").out)["schedule"][2]
    assert (row["job"], row["start"], row["end"]) == ("C", 36, 42)
    assert (row["start_at"], row["end_at"]) == ("2027-01-15T12:00:00", "2027-01-18T10:00:00")


def test_the_workbook(solve):
    solve("--output", "plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx").active
    header, first, late, last = sheet.iter_rows()
    assert [cell.value for cell in header] == [
        *("Auftrag", "Customer", "Start (list)", "Duration (h)", "Due date", "Weight"),
        *("start", "end", "lateness (h)"),
    ]
    assert [cell.value for cell in late] == [
        *("A", "=1+1", "soon", 8, datetime(2027, 1, 11), 1),
        *(datetime(2027, 1, 11, 15), datetime(2027, 1, 12, 15), 7),
    ]
    assert (late[1].data_type, last[1].value, sheet.freeze_panes) == ("s", "007", "A2")
    assert [row[0].fill.fill_type for row in (first, late, last)] == [None, "solid", None]
    assert sheet.column_dimensions["G"].width > len("Mon 2027-01-11 12:00")


def test_text_stays_text_in_csv(solve):
    solve("--output", "plan.csv")
    assert "\nA,'=1+1,soon,8," in Path("plan.csv").read_text("utf-8")


def test_a_job_is_moved_by_its_start_alone(verify_edited):
    ran = verify_edited("2027-01-15 12:00", "15.01.2027 14:07", "--gap")
    assert "feasible: 11.23 (337/30)" in ran.out
    assert "optimum: 7," in ran.out
    assert ran.err == ""


@pytest.mark.parametrize("start", ["", "2027-01-15 12:00"])
def test_a_job_is_moved_by_its_end(verify_edited, start):
    ran = verify_edited("2027-01-15 12:00,2027-01-18 10:00", f"{start},2027-01-15 16:00")
    assert "feasible: 9\n" in ran.out and "plan.csv" not in ran.err


def test_a_start_and_an_end_that_were_both_changed_must_fit(verify_edited):
    ran = verify_edited("2027-01-15 12:00,2027-01-18 10:00", "2027-01-15 09:00,2027-01-15 16:00")
    assert ran.status == 2 and "keep the time that counts" in ran.err


@pytest.mark.parametrize(
    "start, fault",
    [
        ("2027-01-12 10:00", "starts at 2027-01-12 10:00, before job 'A'"),
        ("2027-01-04 08:00", "before the plan starts at 2027-01-11 08:00"),
        ("2027-01-16 09:00", "is in closed time"),
        ("Friday", "'Friday' is not a date"),
        ("9999-12-31", "100 years"),
    ],
)
def test_a_move_that_cannot_be(verify_edited, start, fault):
    ran = verify_edited("2027-01-15 12:00", start)
    assert ran.status and fault in ran.err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("length", ["0:20", "0.333", "0.1234567", "8"])
def test_plans_read_back_between_seconds_and_at_midnight(tmp_path, suffix, length):
    rows = "".join(f"{length},2027-01-04,{group},x\n" for group in "ABCDEF")
    (tmp_path / "orders.csv").write_text(f"p (h),due,group,job\n{rows}")
    instance = wmad.read(tmp_path / "orders.csv", start="2027-01-11", earliness=1)
    schedule = wmad.best_timing(instance, range(6))
    wmad.write_schedule(schedule, tmp_path / f"plan.{suffix}")
    found = wmad.read_schedule(tmp_path / f"plan.{suffix}", instance)
    assert found.starts == schedule.starts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_an_order_with_two_deliveries(tmp_path, suffix):
    (tmp_path / "orders.csv").write_text("Job,p (h),due\nA,1,2027-01-12\nA,2,2027-01-11")
    instance = wmad.read(tmp_path / "orders.csv", start="2027-01-11", earliness=1)
    schedule = wmad.Schedule(instance, [30, 4])
    wmad.write_schedule(schedule, tmp_path / f"plan.{suffix}")
    assert wmad.read_schedule(tmp_path / f"plan.{suffix}", instance) == schedule


def test_the_chart_has_dates_and_marks_closed_time(tmp_path):
    (tmp_path / "orders.csv").write_text("p (h),due\n30,2027-01-15\n30,2027-01-20")
    instance = wmad.read(tmp_path / "orders.csv", start=WEEK[1], shifts=WEEK[3], earliness=1)
    ax = wmad.plot_gantt(wmad.Schedule(instance, [0, 30]), file=tmp_path / "plan.svg")
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (ticks["Fri 15 Jan"], ticks["Mon 18 Jan"]) == (36, 44)
    (weekends,) = (
        each for each in ax.collections if each.get_label() == "closed for a day or more"
    )
    assert [line[0][0] for line in weekends.get_segments()] == [40]


def test_a_list_without_dates_loads_no_calendar():
    program = "import sys, wmad_cli.process as p; p.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "solve", "example", "--method", "h2"]
    modules = subprocess.check_output(command, text=True)
    assert "wmad.files.instances" in modules and "worktime" not in modules

"""Lists with dates, durations and priorities become the right numbers."""

import csv
import json
import pickle
import shlex
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import wmad
from wmad.suites.case import Case

LISTS = Path(__file__).parents[1] / "data/order-lists"
WEEK = {"start": "2027-01-11 08:00", "shifts": "Mon-Fri 08:00-16:00", "earliness": 1}
EXPECTED = list(csv.DictReader((LISTS / "expected.csv").read_text().splitlines()))
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "orders.csv").write_text(text, "utf-8")
        return wmad.read(tmp_path / "orders.csv", **WEEK | options)

    return read_text


def due_dates(instance):
    return [job.due_date for job in instance.jobs]


def lengths(instance):
    return [job.processing_time for job in instance.jobs]


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["instance"])
def test_optima_and_their_plans(row, cli):
    path, options = LISTS / row["instance"], shlex.split(row["options"])
    solved = json.loads(cli("solve", path, *options, "--json", "--output", "plan.xlsx").out)
    assert (solved["status"], solved["objective_exact"]) == ("optimal", row["optimum"])
    for plan, following in (("xlsx", "csv"), ("csv", "json"), ("json", "xlsx")):
        ran = cli(
            "verify", path, f"plan.{plan}", *options, "--json", "--output", f"plan.{following}"
        )
        assert json.loads(ran.out)["schedule"] == solved["schedule"]
        assert "plan." not in ran.err


@pytest.mark.parametrize(
    "cell, hours",
    [
        *((day, 56) for day in ("2027-01-19", "2027/1/19", "19.01.2027", "19.1.27", "01/19/2027")),
        *((day, 56) for day in ("19-Jan-27", "19 January 2027", "Jan 19th, 2027", "19. 1. 2027")),
        ("Tue 2027-01-19", 56),
        ("2027-01-19 24:00", 56),
        ("2027-01-19T09:30:00", 49.5),
        ("2027-01-19T09:30:00.000Z", 49.5),
        ("2027-01-19 09:30+01:00", 49.5),
        ("1/19/27 2:30 PM", 54.5),
        ("1/19/27 12:00 pm", 52),
        ("1/19/27 12:30 am", 48),
        ("20270119T0930", 49.5),
        ("2027-01-16", 40),
        ("2027-01-07", -8),
        ("02/02/2027", 136),
    ],
)
def test_forms_of_dates(read, cell, hours):
    assert due_dates(read(f"p (h);due\n1;{cell}")) == [hours]


@pytest.mark.parametrize("cell, hours", [("46406", 56), ("46406.5", 52), ("20270119", 56)])
def test_digits_are_dates(read, cell, hours):
    assert due_dates(read(f"p (h),due\n1,{cell}")) == [hours]
    assert due_dates(read("p (min),due (min)\n1,46406")) == [46406]


def test_the_order_of_day_and_month(read):
    doubtful = "p (h),due\n1,01/02/2027"
    assert due_dates(read(doubtful, date_order="dmy")) == [128]
    assert due_dates(read(doubtful, date_order="mdy")) == [-40]
    assert due_dates(read(f"{doubtful}\n1,19/01/2027")) == [128, 56]
    assert due_dates(read("p (h),due,release\n1,01/02/2027,19/01/2027")) == [128]


def test_releases_and_windows_open_with_their_day(read):
    rows = "1,2027-01-19,2027-01-12,2027-01-18\n1,2027-01-19,2027-01-04,2027-01-19"
    jobs = read(f"p (h),due,release,due from\n{rows}").jobs
    assert [(job.release_date, job.due_from) for job in jobs] == [(8, 40), (0, 48)]


def test_durations(read):
    due = "2027-01-19"
    assert lengths(read(f"p,due\n1:30,{due}\n26:20:00,{due}")) == [1.5, Fraction(79, 3)]
    assert lengths(read(f"p (h),due\n0.333333333333333,{due}\n0.333,{due}")) == [
        Fraction(1, 3),
        Fraction(333, 1000),
    ]
    assert due_dates(read(f"p,due\n90,{due}", unit="min")) == [56 * 60]
    assert due_dates(read(f"Duration (working days),Due (day)\n1.5,{due}")) == [7]


def test_the_option_due_takes_dates(read):
    assert due_dates(read("p (h),group\n1,A\n1,B", due=["2027-01-19", date(2027, 1, 11)])) == [
        56,
        8,
    ]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_workbook_as_a_planner_keeps_it(tmp_path, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in (
        ["Open orders", None, date(2027, 1, 8)],
        [],
        ["Order no.", "Duration", "Due date"],
        ["A", time(1, 30), date(2027, 1, 19)],
        ["B", timedelta(hours=26), "18.01.2027"],
        ["C", "0:30", datetime(2027, 1, 12)],
        ["Total", timedelta(hours=28)],
    ):
        book.active.append(row)
    book.save(tmp_path / "orders.xlsx")
    instance = wmad.read(tmp_path / "orders.xlsx", **WEEK)
    assert (lengths(instance), due_dates(instance)) == ([1.5, 26, 0.5], [56, 48, 16])


def test_a_frame():
    frame = pd.DataFrame(
        {
            "duration": pd.to_timedelta(["90min", "26h"]),
            "due": pd.to_datetime(["2027-01-19", "2027-01-12"]),
        }
    )
    options = WEEK | {"start": pd.Timestamp("2027-01-11 08:00"), "closed": date(2027, 1, 13)}
    instance = wmad.read(frame, **options)
    assert (lengths(instance), due_dates(instance)) == ([1.5, 26], [48, 16])
    assert wmad.read(frame.assign(due=frame.due.dt.tz_localize("UTC")), **options) == instance


def test_the_clock_on_the_wall_ignores_summer_time(read):
    assert due_dates(read("p (h),due\n1,2027-03-28", start="2027-03-28", shifts=None)) == [24]


def test_now(read):
    tomorrow = datetime.now(UTC).astimezone().date() + timedelta(days=1)
    assert 23 < due_dates(read(f"p (h),due\n1,{tomorrow}", start="now", shifts=None))[0] <= 48


def test_the_calendar_is_no_part_of_the_problem(read):
    dated = read("p (h),due\n2,2027-01-19\n3,2027-01-12")
    plain = wmad.from_lists([2, 3], [56, 16], objective="total")
    assert dated == plain and hash(dated) == hash(plain)
    assert Case("a", dated).hash == Case("b", plain).hash
    frame = wmad.Schedule(pickle.loads(pickle.dumps(dated)), [8, 5]).to_frame()
    assert list(frame.start_at) == [datetime(2027, 1, 11, 13), datetime(2027, 1, 12, 8)]
    assert list(frame.end_at) == [datetime(2027, 1, 11, 16), datetime(2027, 1, 12, 10)]


def test_weights_need_no_calendar(read):
    plain = {"start": None, "shifts": None, "earliness": None, "objective": "total"}
    words = read("p,d,w\n1,5,HIGH\n1,5,low\n1,5,", weights={"High": 5, "Low": 1, "": 2}, **plain)
    ranks = read("p,d,w\n1,5,1.0\n1,5,3\n1,5,2", weights={1: 5, "2": 2, 3: 1}, **plain)
    assert [job.weight for job in words.jobs] == [job.weight for job in ranks.jobs] == [5, 1, 2]


@pytest.mark.parametrize(
    "text, question, keep",
    [
        ("p (h),due\n1,2019-01-27", "more than a year from the start", "due"),
        ("p (h),due\n1,60000", "more than a year from the start", "due"),
        ("p (h),due\n1,40", "working hours from the start", "due"),
        ("p (min),due\n1:30,2027-01-19", "minutes and seconds", "p"),
        ("p (h),due,fixed_start\n1,2027-01-19,2027-01-16", "in closed time", "row 2"),
    ],
)
def test_questions_that_keep_settles(read, text, question, keep):
    with pytest.raises(wmad.InputError, match=f"{question}.*--keep '{keep}"):
        read(text)
    assert read(text, keep=keep).jobs


def test_a_short_year_may_come_first(read):
    assert due_dates(read("p (h),due\n1,27-01-19", date_order="ymd")) == [56]


def test_unused_dates_matter_only_after_the_start(read):
    assert due_dates(read("p (h),due,Eingang\n1,19.01.2027,05.01.2027")) == [56]
    with pytest.raises(wmad.InputError, match="the times in 'Eingang'"):
        read("p (h),due,Eingang\n1,19.01.2027,12.01.2027")


@pytest.mark.parametrize(
    "text, options, fault",
    [
        ("p,due\n1,2027-01-19", {"start": None, "shifts": None}, "--start '2027.*--shifts"),
        ("p,due\n1,5", {"start": None}, "--shifts needs a start"),
        ("p,due\n1,2027-01-19", {}, "give --unit"),
        ("p (h),due\n1,2027-01-19", {"unit": "minutes"}, "the table says hours"),
        ("p,due,unit\n1,2027-01-19,min", {"unit": "h"}, "the table says minutes"),
        ("p (weeks),due\n1,2027-01-19", {}, "is in weeks"),
        ("p (mm:ss),due\n1:30,2027-01-19", {}, "nor in h:mm"),
        ("p (h.mm),due\n1.30,2027-01-19", {}, "write 2.30 as 2:30"),
        ("p (h),due\n1,2027-01-19T12:00+01:00", {"start": "2027-01-11T08:00+07:00"}, "offset"),
        ("p (calendar days),due\n1,2027-01-19", {}, "is not in working"),
        ("p,due,unit\n1,2027-01-19,m", {}, "give --unit"),
        ("p (h),due,w\n1,2027-01-19,1-High", {}, "holds words"),
        ("p (h),due\n2 h 30,2027-01-19", {}, "not a duration"),
        ("p (h),due\n1,01.02.2027", {}, "--date-order dmy"),
        ("p (h),due\n1,19/01/2027\n1,01/19/2027", {}, "in one way"),
        ("p (h),due\n1,19/01/2027", {"date_order": "mdy"}, "not a date in the order mdy"),
        ("p (h),due\n1,2027-01-19", {"start": "11.01.2027"}, "--start: .*--date-order"),
        ("p (h),due\n1,2027-01-19\n1,12", {}, "row 3.*'12' is not a date"),
        ("p (h),due\n1,2027-01-19\n1,asap", {}, "row 3.*'asap' is not a date"),
        ("p (h),due\n1,2027-02-30", {}, "is not a date"),
        ("p (h),due\n1,19 Jan", {}, "is not a date"),
        ("p (h),due\n1,Mon 2027-01-19", {}, "is not a date"),
        ("p (h),due\n1,2027-01-19 24:30", {}, "is not a date"),
        ("p (h),due\n1,2027-03-26T12:00+01:00\n1,2027-03-29T12:00+02:00", {}, "offset"),
        ("p (h),due\n1,9999-12-31", {}, "100 years"),
        ("p (h),due\n1e20,2027-01-19", {}, "100 years"),
        ("p (h),due\n300000,2027-01-19", {}, "100 years"),
        ("p (h),due,latest finish\n1,2027-01-19,2027-01-20", {}, "a deadline beside"),
        ("p (h),due,material ready\n1,19-Jan-27,12-Jan-27", {}, "may hold release dates"),
        ("p (h),due,w\n1,2027-01-19,High", {}, "holds words.*--weights"),
        ("p (h),due,w\n1,2027-01-19,Rush", {"weights": {"High": 5}}, "row 2.*'Rush' is not in"),
        (
            "p (h),due,Prio\n1,2027-01-19,High\n1,2027-01-19,",
            {"weights": {"High": 5}},
            "--column weight='Prio'",
        ),
    ],
)
def test_refusals(read, text, options, fault):
    with pytest.raises(wmad.InputError, match=fault):
        read(text, **options)


def test_the_guide_shows_the_list_that_ships():
    root = Path(__file__).parents[2]
    shipped = (root / "data/examples/workshop-orders.csv").read_text()
    assert shipped in (root / "docs/guides/planning.md").read_text()
    orders = wmad.example("workshop-orders", ignore=["Customer", "Priority"], **WEEK)
    assert due_dates(orders)[:2] == [0, 16]

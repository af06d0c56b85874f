"""Deadlines, fixed starts, set-ups and times by machine in working time."""

import csv
from fractions import Fraction

import pytest

import wmad

WEEK = {"start": "2027-01-11 08:00", "shifts": "Mon-Fri 08:00-16:00"}  # a Monday
ORDERS = """job,processing_time A (h),processing_time B (h),due,deadline,fixed_start,Colour
running,4,,2027-01-11,,2027-01-08 15:00,red
next,1:20,2,2027-01-11,2027-01-12,,blue
pinned,3,90 min,2027-01-13,-,2027-01-13,red
"""


@pytest.fixture
def read(tmp_path):
    def read_list(orders, setups=None, **options):
        (tmp_path / "orders.csv").write_text(orders)
        if setups:
            (tmp_path / "changes.csv").write_text(setups)
            options["setups"] = tmp_path / "changes.csv"
        return wmad.read(tmp_path / "orders.csv", **WEEK, earliness=1, **options)

    return read_list


@pytest.fixture
def instance(read):
    matrix = "Minutes,red,blue\nstart,5,5\nred,,20\nblue,0:45,"
    return read(ORDERS, matrix, machines=2, column={"setup_class": "Colour"})


def test_all_four_are_in_working_time(instance):
    assert [job.fixed_start for job in instance.jobs] == [-1, None, 16]
    assert [job.hard_deadline for job in instance.jobs] == [None, 16, None]
    assert instance.jobs[1].machine_times == {"A": Fraction(4, 3), "B": 2}
    assert instance.setups.times == ((0, Fraction(3, 4)), (Fraction(1, 3), 0))


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv"])
def test_a_plan_shows_its_set_ups_and_reads_back(suffix, instance, tmp_path):
    plan = wmad.Schedule(instance, [-1, Fraction(10, 3), 16], [0, 0, 0])
    wmad.write_schedule(plan, path := tmp_path / f"plan.{suffix}")
    assert wmad.read_schedule(path, instance) == plan
    if suffix == "csv":
        rows = list(csv.DictReader(path.read_text().splitlines()))
        assert [row["setup (h)"] for row in rows] == ["0", "0.3333", "0.75"]
        assert [row["start"][5:] for row in rows] == ["01-08 15:00", "01-11 11:20", "01-13 08:00"]


def test_a_start_that_was_rounded_into_its_set_up_is_mended(tmp_path, read):
    instance = read("job,p (s),due (s),setup_time\na,10,0,0.3\nb,10,0,0.1")
    plan = wmad.best_timing(instance, [0, 1])
    wmad.write_schedule(plan, tmp_path / "plan.csv")
    assert wmad.read_schedule(tmp_path / "plan.csv", instance) == plan


def test_a_set_up_is_in_its_own_unit_or_that_of_the_list(read):
    def setup(header, cells, **options):
        return read(f"{header},due\n{cells},2027-01-12", **options).jobs[0].setup_time

    assert setup("p (h),setup time (min)", "1,30") == Fraction(1, 2)
    assert setup("p,setup_time", "1,30", unit="minutes") == 30
    assert setup("p,setup_time", "1:00,15 min") == Fraction(1, 4)
    with pytest.raises(wmad.InputError, match="'15' has no unit; give --unit"):
        setup("p,setup_time", "1:00,15")


@pytest.mark.parametrize("time", [30, 0.01])
def test_set_ups_with_no_unit_that_are_out_of_scale_are_asked_about(time, read):
    orders, matrix = "job,p (h),due\na,2,2027-01-12\nb,3,2027-01-12", f",a,b\na,,{time}\nb,{time},"
    with pytest.raises(wmad.InputError, match="unlikely in hours"):
        read(orders, matrix)
    assert read(orders, matrix, keep="setups").setups.times[0][1] == Fraction(str(time))

"""Several machines in tables, in written instances and in schedules."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wmad

pytestmark = pytest.mark.filterwarnings("error")

COUNTED = wmad.from_lists([4, 3, 5], [5] * 3, names="abc", machines=2)
NAMED = wmad.from_lists([4, 3, 5], [5] * 3, names="abc", allowed_machines=["A", ["A", "B"], None])
JOBS = [{"p": 4, "d": 9}, {"p": 3, "d": 9}]


def with_column(heading, *cells):
    return "\n".join([f"p\td\t{heading}", *(f"4\t9\t{cell}" for cell in cells)])


def allowed(instance):
    return ["+".join(job.allowed_machines) for job in instance.jobs]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("machine", ["M1", "M10, M2", ""], ["M1", "M2+M10", ""]),
        ("Machine ID", [0, "1.0", "-"], ["0", "1", ""]),
        ("machines", ["A;B", "a or C", "any"], ["A+B", "A+C", ""]),
        ("machines", ["1, 2", "2"], ["1+2", "2"]),
        ("eligible_machines", [2, 1], ["2", "1"]),
        ("machine", ["['A', 'B']", "['A' 'C']", "[1, 2]", "[]"], ["A+B", "A+C", "1+2", ""]),
        ("machine", ["Lathe 2", "CNC-01", '["1-2"]'], ["Lathe 2", "CNC-01", "1-2"]),
        ("설비", ["1호기", "2호기"], ["1호기", "2호기"]),
        ("machine", ["M1", "m1", ""], ["", "", ""]),
    ],
)
def test_a_column_names_the_machines(heading, cells, expected, read):
    assert allowed(read(with_column(heading, *cells))) == expected


@pytest.mark.parametrize(
    "cell",
    ["M1 > M2", "M1+M2", "M1-M3", "M1 M2", "M1: 5, M2: 7", "M1 (5)", "1.2", "[1, 0, 1]", "saw/saw"],
)
def test_a_route_or_times_in_a_cell_are_refused(cell, read):
    with pytest.raises(wmad.InputError, match=r"row 3.*several operations.*differ by machine"):
        read(with_column("machine", "saw", cell))


@pytest.mark.parametrize(
    "table",
    [
        "job,machine,p,d\na,M1,4,9\na,M2,3,9",
        "job,machine,p,d\na,M1,4,9\na,M2,3,12",
        "order,operation,machine,p,d\na,10,M1,4,9\na,20,M2,3,9",
        "job,machine,p,d,speed\na,M1,4,9,1\nb,M2,3,9,2",
        "job,p,p_m2,d\na,4,3,9",
        '[{"machines": [0, 1], "p": [4, 3], "d": 9}]',
    ],
)
def test_operations_and_times_by_machine_are_refused(table, read):
    with pytest.raises(wmad.InputError, match=r"several operations to a job|processing_time M1"):
        read(table)


@pytest.mark.parametrize("heading", ["machines", "m", "No. of machines", "machine_count"])
@pytest.mark.parametrize("cells", [(2, 2), (1, 2)])
def test_a_column_that_may_count_machines_is_refused_with_both_readings(heading, cells, read):
    with pytest.raises(wmad.InputError, match=r"may count.*if it names.*--column machine="):
        read(with_column(heading, *cells))


def test_the_option_must_agree_with_the_column(read):
    table = with_column("machine", "A", "B")
    assert read(table) == read(table, machines=1) == read(table, machines=2)
    assert read(table, machines=3, ignore="machine") == wmad.from_lists([4, 4], [9, 9], machines=3)
    with pytest.raises(wmad.InputError, match="gives 3 machines, but the column 'machine' names 2"):
        read(table, machines=3)


@pytest.mark.parametrize(("count", "cause"), [(0, "from 1"), (2.5, "whole"), (1001, "1,000")])
def test_a_wrong_count_is_refused(count, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read("p,d\n4,9", machines=count)


@pytest.mark.parametrize(
    "content",
    [
        "Machines: 3\np,d\n4,9\n3,9",
        json.dumps({"machines": 3, "jobs": JOBS}),
        json.dumps({"meta": {"n_machines": 3}, "jobs": JOBS}),
        json.dumps({"machines": 3, "p": [4, 3], "d": [9, 9]}),
    ],
)
def test_a_count_beside_the_jobs_is_read(content, read):
    expected = wmad.from_lists([4, 3], [9, 9], machines=3)
    assert read(content) == expected
    assert read(content, machines=3) == expected
    with pytest.raises(wmad.InputError, match="count 3 machines, but --machines gives 2"):
        read(content, machines=2)


@pytest.mark.parametrize("jobs", [{"jobs": JOBS}, {"p": [4, 3], "d": [9, 9]}])
def test_a_list_of_all_machines_is_no_column(jobs, read):
    with pytest.raises(wmad.InputError, match="'machines' describes several machines"):
        read(json.dumps({"machines": ["A", "B"]} | jobs))


def test_a_line_of_counts_gives_the_machines(read):
    table = "# tau=0.2\n##\n# n  m\n 3  2\n# job ptime ddate\n 1 4 9\n 2 3 9\n 3 5 9\n"
    instance = read(table, columns="job,p,d", earliness=0)
    weights = {"earliness_weights": [0] * 3, "tardiness_weights": [1] * 3}
    assert instance == wmad.from_lists([4, 3, 5], [9] * 3, machines=2, **weights)
    with pytest.raises(wmad.InputError, match="may count 2 machines"):  # or the groups
        read("3 2\nA 4 9\nA 3 9\nB 5 12", columns="group,p,d")


def test_a_row_of_totals_is_no_machine(read):
    instance = read("machine,job,p,d\nA,a,4,9\nB,b,3,9\nTotal,,7,")
    assert instance.machine_names == ("A", "B")


def test_a_frame_may_hold_lists_and_gaps():
    frame = pd.DataFrame({"job": list("abc"), "p": [4, 3, 5], "d": 5})
    assert wmad.read(frame.assign(machine=["A", ["A", "B"], None])) == NAMED
    assert allowed(wmad.read(frame.assign(machine=[1, 2, None]))) == ["1", "2", ""]


def test_orlib_due_dates_are_divided(read):
    instance = read("1\n2\n10 1 2\n11 3 4\n", index=1, h="0.8", h_from="0.4", machines=3)
    assert {(job.due_from, job.due_date) for job in instance.jobs} == {(8 // 3, 16 // 3)}
    assert instance.machines == 3
    instance = read("20 30\n1 2\n41 43\n" * 125, index=2, machines=2)
    assert [job.due_date for job in instance.jobs] == [20, 21]


ODD_NAMES = ["M1", "m1", "any", "-", "=1", "'=1", "1/3", "007", "7", "1.0", "a;b", "[x]", '"', "é"]


@settings(max_examples=30)
@given(st.lists(st.sets(st.sampled_from(ODD_NAMES), max_size=3), min_size=3, max_size=3))
def test_any_names_of_machines_read_back(tmp_path_factory, names):
    pairs = zip(COUNTED.jobs, names, strict=True)
    instance = wmad.Instance([replace(job, allowed_machines=each) for job, each in pairs])
    firsts = [(job.allowed_machines or instance.machine_names)[0] for job in instance.jobs]
    places = list(map(instance.machine_names.index, firsts))
    schedule = wmad.Schedule(instance, [0, 4, 7], places)
    for suffix in ("csv", "json", "xlsx"):
        path = tmp_path_factory.mktemp("machines") / f"file.{suffix}"
        wmad.write_instance(instance, path)
        assert wmad.read(path) == instance
        wmad.write_schedule(schedule, path)
        assert wmad.read_schedule(path, instance) == schedule


@pytest.fixture
def plan(tmp_path):
    def read_plan(text, instance, **options):
        (tmp_path / "plan").write_text(text.replace(" / ", "\n"))
        return wmad.read_schedule(tmp_path / "plan", instance, **options)

    return read_plan


@pytest.mark.parametrize("names", ["12", "01", "XY"])
def test_a_plan_may_call_counted_machines_anything(names, plan):
    first, second = names
    text = f"job,machine,start / a,{first},0 / b,{first},4 / c,{second},0"
    assert plan(text, COUNTED) == wmad.Schedule(COUNTED, [0, 4, 0], [0, 0, 1])


@pytest.mark.parametrize(
    ("text", "instance", "cause"),
    [
        ("a,1,0 / b,1,3 / c,2,0", COUNTED, "before job 'a'.* on machine '1'"),
        ("a,1,0 / b,2,0 / c,3,0", COUNTED, "has 3 machines .*the instance has 2"),
        ("a,1,0 / b,,4 / c,2,0", COUNTED, "row 3.*empty"),
        ("a,B,0 / b,B,4 / c,A,0", NAMED, "may run only on 'A'"),
        ("a,A,0 / b,B,4 / c,C,0", NAMED, "row 4.*no machine 'C'"),
    ],
)
def test_a_plan_is_checked_by_machine(text, instance, cause, plan):
    with pytest.raises(wmad.InfeasibleError, match=cause):
        plan(f"job,machine,start / {text}", instance)


def test_a_plan_needs_machines_only_where_there_is_a_choice(plan):
    text = "job,start / a,0 / b,4 / c,0"
    fixed = wmad.from_lists([4, 3, 5], [5] * 3, names="abc", allowed_machines="AAB")
    assert plan(text, fixed).assignment == (0, 0, 1)
    with pytest.raises(wmad.InputError, match="'machine' is missing"):
        plan(text, COUNTED)


@pytest.mark.parametrize(
    "text",
    [
        "2 1 | 3",
        "[1, 0] | [2]",
        "4/3 / 2 1|3",
        "2 / 1 / | / 3",
        "job,machine / c,2 / b,1 / a,1",
        "job,machine,end / a,1,20 / b,1,10 / c,2,10",
    ],
)
def test_orders_get_their_best_times_on_each_machine(text, plan):
    assert plan(text, COUNTED, retime=True) == wmad.Schedule(COUNTED, [3, 0, 0], [0, 0, 1])


def test_bare_orders_must_fit_the_machines(plan):
    assert plan("| 1 2 3", COUNTED).assignment == (1, 1, 1)
    with pytest.raises(wmad.InfeasibleError, match=r"one flat order for 2 machines; put a \|"):
        plan("1 2 3", COUNTED)
    with pytest.raises(wmad.InfeasibleError, match="3 orders for 2 machines"):
        plan("1 | 2 | 3", COUNTED)


def test_the_command_shows_the_machines(cli, tmp_path):
    wmad.write_instance(NAMED, tmp_path / "jobs.csv")
    (tmp_path / "order").write_text("1 | 2 3")
    lines = cli("verify", "jobs.csv", "order").out.splitlines()
    assert lines[0].split()[:4] == ["job", "group", "machine", "start"]
    assert lines[-4:-1] == [
        "the machine column is read as the machines that may run each job: A, B",
        "jobs: 1 on one machine, 1 on one of several, 1 on any",
        "3 jobs in 1 group on 2 machines, objective wmad",
    ]
    record = json.loads(cli("verify", "jobs.csv", "order", "--json").out)
    assert {row["job"]: row["machine"] for row in record["schedule"]} == {
        "a": "A",
        "b": "B",
        "c": "B",
    }
    assert "<th>machine</th>" in NAMED._repr_html_()

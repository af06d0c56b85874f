import os
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import wmad
from wmad.files.atomic import check_writable, replacing

NAMES = [
    "=1+1",
    "'=1+1",
    "<b>",
    "[red]",
    "$x^$",
    "007",
    "NA",
    "-1",
    "작업-1",
    'a,"b"\nc',
    "#N/A",
    "_x000D_",
]
PAIR = wmad.from_lists([2, 3], [4, 4], names="ab")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
@pytest.mark.parametrize(
    "length", [1, "1.125", "0.12345678901234567891", Fraction(1, 3), 10**20 + 1]
)
def test_a_schedule_reads_back_unchanged(suffix, length, tmp_path):
    instance = wmad.from_lists(
        [length] * len(NAMES), [7] * len(NAMES), names=NAMES, groups="@" * len(NAMES)
    )
    schedule = wmad.best_timing(instance, range(len(NAMES)))
    wmad.write_schedule(schedule, tmp_path / f"plan{suffix}")
    assert wmad.read_schedule(tmp_path / f"plan{suffix}", instance) == schedule


def test_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    schedule = wmad.Schedule(wmad.from_lists([1], [1], names=["=1+1"]), [0])
    for name in ("plan.csv", "plan.xlsx"):
        wmad.write_schedule(schedule, tmp_path / name)
    assert (tmp_path / "plan.csv").read_text() == "job,group,start,end\n'=1+1,1,0,1\n"
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    "content",
    ["Job;Finish\nb;7,5\na;2\n", "id start\na 0\nb 4.5", "Plan\n\njob,start,end\na,0,2\nb,4.5,7.5"],
)
def test_a_schedule_typed_by_hand(content, tmp_path):
    (tmp_path / "plan").write_text(content)
    assert wmad.read_schedule(tmp_path / "plan", PAIR).starts == (0, Fraction(9, 2))


def test_an_order_needs_retiming(tmp_path):
    (tmp_path / "plan").write_text("job\nb\na\n")
    assert wmad.read_schedule(tmp_path / "plan", PAIR, retime=True).order == (1, 0)
    with pytest.raises(wmad.InputError, match="--retime"):
        wmad.read_schedule(tmp_path / "plan", PAIR)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,0,2", "job 'b' of group '1' is missing"),
        ("a,0,2\nb,2,5\na,5,7", "row 4, column 'job': .* repeated"),
        ("a,0,2\nb,2,5\nc,5,7", "no job 'c'"),
        ("a,0,2\nb,2,6", "row 3, column 'end': .* takes 3, not 4"),
        ("a,0,2\nb,1,4", "before job 'a'"),
    ],
)
def test_a_schedule_that_does_not_fit_is_infeasible(rows, cause, tmp_path):
    (tmp_path / "plan").write_text(f"job,start,end\n{rows}")
    with pytest.raises(wmad.InfeasibleError, match=cause):
        wmad.read_schedule(tmp_path / "plan", PAIR)


def test_a_full_disk_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    with (
        pytest.raises(wmad.InputError, match="No space left"),
        replacing(tmp_path / "plan.csv") as draft,
    ):
        draft.write_text("half")
        raise OSError(28, os.strerror(28))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_a_file_that_another_program_holds_fails_before_the_work(tmp_path, monkeypatch):
    """Windows refuses to open for writing what Excel has open, though its mode allows it."""
    held, real_open = tmp_path.resolve() / "plan.xlsx", Path.open
    held.write_text("old")
    check_writable(held)
    assert held.read_text() == "old"

    def open_unless_held(path, mode="r", *arguments, **options):
        if path == held and mode != "rb":
            raise PermissionError(13, os.strerror(13))
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_unless_held)
    with pytest.raises(wmad.InputError, match="open in another program"):
        check_writable(held)


@pytest.mark.parametrize(
    "plan", ["job,start,due,cost,operator\na,0,4,1,Kim\nb,2,4,1,Lee", "order,start\na,0\nb,2"]
)
def test_other_columns_need_no_word(plan, tmp_path):
    (tmp_path / "plan").write_text(plan)
    assert wmad.read_schedule(tmp_path / "plan", PAIR).starts == (0, 2)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("job,machine,start\na,M1,0\nb,M2,5", "names 2 machines.*--machines 2"),
        ("job,Platz\na,2\nb,1", "'Platz' may give the order"),
        ("order,Auftrag,start\na,b,0\nb,a,3", "'Auftrag' may name the jobs"),
    ],
)
def test_a_column_that_could_change_the_schedule_is_refused(plan, cause, tmp_path):
    (tmp_path / "plan").write_text(plan)
    with pytest.raises(wmad.InputError, match=cause):
        wmad.read_schedule(tmp_path / "plan", PAIR, retime=True)


@pytest.mark.parametrize(
    "plan",
    [
        "job,start,end\na,0,2\nb,2,5\nTotal,2,7",
        "job,group,start,end\na,1,0,2\nb,1,2,5\n,Sum,,",
        "job,start,cost\na,0,2\nb,2,1\n,,3",
        "job start end cost\na 0 2 2\nb 2 5 1\nTotal 3",
    ],
)
def test_a_row_of_totals_is_left_out(plan, tmp_path):
    (tmp_path / "plan").write_text(plan)
    assert wmad.read_schedule(tmp_path / "plan", PAIR).starts == (0, 2)


def test_names_are_found_by_value_only_where_that_is_clear(tmp_path):
    (tmp_path / "plan").write_text("job;start\n7;0\n2,0;1\nTotal;2")
    instance = wmad.from_lists([1] * 3, [3] * 3, names=["007", "2", "Total"])
    assert wmad.read_schedule(tmp_path / "plan", instance).starts == (0, 1, 2)
    instance = wmad.from_lists([1] * 3, [3] * 3, names=["007", "07", "Total"])
    with pytest.raises(wmad.InfeasibleError, match="no job '7'"):
        wmad.read_schedule(tmp_path / "plan", instance)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("job,start\n,0\n,2", "the column 'job' is empty$"),
        ("job,start,begin\na,0,0\nb,2,2", "both mean start; remove one$"),
    ],
)
def test_a_fault_of_a_plan_is_named_without_the_options_of_instances(plan, cause, tmp_path):
    (tmp_path / "plan").write_text(plan)
    with pytest.raises(wmad.InputError, match=cause):
        wmad.read_schedule(tmp_path / "plan", PAIR)

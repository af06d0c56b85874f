"""`only` and `skip` choose rows, and a processing time may be a product of columns."""

import io
import json
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import wmad

LIST = """job,p,d,Status,Plant no
A,2,5,Open,1
B,,n/a,Cancelled,1
C,3,5, released ,2.0
D,4,5,"On hold, customer",2
E,5,5,,2
"""


def names(instance):
    return "".join(job.name for job in instance.jobs)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"only": "Status=Open,Released"}, "AC"),
        ({"only": ["status=open", "Status=Released"]}, "AC"),
        ({"only": {"Status": ["Open", "Released"], "Plant no": 2}}, "C"),
        ({"skip": "Status=Cancelled,"}, "ACD"),
        ({"skip": ["Status=Cancelled", "Status=On hold, customer"]}, "ACE"),
        ({"only": "Plant no=2", "skip": {"job": "D"}}, "CE"),
    ],
)
def test_rows_are_chosen_before_their_cells_are_judged(options, kept, read):
    assert names(read(LIST, **options)) == kept


def test_the_output_counts_what_was_left_out(cli):
    Path("list.csv").write_text(LIST)
    options = "--skip", "Status=Cancelled", "--only", "Plant no=1"
    ran = cli("solve", "list.csv", *options)
    assert "left out 4 rows: 1 with 'Status=Cancelled', 1 with 'Plant no=2.0', 2 with" in ran.out
    assert "warning" not in ran.err
    record = json.loads(cli("solve", "list.csv", *options, "--json").out)
    assert sum(record["left_out_rows"].values()) == 4 and record["ignored_columns"] == []


def test_a_status_is_asked_about_before_any_cell_is_judged(asked):
    assert asked(LIST).endswith("add: --skip 'Status=Cancelled'")


def test_only_a_likely_misspelling_is_asked_about(asked):
    assert asked(LIST, only="Status=Open,Relased,Planned").endswith("add: --only 'Status=released'")


@pytest.mark.parametrize(
    ("content", "options", "fault"),
    [
        (LIST, {"only": "State=Open"}, "--only: no columns have the heading 'State'"),
        (LIST, {"skip": "Cancelled"}, "--skip: give a heading and cells"),
        (LIST, {"only": "Plant no=3"}, "leave no row: 'Plant no=1'"),
        (
            "job,group,p,d\nA,x,1,5\nB,y,1,9\nC,,1,\n",
            {"skip": "job=B"},
            "row 3 above it is left out",
        ),
        ("p,d,Line\n1,5,1\n1,5,2\n1,5,3\n", {"skip": "Line=3"}, "may name several machines"),
    ],
)
def test_faults_in_choosing(content, options, fault, read):
    with pytest.raises(wmad.InputError, match=fault):
        read(content, **options)


def test_a_merged_cell_outlives_its_first_row(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["job", "p", "d"], ["A", 1, 4], ["B", 1, 9], ["C", 1], ["D", 1]):
        book.active.append(row)
    book.active.merge_cells("C3:C5")
    book.save(saved)
    assert [job.due_date for job in read(saved.getvalue(), skip="job=B").jobs] == [4, 9, 9]


PIECES = "Qty;min/piece;Pieces per hour;Rate 2;d\n10;1,5;7;;50\n4;2;8;16;50\n"
FACTORS = ["Qty", "min/piece", "Pieces per hour", "Rate 2"]


@pytest.mark.parametrize(
    ("formula", "lengths"),
    [
        ("Qty * min/piece", [15, 8]),
        ("qty×MIN/PIECE", [15, 8]),
        ("Qty / Pieces per hour", [Fraction(10, 7), Fraction(1, 2)]),
        ("Qty * min/piece / Pieces per hour * Qty", [Fraction(150, 7), 4]),
        ("Qty * min/piece / 60", [Fraction(1, 4), Fraction(2, 15)]),
        ("0.5 * Qty", [5, 2]),
    ],
)
def test_products_and_quotients_are_exact(formula, lengths, read):
    instance = read(PIECES, column={"p": formula}, ignore=FACTORS)
    assert [job.processing_time for job in instance.jobs] == lengths


def test_a_product_has_the_unit_of_its_factor_unless_a_number_converts_it(read, asked):
    dated = {"start": "2027-01-11", "earliness": 0, "ignore": FACTORS}
    table = PIECES.replace(";50", ";2027-01-11")
    assert read(table, column={"p": "Qty / Pieces per hour"}, **dated).jobs[0].due_date == 24
    assert read(table, column={"p": "Qty * min/piece * 1.1"}, **dated).jobs[0].due_date == 24 * 60
    assert "names no unit" in asked(table, column={"p": "Qty * min/piece / 60"}, **dated)


def test_quotients_by_machine(read):
    column = {"p M1": "Qty / Pieces per hour", "p M2": "Qty / Rate 2"}
    first, second = read(PIECES, column=column, machines=2, ignore=FACTORS).jobs
    assert first.allowed_machines == ("M1",)
    assert second.machine_times == {"M1": Fraction(1, 2), "M2": Fraction(1, 4)}


@pytest.mark.parametrize(
    ("formula", "row", "fault"),
    [
        ("a / b", "1,0", "row 3, column 'b': a factor must be above 0"),
        ("a * b", "-1,-1", "row 3, column 'a': a factor must be above 0"),
        ("a * b", "1,many", "row 3, column 'b': 'many' is not a number"),
        ("a * b", "1,", r"row 3, column 'a \* b': the cell is empty"),
        ("a * b / 0", "1,1", "--column: a factor must be above 0"),
        ("a ** b", "1,1", "is no heading, and no product"),
        ("a * len('b')", "1,1", "is no heading, and no product"),
    ],
)
def test_faults_in_products(formula, row, fault, read):
    with pytest.raises(wmad.InputError, match=fault):
        read(f"a,b,d\n1,1,5\n{row},5\n", column={"p": formula})

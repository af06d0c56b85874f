"""Workbooks as programs other than Excel write them."""

import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest

import wmad
from tests.files.test_headings import PLAIN
from tests.files.test_instances import workbook
from tests.samples import ROOT

ROWS = [["job", "p", "w", "d"], ["a", 4, 2, 10], ["b", 3, 5, 10]]
SHEET, STYLES, BOOK = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"


def rewritten(content, changes):
    """The workbook, with each named part passed through its function."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        parts = {name: old.read(name).decode() for name in old.namelist()}
        parts |= {name: change(parts.get(name, "")) for name, change in changes.items()}
        for name, xml in parts.items():
            new.writestr(name, xml)
    return packed.getvalue()


def replacing(old, new):
    def change(xml):
        assert old in xml
        return xml.replace(old, new)

    return change


FLAWS = {
    "a fill": {STYLES: replacing("gray125", "plaid")},
    "a font": {STYLES: replacing('<family val="2"', '<family val="34"')},
    "a view": {SHEET: replacing("<sheetView ", '<sheetView unheardOf="1" ')},
    "a property": {"docProps/core.xml": lambda _: "not XML"},
    "a setting": {BOOK: replacing('visibility="visible"', 'visibility="plain"')},
    "a cell without its place": {SHEET: replacing('<c r="B2"', "<c")},
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_outside_the_values_does_no_harm(flaw, read):
    assert read(rewritten(workbook(ROWS), FLAWS[flaw])) == PLAIN


def with_shared_name(string):
    cells = '<c t="s"><v>0</v></c><c><v>4</v></c><c><v>9</v></c>'
    sheet = f"<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"
    changes = {
        "xl/sharedStrings.xml": lambda _: f"<sst><si>{string}</si></sst>",
        SHEET: lambda _: sheet,
    }
    return rewritten(workbook([]), changes)


@pytest.mark.parametrize(
    ("string", "name"),
    [
        ("<t>a_x000D_\nb</t>", "a\nb"),
        ("<t>a_x0020_b</t>", "a b"),
        ("<t>Order_x005F_x0020_1</t>", "Order_x0020_1"),
        ("<t>_xD83D__xDE00_</t>", "\U0001f600"),
        ("<r><t>a</t></r><r><rPr><b/></rPr><t>b</t></r><rPh><t>c</t></rPh>", "ab"),
    ],
)
def test_text_is_read_as_a_spreadsheet_shows_it(string, name, read):
    assert read(with_shared_name(string), columns="job,p,d").jobs[0].name == name


@pytest.mark.parametrize("name", ["Order_x0020_1", "_x005F_", "_x0041_x0042_", "x005F_"])
def test_a_name_that_looks_like_an_escape_stays_as_typed(name, tmp_path):
    instance = wmad.from_lists([1], [1], names=[name])
    wmad.write_instance(instance, tmp_path / "jobs.xlsx")
    assert wmad.read(tmp_path / "jobs.xlsx") == instance


@pytest.mark.parametrize("value", [date(2026, 1, 5), timedelta(hours=30), True])
def test_what_is_only_stored_as_a_number_is_refused(value, read):
    with pytest.raises(wmad.InputError, match="row 2, column 'd'"):
        read(workbook([["p", "d"], [1, value]]))


def test_only_the_jobs_count_towards_the_limit_of_jobs(read):
    filled, empty = "<row><c><v>1</v></c></row>" * 200_005, '<row><c s="0"/></row>' * 200_005
    book = workbook(ROWS, [["log"]])
    long_log = {"xl/worksheets/sheet2.xml": replacing("</sheetData>", f"{filled}</sheetData>")}
    hiding = {BOOK: replacing('sheetId="2" state="visible"', 'sheetId="2" state="hidden"')}
    assert read(rewritten(book, long_log | hiding)) == PLAIN
    assert read(rewritten(book, long_log), sheet="Sheet") == PLAIN
    empty_end = {SHEET: replacing("</sheetData>", f"{empty}</sheetData>")}
    assert read(rewritten(book, empty_end), sheet="Sheet") == PLAIN


@pytest.mark.parametrize("name", ["hidden rows", "struck rows", "hidden columns"])
def test_jobs_that_are_set_aside_are_asked_about(name, read, asked):
    book, content = openpyxl.Workbook(), io.BytesIO()
    rows = [*ROWS, ["c", 1, 1, 10]]
    for row in zip(*rows, strict=True) if name == "hidden columns" else rows:
        book.active.append(row)
    book.active.row_dimensions[4].hidden = name == "hidden rows"
    book.active.column_dimensions["D"].hidden = name == "hidden columns"
    book.active["A4"].font = openpyxl.styles.Font(strike=name == "struck rows")
    book.save(content)
    assert asked(content.getvalue()).endswith(f"add: --ignore '{name}'")
    assert read(content.getvalue(), ignore=name) == PLAIN
    assert len(read(content.getvalue(), keep=name).jobs) == 3


def test_a_stray_cell_in_the_far_corner_meets_the_limit(read):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(wmad.InputError, match="exceeds the limit"):
        read(rewritten(workbook(ROWS), {SHEET: replacing("</sheetData>", corner)}))


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_formats(suffix):
    """LibreOffice saved these from xlsx. Each but the first has one flaw."""
    folder = ROOT / "tests/data/workbooks"
    assert wmad.read(folder / f"plain.{suffix}") == PLAIN
    for name in ("hidden", "error"):
        with pytest.raises(wmad.InputError, match=r"hidden|#DIV/0"):
            wmad.read(folder / f"{name}.{suffix}")

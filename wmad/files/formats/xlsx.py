"""Writes Excel workbooks: plain tables, and plans to hand out."""

import io
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from rich.cells import cell_len

from wmad.errors import caution, quoted
from wmad.files.formats.workbook import shown, stamp

_UNSTORABLE = re.compile(r"_(?=x[0-9A-Fa-f]{4})|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767  # characters

_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[][:*?/\\\x00-\x1f\ufffe\uffff]|^'|'$")
_MARK = PatternFill("solid", fgColor="FFFFC7CE")
_WIDEST, _PADDING = 50, 4  # in characters, with room for the button of the filter


def workbook_bytes(title: str, rows: Iterable[Sequence[object]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def cell_for(value: object) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _escaped(value))
        cell.data_type = "s"  # or else "=1+1" is stored as a formula
        return cell

    for row in rows:
        sheet.append([cell_for(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class Handout(NamedTuple):
    title: str
    columns: Mapping[str, Sequence[Any]]
    marked: Sequence[bool]  # by row


def handout_bytes(handouts: Sequence[Handout]) -> bytes:
    """Write sheets for people. Each prints on one page's width, and has its marked rows in red."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, columns, marked in handouts:
        _fill_handout(book.create_sheet(_sheet_title(title, book.sheetnames)), columns, marked)
    book.save(content)
    return content.getvalue()


def _sheet_title(wished: str, taken: Sequence[str]) -> str:
    """Return the nearest title that a spreadsheet allows, and that no other sheet has."""
    title = stem = _NOT_IN_TITLES.sub("_", wished[:_LONGEST_TITLE])
    for number in itertools.count(2):
        if title.casefold() not in ("history", *map(str.casefold, taken)):
            break
        title = f"{stem[: _LONGEST_TITLE - 3 - len(str(number))]} ({number})"
    return title


def _fill_handout(sheet: Any, columns: Mapping[str, Sequence[Any]], marked: Sequence[bool]) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_margins.left = sheet.page_margins.right = 0.3  # inches, for larger type
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = "&A", "&P / &N"  # title and page
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    sheet.oddFooter.right.text = stamp(list(map(shown, row)) for row in rows)
    for column, (heading, values) in enumerate(columns.items(), start=1):
        width = 0
        for row, value in enumerate([heading, *values], start=1):
            cell = sheet.cell(row, column)
            if shown_as := _format_for(value):
                cell.value, cell.number_format = value, shown_as
            elif not isinstance(value, str):
                cell.value = value
            elif value:
                cell.value = _storable_text(value, f"cell {cell.coordinate}")
                cell.data_type = "s"  # or else "=1+1" is stored as a formula
            if row == 1:
                cell.font = Font(name="Calibri", size=11, bold=True)
            elif marked[row - 2]:
                cell.fill = _MARK
            width = max(width, cell_len(shown_as or str(value)))
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST) + _PADDING
    sheet.auto_filter.ref = sheet.dimensions
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToPage = sheet.print_options.gridLines = True


def _format_for(value: object) -> str | None:
    if isinstance(value, datetime):
        return "ddd yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
    if isinstance(value, date):
        return "ddd yyyy-mm-dd"
    if isinstance(value, timedelta):
        return "[h]:mm" + (":ss" if value.seconds % 60 else "")
    return None


def _storable_text(text: str, place: str) -> str:
    """Escape the text, and cut it with a warning if it is too long for a cell."""
    stored = _escaped(text)
    if len(stored) <= _LONGEST_CELL:
        return stored
    caution(
        f"{place}: a workbook's cell holds {_LONGEST_CELL:,} characters, so {quoted(text)} is cut; "
        "to keep it whole, write .csv or .json"
    )
    return stored[:_LONGEST_CELL]


def _escaped(text: str) -> str:
    """Escape each character that XML cannot hold, or that would begin an escape."""
    return _UNSTORABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)

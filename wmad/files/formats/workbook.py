"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils.datetime import from_excel

from wmad.errors import InputError, WmadError
from wmad.files.cautions import caution
from wmad.files.formats.cells import (
    Native,
    Row,
    Table,
    Unreadable,
    cell_text,
    check_extent,
    filled_rows,
)
from wmad.instance import check_job_count
from wmad.limits import MAX_UNPACKED_MEGABYTES

# Built-in East Asian and Thai formats of dates and times, which openpyxl takes for numbers.
_LOCAL_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_OTHER_PROGRAMS = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_SAVED_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*<(?:\w+:)?v>[^<]")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s[^>]*?hidden=[\"'](?:1|true)[^>]*>")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _reading():
            _check_archive(data)
            self._data, self._book = data, _load(data, formulas=False)
        self.sheets: list[str] = self._book.sheetnames
        self.visible_sheets = [s.title for s in self._book.worksheets if s.sheet_state == "visible"]

    def first_rows(self, sheet: str, count: int) -> list[Row]:
        with _reading():
            return filled_rows(islice(_rows(self._book[sheet]), count))

    def table(self, sheet: str) -> Table:
        with _reading():
            # Read-only mode shows neither hidden rows nor, beside the values, formulas.
            with self._book[sheet]._get_source() as source:
                xml = source.read()
            rows = filled_rows(_rows_with_formulas(self._data, self._book[sheet], xml))
        _tell_of_hidden_rows(rows, xml)
        return Table(rows)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except WmadError:
        raise
    except Exception:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        raise InputError(
            "this is a binary file or a damaged workbook; save it as xlsx or CSV"
        ) from None


def _load(data: bytes, formulas: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False
    )


def _check_archive(data: bytes) -> None:
    """Apply the limits to the raw XML, as parsing it would take far longer."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part, kind in _OTHER_PROGRAMS.items():
            if part in archive.namelist():
                raise InputError(
                    f"this is {kind}; in its own program, save the table as xlsx or CSV"
                )
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"the workbook passes the limit of {MAX_UNPACKED_MEGABYTES} MB unpacked; "
                "save the sheet of jobs as CSV"
            )
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size)
            if member.filename.endswith(".xml") and b"<!ENTITY" in content:
                raise InputError("the workbook defines XML entities; save it again as xlsx or CSV")
            check_job_count(content.count(b"</row>") - 1)
            check_extent(0, content.count(b"<c ") + content.count(b"<si>"))


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs record a wrong size
    return sheet.iter_rows()


def _rows(sheet: Any) -> Iterator[Row]:
    for number, cells in enumerate(_cells(sheet), start=1):
        yield Row(number, [_shown(cell) for cell in cells])


def _rows_with_formulas(data: bytes, sheet: Any, xml: bytes) -> Iterator[Row]:
    """The rows, with a formula in place of each value that was never calculated."""
    formulas = len(_FORMULA.findall(xml))
    # Programs that cannot calculate save nothing, or save 0 and ask for a calculation on opening.
    zero_is_unsaved = bool(formulas) and _awaits_calculation(data)
    if formulas == len(_SAVED_FORMULA.findall(xml)) and not zero_is_unsaved:
        yield from _rows(sheet)
        return

    def shown(cell: Any, written: Any) -> str:
        is_blank = cell.value is None and cell.data_type != "str"  # "str" marks a result of ""
        if written.data_type == "f" and (is_blank or (zero_is_unsaved and cell.value == 0)):
            return Unreadable(getattr(written.value, "text", written.value) or "=")
        return _shown(cell)

    as_written = _cells(_load(data, formulas=True)[sheet.title])
    for number, both in enumerate(zip(_cells(sheet), as_written, strict=True), start=1):
        yield Row(number, list(map(shown, *both)))


def _awaits_calculation(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_AWAITS_CALCULATION.search(archive.read(name)) for name in parts)


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return Unreadable(value) if cell.data_type == "e" and value else cell_text(value)
    if cell.has_style and cell.style_array.numFmtId in _LOCAL_DATE_FORMATS:
        return cell_text(from_excel(value))
    if type(value) is float:
        return Native(f"{value:.15g}")  # Excel shows no more; the rest is noise from formulas
    if re.fullmatch("00+", cell.number_format):
        return Native(f"{value:0{len(cell.number_format)}d}")  # 7 that is shown as 007
    return cell_text(value)


def _tell_of_hidden_rows(rows: list[Row], xml: bytes) -> None:
    tags = _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else []
    numbers = {int(number) for tag in tags for number in re.findall(rb"\sr=[\"'](\d{1,9})", tag)}
    if hidden := [row.number for row in rows if row.number in numbers]:
        count = "1 hidden row is" if len(hidden) == 1 else f"{len(hidden)} hidden rows are"
        caution(
            f"{count} read like the others, from row {hidden[0]}; "
            "delete the rows that are not to be scheduled",
            topic="hidden rows",
        )


def workbook_bytes(title: str, rows: Iterable[Sequence[object]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def cell_for(value: object) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # or else "=1+1" is stored as a formula
        return cell

    for row in rows:
        sheet.append([cell_for(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()

"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from wmad.errors import InputError, WmadError, quoted
from wmad.files.table import Native, Row, Table, cell_text, check_extent, filled_rows
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, best_header
from wmad.instance import check_job_count
from wmad.limits import MAX_UNPACKED_MEGABYTES


def read_workbook(data: bytes, sheet: str | None) -> Table:
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            return Table(filled_rows(_rows(_choose_sheet(book, sheet))))
    except WmadError:
        raise
    except Exception:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        raise InputError(
            "this is a binary file or a damaged workbook; save it as xlsx or CSV"
        ) from None


def _check_archive(data: bytes) -> None:
    """Apply the limits to the raw XML, as parsing it would take far longer."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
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


def _choose_sheet(book: Any, name: str | None) -> Any:
    if name is not None:
        if name not in book.sheetnames:
            names = ", ".join(map(quoted, book.sheetnames))
            raise InputError(f"there is no sheet {quoted(name)}, only {names}")
        return book[name]
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    scores = [best_header(filled_rows(islice(_rows(s), HEADER_SEARCH_ROWS)))[0] for s in visible]
    tables = [sheet for sheet, score in zip(visible, scores, strict=True) if score > 1]
    if len(tables) > 1:
        names = ", ".join(quoted(sheet.title) for sheet in tables)
        raise InputError(f"the sheets {names} each hold a table; choose one with --sheet")
    return visible[scores.index(max(scores))]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        yield Row(number, [_shown(cell) for cell in cells])


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) is float:
        return Native(f"{value:.15g}")  # Excel shows no more; the rest is noise from formulas
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return Native(f"{value:0{len(cell.number_format)}d}")  # 7 that is shown as 007
    return cell_text(value)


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

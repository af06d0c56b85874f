"""Reads a workbook's cells with calamine, and notes what else in it bears on the jobs.

calamine shows neither hidden or struck rows nor formulas without a value, and it makes room for
every cell of a sheet's rectangle. So each of these is first sought in the file itself.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from wmad.errors import InputError, WmadError
from wmad.files.formats.table import (
    XLS,
    ZIP,
    Merged,
    Native,
    Row,
    Table,
    Unreadable,
    cell_text,
    check_extent,
    filled_rows,
)
from wmad.limits import MAX_UNPACKED_MEGABYTES

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=.([A-Z]+)(\d+)[^>]*(?<!/)>""")
_FORMULA = re.compile(  # the cell's place, its attributes, its formula and any value
    rb"""<(?:\w+:)?c\s+r=.([A-Z]+)(\d+)([^>]*)><(?:\w+:)?f\b[^>]*>([^<]*)(?:</[\w:]+(?<!c)>)?"""
    rb"""(?:<(?:\w+:)?v>([^<]*))?"""
)
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# Of these, wmad finds the place only in xlsx.
_UNPLACED_IN_ODS = re.compile(
    rb'<table:table-row [^>]*visibility="(collapse|filter)"|line-through-style="solid"'
    rb'|number-rows-spanned="(?!1")|value-type="error"'
)
_HIDDEN_ROW_IN_XLS = re.compile(rb"(?s)\x08\x02\x10\x00.{12}(.)\x01")  # a ROW record's flags


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _damage_reported():
            self._parts = _unpacked(data) if data.startswith(ZIP) else {}
            _check_other_formats(data, self._parts)
            self._xml = _worksheets(self._parts)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible_sheets = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self._cells = cache(self._read_cells)

    def first_rows(self, sheet: str, count: int) -> list[Row]:
        return [row for row in self._cells(sheet)[:count] if any(row.cells)]

    def table(self, sheet: str) -> Table:
        xml = self._xml.get(sheet, b"")
        with _damage_reported():
            set_aside = {
                "hidden rows": _hidden(xml, b"row"),
                "hidden columns": _hidden(xml, b"col"),
                "struck rows": _struck_rows(xml, self._parts.get("xl/styles.xml", b"")),
            }
        return Table(filled_rows(self._cells(sheet)), set_aside=set_aside)

    def is_as_written(self, sheet: str) -> bool:
        """Say whether wmad wrote this sheet for people, and nobody has changed a cell since."""
        written = stamp(row.cells for row in self.table(sheet).rows)
        return written.encode() in self._xml.get(sheet, b"")

    def _read_cells(self, sheet: str) -> list[Row]:
        xml = self._xml.get(sheet, b"")
        with _damage_reported():
            height, width = _extent(xml)
            has_merges = "content.xml" not in self._parts
            loaded = self._book.get_sheet_by_name(sheet, load_merged_cells=has_merges)
            last_row, last_column = loaded.end or (0, 0)
            height, width = max(height, last_row + 1), max(width, last_column + 1)
            check_extent(height, height * width)
            values = loaded.to_python(skip_empty_area=False, preserve_errors=True)
            rows = [list(map(shown, row)) + [""] * (width - len(row)) for row in values]
            rows += [[""] * width for _ in range(height - len(rows))]
            for row, column, formula in _unsaved(xml, self._parts.get("xl/workbook.xml", b"")):
                rows[row - 1][column - 1] = Unreadable(f"={formula}")
            merges = loaded.merged_cell_ranges if has_merges else []
            for (top, column), (bottom, _) in merges:
                if top < height and any(rows[top]) and column < width:
                    for cells in filter(any, rows[top + 1 : bottom + 1]):
                        cells[column] = Merged()
        return [Row(number, _trimmed(cells)) for number, cells in enumerate(rows, start=1)]


def shown(value: object) -> str:
    """Return a cell's value as a spreadsheet shows it."""
    if isinstance(value, float):
        return Native(f"{value:.15g}" if value % 1 else f"{value:.0f}")  # the rest is noise
    if isinstance(value, CellError):
        return Unreadable(value.value)
    if isinstance(value, str) and (duration := _ISO_DURATION.fullmatch(value)) and value != "PT":
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
        value = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return cell_text(value)


def stamp(rows: Iterable[Sequence[str]]) -> str:
    """Return a checksum of the cells, whatever the order of the rows. It tells an edited sheet."""
    lines = sorted("\t".join(cells).rstrip() for cells in rows)
    return f"wmad {zlib.crc32(ascii(lines).encode()):08x}"


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1] and not isinstance(cells[-1], Merged):
        cells.pop()
    return cells


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except WmadError:
        raise
    except Exception:  # damage shows in zipfile, zlib, the XML parser or calamine
        raise InputError(
            "this is a binary file, or a damaged or encrypted workbook; save it as xlsx or CSV"
        ) from None


def _unpacked(data: bytes) -> dict[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise InputError(
            f"the workbook exceeds the limit of {MAX_UNPACKED_MEGABYTES} MB unpacked; "
            "save the sheet of jobs as CSV"
        )
    parts = {name.lower(): archive.read(name) for name in archive.namelist()}
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise InputError("the workbook defines XML entities; save it again as xlsx or CSV")
    return parts


def _check_other_formats(data: bytes, parts: dict[str, bytes]) -> None:
    """Refuse an xls or ods file with rows or cells that would pass for ordinary ones."""
    flags = _HIDDEN_ROW_IN_XLS.findall(data) if data.startswith(XLS) else []
    if any(flag[0] & 0x20 for flag in flags) or _UNPLACED_IN_ODS.search(
        parts.get("content.xml", b"")
    ):
        raise InputError(
            "the workbook has hidden, struck or merged rows, or an error cell, which wmad cannot "
            "place in this format; save it as xlsx"
        )
    if parts and not parts.keys() & {"xl/workbook.xml", "content.xml"}:
        raise InputError("this is no xlsx, xls or ods workbook; save the table as xlsx or CSV")


# The XML of an xlsx file


def _worksheets(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Return each sheet's XML by its title."""
    if "xl/workbook.xml" not in parts:
        return {}
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.attrib["Id"]: link.attrib["Target"].lower() for link in links}
    found = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        found[sheet.attrib["name"]] = parts[target[1:] if target[0] == "/" else f"xl/{target}"]
    return found


def _column(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters)))


def _extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and the last column that have a value, if those are within the limit."""
    check_extent(0, xml.count(b"</c>"))  # the search would take far longer to find that
    places = _FILLED_CELL.findall(xml)
    height = max(map(int, {row for _, row in places}), default=0)
    width = max(map(_column, {letters for letters, _ in places}), default=0)
    check_extent(height, height * width)
    return height, width


def _unsaved(xml: bytes, book: bytes) -> Iterator[tuple[int, int, str]]:
    """Yield the formulas without a value. Some programs save 0, and ask for a calculation."""
    awaits_calculation = re.search(rb"fullCalcOnLoad=.(1|true)", book)
    for letters, row, attributes, formula, value in _FORMULA.findall(xml):
        is_text = re.search(rb"t=.(str|inlineStr)", attributes)  # whose value may be empty
        if not is_text and (not value or (awaits_calculation and value == b"0")):
            yield int(row), _column(letters), formula.decode()


def _hidden(xml: bytes, tag: bytes) -> set[int]:
    """Return the numbers of the hidden rows or columns."""
    hidden = set[int]()
    for element in re.findall(rb"<(?:\w+:)?%s\s[^>]*hidden=.(?:1|true)[^>]*" % tag, xml):
        numbers = list(map(int, re.findall(rb"\s(?:r|min|max)=.(\d{1,7})", element)))
        hidden.update(range(min(numbers), max(numbers) + 1))
    return hidden


def _struck_rows(xml: bytes, styles: bytes) -> set[int]:
    """Return the rows with a cell that is struck through, as a finished order's often are."""
    if not re.search(rb"<(\w+:)?strike\b", styles):
        return set()
    root = ElementTree.fromstring(styles)
    strikes = [font.find("{*}strike") for font in root.iterfind("{*}fonts/*")]
    is_struck = [each is not None and each.get("val", "1") in ("1", "true") for each in strikes]
    fonts = [int(style.get("fontId", 0)) for style in root.iterfind("{*}cellXfs/*")]
    cells = re.findall(rb"""\sr=.[A-Z]+(\d+).[^>]*?\ss=.(\d+)[^>]*(?<!/)>""", xml)
    return {int(row) for row, style in cells if is_struck[fonts[int(style)]]}

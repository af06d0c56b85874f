"""Reads and writes Excel workbooks.

They are read from their XML. openpyxl's reader gives up at a flaw in any fill, filter or property,
takes no Strict Open XML, and shows neither hidden rows nor whether a formula has a saved value.
"""

import io
import itertools
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import get_column_letter
from openpyxl.utils.cell import column_index_from_string, coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from rich.cells import cell_len

from wmad.errors import InputError, WmadError, caution, quoted
from wmad.files.formats.table import (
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

# The East Asian and Thai formats of dates and times are built in too, but openpyxl lacks them.
_LOCAL_DATE_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
_TRUE = ("1", "true")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")

_OTHER_PROGRAMS = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "index/document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_UNSTORABLE = re.compile(r"_(?=x[0-9A-Fa-f]{4})|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767  # characters

_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[][:*?/\\\x00-\x1f\ufffe\uffff]|^'|'$")
_MARK = PatternFill("solid", fgColor="FFFFC7CE")
_WIDEST, _PADDING = 50, 4  # in characters, with room for the button of the filter


class _NumberFormat(NamedTuple):
    is_date: bool = False
    is_duration: bool = False
    least_digits: int = 0  # 3 where 7 is shown as 007


class Workbook:
    def __init__(self, data: bytes) -> None:
        self.sheets: dict[str, str] = {}  # each one's part, by title
        self.visible_sheets: list[str] = []
        self._strings: list[str] = []
        self._styles = b""
        self._formats: dict[str, _NumberFormat] = {}  # by the number of a cell's style
        self._epoch, self._awaits_calculation = WINDOWS_EPOCH, False
        with _damage_reported():
            self._parts = _Parts(data)
            links = self._parts.links("").values()
            self._open(next(link.part for link in links if link.kind == "officeDocument"))

    def first_rows(self, sheet: str, count: int) -> list[Row]:
        with _damage_reported():
            rows = self._rows(self._parts.xml(self.sheets[sheet]), hidden=set())
            return filled_rows(takewhile(lambda row: row.number <= count, rows))

    def table(self, sheet: str) -> Table:
        hidden: set[int] = set()
        with _damage_reported():
            xml = self._parts.xml(self.sheets[sheet])
            check_extent(0, xml.count(b"</c>"))  # parsing would take far longer to find that
            rows = _with_merged_cells(filled_rows(self._rows(xml, hidden)), xml)
            set_aside = {
                "hidden rows": hidden,
                "struck rows": _struck_rows(xml, self._styles),
                "hidden columns": _hidden_columns(xml),
            }
        return Table(rows, set_aside=set_aside)

    def is_as_written(self, sheet: str) -> bool:
        """Say whether wmad wrote this sheet for people, and nobody has changed a cell since."""
        stamp = _stamp(row.cells for row in self.table(sheet).rows)
        return stamp.encode() in self._parts.xml(self.sheets[sheet])

    def _open(self, main_part: str) -> None:
        links = self._parts.links(main_part)
        for element in _elements(self._parts.xml(main_part), "sheet", "workbookPr", "calcPr"):
            if element.get("date1904") in _TRUE:
                self._epoch = MAC_EPOCH
            self._awaits_calculation |= element.get("fullCalcOnLoad") in _TRUE
            link = links.get(next((v for key, v in element.items() if key.endswith("}id")), ""))
            if link and link.kind == "worksheet":
                title = _unescaped(element.attrib["name"])
                self.sheets[title] = link.part
                if element.get("state", "visible") == "visible":
                    self.visible_sheets.append(title)
        for kind, part in links.values():
            if kind == "sharedStrings" and part in self._parts:
                xml = self._parts.xml(part)
                check_extent(0, xml.count(b"<si>"))
                self._strings = list(map(_text, _elements(xml, "si")))
            elif kind == "styles" and part in self._parts:
                self._styles = self._parts.xml(part)
                self._formats = _number_formats(self._styles)

    def _rows(self, xml: bytes, hidden: set[int]) -> Iterator[Row]:
        """Yield the rows, and add the numbers of hidden ones to `hidden`."""
        number = 0
        for row in _elements(xml, "row"):
            number = int(float(row.get("r", number + 1)))
            if row.get("hidden") in _TRUE:
                hidden.add(number)
            by_column, column = {}, 0
            for cell in row.findall("c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                by_column[column] = self._shown(cell)
            width = max(by_column) if any(by_column.values()) else 0
            yield Row(number, [by_column.get(column, "") for column in range(1, width + 1)])

    def _shown(self, cell: Element) -> str:
        kind, value, formula = cell.get("t", "n"), cell.findtext("v", ""), cell.findtext("f")
        if (inline := cell.find("is")) is not None:
            return _text(inline)
        if formula is not None and self._is_unsaved(kind, value):
            return Unreadable(f"={formula}")
        if not value:
            return ""
        match kind:
            case "n":
                return self._number(value, self._formats.get(cell.get("s", "0"), _NumberFormat()))
            case "s":
                return self._strings[int(value)]
            case "b":
                return str(value in _TRUE)
            case "e":
                return Unreadable(value)
            case "d":
                return _in_iso_form(value)
            case _:
                return _unescaped(value).strip()

    def _is_unsaved(self, kind: str, result: str) -> bool:
        """Say whether a formula lacks a value. Some programs save 0, and ask for a calculation."""
        if not result:
            return kind != "str"  # which marks a result of ""
        return self._awaits_calculation and kind == "n" and float(result) == 0

    def _number(self, value: str, shown_as: _NumberFormat) -> str:
        if shown_as.is_date:
            try:
                return cell_text(from_excel(float(value), self._epoch, shown_as.is_duration))
            except (OverflowError, ValueError):
                return Unreadable("#VALUE!")
        if re.search("[.eE]", value):
            return Native(f"{float(value):.15g}")  # Excel shows no more; the rest is noise
        return Native(f"{int(value):0{shown_as.least_digits}d}")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except WmadError:
        raise
    except Exception:  # damage shows in zipfile, zlib, the XML parser or any value
        raise InputError(
            "this is a binary file or a damaged workbook; save it as xlsx or CSV"
        ) from None


def _text(string: Element) -> str:
    """Return plain text or its formatted runs, without the guides to pronunciation."""
    runs = (piece.findtext("t", "") for piece in [string, *string.findall("r")])
    return _unescaped("".join(runs)).strip()


def _in_iso_form(value: str) -> str:
    """Read a date, clock time or duration that is stored as text, as in Strict Open XML."""
    if duration := _ISO_DURATION.fullmatch(value):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
        return cell_text(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds))
    with suppress(ValueError):
        is_clock_time = ":" in value[:4]
        return cell_text((time if is_clock_time else datetime).fromisoformat(value))
    return value


def _with_merged_cells(rows: list[Row], xml: bytes) -> list[Row]:
    """Mark the cells that lie below the first of a merged range."""
    numbers, marked = [row.number for row in rows], 0
    for reference in _MERGED_RANGE.findall(xml):
        (first, column), (last, _) = map(coordinate_to_tuple, reference.decode().split(":"))
        top = bisect_left(numbers, first)
        if numbers[top : top + 1] != [first]:
            continue
        for _, cells in rows[top + 1 : bisect_right(numbers, last)]:
            marked += column
            check_extent(0, marked if column > len(cells) else 0)
            cells.extend([""] * (column - len(cells)))
            cells[column - 1] = Merged()
    return rows


def _number_formats(styles: bytes) -> dict[str, _NumberFormat]:
    codes, format_ids = BUILTIN_FORMATS | _LOCAL_DATE_FORMATS, []
    for listing in _elements(styles, "numFmts", "cellXfs"):
        if listing.tag == "numFmts":
            codes |= {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in listing}
        else:
            format_ids = [int(style.get("numFmtId", 0)) for style in listing]
    return {str(style): _format(codes.get(each, "")) for style, each in enumerate(format_ids)}


def _format(code: str) -> _NumberFormat:
    least_digits = len(code) if re.fullmatch("0+", code) else 0
    code = code.lower()  # openpyxl knows [hh], but not [HH]
    return _NumberFormat(is_date_format(code), is_timedelta_format(code), least_digits)


def _hidden_columns(xml: bytes) -> set[int]:
    hidden = set[int]()
    for tag in re.findall(rb"<(?:\w+:)?col\s[^>]*hidden=.(?:1|true)[^>]*", xml):
        first, last = sorted(map(int, re.findall(rb"\s(?:min|max)=.(\d{1,5})", tag)))
        hidden.update(range(first, last + 1))
    return hidden


def _struck_rows(xml: bytes, styles: bytes) -> set[int]:
    """Return the rows with a cell that is struck through, as a finished order's often are."""
    if not re.search(rb"<(\w+:)?strike\b", styles):
        return set()
    fonts, struck = list[bool](), set[bytes]()
    for listing in _elements(styles, "fonts", "cellXfs"):
        if listing.tag == "fonts":
            strikes = (font.find("strike") for font in listing)
            fonts = [each is not None and each.get("val", "1") in _TRUE for each in strikes]
        else:
            is_struck = (fonts[int(style.get("fontId", 0))] for style in listing)
            struck = {b"%d" % number for number in itertools.compress(itertools.count(), is_struck)}
    cells = re.findall(rb"""\sr=.[A-Z]+(\d+).[^>]*?\ss=.(\d+)[^>]*(?<!/)>""", xml)
    return {int(row) for row, style in cells if style in struck}


def _stamp(rows: Iterable[Sequence[str]]) -> str:
    """Return a checksum of the cells, whatever the order of the rows."""
    lines = sorted("\t".join(cells).rstrip() for cells in rows)
    return f"wmad {zlib.crc32(ascii(lines).encode()):08x}"


# The XML parts inside the file


class _Link(NamedTuple):
    kind: str  # such as "worksheet" or "styles"
    part: str


class _Parts:
    """A part of the file is unpacked, and counts toward the limit, only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {each.filename.lower(): each for each in self._archive.infolist()}
        self._unpacked: dict[str, int] = {}
        for part, kind in _OTHER_PROGRAMS.items():
            if part in self._members:
                raise InputError(
                    f"this is {kind}; in its own program, save the table as xlsx or CSV"
                )

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._members

    def xml(self, part: str) -> bytes:
        member = self._members[part.lower()]
        self._unpacked[part] = member.file_size
        if sum(self._unpacked.values()) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"the workbook exceeds the limit of {MAX_UNPACKED_MEGABYTES} MB unpacked; "
                "save the sheet of jobs as CSV"
            )
        with self._archive.open(member) as stream:
            content = stream.read(member.file_size)
        if b"<!ENTITY" in content:
            raise InputError("the workbook defines XML entities; save it again as xlsx or CSV")
        return content

    def links(self, part: str) -> dict[str, _Link]:
        """Return what a part refers to, by id. The part "" is the file as a whole."""
        folder, name = posixpath.split(part)
        listing = self.xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        links = {}
        for link in _elements(listing, "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            kind = posixpath.basename(link.attrib["Type"])
            links[link.attrib["Id"]] = _Link(kind, target.lstrip("/"))
        return links


def _elements(xml: bytes, *tags: str) -> Iterator[Element]:
    """Yield each element with one of these tags. It is emptied when the next is asked for.

    Tags lose their namespaces, which are what sets Strict Open XML apart.
    """
    for _, element in iterparse(io.BytesIO(xml)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in tags:
            yield element
            element.clear()


def _unescaped(text: str) -> str:
    """Undo the escapes in a cell, where `_x000D_` stands for the UTF-16 unit 000D."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


# Writing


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
    as_read = ([f"{c:.15g}" if isinstance(c, float) else cell_text(c) for c in row] for row in rows)
    sheet.oddFooter.right.text = _stamp(as_read)  # which tells an edited sheet from the others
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

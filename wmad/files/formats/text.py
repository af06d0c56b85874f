"""Decodes text files, and reads and writes the tables in them."""

import codecs
import csv
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from types import SimpleNamespace

from wmad.errors import AmbiguityError, InputError, quoted
from wmad.files.formats.table import Row, Table, check_extent, filled_rows

_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY = "this is a binary file; save it as CSV, xlsx or JSON, or give its --encoding"
_WIDE = 100  # cells in a row

DELIMITERS = ",;\t| "  # the space stands for any white space
FORMULA_STARTS = tuple("=+-@'\t\r")
_END = "\x00end"  # no decoded text holds this, so it shows whether the last quote was closed

# Parts lines at white space, where it takes some judgement to tell a cell from a word.
SpaceSplitter = Callable[[Iterable[str]], Iterator[Row]]


def decode(data: bytes, encoding: str | None) -> str:
    """Return the text, in which every line ends in a newline."""
    # One option serves all files of a run, and a plan that wmad wrote has this mark.
    is_utf_8 = not encoding or data.startswith(codecs.BOM_UTF8)
    try:
        text = data.decode("utf-8-sig" if is_utf_8 else str(encoding))
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known text encoding") from None
    except ValueError:
        if encoding:
            raise InputError(f"the file is not valid {encoding}; give another --encoding") from None
        is_utf_16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if b"\0" in data and not is_utf_16:
            raise InputError(_BINARY) from None
        raise AmbiguityError(
            "the file is not in UTF-8; save it so, or give its --encoding, such as cp1252 (western "
            "Europe), cp1250 (central Europe), cp1251 (Cyrillic), cp949 (Korean) or utf-16",
            "--encoding utf-16" if is_utf_16 else "--encoding cp1252",
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise InputError(_BINARY)
    return text.replace("\r\n", "\n").replace("\r", "\n")


# Tables that are separated by commas, semicolons, tabs, bars or white space


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """Return the delimiter that a first line such as `sep=;` names, and the text without it."""
    if declared := re.match(r'"?sep=(.)"?[,; \t]*\n', text, re.IGNORECASE):
        return declared[1], text[declared.end() - 1 :]
    return None, text


def read_delimited(text: str, delimiter: str, at_spaces: SpaceSplitter) -> Table:
    lines = text.count("\n")
    text = text.rstrip(DELIMITERS + "\n")  # a spreadsheet may export all its empty rows
    check_extent(lines, 0 if delimiter == " " else text.count(delimiter))
    rows = filled_rows(_rows(text, delimiter, at_spaces))
    if not rows or rows.pop().cells != [_END]:
        raise InputError(f"row {len(rows) + 1} or near it: a quotation mark is never closed")
    return Table(rows, delimiter)


def trial_rows(text: str, delimiter: str, at_spaces: SpaceSplitter) -> Iterator[Row]:
    """Yield the filled rows of a text that may be cut off."""
    rows = _rows(text, delimiter, at_spaces)
    return (row for row in rows if any(row.cells) and row.cells != [_END])


def _rows(text: str, delimiter: str, at_spaces: SpaceSplitter) -> Iterator[Row]:
    lines = chain(io.StringIO(text + "\n"), [_END])
    if delimiter == " ":
        yield from at_spaces(lines)
        return
    number = 0
    try:
        records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(records, start=1):
            stripped = map(str.strip, cells)
            # The millions of cells in a matrix have few different texts.
            yield Row(number, list(map(sys.intern, stripped) if len(cells) > _WIDE else stripped))
    except (csv.Error, ValueError):
        raise InputError(
            f"row {number + 1}: a cell is far too long, or a quotation mark is never closed"
        ) from None


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Write rows that end in a newline. A cell with either kind of line end is quoted."""
    lines: list[str] = []
    # The writer quotes only the line ends that it uses itself, and writes each row at once.
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def as_csv_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def from_csv_text(cell: str) -> str:
    """Undo `as_csv_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell

"""Decodes text files, and reads and writes the tables in them."""

import codecs
import csv
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from types import SimpleNamespace

from wmad.errors import InputError, caution, quoted
from wmad.files.formats.table import Row, Table, check_extent, filled_rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY = "this is a binary file, not a table; save it as CSV, xlsx or JSON"
_SAMPLE = 100_000
_WIDE = 100  # cells in a row

DELIMITERS = ",;\t| "  # the space stands for any white space
FORMULA_STARTS = tuple("=+-@'\t\r")
_END = "\x00end"  # no decoded text holds this, so it shows whether the last quote was closed

# Parts lines at white space, where it takes some judgement to tell a cell from a word.
SpaceSplitter = Callable[[Iterable[str]], Iterator[Row]]


def decode(data: bytes, encoding: str | None) -> str:
    """Decode by the file's mark, as UTF-8, or by a code page. Every line then ends in a newline."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None and _CONTROL.search(data[:_SAMPLE].decode("latin-1")):
        raise InputError(_BINARY)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known text encoding") from None
    except ValueError:
        if encoding:
            raise InputError(f"the file is not valid {encoding}; give another --encoding") from None
        text = _from_code_page(data)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise InputError(_BINARY)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave UTF-16 with a zero in every other byte.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(data: bytes) -> str:
    """Try Korean and Western. Detectors err on a few names among numbers, so it must look right."""
    korean = western = None
    with suppress(UnicodeDecodeError):
        korean = data.decode("cp949")
    with suppress(UnicodeDecodeError):
        western = data.decode("cp1252")
    if korean and _looks_korean(korean):
        if not (western and _looks_western(western) and _non_ascii(western).isalpha()):
            # Chinese in GBK has the very same bytes.
            caution("the file is read as CP949 (Korean); if names look wrong, give --encoding")
            return korean
    elif western and _looks_western(western):
        return western

    import charset_normalizer

    guess = charset_normalizer.from_bytes(data[:_SAMPLE]).best()
    raise InputError(
        "the file is not UTF-8, and its encoding cannot be told; give it with --encoding, "
        "such as cp949 or cp1252" + (f" (it may be {guess.encoding})" if guess else "")
    )


def _non_ascii(text: str) -> str:
    return re.sub("[\x00-\x7f]+", "", text)[:_SAMPLE]


def _looks_korean(text: str) -> bool:
    """Say whether most letters are everyday syllables, which EUC-KR has in two bytes."""
    others = _non_ascii(text)
    common = sum("가" <= letter <= "힣" and len(letter.encode("euc-kr")) == 2 for letter in others)
    return 2 * common > len(others)


def _looks_western(text: str) -> bool:
    """Say whether accents stand among plain letters. A run of them, or "Ã©", is a misreading."""
    return not re.search("[^\x00-\x7f\xa0]{4}|[ÂÃ][\xa0-\xbf]", text)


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

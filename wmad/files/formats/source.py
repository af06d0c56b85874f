"""Where input comes from: a file, standard input or a DataFrame."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from wmad.errors import InputError
from wmad.files.atomic import PathName
from wmad.files.formats.cells import Row, Table, cell_text, filled_rows
from wmad.files.formats.encoding import decode
from wmad.limits import MAX_FILE_MEGABYTES, check_job_count

if TYPE_CHECKING:
    import pandas as pd

STANDARD_INPUT = "-"
_FENCE_OR_COMMENT = re.compile(r"\A(```|//).*|^```\s*\Z", re.MULTILINE)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def display_name(path: PathName) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


def read_bytes(path: PathName, megabytes: int = MAX_FILE_MEGABYTES) -> bytes:
    try:
        if path == STANDARD_INPUT:
            return _within_limit(sys.stdin.buffer, 0, megabytes) if sys.stdin else b""
        if Path(path).is_dir():
            raise InputError("this is a folder, not a file")
        with Path(path).open("rb") as stream:
            return _within_limit(stream, Path(path).stat().st_size, megabytes)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from None


def _within_limit(stream: BinaryIO, known_size: int, megabytes: int) -> bytes:
    """A file that is too large is refused unread. The size of a pipe shows only in reading it."""
    limit = megabytes * 2**20
    if known_size <= limit and len(data := stream.read(limit + 1)) <= limit:
        return data
    raise InputError(
        f"the file passes the limit of {megabytes} MB; "
        "remove unused columns, or split it into separate periods"
    )


def text_in(data: bytes, encoding: str | None) -> str | None:
    """The text of a file, or None if it is a workbook."""
    if data.startswith(_ZIP):
        return None
    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old or encrypted Excel file; save it as plain xlsx or CSV")
    # A pasted code fence or comment becomes an empty line, so that rows keep their numbers.
    text = _FENCE_OR_COMMENT.sub("", decode(data, encoding))
    if not text.strip():
        raise InputError("the file is empty")
    return text


def frame_table(frame: "pd.DataFrame") -> Table:
    """Row 1 is the frame's first row."""
    check_job_count(len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [
        [
            "" if gap else cell_text(value)
            for value, gap in zip(cells.array, cells.isna(), strict=True)
        ]
        for _, cells in frame.items()
    ]
    rows = (Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1))
    header = Row(1, [str(name) for name in frame.columns])
    return Table([header, *filled_rows(rows)], has_header=True)

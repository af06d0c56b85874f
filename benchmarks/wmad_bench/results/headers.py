"""Finds how a table of results is laid out: rows under a header, or the customary grid."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from wmad import InputError
from wmad.errors import quoted
from wmad.files.atomic import PathName
from wmad.files.formats.cells import Row, Table
from wmad.files.formats.json_table import looks_like_json
from wmad.files.formats.orlib import USUAL_H
from wmad.files.formats.source import frame_table, read_bytes, text_in
from wmad.files.reading import Reading
from wmad.files.tables.headings import HEADER_SEARCH_ROWS
from wmad.files.tables.locating import table_in
from wmad.files.tables.splitting import split_at

if TYPE_CHECKING:
    import pandas as pd

ResultsSource: TypeAlias = "PathName | pd.DataFrame"

GRID_ROWS = 10
# Spellings are in lower case, without spaces or punctuation. The first that a table has is used.
_SPELLINGS = {
    "instance": "instance instancename",
    "n": "n jobs",
    "k": "k index",
    "h": "h",
    "h_from": "hfrom",
    "machines": "machines m",
    "cost": "cost objectiveexact objective objectivevalue totalcost",
    "order": "order sequence permutation",
    "seed": "seed",
    "seconds": "seconds times timesec timeseconds",
    "method": "heuristic method algorithm",
}


@dataclass(frozen=True)
class Header:
    headings: list[str]
    places: dict[str, int]  # by field

    @property
    def unused(self) -> list[str]:
        used = self.places.values()
        return [heading for at, heading in enumerate(self.headings) if heading and at not in used]

    def cells_of(self, row: Row) -> dict[str, str]:
        cells, width = _trimmed(row.cells), len(self.headings)
        if len(cells) > width and self.places.get("order") == width - 1:  # it has no quotes
            cells[width - 1 :] = [" ".join(cells[width - 1 :])]
        if len(cells) > width:
            raise InputError(
                f"row {row.number} has more cells than the header; "
                "put quotation marks around a cell that holds the separator"
            )
        return {field: cells[at] for field, at in self.places.items() if at < len(cells)}


def laid_out(source: ResultsSource, reading: Reading) -> tuple[Table, Header | None]:
    """The rows below the header and that header, or the rows of a grid and None."""
    tables = list(_tables(source, reading))
    for table in tables:
        for place, row in enumerate(table.rows[:HEADER_SEARCH_ROWS]):
            if header := _header(row):
                return Table(table.rows[place + 1 :], table.delimiter), header
    for table in tables:
        rows = [Row(row.number, _trimmed(row.cells)) for row in table.rows]
        if len(rows) == GRID_ROWS and all(len(row.cells) == len(USUAL_H) for row in rows):
            return Table(rows, table.delimiter), None
    first_line = " ".join(tables[-1].rows[0].cells) if tables[-1].rows else ""
    raise InputError(
        "a table of results has the columns instance (or n, k and h) and cost or order, or is a "
        f"grid of {GRID_ROWS} problems by {len(USUAL_H)} values of h; "
        f"this one begins with {quoted(first_line)}"
    )


def _tables(source: ResultsSource, reading: Reading) -> Iterator[Table]:
    """A text is split in every way, since the reader knows only the headings of instances."""
    if not isinstance(source, str | PathLike):
        if not hasattr(source, "columns"):
            raise InputError(f"results are a file or a DataFrame, not {type(source).__name__}")
        yield frame_table(source)
        return
    data = read_bytes(source)
    text = text_in(data, reading.get("encoding"))
    if text is None or looks_like_json(text) or text.lower().startswith(("sep=", '"sep=')):
        yield table_in(data if text is None else text, Reading(sheet=reading.get("sheet")))
        return
    for delimiter in ";\t|,":
        with suppress(InputError):  # quotation marks may pair up under another one
            yield split_at(text, delimiter)
    yield split_at(text, " ")


def _header(row: Row) -> Header | None:
    headings = _trimmed(row.cells)
    spelt = [re.sub(r"[\W_]", "", heading[:100].casefold()) for heading in headings]
    places = {}
    for field, spellings in _SPELLINGS.items():
        if spelling := next((word for word in spellings.split() if word in spelt), None):
            places[field] = spelt.index(spelling)
    has_key = "instance" in places or {"n", "k"} <= places.keys()
    if not has_key or not places.keys() & {"cost", "order"}:
        return None
    if twice := [headings[at] for at in places.values() if spelt.count(spelt[at]) > 1]:
        raise InputError(f"row {row.number}: two columns are called {quoted(twice[0])}")
    return Header(headings, places)


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that a separator at the end of a line leaves."""
    cells = list(cells)
    while cells and not cells[-1]:
        cells.pop()
    return cells

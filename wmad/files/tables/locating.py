"""Finds the table in a text or a workbook. The content decides, not the file's name."""

from wmad.errors import InputError, quoted
from wmad.files.cautions import caution, listed
from wmad.files.formats.cells import Row, Table
from wmad.files.formats.json_table import looks_like_json
from wmad.files.tables.header import best_header
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, header_score
from wmad.files.tables.json_shapes import json_table
from wmad.files.tables.splitting import text_table


def table_in(content: str | bytes, sheet: str | None) -> Table:
    if isinstance(content, bytes):
        return _sheet_table(content, sheet)
    return json_table(content) if looks_like_json(content) else text_table(content)


def _sheet_table(data: bytes, sheet: str | None) -> Table:
    from wmad.files.formats.workbook import Workbook

    book = Workbook(data)
    if sheet is not None:
        if sheet not in book.sheets:
            raise InputError(f"there is no sheet {quoted(sheet)}, only {listed(book.sheets)}")
        return book.table(sheet)
    if not book.visible_sheets:
        raise InputError("the workbook shows no sheet of cells")
    beginnings = {name: book.first_rows(name, HEADER_SEARCH_ROWS) for name in book.visible_sheets}
    chosen = _sheet_with_a_table(beginnings)
    table = book.table(chosen)
    if others := [name for name, rows in beginnings.items() if rows and name != chosen]:
        caution(
            f"only the sheet {quoted(chosen)} is read, not {listed(others)}; "
            "confirm that with --sheet"
        )
    return table


def _sheet_with_a_table(beginnings: dict[str, list[Row]]) -> str:
    scores = {name: best_header(rows)[0] for name, rows in beginnings.items()}
    scores_down = {name: _score_down(rows) for name, rows in beginnings.items()}
    if max(scores.values()) < 2 <= max(scores_down.values()):
        scores = scores_down
    tables = [name for name, score in scores.items() if score > 1]
    if len(tables) > 1:
        raise InputError(f"the sheets {listed(tables)} each hold a table; choose one with --sheet")
    return max(scores, key=scores.__getitem__)


def _score_down(rows: list[Row]) -> int:
    """The score of the first column, where a transposed table has its headings."""
    return header_score([next(filter(None, row.cells)) for row in rows])

"""JSON tables: a list of objects, an object of columns, or either under one key."""

import json
import re
from itertools import accumulate
from typing import Any

from wmad.errors import InputError, quoted
from wmad.files.formats.json_shapes import cells_by_key, table_and_rest
from wmad.files.table import Native, Row, Table, cell_text, check_extent, filled_rows
from wmad.instance import check_job_count
from wmad.limits import MAX_CELLS, MAX_JSON_DEPTH

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_NEXT_SIBLING = re.compile(r"[}\]][\s,]*+[{\[]")
_SHAPE = 'the JSON holds no table; give a list of objects, one for each job, or {"jobs": [...]}'


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}\']|\[\s*([\[{\]"\d]|$))', text))


def read_json(text: str) -> Table:
    """Row 1 is the first job, as JSON has no header."""
    table, beside = table_and_rest(parse_json(text, keep_number_text=True))
    objective = beside.pop("objective") if beside.get("objective") in ("wmad", "total") else None
    rows = _rows(table)
    cells = (Row(number, [cell_text(value) for value in row]) for number, row in enumerate(rows))
    header, *body = filled_rows(cells) or [Row(0, [])]
    return Table(
        [Row(1, header.cells), *body],
        objective=objective,
        extras=cells_by_key(beside),
        has_header=bool(table) and isinstance(table[0], dict),
    )


def parse_json(text: str, keep_number_text: bool = False) -> Any:
    """Parse one document, or JSON Lines as a list, within the limits."""
    _check_limits(text)
    number = Native if keep_number_text else None
    decoder = json.JSONDecoder(
        parse_int=number,
        parse_float=number,
        parse_constant=number,
        object_pairs_hook=_without_repeats,
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            return decoder.decode("[" + re.sub(r"\}(\s*\n\s*)\{", r"},\1{", text) + "]")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: the JSON is not valid: {error.msg.lower()}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or a number is too long") from None


def _check_limits(text: str) -> None:
    """Before parsing, which would take far more time and memory."""
    _check_depth(text[:100_000])
    check_extent(0, text.count(","))
    siblings = len(_NEXT_SIBLING.findall(text))
    check_job_count(siblings + 1)
    if text.count("[") + text.count("{") - siblings > MAX_JSON_DEPTH:
        _check_depth(text)


def _check_depth(text: str) -> None:
    brackets = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text))
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets[:MAX_CELLS])
    if any(depth > MAX_JSON_DEPTH for depth in depths):
        raise InputError(
            f"the JSON passes the limit of {MAX_JSON_DEPTH} levels of nesting; "
            "use a flat list of jobs"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"a JSON object has the key {quoted(key)} twice")
        entries[key] = value
    return entries


def _rows(table: Any) -> list[list[Any]]:
    if not isinstance(table, list):
        raise InputError(_SHAPE)
    check_job_count(len(table) - 1)
    if all(isinstance(row, list) for row in table):
        return table
    if not all(isinstance(row, dict) for row in table):
        raise InputError(_SHAPE)
    keys = list({key: None for row in table for key in row})
    check_extent(0, len(keys) * len(table))
    return [keys, *([row.get(key) for key in keys] for row in table)]

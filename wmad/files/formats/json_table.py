"""Parses JSON within the limits, and makes rows of a list."""

import json
import re
from typing import Any

from wmad.errors import InputError, quoted
from wmad.files.formats.table import Native, check_extent
from wmad.limits import check_job_count

_SHAPE = 'the JSON holds no table; give a list of objects, one for each job, or {"jobs": [...]}'


class NoTableError(InputError):
    """The JSON is valid, but is not shaped like a table."""


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}\']|\[\s*([\[{\]"\d]|$))', text))


def parse_json(text: str, keep_number_text: bool = False) -> Any:
    """Parse one document, or JSON Lines as a list, within the limits."""
    check_extent(0, text.count(","))  # before parsing, which takes far more time and memory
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
        raise InputError(
            "the JSON is nested too deeply, or a number is too long; simplify it"
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"a JSON object has the key {quoted(key)} twice")
        entries[key] = value
    return entries


def json_rows(table: Any) -> list[list[Any]]:
    """Return a list of lists as it is, or a list of objects as rows below a row of their keys."""
    if not isinstance(table, list):
        raise NoTableError(_SHAPE)
    check_job_count(len(table) - 1)
    if all(isinstance(row, list) for row in table):
        return table
    if not all(isinstance(row, dict) for row in table):
        raise NoTableError(_SHAPE)
    keys = list({key: None for row in table for key in row})
    check_extent(0, len(keys) * len(table))
    return [keys, *([row.get(key) for key in keys] for row in table)]
